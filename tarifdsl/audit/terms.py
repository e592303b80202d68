"""Judging each term of an invoice. One fault gives one error, on the term where it starts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from tarifdsl.audit.alternatives import (
    Alternative,
    amounts_of,
    closest_alternative,
    note_alternative,
    unofficial_price,
)
from tarifdsl.audit.casefile import DIFFERS, CaseFile, Computed
from tarifdsl.audit.curves import is_coarse, nudged
from tarifdsl.audit.diagnosis import Cause, diagnose
from tarifdsl.audit.lines import check_lines, follow_discounts, list_unruled, rescaled
from tarifdsl.audit.printed import differing_period, lines_total, rounding_room
from tarifdsl.audit.revision import Correction
from tarifdsl.audit.stated import NO_SPLIT, given_quantity
from tarifdsl.base.text import Text
from tarifdsl.engine.trace import rests_on_guesswork, steps, trace_term
from tarifdsl.language.formulas import SHARED_BY_DAYS
from tarifdsl.model.bill import CENT, NO_EUROS, term_order
from tarifdsl.model.finding import Finding, Severity, TermAudit
from tarifdsl.model.readings import Curve

_AS_PRINTED = Text("con los precios tal como se imprimen", "with the prices as they are printed")
_WITHIN_THE_CURVE = Text("dentro de la resolución de la curva", "within the curve's resolution")
_COARSE = Text(
    "la factura no trae el registro, y una curva horaria solo da un mínimo",
    "the invoice lacks the register, and an hourly curve gives only a lower bound",
)
_ON_TOP = Text(
    "la diferencia es un concepto añadido, que el archivo del contrato no recoge",
    "the difference is an added item, which the contract file does not cover",
)
_ADJUSTS = Text(
    "la factura ajusta otras, y este término no se puede recalcular por sí solo",
    "the invoice adjusts others, and this term cannot be recomputed on its own",
)


@dataclass(frozen=True, slots=True)
class Item:
    """What is compared as one: a term, or those of which only the sum is known."""

    name: str
    terms: tuple[str, ...]


def items_of(case: CaseFile, stated: Computed) -> Iterator[Item]:
    """Yield the terms that the rules compute for this invoice from its quantities."""
    formulas, rounds = case.rulebook.names.terms, case.rulebook.program.rounds
    due = [
        term
        for term in stated.billing.terms
        if stated.has(term) and not stated.is_inside(term) and not rounds["term", term]
    ]
    sums = {term: tuple(part.text for part in formulas[term].stands_for) for term in due}
    inside = {part for parts in sums.values() for part in parts}
    for term in due:
        if term not in inside:
            yield Item(term, (*sums[term], term))


class TermJudge:
    """`stages` are the bills as the invoice states it and after each correction in turn."""

    def __init__(
        self,
        case: CaseFile,
        stages: Sequence[Computed],
        corrections: Sequence[Correction],
        curve: Curve | None,
    ) -> None:
        self.case = case
        self.stages = stages
        self.corrections = corrections
        self.curve = curve
        self._moved: dict[int, list[Finding]] = defaultdict(list)
        self._faults: dict[object, list[Finding]] = defaultdict(list)

    def judge_all(self, settled: Collection[str]) -> None:
        """Record the findings on every term but the `settled` ones."""
        case = self.case
        items = [item for item in items_of(case, self.stages[0]) if item.name not in settled]
        unpriced = []
        for item in items:
            expected = self._judge(item)
            if expected or any(term in case.billed for term in item.terms):
                case.terms.append(TermAudit(item.name, case.billed_for(item.terms), expected))
            if expected is None and item.name in case.billed:
                unpriced.append(item.name)
        judged = {*settled, *(term for item in items for term in item.terms)}
        unruled = [term for term in case.billed if term not in judged]
        check_lines(case, unruled + unpriced * (case.invoice.issuer == "supplier"))
        for term in unruled if self.corrections else ():
            self._follow_lines(term)
        if "discount" in unruled:
            follow_discounts(case)
        list_unruled(case, unruled)
        for position, correction in enumerate(self.corrections):
            if moved := self._moved[position]:
                self._report(moved)
            else:
                finding = Finding(correction.code, "warning", correction.message)
                self.case.findings.append(replace(finding, cause=correction.cause))
        for findings in self._faults.values():
            self._report(findings)

    def _follow_lines(self, term: str) -> None:
        """Bill the corrected quantities at the invoice's own prices."""
        case, formula = self.case, self.case.rulebook.names.terms.get(term)
        if formula is None or formula.line_quantity is None:
            return
        before = case.right.get(term, case.billed[term])
        amounts = [rescaled(case, term, self.stages[0].request, s.request) for s in self.stages[1:]]
        if amounts[-1] != before:
            position = next(n for n, amount in enumerate(amounts) if amount != before)
            correction = self.corrections[position]
            source = case.rulebook.names.declarations[formula.line_quantity.name].citation
            finding = case.difference(
                correction.code, term, amounts[-1], correction.message, before
            )
            self._moved[position].append(
                replace(finding, cause=correction.cause, period=correction.period, source=source)
            )
            case.right[term] = amounts[-1]

    def _report(self, findings: list[Finding]) -> None:
        first, *others = sorted(findings, key=lambda finding: term_order(finding.term or ""))
        effects = {each.term or "": each.difference or NO_EUROS for each in others}
        self.case.findings.append(replace(first, also_affects=effects))

    def _judge(self, item: Item) -> Decimal | None:
        """Return the amount due, or None where it cannot be told."""
        case, billed = self.case, self.case.billed_for(item.terms)
        if case.invoice.kind in ("complementary", "regularising") and not billed:
            return None
        final = self._with_curve_if_needed(item, self.stages[-1])
        expected = final.amount(item.terms)
        if expected is None:
            self._leave_unknown(item, final)
            return None
        if billed == expected:
            if expected and final.request.curve is None:
                self._warn_of_prices(item, final)
            return expected
        for position, stage in enumerate(self.stages[:-1]):
            if stage.amount(item.terms) == billed:
                return self._follow(item, position, Alternative(stage.request))
        for position in reversed(range(len(self.stages))):
            stage = final if position == len(self.corrections) else self.stages[position]
            if (accepted := self._accepted(item, stage)) is None:
                continue
            if stage is final:
                self._note(item, final, *accepted)
                return expected if abs(accepted[1] - billed) else billed
            return self._follow(item, position, accepted[0])
        return self._accuse(item, final, expected)

    def _with_curve_if_needed(self, item: Item, stage: Computed) -> Computed:
        if self.curve is None or stage.amount(item.terms) is not None:
            return stage
        return Computed.alone(self.case.rulebook, replace(stage.request, curve=self.curve))

    def _leave_unknown(self, item: Item, final: Computed) -> None:
        """A term that is not billed overcharges nobody, unless every invoice must have it."""
        reasons = (final.billing.unknown(final.index, term) for term in item.terms)
        formula = self.case.rulebook.names.terms[item.name]
        is_due = formula.line_price and not self.case.invoice.partial
        blocks = bool(self.case.billed_for(item.terms) or is_due)
        self.case.leave(item.terms[0], next(filter(None, reasons)).reason, blocks)

    def _tolerance(self, item: Item) -> Decimal:
        """Where only a sum is known, each line was rounded twice and we can round it only once."""
        lines = self.case.lines(item.terms[0]) if len(item.terms) > 1 else []
        return max(self.case.tolerance, CENT * sum(bool(line.quantity) for line in lines))

    def _accepted(self, item: Item, stage: Computed) -> tuple[Alternative, Decimal] | None:
        case, request = self.case, stage.request
        billed, expected = case.billed_for(item.terms), stage.amount(item.terms)
        if expected is None:
            return None
        default = Alternative(request)
        if billed == expected or len(item.terms) > 1:
            return (default, expected) if abs(billed - expected) <= self._tolerance(item) else None
        fine = self.curve if self.curve and not is_coarse(self.curve, stage) else None
        # Rounding must not excuse a small amount at a price that is plainly another.
        is_mispriced = unofficial_price(case, item.name, stage) is not None
        closest = (
            None if is_mispriced else closest_alternative(case, item.terms, stage, fine, billed)
        )
        if closest and closest[1] == billed:
            return closest
        if abs(billed - expected) <= case.tolerance:
            return default, expected
        if is_mispriced:
            return None
        if closest and abs(closest[1] - billed) <= case.tolerance:
            return closest
        room = rounding_room(case, item.name, (request.first_day, request.last_day))
        has_prices = case.rulebook.names.terms[item.name].line_price is not None
        if has_prices and lines_total(case, item.name) == billed and abs(billed - expected) <= room:
            return Alternative(request, (_AS_PRINTED,)), billed
        # The curve that a user downloads is not quite the one that hourly prices were put on.
        if request.curve and request.prices and "hourly_price" in self._names_used(item, stage):
            room += abs(expected) * stage.convention("curve_tolerance") / 100
            if abs(billed - expected) <= room + case.tolerance:
                return Alternative(request, (_WITHIN_THE_CURVE,)), billed
        if request.curve and fine:
            ends = [Alternative(replace(request, curve=nudged(fine, step))) for step in (-1, 1)]
            low, high = amounts_of(case, item.terms, ends)
            if self._rests_on_demand(item, stage) and (low or 0) <= billed <= (high or 0):
                return Alternative(request, (_WITHIN_THE_CURVE,)), billed
        return None

    def _rests_on_demand(self, item: Item, stage: Computed) -> bool:
        givens = self.case.rulebook.givens
        names = self._names_used(item, stage) & givens.keys()
        return any(givens[name].spread not in ("", SHARED_BY_DAYS) for name in names)

    def _names_used(self, item: Item, stage: Computed) -> set[str]:
        return {name for t in item.terms for _, name, _ in stage.billing.uses(stage.index, t)}

    def _finding(
        self, code: str, severity: Severity, item: Item, stage: Computed, expected: Decimal
    ) -> Finding:
        case, billed = self.case, self.case.billed_for(item.terms)
        lines = [line for term in item.terms for line in stage.billing.lines(stage.index, term)]
        sources = [line.source for line in lines if line.amount] or [n.source for n in lines]
        label = case.rulebook.term_label(item.name)
        return Finding(
            code,
            severity,
            DIFFERS.format(label=label, billed=billed, expected=expected),
            item.terms[0],
            differing_period(case, item.terms, stage),
            billed,
            expected,
            self._tolerance(item),
            source="; ".join(dict.fromkeys(p for source in sources for p in source.split("; "))),
        )

    def _note(self, item: Item, stage: Computed, alternative: Alternative, amount: Decimal) -> None:
        case = self.case
        if not alternative.choices:
            finding = self._finding("rounding", "note", item, stage, amount)
            cause = Text("redondeo, dentro de la tolerancia", "rounding, within the tolerance")
            case.findings.append(replace(finding, cause=cause))
            self._warn_of_prices(item, stage)
            return
        note_alternative(case, item.terms[0], alternative)

    def _warn_of_prices(self, item: Item, stage: Computed) -> None:
        if len(item.terms) == 1 and (text := unofficial_price(self.case, item.name, stage)):
            self.case.remark("printed_price", "warning", text, item.name)

    def _follow(self, item: Item, position: int, alternative: Alternative) -> Decimal | None:
        """The term is right for what the invoice starts from: put its difference down to that."""
        case, billed = self.case, self.case.billed_for(item.terms)
        later = [self._with_curve_if_needed(item, stage) for stage in self.stages[position + 1 :]]
        variant = alternative.request.variant
        ways = [Alternative(replace(stage.request, variant=variant)) for stage in later]
        amounts = amounts_of(case, item.terms, ways)
        if (right := amounts[-1]) is None or self._is_lower_bound(item, later[-1]):
            case.leave(item.terms[0], _COARSE)
            return None
        step = next((n for n, amount in enumerate(amounts) if amount != billed), 0)
        correction = self.corrections[position + step]
        finding = self._finding(correction.code, "error", item, later[-1], right)
        self._moved[position + step].append(
            replace(
                finding,
                message=Text.join(". ", [finding.message, correction.message]),
                cause=correction.cause,
                period=correction.period,
            )
        )
        case.right[item.terms[0]] = case.billed_for(item.terms[:1]) + right - billed
        return right

    def _is_lower_bound(self, item: Item, stage: Computed) -> bool:
        curve = stage.request.curve
        return bool(curve and is_coarse(curve, stage) and self._rests_on_demand(item, stage))

    def _doubt(self, item: Item, final: Computed) -> Text | None:
        """Say why a difference on this term proves nothing, if it does not."""
        case = self.case
        traces = [trace_term(final.billing, final.index, term) for term in item.terms]
        if self._is_lower_bound(item, final):
            return _COARSE
        plain = [t.amount for t in case.invoice.terms if t.term == item.name and not t.label]
        if plain and abs(sum(plain, -(final.amount(item.terms) or Decimal(0)))) <= case.tolerance:
            return _ON_TOP
        if case.invoice.kind in ("complementary", "regularising") and (
            given_quantity(case.rulebook, item.name) is None
            or len(final.billing.stretches(final.index, "term", item.name)) > 1
        ):
            return _ADJUSTS
        if weak := next(filter(None, map(rests_on_guesswork, traces)), None):
            return Text(
                "«{label}» no está confirmado en su fuente ({source})",
                "'{label}' is not confirmed in its source ({source})",
            ).format(label=weak.label or weak.name, source=weak.source)
        givens = case.rulebook.givens
        used = [givens[s.name].key for t in traces for s in steps(t) if s.name in givens]
        doubts = [case.doubts[key] for key in used if key in case.doubts]
        # How the energy is split does not matter where every period has the same price.
        if len({line.price for line in final.billing.lines(final.index, item.name)}) == 1:
            doubts = [doubt for doubt in doubts if doubt != NO_SPLIT]
        return next(iter(doubts), None)

    def _accuse(self, item: Item, final: Computed, expected: Decimal) -> Decimal | None:
        case = self.case
        finding = self._finding("wrong_amount", "error", item, final, expected)
        billed, formula = case.billed_for(item.terms), case.rulebook.names.terms[item.name]
        if case.invoice.partial and not billed:
            return None
        # A supplier may absorb a cost, fold it into its price, or pass it on later.
        may_omit = not billed or "optional" in formula.part_of
        if case.invoice.issuer == "supplier" and may_omit and billed < expected:
            case.findings.append(replace(finding, code="billed_less", severity="warning"))
            return billed
        if doubt := self._doubt(item, final):
            case.findings.append(replace(finding, code="unproven", severity="warning", cause=doubt))
            case.leave(item.terms[0], doubt)
            return None
        term, cause = self._locate(item, final, expected)
        code = cause.code if cause.code != "unexplained" else finding.code
        message = Text.join(": ", [finding.message, cause.text])
        finding = replace(finding, code=code, term=term, message=message, cause=cause.text)
        self._faults[cause.fault or item.name].append(finding)
        case.right[term] = case.billed_for([term]) + expected - case.billed_for(item.terms)
        return expected

    def _locate(self, item: Item, final: Computed, expected: Decimal) -> tuple[str, Cause]:
        """Of the terms behind a sum, blame one whose own amount gives a mistake away."""
        cause = diagnose(self.case, item.terms, final, expected)
        for term in item.terms[:-1] if cause.code in ("arithmetic", "unexplained", "price") else ():
            own = diagnose(self.case, [term], final, NO_EUROS)
            if own.code in ("arithmetic", "other_prices"):
                return term, own
        return item.terms[0], cause
