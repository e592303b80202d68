"""Audits of many supplies: each one's invoices together, in the order given, and their summary."""

from decimal import Decimal

import pytest
from support.bills import codes, write_invoices
from support.cli import run, run_json
from support.f1_cases import faulty_case, right_case
from support.f1_right import APRIL, MAY, household
from support.f1_writer import f1_xml
from support.portfolios import cups_of
from support.typed_invoices import CUPS, supplier_invoice

import tarifdsl
from tarifdsl.formats.f1 import read_f1
from tarifdsl.formats.f1.heading import stated_cups


def home(serial, *span, wrong_by=0, **details):
    return household(*span, cups=cups_of(serial), total_error=Decimal(wrong_by), **details)


def test_a_supplys_invoices_meet_wherever_their_files_are(tmp_path, small_groups):
    others = [home(n) for n in (8, 2, 6, 1, 9)]
    cancellation = home(3, kind="A", corrects="F260301", negative="all", number="A1", wrong_by=7)
    invoices = [home(5), home(3, wrong_by=7), home(7), *others]
    invoices += [home(7, MAY), cancellation, home(5, number="AGAIN")]
    paths = write_invoices(tmp_path, *invoices)
    # This one cannot be sorted unread, and its CUPS lacks the others' suffix.
    content = paths[-1].read_bytes().replace(b"<Cabecera>", b"<!-- copy --><Cabecera>")
    paths[-1].write_bytes(content.replace(b"0F</CUPS>", b"</CUPS>"))
    audit = tarifdsl.audit_invoices(paths)
    assert [each.file for each in audit.invoices] == list(map(str, paths))
    assert ("note", "superseded") in codes(audit.invoices[1])
    assert codes(audit.invoices[-3]) == [("warning", "missing_days")]
    assert audit.to_claim == home(5).total


def test_a_suppliers_invoice_meets_its_f1(tmp_path, small_groups):
    f1 = household(APRIL, cups=CUPS)
    paths = write_invoices(tmp_path, *(home(n) for n in range(4)), f1)
    typed = tmp_path / "supplier.toml"
    supplier_invoice(typed, *APRIL, APRIL[1], extra=[("excess_power", "9.00")])
    result = tarifdsl.audit_invoices([typed, *paths]).invoices[0]
    assert ("error", "above_distributor") in codes(result)


@pytest.mark.parametrize(
    "disguise",
    [
        b"<!-- <CUPS>%s</CUPS> -->",
        b"<Otro><CUPS>%s</CUPS></Otro>",
        b"<a><![CDATA[<CUPS>%s</CUPS>]]></a>",
    ],
)
def test_only_the_real_cups_sorts_an_unread_f1(disguise):
    content = f1_xml(home(1))
    assert stated_cups(content) == cups_of(1) + "0F"
    content = content.replace(b"<Cabecera>", b"<Cabecera>" + disguise % cups_of(2).encode())
    assert (read_f1("f", content)[0].cups, stated_cups(content)) == (cups_of(1) + "0F", None)


def test_the_summary_ranks_claims_and_undercharges_offset_nothing(tmp_path, small_groups):
    invoices = [home(1, wrong_by=5), home(2, wrong_by=-40), home(3), home(4, wrong_by=12)]
    invoices += [
        home(1, APRIL, opening=5100, wrong_by=9),
        home(4, APRIL, opening=5100, wrong_by=-3),
    ]
    write_invoices(tmp_path, *invoices, home(1, wrong_by=5))
    (tmp_path / "cut.xml").write_bytes(f1_xml(home(9))[:2000])
    result = run_json("audit", tmp_path, "--jobs", 1, status=2)
    summary = result["summary"]
    assert (summary["to_claim"], summary["undercharged"]) == ("26.00", "43.00")
    assert result["overcharge"] == "-17.00"
    assert [tuple(row.values()) for row in summary["supplies"]] == [
        (cups_of(1), 2, "14.00", "0.00"),
        (cups_of(4), 2, "12.00", "3.00"),
        (cups_of(2), 1, "0.00", "40.00"),
    ]
    assert [tuple(row.values()) for row in summary["causes"]] == [
        ("wrong_total", "total", 5, "26.00", "43.00")
    ]
    assert summary["verdicts"] == {"ok": 1, "discrepancy": 6, "incomplete": 0, "unreadable": 1}
    assert summary["unreadable"] == [{"file": str(tmp_path / "cut.xml")}]
    text = run("audit", tmp_path, "--jobs", 1, "--lang", "es").stdout
    assert text.endswith("Cobrado de más en total: 26,00 € (aparte, 43,00 € de menos)\n")


def test_invoices_meet_their_curves_and_those_with_none_are_listed(tmp_path, small_groups):
    cases = [
        right_case(n, curve=True, territory=t) for n, t in enumerate(["canarias", "peninsula"])
    ]
    cases += [faulty_case("register_against_curve", 1), right_case(5), right_case(6)]
    written = [case.write(tmp_path) for case in cases]
    curves = [curve for _, curve in written if curve]
    audit = tarifdsl.audit_invoices([invoice for invoice, _ in written], curves)
    verdicts = [each.verdict for each in audit.invoices]
    assert verdicts == ["ok", "ok", "discrepancy", "incomplete", "incomplete"]
    assert abs(audit.to_claim - cases[2].overcharge) <= Decimal("0.02")
    listed = audit.to_dict()["summary"]["without_readings"]
    assert {row["number"] for row in listed} == {case.invoice.number for case in cases[3:]}
    assert min(c.invoice.cups for c in cases[:3]) in audit.invoices[4].findings[0].message.en


def test_a_curve_with_no_cups_is_not_given_to_a_supply_that_is_alone_in_its_group(
    tmp_path, small_groups
):
    case = faulty_case("register_against_curve", 1)
    invoice, curve = case.write(tmp_path)
    curve.write_text(curve.read_text().replace(case.invoice.cups + ",", "").replace("cups,", ""))
    first = [household(cups=f"ES0001000000000{n}AA") for n in range(100, 102)]
    audit = tarifdsl.audit_invoices([*write_invoices(tmp_path, *first), invoice], curve)
    assert [each.verdict for each in audit.invoices] == ["incomplete"] * 3
    assert "do not state their CUPS" in str(audit.problems[-1])
