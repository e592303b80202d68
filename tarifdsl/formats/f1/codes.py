"""The code tables of the F1 format."""

from __future__ import annotations

from typing import NamedTuple

from tarifdsl.base.text import Text
from tarifdsl.model.invoice import InvoiceKind, ReadingMethod, TaxClass


class Tariff(NamedTuple):
    name: str
    power_periods: int = 6
    energy_periods: int = 6
    register_family: str = "A"
    """The first character of `CodigoPeriodo` on a meter programmed for this tariff."""


TARIFFS = {
    "018": Tariff("2.0TD", 2, 3, "9"),
    "019": Tariff("3.0TD"),
    "020": Tariff("6.1TD"),
    "021": Tariff("6.2TD"),
    "022": Tariff("6.3TD"),
    "023": Tariff("6.4TD"),
    "024": Tariff("3.0TDVE"),
    "025": Tariff("6.1TDVE"),
    "026": Tariff("6.2TDVE"),
    # Boats that opt for the charging points' tolls.
    "027": Tariff("3.0TDVE"),
    "028": Tariff("6.1TDVE"),
    "029": Tariff("6.2TDVE"),
}
OLD_TARIFFS = frozenset(f"{code:03}" for code in range(1, 18))

TERRITORIES = {f"{province:02}": "peninsula" for province in range(1, 51)} | {
    "07": "baleares",
    "35": "canarias",
    "38": "canarias",
    "51": "ceuta",
    "52": "melilla",
}

INVOICE_KINDS: dict[str, InvoiceKind] = {
    "N": "normal",
    "A": "cancelling",
    "R": "rectifying",
    "C": "complementary",
    "G": "regularising",
}
CONTROLS = {"1": "icp", "2": "maximeter"}
METER_TYPES = {f"0{kind}": kind for kind in range(1, 6)}
EURO = "02"
PROFILED_CURVE = "02"
CAPACITIVE_PERIOD = 6

NO_SELF_CONSUMPTION = (None, "00", "0C")
# Until the 2024 schema, only `TipoAutoconsumo` told a collective scheme from an individual one.
COLLECTIVE_SELF_CONSUMPTION = frozenset(
    map(str, (32, 33, 42, 43, 52, 55, 56, 57, 58, 63, 64, 73, 74))
)

QUANTITIES = {
    "AE": "kwh",
    "AS": "export_kwh",
    "R1": "kvarh_q1",
    "R2": None,
    "R3": None,
    "R4": "kvarh_q4",
    "PM": "peak_kw",
    "EP": "excess_kw",
}
READING_METHODS: dict[str, ReadingMethod] = {
    "10": "remote",
    "60": "remote",
    "70": "remote",
    "20": "on_site",
    "30": "on_site",
    "50": "on_site",
    "40": "estimated",
    "99": "estimated",
}
UNKNOWN_WHEELS = 99

TAX_CLASSES: dict[str, TaxClass] = {"1": "general", "2": "reduced", "3": "exempt"}

INTEREST = Text("Intereses de demora", "Late-payment interest")
_RECONNECTION = Text("Reconexión", "Reconnection")
_QUALITY = Text("Descuento por calidad de servicio", "Service-quality rebate")
_LATE_SELF_CONSUMPTION = Text(
    "Descuento por retraso en activar el autoconsumo",
    "Discount for the late activation of self-consumption",
)
_OLD_SURCHARGE = Text("Suplemento ya derogado", "Obsolete surcharge")
_REINSTATEMENT = Text("Derechos tras una reposición", "Fee after a reinstatement")

NOT_PASSED_ON = ("88", "89", "90", "91")
CONCEPTS = {
    "01": Text("Indemnización", "Compensation"),
    "02": Text("Derechos de extensión", "Extension fee"),
    "03": Text("Derechos de acceso", "Access fee"),
    "04": Text("Derechos de enganche", "Connection fee"),
    "05": Text("Derechos de verificación", "Verification fee"),
    "06": Text("Depósito de garantía", "Deposit"),
    "07": Text("Gastos de anulación del contrato", "Contract cancellation costs"),
    "08": Text("Actuación en el equipo de medida", "Work on the meter"),
    "09": Text("Reprogramación del equipo de medida", "Reprogramming of the meter"),
    "11": INTEREST,
    "12": Text("Verificación del equipo de medida", "Meter check"),
    "13": _RECONNECTION,
    "15": Text("Gastos de acometida", "Service-line costs"),
    "16": Text("Abono", "Credit"),
    "17": _QUALITY,
    "18": _QUALITY,
    "19": Text("Gastos de reposición", "Replacement costs"),
    "20": Text("Supervisión de instalaciones cedidas", "Supervision of ceded works"),
    "33": _RECONNECTION,
    **{str(code): _OLD_SURCHARGE for code in range(40, 50)},
    "83": Text(
        "Recargo por uso indebido del peaje de recarga",
        "Surcharge for misuse of the vehicle-charging toll",
    ),
    "84": Text("Descuento a consumidores electrointensivos", "Electro-intensive discount"),
    "85": Text(
        "Regularización del descuento a electrointensivos",
        "Settlement of the electro-intensive discount",
    ),
    "86": _LATE_SELF_CONSUMPTION,
    "87": _LATE_SELF_CONSUMPTION,
    **dict.fromkeys(NOT_PASSED_ON, _REINSTATEMENT),
    "92": Text(
        "Descuento de anticipos por capacidad de acceso",
        "Discount of connection-capacity advances",
    ),
}
TOLL_DISCOUNTS = ("84", "85")
PRICED_BY_POWER = ("02", "03")
# Old-style self-consumption data: energies and shares, not money.
INFORMATION_ONLY = frozenset(
    map(str, (*range(51, 57), *range(61, 67), *range(71, 77), 81, 82)),
)
