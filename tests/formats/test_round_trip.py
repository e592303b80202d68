"""Any curve, in every format and clock convention, reads back the same."""

import json
import random
from datetime import date, timedelta
from io import BytesIO

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from formats import meter_files as files
from formats.meter_files import CANARY, CUPS, MADRID, Folder, held, intervals, lines, written
from hypothesis import given, settings
from hypothesis import strategies as st


def edistribucion(rows, convention):
    body = (
        f"{CUPS};{r.start:%d/%m/%Y};{r.minutes(convention) // 60};"
        f"{r.comma_kwh.rstrip('0').rstrip(',')};0;;R"
        for r in rows
    )
    return lines("CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO", *body)


def edistribucion_portal(rows, convention):
    hours = [
        {"cups": CUPS, "date": f"{r.start:%d/%m/%Y}", "hourCCH": r.minutes(convention) // 60}
        | {"hour": "00 - 01 h", "value": r.comma_kwh, "valueDouble": r.wh / 1000, "real": True}
        for r in rows
    ]
    return json.dumps([hours[:24], hours[24:]])


def ufd_workbook(rows, convention):
    titles = ["Código universal de punto de suministro", "Fecha", "Hora", "Consumo"]
    body = [
        [CUPS, f"{r.start:%d/%m/%Y}", r.minutes(convention) // 60, r.comma_kwh, "Real"]
        for r in rows
    ]
    return files.workbook(consumptions=[[*titles, "Método de obtención"], *body])


def datadis_workbook(rows, convention):
    body = [[CUPS, r.start.date(), r.minutes(convention) / 1440, r.wh / 1000, "Real"] for r in rows]
    return files.workbook(consumo=[files.DATADIS_TITLES.split(";"), *body])


def html_as_xls(rows, convention):
    table = (line.split(";") for line in files.cch(rows, convention).splitlines())
    cells = ("<tr><td>" + "</td><td>".join(row) + "</td></tr>" for row in table)
    return f"<html><body><table>{''.join(cells)}</table></body></html>"


def datadis_items(rows, convention):
    return [
        {"cups": CUPS, "date": f"{r.start:%Y/%m/%d}", "time": r.clock(convention)}
        | {"consumptionKWh": r.wh / 1000, "obtainMethod": "Real", "surplusEnergyKWh": None}
        for r in rows
    ]


def datadis_site(rows, convention):
    items = [
        {"date": f"{r.start:%Y/%m/%d}", "hour": r.clock(convention)}
        | {"measureMagnitudeActive": r.wh / 1000, "energyPoured": None, "period": "VALLE"}
        for r in rows
    ]
    return json.dumps({"response": {"timeCurveList": items}})


def ide(rows):
    body = (f"{CUPS};{r.end:%Y/%m/%d %H:%M};{r.summer};Valle;{r.wh};0;" for r in rows)
    return lines("CUPS;FECHA-HORA;INV / VER;PERIODO TARIFARIO;CONSUMO Wh;GENERACION Wh;", *body)


def ide_telemetry(rows):
    body = (f"{CUPS};11;{r.end:%d/%m/%Y %H:%M};{r.summer};{r.comma_kwh}" for r in rows)
    return lines("CUPS;TIPO MEDIDA;FECHA-HORA;INV/VER;CONSUMO kWh", *body)


def ide_portal(rows):
    return json.dumps(
        [{"fechaDesde": f"{rows[0].start:%d-%m-%Y}", "valores": [r.wh for r in rows]}]
    )


def ide_old_portal(rows):
    values = [{"valor": f"{r.wh}.0"} for r in rows]
    return json.dumps(
        {"fechaPeriodo": f"{rows[0].start:%d-%m-%Y}00:00:00", "y": {"data": [values]}}
    )


def day_matrix(rows):
    days = {}
    for r in rows:
        days.setdefault(f"{r.start:%d/%m/%Y}", []).append(r.comma_kwh)
    titles = ["Fecha", *(f"H{hour:02}" for hour in range(1, 26)), "Total kWh"]
    body = ([day, *values, *[""] * (25 - len(values)), "9,9"] for day, values in days.items())
    return lines(*(";".join(row) for row in (titles, *body)))


def consultant(rows):
    dates = [f"{r.start:%Y-%m-%d %H:%M:%S}" for r in rows[:2]] + [""] * len(rows)
    body = [[day, r.wh / 1000] for day, r in zip(dates, rows, strict=False)]
    return files.workbook(serie=[["time", "kWh"], *body])


def own_local(rows):
    return lines("start,kwh", *(f"{r.start:%Y-%m-%d %H:%M},{r.kwh}" for r in rows))


def parquet(rows):
    starts = pa.array([int(r.start.timestamp()) for r in rows], pa.timestamp("s", "UTC"))
    content = BytesIO()
    pq.write_table(pa.table({"start": starts, "kwh": [r.wh / 1000 for r in rows]}), content)
    return content.getvalue()


HOURS, BOTH = (60,), (60, 15)
BY_CONVENTION = {
    "cch_cons": (files.cch, HOURS),
    "edistribucion": (edistribucion, HOURS),
    "edistribucion_portal": (edistribucion_portal, HOURS),
    "ufd_workbook": (ufd_workbook, HOURS),
    "html_as_xls": (html_as_xls, HOURS),
    "datadis": (files.datadis, BOTH),
    "datadis_v1": (lambda *given: json.dumps(datadis_items(*given)), BOTH),
    "datadis_v2": (lambda *given: json.dumps({"timeCurve": datadis_items(*given)}), BOTH),
    "datadis_site": (datadis_site, BOTH),
}
WRITERS = {
    f"{name}-{convention}": (lambda rows, w=write, c=convention: w(rows, c), steps)
    for name, (write, steps) in BY_CONVENTION.items()
    for convention in "ABC"
} | {
    "datadis_workbook-B": (lambda rows: datadis_workbook(rows, "B"), BOTH),
    "f5d": (files.f5d, HOURS),
    "p5d": (lambda rows: files.f5d(rows, tail=";"), HOURS),
    "f1": (files.f1, BOTH),
    "p2": (files.p2, BOTH),
    "ide": (ide, HOURS),
    "ide_telemetry": (ide_telemetry, BOTH),
    "own": (files.own, (60, 30, 15)),
    "own_local": (own_local, (60, 30, 15)),
    "parquet": (parquet, BOTH),
}
IN_ORDER_ONLY = {
    "ide_portal": (ide_portal, HOURS),
    "ide_old_portal": (ide_old_portal, HOURS),
    "day_matrix": (day_matrix, HOURS),
    "consultant": (consultant, BOTH),
}


def last_sunday(year, month):
    last = date(year, month, 31)
    return last - timedelta(days=(last.weekday() + 1) % 7)


@pytest.mark.parametrize("month", [3, 10])
@pytest.mark.parametrize("name", WRITERS | IN_ORDER_ONLY)
@settings(max_examples=6)
@given(data=st.data())
def test_a_curve_reads_back_the_same(tmp_path_factory, name, month, data):
    write, steps = (WRITERS | IN_ORDER_ONLY)[name]
    zone = data.draw(st.sampled_from([MADRID, CANARY]))
    minutes = data.draw(st.sampled_from(steps))
    before, after = data.draw(st.integers(0, 1)), data.draw(st.integers(0, 1))
    first_day = last_sunday(data.draw(st.integers(2015, 2035)), month) - timedelta(days=before)
    chance = random.Random(data.draw(st.integers(0, 999)))
    top = data.draw(st.sampled_from([900, 3, 5_000_000]))
    rows = intervals(first_day, before + 1 + after, minutes, zone, lambda _: chance.randrange(top))
    newest_first = name in WRITERS and data.draw(st.booleans())

    folder = Folder(tmp_path_factory.getbasetemp())
    curve = folder.curve(write(rows[::-1] if newest_first else rows), zone=zone)

    assert (curve.minutes, curve.decimals, len(curve)) == (minutes, 3, len(rows))
    assert held(curve) == written(rows)


@pytest.mark.parametrize("name", ["f5d", "f1", "own", "cch_cons-A", "datadis-B"])
@settings(max_examples=10)
@given(seed=st.integers(0, 999))
def test_rows_shuffled_and_missing_keep_their_instants(tmp_path_factory, name, seed):
    chance = random.Random(seed)
    rows = chance.sample(intervals(date(2025, 6, 1), 3), 50)
    curve = Folder(tmp_path_factory.getbasetemp()).curve(WRITERS[name][0](rows))
    assert held(curve) == written(rows)


@pytest.mark.parametrize(
    "name", ["cch_cons-A", "datadis_v2-C", "f5d", "own", "consultant", "parquet"]
)
@settings(max_examples=40)
@given(data=st.data())
def test_damage_gives_readings_or_a_problem_and_never_a_crash(tmp_path_factory, name, data):
    content = (WRITERS | IN_ORDER_ONLY)[name][0](intervals(files.AUTUMN))
    content = bytearray(content.encode() if isinstance(content, str) else content)
    junk = st.sampled_from([b"", b'"', b";", b",", b"\n", b"-", b"9999", b":", b"\xff", b"\x00"])
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, 1000)) * len(content) // 1000
        content[at : at + data.draw(st.sampled_from([0, 1, 5, 9999]))] = data.draw(junk)
    readings = Folder(tmp_path_factory.getbasetemp()).read(bytes(content))
    assert bool(readings.curves) != bool(readings.problems)
