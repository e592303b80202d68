"""One table, however it was pasted or saved, gives the same prices or a message."""

import io
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
from authoring.made_up import POWER_TOLLS, ROWS, TITLES, delimited

from tarifdsl import InputError, load_rules
from tarifdsl.api.price_tables import read_prices
from tarifdsl.authoring.importing import Component
from tarifdsl.formats.sources import Source

TABLE = [TITLES, *ROWS]
TITLE = "Término de potencia del peaje de transporte y distribución (€/kW año)"
ENERGY = [["Término de energía (€/kWh)"], TITLES, ["2.0 TD", "0,034", "0,017", "0,0001"]]
POINTS = [[cell.replace(",", ".") for cell in row] for row in TABLE]
ACROSS = [list(column) for column in zip(*TABLE, strict=True)]


def html(rows):
    cells = ("".join(f"<td><p>{cell or '&nbsp;'}</p></td>" for cell in row) for row in rows)
    return "".join(f"<tr>{row}</tr>" for row in cells)


def workbook(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows, start=2):
            sheet.write_row(number, 1, [float(c) if c[-1:] == "0" else c for c in row])
    return content.getvalue()


def read(content, component="toll_power", unit=None, number=None):
    source = Source("t", content.encode() if isinstance(content, str) else content)
    price = Component.named(load_rules(), component, date(2027, 1, 1))
    return read_prices(source, price, unit, number)[:2]


