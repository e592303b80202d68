"""Supply files, portfolios and Datadis contracts."""

import json
from datetime import date
from decimal import Decimal

import pytest
from formats import meter_files as files
from formats.meter_files import CUPS, OTHER_CUPS, lines

from tarifdsl.base.errors import InputError
from tarifdsl.formats.supply import read_supplies, supply_from_mapping
from tarifdsl.model.supply import Change, Supply

CLEAN = f"""# Almacén
cups = "{CUPS}"
tariff = "6.1TD"
territory = "peninsula"
contracted_kw = [200.5, 555]
control = "maximeter"
meter_type = 3

[[change]]
from = 2025-06-16
contracted_kw = [250, 555]
"""
SUPPLY = Supply(
    "6.1TD",
    (Decimal("200.5"), 555),
    "peninsula",
    CUPS,
    {"control": "maximeter", "meter_type": 3},
    (Change(date(2025, 6, 16), {"contracted_kw": (250, 555)}),),
)
PORTFOLIO = "cups,tariff,territory,p1,p2,p3,p4,p5,p6"


def problem(folder, content, name="supply"):
    with pytest.raises(InputError) as raised:
        read_supplies(folder.save(content, name))
    return raised.value.message.en


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("6.1TD", "6,1 td").replace("peninsula", "Península"),
        CLEAN.replace("maximeter", "Maxímetro").replace(CUPS, f"{CUPS[:6]} {CUPS[6:]}".lower()),
        CLEAN.replace('"', ""),
        CLEAN.replace('= "', "= “").replace('"', "”"),
        CLEAN.replace("contracted_kw", "Contracted kW").replace("change", "Change"),
        CLEAN.replace("[200.5, 555]", "[200,5; 555]"),
        CLEAN.replace("[200.5, 555]", '["200,5 kW", "555"]'),
        CLEAN.replace("[200.5, 555]", "{P1 = 200.5, P2 = 555}"),
        CLEAN.replace("2025-06-16", "16/06/2025"),
        CLEAN.replace("2025-06-16", '"16 de junio de 2025"'),
        CLEAN.replace("[[change]]", "[change]"),
    ],
    ids=range(16),
)
def test_a_supply_however_it_is_typed(folder, content):
    assert read_supplies(folder.save(content)) == (SUPPLY,)


def test_other_keys_pass_through_with_their_lines(folder):
    content = (
        'tariff = "9X"\ncontracted_kw = [1]\nrent = 0.1\nnote = "Mi Nave"\npath = "C:\\Luz\\A"\n'
    )
    (supply,) = read_supplies(folder.save(content))
    assert supply.facts == {"rent": Decimal("0.1"), "note": "Mi Nave", "path": "C:\\Luz\\A"}
    assert supply.origin_of("note").line == 4


def test_floats_from_python_become_decimals():
    supply = supply_from_mapping({"tariff": "2.0td", "contracted_kw": [4.6, 4.6], "cups": None})
    assert supply == Supply("2.0TD", (Decimal("4.6"), Decimal("4.6")))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tariff", "tarif", ":3: unknown key 'tarif'; did you mean 'tariff'?"),
        ('tariff = "6.1TD"', "", "'tariff' is missing"),
        ("from", "form", ":10: unknown key 'form'; did you mean 'from'?"),
        ("[[change]]", "[[changes]]", ":9: unknown table"),
        ("[200.5, 555]", "[200,5, 555,5]", ":5: the list is ambiguous"),
        ("[200.5, 555]", '["1.200", 555]', "'1.200' is ambiguous"),
        ("[200.5, 555]", "[-1, 555]", ":5: contracted_kw: a power cannot be negative"),
        ("[200.5, 555]", "[nan, 555]", "not a number"),
        ("[200.5, 555]", "[1e999999, 555]", "not a number"),
        ("[200.5, 555]", "[true, 555]", "not a number"),
        ("[200.5, 555]", "200", "a number per period"),
        ("[200.5, 555]", "[200, 555", "not valid TOML"),
        ("[200.5, 555]", "[" * 5000, "not valid TOML"),
        ("meter_type = 3", 'tariff = "3.0TD"', ":7: 'tariff = \"3.0TD\"' repeats a key"),
        ("2025-06-16", "06/16/2025", ":10: from: '06/16/2025' is not a date"),
        ("contracted_kw = [250, 555]", "", "does not say what changes"),
        (
            "[250, 555]",
            "[1, 2]\n[[change]]\nfrom = 2025-06-16\ncontracted_kw = [3, 4]",
            "contradict",
        ),
    ],
    ids=range(17),
)
def test_a_bad_supply_says_where_and_why(folder, old, new, cause):
    assert cause in problem(folder, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    "content",
    [
        lines(
            PORTFOLIO, f"{CUPS},2.0TD,,4.6,4.6,,,,", f"{OTHER_CUPS},6.1TD,canarias,1,2,3,4,5,1200"
        ),
        lines(
            "Cartera de clientes",
            "CUPS;Tarifa;Territorio;P1;P2;P3;P4;P5;P6",
            f"{CUPS};2.0 td;Península;4,6;4,6",
            ";;;;;;;;",
            f"{OTHER_CUPS};6.1 TD;Islas Canarias;1;2;3;4;5;1.200",
        ).encode("cp1252"),
        files.workbook(
            notas=[["hola"]],
            cartera=[
                PORTFOLIO.split(","),
                [CUPS, "2.0TD", "", 4.6, 4.6],
                [OTHER_CUPS, "6.1TD", "Canarias", 1, 2, 3, 4, 5, 1200],
            ],
        ),
    ],
    ids=range(3),
)
def test_a_portfolio(folder, content):
    assert read_supplies(folder.save(content)) == (
        Supply("2.0TD", (Decimal("4.6"), Decimal("4.6")), "peninsula", CUPS),
        Supply("6.1TD", (1, 2, 3, 4, 5, 1200), "canarias", OTHER_CUPS),
    )


