"""One table, saved in the ways that people and spreadsheets save it."""

import re
from datetime import date
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pyarrow as pa
import pytest
from formats import meter_files as files
from formats.meter_files import CCH_TITLES, CUPS, MADRID, held, intervals, lines, written
from support.shared import ROOT

from tarifdsl.base.errors import InputError
from tarifdsl.formats.readings import ReadingOptions, readings_from_arrow, readings_from_frame
from tarifdsl.formats.supply import read_supplies
from tarifdsl.formats.tables import delimited

ROWS = intervals(date(2025, 6, 2), 2)
CLEAN = files.cch(ROWS).replace("Metodo_obtencion", "Método de obtención")
CELLS = [line.split(";") for line in CLEAN.splitlines()]
OPTIONS = ReadingOptions(MADRID)


def excel_2003():
    rows = (
        "".join(f'<Cell><Data ss:Type="String">{c}</Data></Cell>' for c in row) for row in CELLS
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="a"><Table><Row>{"</Row><Row>".join(rows)}</Row></Table></Worksheet>'
        "</Workbook>"
    )


def open_document():
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = (f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in CELLS)
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="a">{"".join(rows)}</table:table>'
        )
    return content.getvalue()


SAVED = {
    "ods": open_document(),
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(";", "\t"),
    "commas": CLEAN.replace(",", ".").replace(";", ","),
    "quoted commas": lines(*(",".join(f'"{cell}"' for cell in row) for row in CELLS)),
    "spaced quotes": lines(*(", ".join(f'"{cell}"' for cell in row) for row in CELLS)),
    "whole lines quoted": lines(*(f'"{line}"' for line in CLEAN.splitlines())),
    "spaces": CLEAN.replace(";", " ; "),
    "upper case": CLEAN.upper(),
    "separator line": "sep=;\n" + CLEAN,
    "title": "Consumo, junio de 2025\n\n;;;;\n" + CLEAN,
    "empty rows": CLEAN.replace("R\n", "R\n\n;;;;\n"),
    "trailing separators": CLEAN.replace("R\n", "R;\n"),
    "some trailing separators": CLEAN.replace("R\n", "R;;\n", 5),
    "total": CLEAN + "Total;;;5,928;\n",
    "total under the dates": CLEAN + ";TOTAL;;5,928;\n",
    "footer": CLEAN + "\nDescargado el 1 de julio\n",
    "two downloads joined": files.cch(ROWS[:24]) + "\ufeff" + files.cch(ROWS[24:]),
    "dashes under the titles": CLEAN.replace("\n", "\n;;-;;\n", 1),
    "no titles": lines(*CLEAN.splitlines()[1:]),
    "other titles": lines("Punto;F;H;Energía;Tipo", *CLEAN.splitlines()[1:]),
    "units under the titles": lines(
        "CUPS;Fecha;Hora;Consumo;Metodo_obtencion",
        ";;;(Wh);",
        *(f"{CUPS};{r.start:%d/%m/%Y};{r.start.hour + 1}.0;{r.wh};R" for r in ROWS),
    ),
    "columns reversed": lines(*(";".join(row[::-1]) for row in CELLS)),
    "workbook with a margin": files.workbook(a=[["Consumos"], [], *(["", *r] for r in CELLS)]),
    "workbook of one column": files.workbook(a=[[line] for line in CLEAN.splitlines()]),
    "workbook by days": files.workbook(a=CELLS[:25], notes=[["hola"]], b=CELLS[:1] + CELLS[25:]),
    "excel 2003": excel_2003(),
}


@pytest.mark.parametrize("name", SAVED)
def test_it_reads_like_the_clean_file(folder, name):
    assert held(folder.curve(SAVED[name], name="misleading.xls")) == written(ROWS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Título\n\n" + CLEAN.replace("R\n", "R\n\n", 1).replace("0,103", "x"), ":8: Consumo_kWh"),
        (CLEAN[:-5], ":49: the file ends in mid-row"),
        (CLEAN.replace(";0,103", ';"0,103'), ":5: a quotation mark is never closed"),
        (files.own(ROWS).replace(".", ","), ":2: the row has too many columns"),
        (CLEAN.replace("0,103", "0;103"), ":5: the row has too many columns"),
        (files.own(ROWS).replace("start", "strat"), "did you mean 'start'?"),
        ("start,kwh,exprot_kwh\n2025-06-02 00:00,1,1\n", "did you mean 'export_kwh'?"),
        ("start,kwh,kWh\n2025-06-02 00:00,1,2\n", "seem to be the same thing"),
        ("name,age\nAna,3\n", "not a known format of readings: it begins 'name', 'age'"),
        ("Punto;Cuando;Verano;Gasto\n" + files.f5d(ROWS, tail=""), "not a known format"),
        (files.f5d(ROWS).replace("2025/06/02 01", "2025/06/32 01"), ":1: '2025/06/32' is not"),
        (CCH_TITLES, "holds no readings"),
        ("%PDF-1.7\n", "PDF"),
        ("<Factura><a/></Factura>", "give it as one"),
        ('{"timeCurve": [\n{"cups": ', ":2: the JSON is malformed"),
        ("[" * 100_000, "JSON is malformed"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook is damaged"),
        (b"PAR1" + bytes(60), "Parquet file is damaged"),
    ],
    ids=range(18),
)
def test_a_bad_file_says_where_and_why(folder, content, cause):
    assert cause in folder.problem(content)