LAYOUTS = {
    "tabs": delimited(TABLE),
    "semicolons in Windows-1252": f"{TITLE}\r\n\r\n{delimited(TABLE, ';')}".encode("cp1252"),
    "UTF-16": delimited(TABLE).encode("utf-16"),
    "commas and points": delimited(POINTS, ","),
    "quoted decimal commas": delimited([[f'"{cell}"' for cell in row] for row in TABLE], ","),
    "Markdown": delimited([["", *r, ""] for r in [TITLES, [":-:"] * 7, *ROWS]], " | ").replace(
        "2.0 TD", "**2.0 TD**"
    ),
    "spaces, from a PDF": f"{TITLE}\n{delimited(TABLE, ' ')}cve: BOE-A-2026-99999\n",
    "a title over the periods": delimited([[TITLES[0], TITLE], TITLES[1:], *ROWS]),
    "HTML with a tall corner": f'<table><thead><tr><th rowspan="2"></th><th colspan="6">{TITLE}'
    f"</th></tr>{html([TITLES[1:]])}</thead>{html(ROWS)}</table>",
    "a page with other tables": f"<html><table>{html([['Núm.', '307']])}</table>"
    f"<table>{html(ENERGY)}</table><table>{html([[TITLE], *TABLE])}</table></html>",
    "below a table of energy": delimited([*ENERGY, [TITLE], *TABLE]),
    "a workbook": workbook(POINTS),
    "tariffs across": delimited(ACROSS),
    "tariffs across, with no corner": delimited([ACROSS[0][1:], *ACROSS[1:]]),
    "dashes and footnotes": delimited(TABLE)
    .replace("\t\t\t\t", "\t–\t–\t-\t0")
    .replace("3.0 TD", "Peaje 3.0\xa0TD (1)")
    + "(1) Véase el anexo II.\n",
    "columns backwards": delimited(row[::-1] for row in TABLE),
    "a column of remarks": delimited([[*TITLES, "Página"], *([*row, "12"] for row in ROWS)]),
    "a row for each cell": delimited(
        (row[0], f"P{n}", cell) for row in ROWS for n, cell in enumerate(row[1:], 1) if cell
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    assert read(LAYOUTS[layout]) == (POWER_TOLLS, "EUR/kW/year")


REFUSED = {
    "t:3: '3.0 TX' is no row of 'toll_power'; did you mean '3.0TD'": ("3.0 TD", "3.0 TX"),
    "t:3: '8,03O000' is not a number": ("8,030000", "8,03O000"),
    "t:3: 3.0TD has no value in P3": ("2,555000", ""),
    "t:3: 3.0TD has no value in P6": ("\t2,555000", ""),
    "t:2: 2.0TD has a value in P3, but only 2 periods": ("0,438000\t", "0,438000\t0,1"),
    "t:3: '1' stands under no title": ("0,547500\n", "0,547500\t1\n"),
    "t:3: 2.0TD appears twice": ("\t".join(ROWS[1]), "2.0TD\t25,1\t0,4"),
    "t:1: the values name no periods": ("\t".join(TITLES) + "\n", ""),
    "t:1: the table is in EUR/kWh, and 'toll_power' is in EUR/kW/year": (
        "Grupo tarifario",
        "€/kWh",
    ),
    "t:1: by its title, the table is of 'toll_power_distribution' and not of 'toll_power'": (
        "Grupo tarifario",
        "Peaje de distribución",
    ),
    "the table is of 'charge_power'": ("Grupo tarifario", "Término de potencia de los cargos"),
    "the table is in EUR/kW/day": ("Grupo tarifario", "€/kW y día"),
    "holds 2 tables; choose one with --table: 1. Grupo": ("3.0 TD", "\t".join(TITLES) + "\n3.0 TD"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    with pytest.raises(InputError) as refusal:
        read(delimited(TABLE).replace(*REFUSED[message]))
    assert message in str(refusal.value)


@pytest.mark.parametrize("content", ["", "no table here\n", delimited(TABLE, ","), b"%PDF-1.7"])
def test_what_is_no_table_is_refused(content):
    with pytest.raises(InputError):
        read(content)


def test_a_mark_that_may_group_thousands_needs_another_cell_to_settle_it():
    with pytest.raises(InputError, match=r"'24\.090' is ambiguous"):
        read("\tP1\tP2\n2.0TD\t24.090\t1\n")
    assert read("\tP1\tP2\n2.0TD\t24.090\t0.438\n")[0] == {"2.0TD": POWER_TOLLS["2.0TD"]}


def test_tables_side_by_side_are_chosen_by_number():
    text = "\tP1\tP2\tP1\tP2\tP3\n2.0TD\t24,09\t0,438\t0,034\t0,017\t0,0001\n"
    assert read(text, number=1)[0] == {"2.0TD": POWER_TOLLS["2.0TD"]}
    assert read(text, "toll_energy", number=2)[0]["2.0TD"][3] == Decimal("0.0001")


@pytest.mark.parametrize("turn", [list, lambda rows: zip(*rows, strict=True)])
def test_charge_segments_are_tariffs(turn):
    rows = [["Segmento tarifario", *TITLES[1:]], ["1", *ROWS[0][1:]], ["2", *ROWS[1][1:]]]
    found, _ = read(delimited(turn([*rows, ["3 VE", *"000000"]])), "charge_power")
    assert found == {**POWER_TOLLS, "6.1TDVE": dict.fromkeys(range(1, 7), 0)}
    with pytest.raises(InputError):
        read(delimited(turn(rows)), "toll_power")


def test_a_row_of_dashes_just_above_another_table_is_kept():
    text = delimited([TITLES, ["6.4 TD", *"------"], TITLES[1:], ROWS[1]])
    rows, _ = read(text, "toll_power_distribution", number=1)
    assert rows == {"6.4TD": dict.fromkeys(range(1, 7), "-")}


def test_a_blank_is_zero_only_where_it_was_blank_before():
    text = "\tP1\tP2\tP3\n2.0TD\t0,0008\t0,0001\t\n"
    assert read(text, "capacity_payment")[0]["2.0TD"][3] == "-"
    with pytest.raises(InputError, match="no value in P3"):
        read(text, "toll_energy")


@pytest.mark.parametrize(
    ("title", "value", "unit"),
    [("€/MWh", "34", "EUR/MWh"), ("c€/kWh", "0.34", "EUR/kWh"), ("euros / kWh", "34", "EUR/kWh")],
)
def test_the_title_gives_the_unit(title, value, unit):
    rows, found = read(f"{title}\tP1\tP2\tP3\n2.0TD\t34\t17\t1\n", "toll_energy")
    assert (rows["2.0TD"][1], found) == (Decimal(value), unit)


def test_prices_with_no_periods():
    price = Decimal("0.041554")
    assert read("0,041554\n", "reactive_inductive_080_095")[0] == {"all": {0: price}}
    assert read("Península\t21 %\n", "general_tax_rate")[0] == {"peninsula": {0: 21}}
    across = "\t2.0 TD\t3.0 TD\nPrecio (€/kW)\t2,95\t3,36\n"
    assert read(across, "excess_tep")[0] == {
        "2.0TD": {0: Decimal("2.95")},
        "3.0TD": {0: Decimal("3.36")},
    }
    with pytest.raises(InputError, match="has a price for each period"):
        read("2.0TD\t24,09\n")


def test_the_title_picks_among_a_toll_and_its_parts():
    parts = {"transporte": "1,1", "distribución": "2,2", "transporte y distribución": "3,3"}
    text = "Peajes de transporte y distribución\n" + "".join(
        f"Término de potencia del peaje de {part} (€/kW año)\n\tP1\tP2\n2.0 TD\t{price}\t0,5\n"
        for part, price in parts.items()
    )
    names = ("toll_power_transport", "toll_power_distribution", "toll_power")
    assert [str(read(text, name)[0]["2.0TD"][1]) for name in names] == ["1.1", "2.2", "3.3"]
    with pytest.raises(InputError, match="--component toll_power_transport"):
        read(text, number=1)


def test_a_table_for_one_tariff_has_a_row_for_each_part():
    rows = [
        ["Transporte.", *["1,5"] * 6],
        ["Distribución.", *["2,5"] * 6],
        ["Peaje T&D.", *"444444"],
    ]
    title = ["Peaje T&D", "Término de potencia del peaje 6.2 TDVE (€/kW año)"]
    text = delimited([title, TITLES[1:], *rows])
    assert read(text)[0] == {"6.2TDVE": dict.fromkeys(range(1, 7), 4)}
    assert read(text, "toll_power_transport")[0]["6.2TDVE"][6] == Decimal("1.5")


@pytest.mark.parametrize(
    "line", ["| {} | {} |", "{}\t{}", "{};{}", "{}   {}", '"{}","{}"', "{1};{0}"]
)
@pytest.mark.parametrize("band", ["0,80 ≤ cos φ < 0,95", "Cos φ < 0,95 y hasta cos φ = 0,80"])
def test_each_band_of_the_reactive_prices(line, band):
    rows = [("Cos φ", "€/kVArh"), (band, "0,041554"), ("Cos φ < 0,80", "0,062332")]
    text = "".join(line.format(*row) + "\n" for row in rows)
    assert read(text, "reactive_inductive_080_095")[0] == {"all": {0: Decimal("0.041554")}}
    assert read(text, "reactive_inductive_below_080")[0] == {"all": {0: Decimal("0.062332")}}
    with pytest.raises(InputError):
        read(text, "reactive_capacitive_below_098")
