"""What the F1 reader makes of an invoice's heading, contract and amounts."""

from datetime import date
from decimal import Decimal

import pytest
from support.f1_cases import right_cases
from support.f1_model import Concept, F1Invoice
from support.f1_reading import amounts, changed, numbers, read, term, xml_of
from support.f1_samples import ISSUED, MARCH, factory, household, lines
from support.shared import SHARED, needs_shared

SCHEMAS = ("2022", "2024", "2026-early", "2026")
HALVES = (date(2026, 3, 1), date(2026, 3, 10)), (date(2026, 3, 11), date(2026, 3, 31))


def test_a_household_invoice():
    invoice = read(household())
    assert (invoice.first_day, invoice.last_day, invoice.stated_days) == (*MARCH, 31)
    assert (invoice.number, invoice.issued, invoice.issuer_code) == ("F0001", ISSUED, "0021")
    assert invoice.total == Decimal("27.53")
    names = ("toll_power", "toll_energy", "charge_power", "charge_energy", "meter_rental", "vat")
    assert amounts(invoice) == dict(
        zip(names, numbers("8.11 4.75 1.61 7.45 .83 4.78"), strict=True)
    )
    first = term(invoice, "toll_power").lines[0]
    assert (first.period, str(first.quantity), str(first.price)) == (1, "4", "0.063904")
    vat = term(invoice, "vat").lines[0]
    assert (vat.quantity, vat.price) == numbers("22.75 21")
    assert invoice.supply.contracted_kw == (4, 5)
    assert invoice.supply.facts == {"meter_type": 5, "control": "icp"}
    assert invoice.registers == invoice.notes == ()


@pytest.mark.parametrize("schema", SCHEMAS)
def test_every_shape_of_the_excess_block(schema):
    invoice = read(factory(schema=schema))
    excess = term(invoice, "excess_power")
    assert excess.amount == 50
    assert [line.amount for line in excess.lines] == [0, 50, 0, 0, 0, 0]
    assert {(line.first_day, line.last_day) for line in excess.lines} == {MARCH}
    assert excess.lines[1].price == (2 if schema.startswith("2026") else None)
    assert [line.period for line in term(invoice, "reactive_capacitive").lines] == [6]
    assert [each.values for each in invoice.registers] == [(0, 110, 0, 0, 0, 0)]


def test_padding_to_six_periods_is_dropped():
    invoice = read(household(pad_to_six=True))
    assert [len(each.lines) for each in invoice.terms[:4]] == [2, 3, 2, 3]


def test_a_valley_power_in_third_position_is_period_2():
    described = household()
    described.lines["toll_power"] = lines("4 0 5", "0.063904 0 0.001216")
    described.lines["excess_power"] = lines("0 0 2", "0 0 1")
    invoice = read(described)
    assert invoice.supply.contracted_kw == (4, 5)
    assert [(x.period, x.amount) for x in term(invoice, "excess_power").lines] == [(1, 0), (2, 2)]


def test_prices_per_kw_are_recognised_even_when_small():
    xml = xml_of(household()).replace("0.000063904", "0.063904").replace("0.000001216", "0.001216")
    xml = xml.replace("0.000011999", "0.011999").replace("0.000000772", "0.000772")
    invoice = read(xml)
    assert [x.price for x in term(invoice, "charge_power").lines] == [*numbers("0.011999 0.000772")]
    assert term(invoice, "toll_power").lines[0].price == Decimal("0.063904")
    assert "per kW" in invoice.notes[0].en


def test_a_price_that_was_really_billed_a_thousand_times_over_is_not_excused():
    described = household()
    described.lines["toll_power"] = lines("4 5", "63.904 1.216")
    assert term(read(described), "toll_power").lines[0].price == Decimal("63.904")


