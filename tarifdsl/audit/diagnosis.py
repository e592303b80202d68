"""Naming the cause of a wrong amount, by running the same rules with one thing changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from tarifdsl.audit.alternatives import Alternative, amounts_of
from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.audit.printed import lines_total, rounding_room, wrong_price, wrong_quantity
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.language.syntax import EVERY_ROW, Formula, Mistake, Table
from tarifdsl.model.days import count_days

_MULTIPLES = (2, 3, 10, 1000)


@dataclass(frozen=True, slots=True)
class Cause:
    """Terms whose causes name the same `fault`, such as a day too many, make one finding."""

    code: str
    text: Text
    fault: str = ""


Suspect = tuple[Cause, BillRequest]


def diagnose(case: CaseFile, terms: Sequence[str], computed: Computed, expected: Decimal) -> Cause:
    billed, request = case.billed_for(terms), computed.request
    days = request.first_day, request.last_day
    room = sum(rounding_room(case, term, days) for term in terms) + case.tolerance
    for times in _MULTIPLES:
        if expected and abs(billed - expected * times) <= min(
            case.tolerance * times, abs(expected) / 500
        ):
            text = Text("se cobra {n} veces el importe", "{n} times the amount is billed")
            return _reproduced(case, terms, computed, Decimal(0)) or Cause(
                "multiple", text.format(n=times)
            )
    # A near match is evidence only where it is much nearer than the right amount is.
    if cause := _reproduced(case, terms, computed, min(room, abs(billed - expected) / 4)):
        return cause
    if not billed:
        return Cause("not_billed", Text("el término no se facturó", "the term was not billed"))
    # A surcharge is not on the lines, so they do not add up to the amount even when it is right.
    is_plain = "toll_power" not in terms or "stated_surcharge" not in request.supply.facts
    for term in terms:
        total = lines_total(case, term)
        if total is not None and abs(total - case.billed_for([term])) > room and is_plain:
            text = Text("sus propias líneas suman {total} €", "its own lines add up to {total} €")
            return Cause("arithmetic", text.format(total=total))
    for term in terms:
        if price := wrong_price(case, term, computed):
            return Cause("price", price)
        if quantity := wrong_quantity(case, term, computed):
            return Cause("quantity", quantity, "quantity")
    if not is_plain and (surcharge := request.supply.facts["stated_surcharge"]):
        text = Text(
            "el recargo del {n} % no es el que corresponde", "a surcharge of {n}% is not due"
        )
        return Cause("short_contract_surcharge", text.format(n=surcharge))
    if lines_total(case, terms[0]) == billed and all(n.price for n in case.lines(terms[0])):
        text = Text(
            "sus líneas cuadran, pero su precio o su cantidad no son los debidos",
            "its lines add up, but their price or quantity is not the one due",
        )
        return Cause("unexplained", text)
    return Cause(
        "unexplained",
        Text("ningún error habitual da el importe facturado", "no usual mistake gives that amount"),
    )


def _reproduced(
    case: CaseFile, terms: Sequence[str], computed: Computed, room: Decimal
) -> Cause | None:
    billed = case.billed_for(terms)
    suspects = list(_suspects(case, terms, computed))
    amounts = amounts_of(case, terms, [Alternative(request) for _, request in suspects])
    misses = [
        (abs(amount - billed), position)
        for position, amount in enumerate(amounts)
        # Many changes make a term vanish, so a zero points at none of them.
        if amount and abs(amount - billed) <= room
    ]
    matching = [suspects[position] for _, position in sorted(misses)]
    # Two years' prices can come to the same total; the printed ones tell them apart.
    for cause, request in matching if len(matching) > 1 else ():
        if not wrong_price(case, terms[0], Computed.alone(case.rulebook, request)):
            return cause
    return matching[0][0] if matching else None


def _suspects(case: CaseFile, terms: Sequence[str], computed: Computed) -> Iterator[Suspect]:
    request, rulebook = computed.request, case.rulebook
    uses = {use for term in terms for use in computed.billing.uses(computed.index, term)}
    used = {name for _, name, _ in uses}
    yield from _other_days(request)
    yield from _other_dates(case, terms, computed, {n for kind, n, _ in uses if kind == "table"})
    if not any(term in rulebook.names.groups.get("access", ()) for term in terms):
        return
    for name in sorted({slot[1] for slot in rulebook.program.slots if slot[0] == "mistake"}):
        mistake = rulebook.in_force(Mistake, "mistake", name, request.last_day)
        if mistake and any(span.text in used for span, _ in mistake.takes):
            variant = request.variant
            for span, value in mistake.takes:
                variant = variant.setting(span.text, value.word or value.values)
            cause = Cause(name, mistake.label or Text.same(name), name)
            yield cause, replace(request, variant=variant)
    for choice, text in (
        ("tariff", Text("se usaron los precios de {name}", "billed with the prices of {name}")),
        ("territory", Text("se usó el calendario de {name}", "billed with the calendar of {name}")),
    ):
        for option in rulebook.names.values[choice].options:
            cause = Cause(f"other_{choice}", text.format(name=option), option)
            yield cause, replace(request, variant=request.variant.setting(choice, option))


def _other_days(request: BillRequest) -> Iterator[Suspect]:
    days = count_days(request.first_day, request.last_day)
    for more, text in (
        (1, Text("se cobra un día de más", "a day too many is billed")),
        (-1, Text("se cobra un día de menos", "a day too few is billed")),
    ):
        if days + more < 1:
            continue
        cause, step = Cause("day_count", text, "day_count"), timedelta(more)
        yield (
            cause,
            replace(request, variant=request.variant.setting("days", (Fraction(days + more),))),
        )
        yield cause, _moved(request, request.first_day - step, request.last_day)
        yield cause, _moved(request, request.first_day, request.last_day + step)


def _moved(request: BillRequest, first_day: date, last_day: date) -> BillRequest:
    registers = (
        replace(
            register,
            first_day=first_day if register.first_day == request.first_day else register.first_day,
            last_day=last_day if register.last_day == request.last_day else register.last_day,
        )
        for register in request.registers
    )
    kept = tuple(register for register in registers if register.first_day <= register.last_day)
    return replace(request, first_day=first_day, last_day=last_day, registers=kept)


def _other_dates(
    case: CaseFile, terms: Sequence[str], computed: Computed, tables: set[str]
) -> Iterator[Suspect]:
    """Yield the other versions of the terms' prices and formulas, the nearest in time first."""
    request, scope = computed.request, computed.billing.whole(computed.index)[0].scope
    definitions = sorted(
        case.rulebook.program.definitions, key=lambda d: abs(d.first_day - request.first_day)
    )
    formulas = [
        d for d in definitions if isinstance(d, Formula) and d.kind == "term" and d.name in terms
    ]
    tables = tables | set(terms)
    for formula in formulas if len(formulas) > len(terms) else ():
        tables |= {n.name for e in formula.expressions() for n in e.walk() if n.op == "name"}
    versions = {
        (table.first_day, table.norm.id)
        for table in definitions
        if isinstance(table, Table)
        and table.name in tables
        and {scope.table_key(table.name), EVERY_ROW} & table.rows.keys()
    }
    prices = Text(
        "se usaron los precios de {year}, de {norm}", "billed with the {year} prices of {norm}"
    )
    formula_of = Text(
        "se usó la fórmula vigente desde el {day}, de {norm}",
        "billed with the formula in force from {day}, of {norm}",
    )
    dated = [
        (day, prices.format(year=day.year, norm=norm))
        for day, norm in sorted(versions, key=lambda v: (abs(v[0] - request.first_day), v))
    ]
    for day, text in dated:
        yield Cause("other_prices", text, f"prices of {day.year}"), _on(request, prices_on=day)
    for formula in formulas if len(formulas) > len(terms) else ():
        day = formula.first_day
        text = formula_of.format(day=day, norm=formula.norm.id)
        yield Cause("other_formula", text), _on(request, formulas_on=day)
        for priced, also in dated:
            both = Cause("other_formula", Text.join("; ", [text, also]))
            yield both, _on(request, prices_on=priced, formulas_on=day)


def _on(
    request: BillRequest, prices_on: date | None = None, formulas_on: date | None = None
) -> BillRequest:
    variant = replace(request.variant, prices_on=prices_on, formulas_on=formulas_on)
    return replace(request, variant=variant)
