"""`--output`: whole files in four formats, or no file."""

import io
import json
import tempfile
from decimal import Decimal

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from support.bills import write_invoices
from support.cli import run
from support.f1_right import household
from support.portfolios import all_bills, cups_of, members, table, write_curves, write_portfolio

import tarifdsl
from tarifdsl.cli import portfolio as command_line
from tarifdsl.report import files
from tarifdsl.report.audits import Audit

FORMULA = '=HYPERLINK("x")'


@pytest.fixture
def bill(tmp_path, small_groups):
    inputs = write_portfolio(tmp_path, members()), write_curves(tmp_path, members())
    return lambda *more: run(
        "bill", "--supply", inputs[0], "--readings", inputs[1], "--jobs", 1, *more
    )


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def read_workbook(path):
    keys, *rows = sheets(path)["results"]
    return pd.DataFrame(rows, columns=keys).astype(str)


def read_json(path):
    return pd.DataFrame([each | each["terms"] for each in json.loads(path.read_text())["bills"]])


READERS = {
    "csv": lambda path: pd.read_csv(path, dtype=str),
    "parquet": pd.read_parquet,
    "json": read_json,
    "XLSX": read_workbook,
}


@pytest.mark.parametrize("kind", READERS)
def test_bills_in_each_format(bill, tmp_path, kind):
    result = bill("--output", tmp_path / f"bills.{kind}")
    expected = all_bills(members())
    assert table(READERS[kind](tmp_path / f"bills.{kind}")) == expected
    total = sum(sum(amounts.values()) for *_, amounts in expected)
    assert (result.exit_code, result.stdout) == (0, f"14 bills, {total:,} € in all.\n")


def test_streamed_output_is_that_of_the_api(bill, tmp_path):
    result = tarifdsl.compute_bills(tmp_path / "portfolio.csv", tmp_path / "curves")
    assert bill("--format", "json").stdout == json.dumps(result.to_dict(), indent=2) + "\n"
    result.write_csv(with_lines := io.StringIO())
    assert bill("--format", "csv").stdout == with_lines.getvalue()


def test_users_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "SHEET_ROWS", 2)
    numbers = [FORMULA.replace('"', "'"), "00123", "http://example.invalid"]
    invoices = [household(cups=cups_of(n), number=text) for n, text in enumerate(numbers)]
    invoices[1].total_error = Decimal(3)
    audit = tarifdsl.audit_invoices(write_invoices(tmp_path, *invoices))
    for kind in ("xlsx", "parquet", "csv"):
        audit.save(tmp_path / f"audit.{kind}")
    book = sheets(tmp_path / "audit.xlsx")
    assert [row[1] for row in book["invoices"][1:] + book["invoices 2"][1:]] == numbers
    assert book["supplies"][1:] == [[cups_of(1), 1, 3, 0]]
    frame = pd.read_parquet(tmp_path / "audit.parquet")
    assert (list(frame["number"]), frame["overcharge"][1]) == (numbers, Decimal("3.00"))
    assert f",'{numbers[0]}," in (tmp_path / "audit.csv").read_text()


@pytest.mark.parametrize("kind", READERS)
def test_an_interrupted_run_leaves_the_earlier_result(tmp_path, monkeypatch, kind):
    paths = write_invoices(tmp_path, household())
    (output := tmp_path / f"audit.{kind}").write_text("last month's")

    def interrupted():
        yield ("first",)
        raise KeyboardInterrupt

    monkeypatch.setattr(Audit, "_rows", lambda *_: (("file",), interrupted()))
    monkeypatch.setattr(Audit, "_streamed", lambda *_: {"invoices": interrupted()})
    assert run("audit", *paths, "--output", output).exit_code == 130
    assert (set(tmp_path.iterdir()), output.read_text()) == ({*paths, output}, "last month's")


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("bills.txt", "end its name in .csv"),
        ("absent/bills.csv", "cannot be written"),
        ("portfolio.csv", "is also an input"),
    ],
)
def test_an_unusable_output_is_refused(bill, tmp_path, name, complaint):
    result = bill("--output", tmp_path / name)
    assert (result.exit_code, complaint in result.stderr) == (2, True)
    assert (tmp_path / "portfolio.csv").read_text().startswith("cups,tariff")


def test_a_temporary_folder_that_cannot_be_written(bill, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    result = bill()
    assert (result.exit_code, "another folder in TMPDIR" in result.stderr) == (2, True)


def test_a_note_that_many_supplies_share_is_printed_once(tmp_path):
    rows = "".join(f"{cups_of(n)},2.0TD,4,4\n" for n in range(12))
    (tmp_path / "homes.csv").write_text("cups,tariff,p1,p2\n" + rows)
    days = "--from", "2026-01-01", "--to", "2026-01-31"
    result = run("bill", "--supply", tmp_path / "homes.csv", *days, "--format", "json")
    assert (result.stderr.count("\n"), "(12 in all)" in result.stderr) == (1, True)
    assert len(json.loads(result.stdout)["notes"]) == 12


def test_a_progress_bar_only_on_a_terminal(bill, monkeypatch):
    monkeypatch.setattr(command_line, "_SECONDS_BEFORE_A_BAR", 0)
    assert "Billing supplies" not in bill("--format", "csv").stderr
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True, raising=False)
    monkeypatch.setenv("TERM", "xterm")
    result = bill("--format", "csv")
    assert ("Billing supplies" in result.stderr, "Billing" in result.stdout) == (True, False)
