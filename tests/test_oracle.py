"""The oracle and the F1 generator are themselves checked, against figures from elsewhere."""

import csv
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache

import pytest
from lxml import etree
from support.example_files import EXAMPLES, example_case, example_files
from support.f1_cases import ALTERNATIVES, FAULTS, faulty_case, right_case, right_cases
from support.f1_model import Concept, F1Invoice, make_cups
from support.f1_samples import ISSUED, MARCH, factory, household, lines
from support.f1_writer import f1_xml
from support.oracle import TERMS, Contract, Options, bill, root, rounded
from support.oracle_calendar import periods_at
from support.oracle_prices import NoPrice, price_rows
from support.oracle_usage import Curve, CurveUsage, Interval, Registers, RegisterUsage
from support.shared import ROOT, SHARED, needs_shared


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def registers(first_day, last_day, **values):
    return RegisterUsage([Registers(first_day, last_day, values)])


def amount(term, contract, usage, **options):
    span = usage.readings[0].first_day, usage.readings[-1].last_day
    return bill(contract, usage, *span, Options(**options), [term]).amounts[term]


def test_the_oracle_and_the_generator_load_nothing_of_the_product():
    code = "import sys, support.example_files; sys.exit('tarifdsl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests").returncode == 0


@needs_shared
def test_the_price_fixture_agrees_with_the_reference():
    components = {component for component, _ in price_rows()}
    expected = {
        (row["component"], row["tariff"], row["valid_from"], row["valid_to"], period): row["value"]
        for row in read_csv(SHARED / "regulation/prices.csv")
        if row["component"] in components
        for period in (range(1, 7) if row["period"] == "all" else [int(row["period"][1])])
    }
    assert {key: Fraction(value) for key, value in expected.items()} == {
        (*key, str(first_day), str(last_day), period): value
        for key, rows in price_rows().items()
        for first_day, last_day, values in rows
        for period, value in enumerate(values, 1)
        if value is not None
    }


@needs_shared
def test_every_reference_bill_to_the_cent():
    curve = cache(lambda name: Curve.read(SHARED / name))
    usage = cache(lambda name, territory: CurveUsage(curve(name), "3.0TD", territory))
    rows = read_csv(SHARED / "cases/access_bills.csv")
    assert len(rows) == 39
    for row in rows:
        powers = tuple(map(int, row["contracted_kw"].split()))
        found = bill(
            Contract(row["tariff"], powers, row["territory"]),
            usage(row["readings"], row["territory"]),
            date.fromisoformat(row["first_day"]),
            date.fromisoformat(row["last_day"]),
            Options(rules_on=date.fromisoformat(row["rules_on"]) if row["rules_on"] else None),
            TERMS[:6],
        )
        assert found.amounts == {term: Decimal(row[term]) for term in TERMS[:6]}, row


def test_the_figures_of_a_real_household_invoice():
    usage = registers(date(2026, 5, 28), date(2026, 6, 25), kwh=[36, 49, 72])
    contract = Contract("2.0TD", (Decimal("5.75"),) * 2)
    assert " ".join(str(amount(term, contract, usage)) for term in TERMS[:5]) == (
        "10.86 2.13 2.01 3.17 0.00"
    )
    assert amount("charge_energy", contract, usage, round_once_per_term=True) == Decimal("3.18")


def test_the_figures_of_a_real_charging_point_invoice():
    roots = [Fraction(watts, 1000) for watts in (0, 0, 20396, 11314, 0, 11314)]
    usage = registers(date(2026, 6, 1), date(2026, 6, 30), excess_kw=roots)
    contract = Contract("3.0TDVE", (120,) * 6)
    assert amount("excess_power", contract, usage) == Decimal("17.53")
    assert amount("toll_power", contract, usage) == Decimal("69.54")
    assert amount("toll_power", contract, usage, printed_daily_price=True) == Decimal("69.56")


def test_the_cnmc_reactive_example():
    usage = registers(
        date(2022, 1, 1),
        date(2022, 1, 31),
        kwh=[21124, 15235, 0, 0, 0, 12792],
        kvarh_q1=[8122, 4437, 0, 0, 0, 0],
        kvarh_q4=[0, 0, 0, 0, 0, 3123],
    )
    contract = Contract("6.1TD", (100,) * 6)
    assert amount("reactive_inductive", contract, usage) == Decimal("47.83")
    assert amount("reactive_capacitive", contract, usage) == 0
    # (3123 - 12792 / 5) x 0.05
    priced = amount("reactive_capacitive", contract, usage, capacitive_price=Fraction(5, 100))
    assert priced == Decimal("28.23")


def test_an_hour_counts_as_four_quarter_hours():
    start = datetime.fromisoformat("2026-01-05T10:00+01:00")
    usage = CurveUsage(Curve(60, [Interval(start, 103_000)]), "6.1TD", "peninsula")
    assert root(usage.squared_excesses(start.date(), start.date(), 1, 100)) == 6