def test_a_users_control_characters_do_not_reach_the_terminal(folder):
    assert "\x1b" not in folder.problem(CLEAN.replace("0,103", "\x1b[2J"))


def test_a_large_file_is_read_in_place_with_the_same_result(folder, monkeypatch):
    monkeypatch.setattr(delimited, "_WORTH_MAPPING_BYTES", 100)
    content = files.cch(ROWS)
    assert delimited.mapped_grid(folder.save(content)) is not None
    assert (
        held(folder.curve(content)) == held(folder.curve(content + "Total;;5\n")) == written(ROWS)
    )
    assert ":6:" in folder.problem(content.replace("R\n", "R\n\n", 1).replace("0,103", "x"))


def test_two_sheets_of_the_same_dates_need_a_choice(folder):
    other = [
        row.split(";")
        for row in files.cch(intervals(date(2025, 6, 2), wh=lambda _: 1)).splitlines()
    ]
    book = files.workbook(Real=CELLS, Simulación=other)
    assert "--sheet" in folder.problem(book)
    assert set(folder.curve(book, sheet="simulacion").columns["kwh"]) == {1}
    assert "did you mean 'Real'?" in folder.problem(book, sheet="Rael")


class TestInMemory:
    def frame(self):
        rows = intervals(files.AUTUMN)
        starts = pd.to_datetime([r.start.timestamp() for r in rows], unit="s", utc=True)
        return rows, pd.DataFrame({"kwh": [r.wh / 1000 for r in rows]}, starts.tz_convert(MADRID))

    @pytest.mark.parametrize(
        "change",
        [
            lambda frame: frame,
            lambda frame: frame.tz_localize(None),
            lambda frame: frame.reset_index(names="start"),
            lambda frame: frame.reset_index(names="start").astype(str),
            lambda frame: frame.astype("float32"),
            lambda frame: frame.assign(cups=CUPS).set_index("cups", append=True),
            lambda frame: frame.iloc[::-1],
        ],
    )
    def test_a_frame(self, change):
        rows, frame = self.frame()
        (curve,) = readings_from_frame(change(frame), OPTIONS).curves
        assert held(curve) == written(rows)

    def test_a_missing_value_is_a_gap(self):
        _, frame = self.frame()
        frame.iloc[1, 0] = None
        assert readings_from_frame(frame, OPTIONS).curves[0].columns["kwh"][1] == -1

    def test_a_bad_frame_raises(self):
        _, frame = self.frame()
        for bad in (frame.reset_index(drop=True), -frame, frame.iloc[:0], pd.DataFrame()):
            with pytest.raises(InputError):
                readings_from_frame(bad, OPTIONS)

    def test_a_frame_of_registers(self):
        row = {"first_day": date(2025, 6, 1), "last_day": pd.Timestamp("2025-06-30")}
        frame = pd.DataFrame([row | {"quantity": "kwh", "P1": 1.234, "P2": 7, "P3": None}])
        (register,) = readings_from_frame(frame, OPTIONS).registers
        assert (register.last_day.day, [str(v) for v in register.values]) == (30, ["1.234", "7"])

    def test_a_batch_holds_only_the_supplies_of_its_own_rows(self):
        rows, frame = self.frame()
        both = pd.concat([frame.assign(cups="A"), frame.assign(cups=CUPS)]).reset_index(
            names="start"
        )
        (batch,) = pa.Table.from_pandas(both.astype({"cups": "category"})).slice(25).to_batches()
        readings = readings_from_arrow(batch, OPTIONS)
        assert [(c.cups, held(c)) for c in readings.curves] == [(CUPS, written(rows))]
        assert not readings.notes


def test_a_binary_xls(folder):
    """The fixture, written with xlwt, has real date and number cells: hour n is n / 8 kWh."""
    curve = folder.curve(Path(__file__).with_name("cch_cons.xls"))
    assert held(curve) == written(intervals(files.AUTUMN, wh=lambda n: 125 * (n + 1)))


def test_the_manuals_examples_can_be_read(folder):
    pages = (ROOT / "docs" / name for name in ("formats.md", "supply.md"))
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    curve, registers, portfolio, supply = re.findall(r"```(?:csv|toml)\n(.*?)```", manual, re.S)
    assert folder.curve(curve).columns["kwh"].tolist() == [12_500, 11_750]
    assert [r.quantity for r in folder.registers(registers)] == ["kwh", "peak_kw"]
    assert len(read_supplies(folder.save(supply))[0].changes) == 1
    assert [s.tariff for s in read_supplies(folder.save(portfolio))] == ["6.1TD", "2.0TD"]