def test_a_portfolios_other_columns_are_facts_and_dated_rows_are_changes(folder):
    content = lines(
        "cups,tariff,p1,p2,Meter type,control,from",
        f"{CUPS},2.0TD,3,3,5,ICP,2025-06-16",
        f"{CUPS},2.0TD,5,5,5,ICP,",
    )
    (supply,) = read_supplies(folder.save(content))
    assert (supply.contracted_kw, supply.facts) == ((5, 5), {"meter_type": 5, "control": "icp"})
    assert supply.changes == (Change(date(2025, 6, 16), {"contracted_kw": (3, 3)}),)
    assert supply.origin_of("meter_type").line == 3


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([f"{CUPS},2.0TD,,1,1", f"{CUPS}0F,2.0TD,,2,2"], "already has another contract"),
        ([f"{CUPS},2.0TD,,1,1", ",2.0TD,,2,2"], ":3: a supply has no CUPS"),
        ([f"{CUPS},3.0TD,,1,,3,4,5,6"], ":2: the power of P2 is missing"),
        ([f"{CUPS},,,1,1"], ":2: 'tariff' is missing"),
        ([f"{CUPS},2.0TD,,x,1"], ":2: p1: 'x' is not a number"),
        ([], "holds no supply"),
    ],
)
def test_a_bad_portfolio(folder, rows, cause):
    assert cause in problem(folder, lines(PORTFOLIO, *rows))


def contract(**fields):
    usual = {"cups": CUPS, "accessFare": "BAJA TENSION y POTENCIA <= 15 kW", "postalCode": "29001"}
    return usual | {"contractedPowerkW": [3.3, 3.3], "startDate": "2025/02/21"} | fields


@pytest.mark.parametrize(
    ("fields", "tariff", "territory"),
    [
        ({"postalCode": "38001"}, "2.0TD", "canarias"),
        (
            {"accessFare": "BAJA TENSION Y POTENCIA  > 15 kW", "postalCode": 7001},
            "3.0TD",
            "baleares",
        ),
        ({"accessFare": ">= 1 kV y < 30 kV"}, "6.1TD", "peninsula"),
        ({"accessFare": "ALTA TENSION >= 30 kV y < 72,5 kV"}, "6.2TD", "peninsula"),
        ({"accessFare": ">= 72,5 kV y < 145 kV"}, "6.3TD", "peninsula"),
        ({"accessFare": "Peaje 6.4 TD", "postalCode": "52001"}, "6.4TD", "melilla"),
    ],
)
def test_a_datadis_contract(folder, fields, tariff, territory):
    (supply,) = read_supplies(folder.save(json.dumps({"contract": [contract(**fields)]})))
    assert (supply.tariff, supply.territory) == (tariff, territory)


def test_todays_contract_is_not_applied_to_the_past(folder):
    history = [contract(), contract(contractedPowerkW=[5.8, 5.8], startDate="2023/01/01")]
    (supply,) = read_supplies(folder.save(json.dumps(history)))
    assert supply.facts_on(date(2025, 2, 20))["contracted_kw"] == (Decimal("5.8"),) * 2
    assert supply.facts_on(date(2025, 2, 21))["contracted_kw"] == (Decimal("3.3"),) * 2
    assert "known from 2025-02-21" in folder.notes(json.dumps([contract()]))


def test_a_contract_that_cannot_be_used(folder):
    unseen = {"cups": "", "accessFare": "", "contractedPowerkW": None}
    assert "holds no contract" in problem(folder, json.dumps([unseen]))
    assert "'OTRA' is not recognised" in problem(folder, json.dumps([contract(accessFare="OTRA")]))


def test_a_client_named_like_a_total_is_still_a_supply(folder):
    content = lines("name,cups,tariff,p1,p2", f"Máximo Pérez,{CUPS},2.0TD,3,3", "Total,,,3,3")
    assert [supply.cups for supply in read_supplies(folder.save(content))] == [CUPS]