def test_ties_round_up_and_roots_are_exact():
    assert rounded(root(Fraction(1005, 1000) ** 2)) == Decimal("1.01")
    assert rounded(root(Fraction(1005, 1000) ** 2 - Fraction(1, 10**20))) == Decimal("1.00")


@pytest.mark.parametrize(
    ("tariff", "territory", "day", "hour", "periods"),
    [
        ("2.0TD", "peninsula", date(2026, 4, 3), 10, (1, 1)),  # Good Friday is a working day.
        ("2.0TD", "ceuta", date(2026, 4, 3), 10, (2, 1)),
        ("2.0TD", "melilla", date(2026, 4, 3), 22, (1, 1)),
        ("2.0TD", "peninsula", date(2026, 1, 6), 12, (3, 2)),
        ("3.0TD", "canarias", date(2026, 7, 1), 9, (3, 3)),
    ],
)
def test_periods(tariff, territory, day, hour, periods):
    assert periods_at(tariff, territory, day, hour) == periods


def test_a_term_is_cut_only_where_its_own_inputs_change():
    # The charges of 2023 went on into 2024, which is a leap year.
    span = date(2023, 12, 20), date(2024, 1, 19)
    found = bill(Contract("2.0TD", (4, 4)), RegisterUsage([]), *span).lines
    cuts = {term: len({line.first_day for line in found[term]}) for term in TERMS[:4]}
    assert cuts == {"toll_power": 2, "charge_power": 2, "toll_energy": 2, "charge_energy": 1}


def test_a_day_with_no_price_is_an_error():
    with pytest.raises(NoPrice):
        bill(Contract("2.0TD", (4, 4)), RegisterUsage([]), date(2026, 12, 20), date(2027, 1, 1))


def test_cups_check_letters():
    assert make_cups("0031", 999999999904) == "ES0031999999999904NK"


def test_a_changed_line_carries_through_to_the_total():
    invoice = household()
    invoice.lines["toll_energy"][0].quantity += 1000
    assert (invoice.base(), invoice.total) == (Decimal("52.75"), Decimal("63.83"))


@pytest.mark.parametrize("name", ALTERNATIVES)
def test_an_alternative_changes_the_bill(name):
    case = right_case(1, name)
    usual = bill(case.contract, case.registers, case.invoice.first_day, case.invoice.last_day)
    assert {term: case.invoice.amount(term) for term in TERMS} != usual.amounts
    assert case.overcharge == 0


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_carried_through_and_repeatable(name):
    case = faulty_case(name, 1)
    parts = {term: value for term, value in case.differences.items() if term != "total"}
    assert abs(case.difference) >= 1
    assert sum(parts.values()) == (0 if name == "wrong_total" else case.overcharge)
    assert f1_xml(case.invoice) == f1_xml(faulty_case(name, 1).invoice) != f1_xml(case.right)


def test_an_invoice_with_a_curve_bills_that_curve(tmp_path):
    for case in right_cases(4, curve_every=1):
        contract, invoice = case.contract, case.invoice
        usage = CurveUsage(Curve.read(case.write(tmp_path)[1]), contract.tariff, contract.territory)
        for term, exact in bill(
            contract, usage, invoice.first_day, invoice.last_day
        ).amounts.items():
            assert abs(invoice.amount(term) - exact) <= (term == "excess_power") * Decimal("0.02")


@needs_shared
def test_written_invoices_are_valid():
    folder = SHARED / "samples/invoices/xsd"
    schema = cache(lambda name: etree.XMLSchema(file=str(folder / f"f1-{name}/Facturacion.xsd")))
    invoices = [case.invoice for case in right_cases(40, curve_every=8)] + [example_case().invoice]
    for name in ("2022", "2024", "2026"):
        concepts = [Concept("84", Decimal(5), Decimal(-1), 2, MARCH), Concept("04", Decimal(9))]
        solar = household(schema=name, interest=Decimal(1), concepts=concepts)
        solar.lines["surplus"] = solar.lines["selfconsumption_grid"] = lines("1 2 3", "0 0 0")
        solar.readings[0].adjustment = Decimal(-4)
        cancelling = factory(schema=name, kind="A", negative="all", losses=(250, Decimal(4)))
        invoices += [
            solar,
            cancelling,
            F1Invoice(None, *MARCH, ISSUED, schema=name, concepts=concepts),
        ]
    for invoice in invoices:
        valid = schema(invoice.schema)
        assert valid(etree.fromstring(f1_xml(invoice))), valid.error_log


def test_the_examples_are_what_their_script_makes():
    case = example_case()
    for name, text in example_files(case).items():
        assert (EXAMPLES / name).read_text(encoding="utf-8").splitlines() == text.splitlines(), name
    readme = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    for term in [*case.invoice.lines, "meter_rental", "vat", "total"]:
        assert f"| `{term}` | {case.invoice.amount(term)} | {case.right.amount(term)} |" in readme
    assert f"{case.overcharge} EUR" in readme