def test_segments_and_a_change_of_power():
    described = household()
    described.lines["toll_power"] = [
        *lines("4 5", "0.06 0.001", HALVES[0]),
        *lines("6 6", "0.06 0.001", HALVES[1]),
    ]
    invoice = read(described)
    assert [(x.first_day, x.last_day) for x in term(invoice, "toll_power").lines[::2]] == [*HALVES]
    (change,) = invoice.supply.changes
    assert (change.first_day, change.facts) == (date(2026, 3, 11), {"contracted_kw": (6, 6)})


@pytest.mark.parametrize(
    ("quantities", "periods"),
    [("1030 500", [2, 3]), ("0 1030 500", [1, 2, 3]), ("1030", [None])],
)
def test_a_short_reactive_list_is_placed_by_the_energy_billed(quantities, periods):
    described = factory()
    described.lines["reactive_inductive"] = lines(quantities, "0.041554 " * len(periods))
    assert [x.period for x in term(read(described), "reactive_inductive").lines] == periods


@pytest.mark.parametrize(
    ("province", "postcode", "territory"),
    [
        ("7", "", "baleares"),
        ("38", "28001", "canarias"),
        ("", "51002", "ceuta"),
        ("99", "7001", "baleares"),
        ("00", "00000", None),
    ],
)
def test_territory(province, postcode, territory):
    xml = changed(changed(xml_of(household()), "Provincia", province), "CodPostal", postcode)
    invoice = read(xml)
    assert (invoice.territory, invoice.supply.territory) == (territory, territory or "peninsula")
    assert bool(invoice.notes) == (territory is None)


def test_facts_that_apply():
    described = factory(short_contract=True, losses=(250, Decimal(4)))
    described.lines["toll_power"][0].surcharge = Decimal(135)
    xml = changed(changed(xml_of(described), "TarifaATRFact", "028"), "IndicativoCurvaCarga", "02")
    xml = xml.replace(
        "<ImporteTotalTerm", "<PenalizacionNoICP>S</PenalizacionNoICP><ImporteTotalTerm"
    )
    supply = read(changed(xml, "ModoControlPotencia", None)).supply
    assert supply.tariff == "6.1TDVE"
    assert supply.facts == {
        "meter_type": 3,
        "short_contract": True,
        "stated_surcharge": 135,
        "metered_with_losses": True,
        "transformer_kva": 250,
        "loss_percent": 4,
        "no_breaker_penalty": True,
        "profiled_curve": True,
    }


@pytest.mark.parametrize("schema", SCHEMAS)
@pytest.mark.parametrize(("price", "amount"), [("0", None), ("0.01", Decimal("0.60"))])
def test_self_consumption(schema, price, amount):
    described = household(schema=schema)
    described.lines["surplus"] = lines("7 8 9", "0 0 0")
    described.lines["selfconsumption_grid"] = lines("10 20 30", f"{price} " * 3)
    invoice = read(described)
    assert invoice.supply.facts["self_consumption"] is True
    assert [(each.quantity, each.values) for each in invoice.surplus] == [("export_kwh", (7, 8, 9))]
    assert amounts(invoice).get("selfconsumption_grid") == amount


def test_concepts():
    described = household(interest=Decimal(3))
    described.concepts = [
        Concept("03", Decimal("0.019703137"), Decimal(2000)),
        Concept("06", Decimal(50), tax=3),
        Concept("61", Decimal(0), Decimal(120)),
        Concept("84", Decimal(10), Decimal(-1), span=MARCH),
        Concept("89", Decimal(9), tax=2),
    ]
    access, deposit, discount, fee, interest, *vat = read(described).terms[5:]
    assert (access.lines[0].quantity, access.lines[0].price) == numbers("2 19.703137")
    assert (access.amount, access.label.es) == (Decimal("39.41"), "Derechos de acceso")
    assert (deposit.tax_class, fee.tax_class, interest.tax_class) == ("exempt", "reduced", "exempt")
    assert (discount.term, discount.amount) == ("toll_discount", -10)
    assert (discount.lines[0].first_day, discount.lines[0].last_day) == MARCH
    assert (access.passed_on, fee.passed_on) == (True, False)
    assert [(x.tax_class, x.lines[0].price) for x in vat] == [("general", 21), ("reduced", 10)]


