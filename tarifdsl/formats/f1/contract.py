"""The supply's contract as the invoice states it."""

from __future__ import annotations

from itertools import pairwise

from tarifdsl.base.text import Text
from tarifdsl.formats.f1 import codes
from tarifdsl.formats.f1.node import Node, shown
from tarifdsl.formats.f1.power import PowerSegment
from tarifdsl.formats.f1.values import thousandth
from tarifdsl.model.supply import DEFAULT_TERRITORY, Change, Fact, Supply


def read_tariff(details: Node) -> codes.Tariff:
    code = details.code("TarifaATRFact", 3)
    if tariff := codes.TARIFFS.get(code):
        return tariff
    if code in codes.OLD_TARIFFS:
        cause = Text(
            "la tarifa {code} es anterior a junio de 2021",
            "tariff {code} is from before June 2021",
        )
        hint = Text(
            "solo se revisan las tarifas TD (018 a 029); revise esta factura a mano",
            "only the TD tariffs (018 to 029) are checked; check this invoice by hand",
        )
    else:
        cause = Text("código de tarifa desconocido «{code}»", "unknown tariff code '{code}'")
        hint = Text(
            "<TarifaATRFact> debe ir de 018 a 029; si el código es nuevo, actualice tarifdsl",
            "<TarifaATRFact> must be 018 to 029; if the code is new, update tarifdsl",
        )
    raise details.error(cause.format(code=shown(code)), hint, at="TarifaATRFact")


def read_territory(general: Node, notes: list[Text]) -> str | None:
    if address := general.optional_child("DireccionSuministro"):
        if territory := codes.TERRITORIES.get(address.optional_code("Provincia", 2) or ""):
            return territory
        postcode = address.optional_code("CodPostal", 5) or ""
        if len(postcode) == 5 and postcode.isdigit() and postcode[:2] in codes.TERRITORIES:
            return codes.TERRITORIES[postcode[:2]]
    notes.append(
        Text(
            "ni la provincia ni el código postal indican el territorio: se supone la península",
            "neither the province nor the postcode gives the territory: the mainland is assumed",
        )
    )
    return None


def read_supply(
    details: Node,
    tariff: codes.Tariff,
    territory: str | None,
    cups: str,
    power: Node | None,
    segments: list[PowerSegment],
    self_consumption: Node | None,
) -> Supply:
    facts = _metering_facts(details) | _self_consumption_facts(details, self_consumption)
    if power and power.flag("PenalizacionNoICP"):
        facts["no_breaker_penalty"] = True
    if details.flag("DuracionInfAnio"):
        facts["short_contract"] = True
    if segments and ("short_contract" in facts or any(each.surcharge for each in segments)):
        facts["stated_surcharge"] = segments[0].surcharge
    changes = []
    for before, after in pairwise(segments):
        changed: dict[str, Fact] = {}
        if after.contracted_kw != before.contracted_kw:
            changed["contracted_kw"] = after.contracted_kw
        if after.surcharge != before.surcharge:
            changed["stated_surcharge"] = after.surcharge
        if changed:
            changes.append(Change(after.span[0], changed))
    return Supply(
        tariff.name,
        segments[0].contracted_kw if segments else (),
        territory or DEFAULT_TERRITORY,
        cups,
        facts,
        tuple(changes),
        origin=details.origin,
    )


def _metering_facts(details: Node) -> dict[str, Fact]:
    facts: dict[str, Fact] = {}
    if code := details.optional_code("TipoPM", 2):
        if code not in codes.METER_TYPES:
            raise details.unusable("TipoPM", Text("de 01 a 05", "01 to 05"))
        facts["meter_type"] = codes.METER_TYPES[code]
    if code := details.optional_code("ModoControlPotencia", 1):
        if code not in codes.CONTROLS:
            raise details.unusable("ModoControlPotencia", Text("1 o 2", "1 or 2"))
        facts["control"] = codes.CONTROLS[code]
    if details.flag("MarcaMedidaConPerdidas"):
        facts["metered_with_losses"] = True
        if (volt_amperes := details.optional_number("VAsTrafo")) is not None:
            facts["transformer_kva"] = thousandth(volt_amperes)
        if (percent := details.optional_number("PorcentajePerdidas")) is not None:
            facts["loss_percent"] = percent
    if details.optional_code("IndicativoCurvaCarga", 2) == codes.PROFILED_CURVE:
        facts["profiled_curve"] = True
    return facts


def _self_consumption_facts(details: Node, block: Node | None) -> dict[str, Fact]:
    code = details.optional_code("TipoAutoconsumo", 2)
    if code in codes.NO_SELF_CONSUMPTION and block is None:
        return {}
    facts: dict[str, Fact] = {"self_consumption": True}
    schemes = block.filled("DatosCAU") if block else []
    if code in codes.COLLECTIVE_SELF_CONSUMPTION or any(each.flag("Colectivo") for each in schemes):
        facts["collective_self_consumption"] = True
    return facts
