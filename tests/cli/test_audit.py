"""`audit` and `explain` from the command line, on the example and on bad input."""

import csv
import zipfile
from datetime import date

import pytest
from support.bills import write_invoices
from support.cli import run, run_json
from support.f1_cases import right_case
from support.f1_right import household
from support.shared import ROOT

INVOICE, CURVE = ROOT / "examples/invoice-6.1TD.xml", ROOT / "examples/curve-6.1TD.csv"


@pytest.fixture
def right_invoice(tmp_path):
    return right_case(3, tariff="6.1TD", territory="peninsula", shape="month", curve=True).write(
        tmp_path
    )


def rewrite(path, change):
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *change(rows)]) + "\n")


def test_the_example_overcharges():
    (invoice,) = run_json("audit", INVOICE, "--readings", CURVE, status=1)["invoices"]
    (finding,) = invoice["findings"]
    assert (invoice["verdict"], invoice["overcharge"]) == ("discrepancy", "581.58")
    assert [finding[key] for key in ("term", "billed", "expected", "difference", "tolerance")] == [
        *("excess_power", "961.30", "480.65", "480.65", "0.01")
    ]
    assert "art. 9.4.b.2" in finding["source"]


@pytest.mark.parametrize(
    ("options", "env", "phrase"),
    [
        (["--lang", "es"], None, "581,58 € cobrados de más"),
        ([], {"LC_ALL": "es_ES.UTF-8"}, "6.375,50"),
        ([], None, "581.58 € overcharged"),
    ],
)
def test_text_comes_in_both_languages(options, env, phrase):
    assert phrase in run("audit", INVOICE, *options, env=env).stdout


def test_explain_goes_down_to_the_readings_and_the_rule_file():
    text = run(
        "explain",
        "excess_power",
        "--supply",
        ROOT / "examples/supply-6.1TD.toml",
        "--readings",
        CURVE,
    ).stdout
    for phrase in ("= 480.65 EUR", "rules/circular-1-2025.tarif:", "tariffs/2026-tolls.tarif:"):
        assert phrase in text
    kwh = max(float(row["kwh"]) for row in csv.DictReader(CURVE.read_text().splitlines()))
    assert f"{kwh * 4:.3f} kW" in text
    (trace,) = run_json("explain", "total", INVOICE)["traces"]
    assert trace["value"] == "5793.92"


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"not an invoice",
        b"<Other/>",
        INVOICE.read_bytes()[:3000],
        b'<!DOCTYPE a [<!ENTITY b "c">]><MensajeFacturacion>&b;</MensajeFacturacion>',
    ],
    ids=["empty", "text", "other XML", "truncated", "entities"],
)
def test_a_bad_file_is_unreadable_and_the_batch_goes_on(content, tmp_path):
    (tmp_path / "bad.xml").write_bytes(content)
    paths = tmp_path / "bad.xml", tmp_path / "absent.xml", INVOICE
    invoices = run_json("audit", *paths, status=2)["invoices"]
    assert [each["verdict"] for each in invoices] == ["unreadable", "unreadable", "discrepancy"]
    assert "bad.xml" in run("audit", *paths).stderr


def test_a_right_invoice_with_its_curve(right_invoice):
    invoice, curve = right_invoice
    assert run_json("audit", invoice, "--readings", curve)["invoices"][0]["verdict"] == "ok"


@pytest.mark.parametrize(
    ("change", "status", "phrase"),
    [
        (lambda rows: ["ES1234123456789012JY," + r.partition(",")[2] for r in rows], 2, "CUPS"),
        (lambda rows: rows[:20], 2, "other dates"),
        (lambda rows: rows[:300] + rows[310:], 3, "10 intervals"),
        (lambda rows: rows[: len(rows) // 2], 3, "gap"),
    ],
    ids=["another CUPS", "other dates", "a gap", "half"],
)
def test_a_curve_that_cannot_serve_never_earns_an_ok(right_invoice, change, status, phrase):
    invoice, curve = right_invoice
    rewrite(curve, change)
    (result,) = run_json("audit", invoice, "--readings", curve, status=status)["invoices"]
    assert result["verdict"] == "incomplete"
    assert any(phrase in each["reason"] for each in result["unchecked"])
    assert all(finding["severity"] != "error" for finding in result["findings"])


def test_a_day_with_no_price_is_incomplete(tmp_path):
    (path,) = write_invoices(tmp_path, household((date(2026, 12, 1), date(2026, 12, 20))))
    path.write_bytes(path.read_bytes().replace(b"2026-12-2", b"2027-01-2"))
    (result,) = run_json("audit", path, status=3)["invoices"]
    assert result["verdict"] == "incomplete"
    assert any("2027-01-01" in each["reason"] for each in result["unchecked"])


def test_a_folder_and_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "invoices.zip", "w") as archive:
        archive.write(INVOICE, "a.xml")
    write_invoices(tmp_path, household(cups="ES1234123456789012JY"))
    invoices = run_json("audit", tmp_path, status=1)["invoices"]
    assert sorted(each["verdict"] for each in invoices) == ["discrepancy", "ok"]


def test_an_invoice_number_stays_text(tmp_path):
    (path,) = write_invoices(tmp_path, household(number="=1+1[red]\x9b2J"))
    assert "=1+1[red]\ufffd2J" in run("audit", path).stdout
    (row,) = csv.DictReader(run("audit", path, "--format", "csv").stdout.splitlines())
    assert row["number"].startswith("'=1+1")