def test_interest_inside_the_vat_base_is_taxed():
    xml = xml_of(household(interest=Decimal(3))).replace(">22.75<", ">25.75<")
    assert term(read(xml), "other").tax_class == "general"


def test_an_invoice_of_fees_alone():
    invoice = read(F1Invoice(None, *MARCH, ISSUED, concepts=[Concept("04", Decimal("9.04"))]))
    assert (invoice.supply, invoice.first_day, invoice.total) == (None, None, Decimal("10.94"))
    assert amounts(invoice) == {"other": Decimal("9.04"), "vat": Decimal("1.90")}


@pytest.mark.parametrize("negative", ["all", "total"])
def test_a_cancelling_invoice_takes_the_sign_of_its_total(negative):
    discount = Concept("84", Decimal(10), Decimal(-1))
    invoice = read(factory(kind="A", corrects="F0", negative=negative, concepts=[discount]))
    original = read(factory(concepts=[discount]))
    assert (invoice.kind, invoice.corrects, invoice.total) == ("cancelling", "F0", -original.total)
    assert amounts(invoice) == {name: -amount for name, amount in amounts(original).items()}
    assert term(invoice, "excess_power").lines[1].amount == -50
    assert term(invoice, "toll_energy").lines == term(original, "toll_energy").lines
    assert term(invoice, "vat").lines[0].quantity < 0


def test_a_complementary_invoice_without_power():
    described = household(kind="C")
    del described.lines["toll_power"]
    invoice = read(described)
    assert (invoice.kind, invoice.supply.contracted_kw) == ("complementary", ())
    assert "toll_power" not in amounts(invoice)


def test_charges_that_do_not_add_up_are_noted():
    (note,) = read(changed(xml_of(household()), "TotalImporteCargos", "10.06")).notes
    assert "10.06" in note.en and "9,06" in note.es


def test_a_rental_without_its_optional_total_is_worked_out_and_noted():
    invoice = read(changed(xml_of(household()), "ImporteFacturacionAlquileres", None))
    assert (term(invoice, "meter_rental").amount, len(invoice.notes)) == (Decimal("0.83"), 1)


def test_generated_invoices_come_back_as_written():
    for case in right_cases(60, seed="reader"):
        invoice, written = read(case.invoice), case.invoice
        names = [*written.lines, "meter_rental", "vat"]
        assert amounts(invoice) == {name: written.amount(name) for name in names}
        assert (invoice.total, invoice.notes) == (written.total, ())
        last = invoice.supply.facts_on(invoice.last_day)
        assert last["contracted_kw"] == case.contract.kw_on(written.last_day)
        assert (last["tariff"], last["territory"]) == (written.tariff, written.territory)
        assert sorted((x.first_day, x.period, x.consumption) for x in invoice.meter_readings) == (
            sorted((x.first_day, x.period, x.consumption) for x in written.readings)
        )


@needs_shared
@pytest.mark.parametrize(
    ("name", "days", "billed", "total"),
    [
        ("2022-01_20td_selfconsumption_schema2022", 31, "9.35 0 1.21 2.06 2.48 .83 3.35", "100"),
        ("2026-06_20td_ide", 29, "10.86 2.01 2.13 3.17 .77 3.98", "22.92"),
        ("2026-06_20td_ufd", 32, "6.88 1.22 1.35 2.06 .85 2.60", "14.96"),
        (
            "2026-06_30tdve_edistribucion_excess",
            30,
            "69.54 17.53 38.79 0 63.03 29.53 45.87",
            "264.29",
        ),
    ],
)
def test_real_invoices(name, days, billed, total):
    invoice = read((SHARED / f"samples/invoices/f1/{name}.xml").read_bytes())
    assert (invoice.last_day - invoice.first_day).days + 1 == days
    assert tuple(each.amount for each in invoice.terms) == numbers(billed)
    assert (invoice.total, invoice.notes) == (Decimal(total), ())
