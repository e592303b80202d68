"""The workbook, read back by another library."""

import zipfile
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook
from support.bills import supply, write_invoices
from support.demand import MADRID, curve, monthly_peaks, random_watts
from support.f1_right import household
from support.shared import ROOT

from tarifdsl.api.studies import write_study
from tarifdsl.model.readings import Readings

EXAMPLES = ROOT / "examples"


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def table(sheet, title):
    """Return the rows from a title down to the next blank one."""
    start = next(n for n, row in enumerate(sheet) if str(row[0]).startswith(title))
    end = next((n for n in range(start, len(sheet)) if not any(sheet[n])), len(sheet))
    return sheet[start + 1 : end]


def test_the_example_as_numbers_and_dates(tmp_path):
    inputs = EXAMPLES / "supply-6.1TD.toml", EXAMPLES / "curve-6.1TD.csv", tmp_path / "study.xlsx"
    write_study(*inputs, invoices=EXAMPLES / "invoice-6.1TD.xml")
    book = sheets(inputs[-1])
    assert ["A reclamar", 581.58] in [row[:2] for row in book["Resumen"]]
    total = table(book["Potencia y excesos"], "Coste total")[1]
    assert total[:5] == [date(2026, 2, 1), 976.32, 349.14, 480.65, 1806.11]
    assert table(book["Facturas"], "Hallazgos")[1][4:7] == [961.3, 480.65, 480.65]
    assert b'formatCode="#,##0.00"' in zipfile.ZipFile(inputs[-1]).read("xl/styles.xml")


def test_daily_demand_and_excesses_across_a_clock_change(tmp_path):
    days = [date(2026, 3, 28) + timedelta(n) for n in range(3)]
    watts = random_watts(5, days[0], days[-1], 100)
    write_study(supply("6.1TD", "70 " * 6), curve(watts)[0], tmp_path / "s.xlsx", language="en")
    book = sheets(tmp_path / "s.xlsx")
    local = [(at.astimezone(MADRID).replace(tzinfo=None), w / 1000) for at, w in watts.items()]
    for day, row in zip(days, table(book["Demand day by day"], "Daily")[2:], strict=True):
        kw = [each for at, each in local if at.date() == day]
        assert row[0] == day
        assert row[1:5] == pytest.approx([max(kw), sum(kw) / len(kw), min(kw), 70], abs=0.001)
    over = [(row[0].isoformat()[:10], row[2]) for row in table(book["Excesses"], "Demand")[1:]]
    assert over == [(at.isoformat()[:10], kw) for at, kw in local if kw > 70] != []


def test_names_stay_text(tmp_path):
    names = ("=1+1", "{=2+2}")
    supplies = [replace(supply("2.0TD", "5 5"), cups=name) for name in names]
    registers = tuple(monthly_peaks({3: (3, 2)}, cups=name)[0].registers[0] for name in names)
    invoices = write_invoices(tmp_path, household(number="=1+1", total_error=Decimal(10)))
    path = tmp_path / "study.xlsx"
    write_study(supplies, Readings(registers=registers), path, invoices=invoices, language="en")
    book, archive = sheets(path), zipfile.ZipFile(path)
    assert [row[0] for row in table(book["Summary"], "Supplies")[1:3]] == list(names)
    assert table(book["Invoices"], "Findings")[1][0] == "=1+1"
    assert not any(b"<f" in archive.read(n) for n in archive.namelist() if "worksheets/sheet" in n)
