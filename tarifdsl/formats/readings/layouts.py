"""The curve formats that have a row of titles. A new one is one more `Layout` here.

Roles: `cups`; `start` (a date and time), `utc` (the same in UTC) or `day` and `hour`; `season`
(1 in summer); `method` (real or estimated); and the columns of a `Curve`. The first match wins.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from tarifdsl.base.text import Text
from tarifdsl.formats.readings.found import Authority
from tarifdsl.formats.readings.options import Edge
from tarifdsl.formats.tables.titles import CUPS_TITLES, Titles

# Whether each way of obtaining a reading is an estimate. Anything else is of unknown quality.
WORDS = dict.fromkeys(("r", "real", "medida", "actual"), False) | dict.fromkeys(
    ("e", "estimada", "estimado", "estimated"), True
)
SMALL_SUPPLY_METHODS = WORDS | {str(code): code > 1 for code in range(1, 7)}
LARGE_SUPPLY_METHODS = WORDS | {str(code): code > 6 for code in (*range(1, 12), 22)}


@dataclass(frozen=True)
class Layout:
    code: str
    name: Text
    titles: Titles
    labels: Edge | None = "end"
    """Which end of the interval the time names; `None` if that varies from author to author."""
    unit: str | None = "kwh"
    """For a title that names none; `None` if that varies too."""
    authority: Authority = Authority.DOWNLOADED
    methods: Mapping[str, bool] = field(default_factory=lambda: WORDS)
    decimal_mark: str | None = None
    signature: str = ""
    """A pattern that the row of titles must hold as written, where folded titles are alike."""
    revises_itself: bool = False
    """A later row replaces an earlier one for the same interval as a matter of course."""
    typed: bool = False
    """Made by a person rather than a distributor, so a repeated or misspelt item is a mistake."""


_CUPS = {"cups": CUPS_TITLES}
_DAY_AND_HOUR = _CUPS | {"day": "fecha data date dia day", "hour": "hora time hour"}
_METHOD = {
    "method": "metodoobtencion metododeobtencion metodoobt obtainmethod obtainingmethod"
    " realestimado lecturarealestimada"
}
_REACTIVE = {
    "kvarh_q1": "kvarhq1 kvarh varh kvar reactq1 q1 r1 kvarl kvarhl reactiva reactivaq1 inductiva"
    " reactivainductiva energiareactiva",
    "kvarh_q4": "kvarhq4 reactq4 q4 r4 kvarc kvarhc reactivaq4 capacitiva reactivacapacitiva",
}
_IDE = (
    _CUPS
    | _METHOD
    | _REACTIVE
    | {"start": "fechahora", "season": "invver", "kwh": "consumo", "export_kwh": "generacion"}
)
_ANY_QUANTITIES = (
    _METHOD
    | _REACTIVE
    | {
        "kwh": "- consumo consumption energia energy activa energiaactiva consumoactiva import"
        " importada valor valores value potencia power demanda",
        "export_kwh": "export exportada exportacion excedente excedentes vertida energiavertida",
    }
)
_BY_DAY_AND_HOUR = ("day", "hour", "kwh")

OWN = Layout(
    "tarifdsl",
    Text("curva de tarifdsl", "tarifdsl curve"),
    Titles(_CUPS | _ANY_QUANTITIES | {"start": "start inicio"}, ("start", "kwh")),
    labels="start",
    typed=True,
)
CCH_CONS = Layout(
    "cch_cons",
    Text.same("CCH_CONS"),
    Titles(_DAY_AND_HOUR | _ANY_QUANTITIES | {"kwh": "consumo"}, (*_BY_DAY_AND_HOUR, "method")),
    authority=Authority.COPY_OF_BILLED,
)
IDE_PORTAL = Layout(
    "ide_portal", Text("JSON del portal de i-DE", "i-DE portal JSON"), OWN.titles, "start"
)
DAY_MATRIX = Layout(
    "day_matrix",
    Text("una fila por día y una columna por hora", "a row per day and a column per hour"),
    Titles(_CUPS | {"day": _DAY_AND_HOUR["day"]}, ("day",)),
    unit=None,
)
TIMES_AND_VALUES = Layout(
    "table",
    Text("tabla de fechas y valores", "table of times and values"),
    Titles(
        _CUPS
        | _ANY_QUANTITIES
        | {"start": "time fecha fechahora fechayhora date datetime timestamp tiempo hora"},
        ("start", "kwh"),
    ),
    labels=None,
    unit=None,
    typed=True,
)

LAYOUTS = (
    OWN,
    Layout(
        "datadis",
        Text("consumo de Datadis (web)", "Datadis consumption (web)"),
        Titles(
            _DAY_AND_HOUR | _METHOD | {"kwh": "consumo", "export_kwh": "energiavertida"},
            _BY_DAY_AND_HOUR,
        ),
        signature=r"metodoObtencion|(?i:energia ?vertida.*energia ?generada)",
    ),
    Layout(
        "datadis_api",
        Text("consumo de Datadis (API)", "Datadis consumption (API)"),
        Titles(
            _DAY_AND_HOUR | _METHOD | {"kwh": "consumptionkwh", "export_kwh": "surplusenergy"},
            ("cups", *_BY_DAY_AND_HOUR),
        ),
    ),
    Layout(
        "datadis_site",
        Text("consumo de Datadis (JSON de la web)", "Datadis consumption (website JSON)"),
        Titles(
            _DAY_AND_HOUR
            | _METHOD
            | {"kwh": "measuremagnitudeactive", "export_kwh": "energypoured"},
            _BY_DAY_AND_HOUR,
        ),
    ),
    Layout(
        "edistribucion",
        Text.same("e-distribución"),
        Titles(
            _DAY_AND_HOUR | _METHOD | _REACTIVE | {"kwh": "ae", "export_kwh": "as"},
            _BY_DAY_AND_HOUR,
        ),
    ),
    Layout(
        "edistribucion_portal",
        Text("JSON del portal de e-distribución", "e-distribución portal JSON"),
        Titles(
            _CUPS | _METHOD | {"day": "date", "hour": "hourcch", "kwh": "value"}, _BY_DAY_AND_HOUR
        ),
        decimal_mark=",",
    ),
    Layout(
        "ufd",
        Text("UFD con autoconsumo", "UFD with self-consumption"),
        Titles(_DAY_AND_HOUR | _METHOD | {"kwh": "ehcr", "export_kwh": "ehex"}, _BY_DAY_AND_HOUR),
    ),
    CCH_CONS,
    Layout(
        "ide_telemetry",
        Text("telemedida de i-DE", "i-DE telemetry"),
        Titles(_IDE | {"kind": "tipomedida"}, ("start", "season", "kwh", "kind")),
        unit=None,
        methods=LARGE_SUPPLY_METHODS,
    ),
    Layout(
        "ide",
        Text("consumo por fechas de i-DE", "i-DE consumption by dates"),
        Titles(_IDE, ("start", "season", "kwh")),
        unit=None,
        methods=SMALL_SUPPLY_METHODS,
    ),
    Layout(
        "gisce",
        Text("volcado del ERP de GISCE, curva sin ajustar", "GISCE ERP dump, unadjusted curve"),
        Titles(
            _CUPS | _REACTIVE | {"utc": "utcdatetime", "kwh": "ai", "export_kwh": "ae"},
            ("utc", "kwh"),
        ),
        unit="wh",
    ),
    Layout(
        "table",
        Text("tabla con el final de cada intervalo", "table of interval ends"),
        Titles(_CUPS | _ANY_QUANTITIES | {"start": "end fin"}, ("start", "kwh")),
        unit=None,
        typed=True,
    ),
    Layout(
        "table",
        Text("tabla de fecha, hora y valor", "table of date, hour and value"),
        Titles(_DAY_AND_HOUR | _ANY_QUANTITIES, _BY_DAY_AND_HOUR),
        labels=None,
        unit=None,
        typed=True,
    ),
    TIMES_AND_VALUES,
)
