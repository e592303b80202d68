"""Writes meter files one row at a time from the standard library's own time zones."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from io import BytesIO
from pathlib import Path
from zoneinfo import ZoneInfo

import xlsxwriter

from tarifdsl.formats.readings import ReadingOptions, read_readings

MADRID = "Europe/Madrid"
CANARY = "Atlantic/Canary"
CUPS = "ES0021999999990104ZG"
OTHER_CUPS = "ES0031999999990101TQ"
SPRING = date(2025, 3, 30)
AUTUMN = date(2025, 10, 26)
CCH_TITLES = "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion"
DATADIS_TITLES = (
    "cups;fecha;hora;consumo_kWh;metodoObtencion;"
    "energiaVertida_kWh;energiaGenerada_kWh;energiaAutoconsumida_kWh"
)


@dataclass(frozen=True)
class Interval:
    start: datetime
    end: datetime
    wh: int

    @property
    def kwh(self):
        return f"{self.wh // 1000}.{self.wh % 1000:03}"

    @property
    def comma_kwh(self):
        return self.kwh.replace(".", ",")

    @property
    def summer(self):
        return int(bool(self.end.dst()))

    def minutes(self, convention):
        """The end label, in minutes after the midnight that begins the interval's day."""
        midnight = self.start.replace(hour=0, minute=0, fold=0)
        if convention == "A":
            return int(self.end.timestamp() - midnight.timestamp()) // 60
        if convention == "B":
            return (self.end.replace(tzinfo=None) - midnight.replace(tzinfo=None)) // timedelta(
                minutes=1
            )
        length = int(self.end.timestamp() - self.start.timestamp()) // 60
        return self.start.hour * 60 + self.start.minute + length

    def clock(self, convention):
        return "{:02}:{:02}".format(*divmod(self.minutes(convention), 60))


def intervals(first_day, days=1, minutes=60, zone=MADRID, wh=lambda n: 100 + n):
    local = ZoneInfo(zone)
    start = datetime(first_day.year, first_day.month, first_day.day, tzinfo=local)
    end = (start + timedelta(days=days)).astimezone(UTC)
    start, step = start.astimezone(UTC), timedelta(minutes=minutes)
    edges = [(start + n * step).astimezone(local) for n in range((end - start) // step + 1)]
    return [Interval(edges[n], edges[n + 1], wh(n)) for n in range(len(edges) - 1)]


def cch_rows(rows, convention="A", cups=CUPS, flag="R"):
    return [
        f"{cups};{r.start:%d/%m/%Y};{r.minutes(convention) // 60};{r.comma_kwh};{flag}"
        for r in rows
    ]


def cch(rows, convention="A", cups=CUPS, flag="R"):
    return lines(CCH_TITLES, *cch_rows(rows, convention, cups, flag))


def datadis(rows, convention="C"):
    body = (
        f'"{CUPS}";"{r.start:%Y/%m/%d}";"{r.clock(convention)}";"{r.comma_kwh}";Real;;;'
        for r in rows
    )
    return lines(DATADIS_TITLES, *body)


def f5d(rows, cups=CUPS, tail=";;;;;1;1;INV1;"):
    return lines(*(f"{cups}0F;{r.end:%Y/%m/%d %H:%M};{r.summer};{r.wh};{tail}" for r in rows))


def large(rows, tail):
    return lines(
        *(f"{CUPS}0F;11;{r.end:%Y/%m/%d %H:%M:%S};{r.summer};{r.kwh};{tail}" for r in rows)
    )


def f1(rows, method=1):
    return large(rows, f"0;0;0;0;0;0;0;{method};1;")


def p2(rows):
    return large(rows, "0;" * 11 + "0;128;0;128;1")


def own(rows):
    return lines("start,kwh", *(f"{r.start.isoformat()},{r.kwh}" for r in rows))


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def workbook(**sheets):
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        book.set_properties({"created": datetime(2025, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


class Folder:
    """Saves files and reads them back."""

    def __init__(self, path: Path):
        self.path = path

    def save(self, content, name="file"):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, *contents, name=None, zone=MADRID, **options):
        paths = [
            content if isinstance(content, Path) else self.save(content, name or f"file{number}")
            for number, content in enumerate(contents)
        ]
        return read_readings(paths, ReadingOptions(zone, **options))

    def curve(self, *contents, **options):
        readings = self.read(*contents, **options)
        assert not readings.problems, readings.problems[0].message.en
        (curve,) = readings.curves
        return curve

    def registers(self, *contents, **options):
        readings = self.read(*contents, **options)
        assert not readings.problems, readings.problems[0].message.en
        return readings.registers

    def problem(self, *contents, **options):
        readings = self.read(*contents, **options)
        (problem,) = readings.problems
        assert problem.cause.es != problem.cause.en
        return problem.message.en

    def notes(self, *contents, **options):
        return "\n".join(note.en for note in self.read(*contents, **options).notes)


def held(curve, column="kwh"):
    """A curve's readings by the instant at which each starts."""
    values = curve.columns[column].tolist()
    return {curve.start + n * curve.minutes * 60: v for n, v in enumerate(values) if v >= 0}


def written(rows):
    return {int(row.start.timestamp()): row.wh for row in rows}


def instant(text):
    return int(datetime.fromisoformat(text).timestamp())
