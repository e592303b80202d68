"""The audit of a set of invoices, from their ledger to each one's verdict."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import cast

from tarifdsl.audit.casefile import TAX, TOTAL, CaseFile, Computed, Evidence
from tarifdsl.audit.corrections import contract_correction, reading_correction, sequence_correction
from tarifdsl.audit.curves import curve_correction, usable_curve
from tarifdsl.audit.evidence import Holdings
from tarifdsl.audit.ledger import Standing, standings
from tarifdsl.audit.lines import check_line_days, check_lines, list_unruled
from tarifdsl.audit.meters import ENERGY
from tarifdsl.audit.revision import Correction, as_measured
from tarifdsl.audit.stated import stated_request, term_registers
from tarifdsl.audit.supplier import check_against_distributor, check_stated_parts, energy_readings
from tarifdsl.audit.taxes import (
    TAXES,
    check_at_stated_rates,
    check_derived,
    check_summary,
    check_without_rules,
    derived_terms,
)
from tarifdsl.audit.terms import TermJudge
from tarifdsl.audit.totals import check_tax_base, check_total
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import CENT, NO_EUROS
from tarifdsl.model.days import count_days
from tarifdsl.model.finding import Finding, InvoiceAudit, Severity, Verdict
from tarifdsl.model.invoice import Invoice
from tarifdsl.model.supply import Supply

_SEVERITIES = ("error", "warning", "note")
_CORRECT_IT = Text(
    "«tarifdsl extract» escribe lo leído para que lo corrija",
    "'tarifdsl extract' writes out what was read for you to correct",
)
_READ_IN_PART = Text(
    "hay diferencias que solo la factura entera puede probar",
    "there are differences that only the whole invoice can prove",
)
_REFUND = Text(
    "es un abono, y sus signos no son fiables", "this is a refund, whose signs are unreliable"
)
_READ_FROM_TEXT = Text(
    "que sea PVPC se deduce del texto", "that this is PVPC is deduced from the text"
)


@dataclass(frozen=True, slots=True)
class Audited:
    """An invoice's result, and what its right amounts were computed from."""

    result: InvoiceAudit
    request: BillRequest | None = None
    rulebook: Rulebook | None = None


def unreadable(error: InputError, file: str = "", number: str | None = None) -> Audited:
    finding = Finding("unreadable", "warning", error.message)
    name = file or (error.origin.file if error.origin else "")
    return Audited(InvoiceAudit(name, number, None, "unreadable", None, (finding,)))


def audit(rulebook: Rulebook, invoices: Sequence[Invoice], holdings: Holdings) -> list[Audited]:
    """Return a result for each invoice, in the same order."""
    ledger = standings(invoices)
    batches: dict[Rulebook, dict[int, tuple[Standing, Evidence]]] = defaultdict(dict)
    for position, each in enumerate(ledger):
        held = holdings.evidence(each.invoice, each.previous, each.distributor_invoice)
        batches[held.rulebook or rulebook][position] = each, held
    results: dict[int, Audited] = {}
    for rules, batch in batches.items():
        results.update(zip(batch, _audit_together(rules, list(batch.values())), strict=True))
    return [results[position] for position in range(len(ledger))]


def _audit_together(
    rulebook: Rulebook, batch: Sequence[tuple[Standing, Evidence]]
) -> list[Audited]:
    """Bill the invoices as one batch. If one of them spoils it, halve it to leave that one out."""
    try:
        cases = [CaseFile(rulebook, _as_issued(each.invoice), held) for each, held in batch]
        requests = {n: request for n, case in enumerate(cases) if (request := _request(case))}
        stated = Billing(rulebook, list(requests.values()), checks=True)
        measured = Billing(rulebook, [as_measured(each) for each in requests.values()], terms=())
        places = {n: index for index, n in enumerate(requests)}
        results = []
        for n, (case, (standing, _)) in enumerate(zip(cases, batch, strict=True)):
            if n in places:
                bills = Computed(stated, places[n]), Computed(measured, places[n])
                overcharge = _examine(case, standing, *bills)
            else:
                overcharge = _examine_fees(case)
            results.append(Audited(_conclude(case, standing, overcharge), case.request, rulebook))
        return results
    except InputError as error:
        if len(batch) == 1:
            return [unreadable(error, batch[0][0].invoice.file, batch[0][0].invoice.number)]
    half = len(batch) // 2
    return _audit_together(rulebook, batch[:half]) + _audit_together(rulebook, batch[half:])


def _is_refund(invoice: Invoice) -> bool:
    """Distributors sign these as they please, so only their sizes can be checked."""
    if invoice.kind == "normal" or invoice.total >= 0:
        return False
    signs = {term.amount > 0 for term in invoice.terms if term.amount}
    return invoice.kind == "cancelling" or len(signs) == 1


def _as_issued(invoice: Invoice) -> Invoice:
    """A refund is checked as the charge that it mirrors."""
    if not _is_refund(invoice):
        return invoice
    if sum(term.amount for term in invoice.terms) > 0:
        return replace(invoice, total=-invoice.total)
    terms = tuple(
        replace(
            term,
            amount=-term.amount,
            lines=tuple(
                replace(
                    line,
                    amount=line.amount and -line.amount,
                    quantity=line.quantity and abs(line.quantity),
                )
                for line in term.lines
            ),
        )
        for term in invoice.terms
    )
    return replace(invoice, total=-invoice.total, terms=terms)


def _request(case: CaseFile) -> BillRequest | None:
    invoice, held, f1 = case.invoice, case.evidence.supply, case.evidence.distributor_invoice
    if invoice.first_day is None or invoice.last_day is None:
        return None
    days, supply = (invoice.first_day, invoice.last_day), invoice.supply
    if invoice.issuer == "supplier":
        supply = _best_known(supply, held or (f1.supply if f1 else None), invoice.territory)
        has_readings = case.evidence.curve or case.evidence.registers
        if f1 and not has_readings and energy_readings(case):
            energy = term_registers(CaseFile(case.rulebook, f1, Evidence()), "toll_energy", days)
            witness = tuple(replace(register, quantity=ENERGY) for register in energy)
            case.evidence = replace(case.evidence, registers=witness)
        if invoice.fidelity == "extracted":
            case.doubts["pvpc"] = _READ_FROM_TEXT
    return stated_request(case, supply, days) if supply else None


def _best_known(stated: Supply | None, held: Supply | None, territory: str | None) -> Supply | None:
    """Fill in what a supplier's invoice leaves unsaid of the supply."""
    if stated is None or held is None:
        return stated or held
    return replace(
        stated,
        territory=territory or held.territory,
        contracted_kw=stated.contracted_kw or held.contracted_kw * (held.tariff == stated.tariff),
    )


def _examine_fees(case: CaseFile) -> Decimal:
    """With no supply or no days the rules cannot be run, and only arithmetic is left."""
    case.tolerance = CENT
    unruled = [term for term in case.billed if term not in TAXES]
    check_lines(case, unruled)
    list_unruled(case, unruled)
    check_without_rules(case)
    return _add_up(case)


def _add_up(case: CaseFile) -> Decimal:
    if case.invoice.partial or case.invoice.fidelity == "summary":
        return NO_EUROS
    check_tax_base(case)
    return check_total(case)


def _check_derived(case: CaseFile, stated: Computed, final: BillRequest) -> None:
    invoice, derived = case.invoice, derived_terms(case, stated)
    if invoice.fidelity == "summary" and not invoice.partial:
        check_summary(case, stated)
    elif invoice.partial:
        for term in filter(case.billed.__contains__, TAXES):
            check_at_stated_rates(case, term)
    elif TAX not in derived:
        check_without_rules(case)
    else:
        for term in derived:
            check_derived(case, term, stated, final)


def _examine(case: CaseFile, standing: Standing, stated: Computed, measured: Computed) -> Decimal:
    case.tolerance = measured.quantity("amount_tolerance")[0] or NO_EUROS
    request = stated.request
    corrections: list[Correction] = []

    def correct(correction: Correction | None) -> None:
        nonlocal request
        if correction:
            corrections.append(correction)
            request = correction.request

    curve = None
    # What an adjustment bills is not what the meter or the curve show for its days.
    if case.invoice.kind in ("complementary", "regularising"):
        reason = Text(
            "la factura ajusta otras: sus cantidades se toman como vienen",
            "the invoice adjusts others: its quantities are taken as stated",
        )
        case.leave(None, reason, blocks=False)
    else:
        correct(reading_correction(case, request, measured))
        correct(sequence_correction(case, request))
        correct(contract_correction(case, request))
        curve = usable_curve(case, request)
        correct(curve_correction(case, request, stated, curve))
    stages = [stated, *(Computed.alone(case.rulebook, each.request) for each in corrections)]
    lacks_registers = stages[-1].amount(stated.billing.terms) is None
    case.request = replace(request, curve=curve) if lacks_registers else request
    settled = {*TAXES, *derived_terms(case, stated), *check_against_distributor(case)}
    if case.invoice.issuer == "distributor":
        settled -= set(TAXES[:1])
    TermJudge(case, stages, corrections, curve).judge_all(settled)
    _check_derived(case, stated, case.request)
    # A price that no rule gives is taken as billed, or as corrected, to explain the taxes on it.
    unruled = case.billed.keys() - {term for term in stated.billing.terms if stated.has(term)}
    case.request = replace(
        case.request, amounts={t: case.right.get(t, case.billed[t]) for t in unruled}
    )
    check_line_days(case)
    check_stated_parts(case, stated)
    _report_checks(case, stated)
    _report_readings(case, standing, measured)
    return _add_up(case)


def _report_checks(case: CaseFile, stated: Computed) -> None:
    for check in stated.billing.broken_checks(stated.index):
        if check.severity == "unchecked":
            case.leave(check.term, check.message, blocks=False)
            continue
        # A warning about a charge leaves it in doubt. A cycle's own invoice is owed however late.
        is_about_all = check.term == TOTAL and case.invoice.kind != "normal"
        if check.severity == "warning" and (is_about_all or case.billed.get(check.term or "")):
            case.leave(check.term, check.message)
        severity = cast("Severity", check.severity)
        case.findings.append(
            Finding(
                check.name, severity, check.message, check.term, check.period, source=check.source
            )
        )


def _report_readings(case: CaseFile, standing: Standing, measured: Computed) -> None:
    invoice, request = case.invoice, measured.request
    days = count_days(request.first_day, request.last_day)
    if invoice.stated_days not in (None, days):
        message = Text(
            "la factura dice {stated} días y sus fechas dan {days}",
            "the invoice says {stated} days and its dates give {days}",
        )
        case.remark("stated_days", "warning", message.format(stated=invoice.stated_days, days=days))
    if any(reading.closing_method == "estimated" for reading in invoice.meter_readings):
        run = standing.estimates_in_a_row
        if run >= measured.convention("estimates_in_a_row"):
            message = Text(
                "{n} facturas seguidas con lectura estimada", "{n} estimated invoices in a row"
            )
            case.remark("estimates_in_a_row", "warning", message.format(n=run))
        else:
            message = Text("la lectura final es estimada", "the closing reading is estimated")
            case.remark("estimated_reading", "note", message)


def _conclude(case: CaseFile, standing: Standing, overcharge: Decimal) -> InvoiceAudit:
    invoice = standing.invoice
    for note in invoice.notes:
        case.remark("assumption", "note", note)
    if invoice.partial:
        case.leave(None, Text.join("; ", [invoice.partial, _CORRECT_IT]))
    # What was not read whole, or only sums an invoice up, can raise a doubt but not accuse.
    is_refund = _is_refund(invoice) and not standing.is_void
    if (invoice.partial or invoice.fidelity == "summary" or is_refund) and case.has_errors:
        case.leave(None, _REFUND if is_refund else _READ_IN_PART)
        overcharge = NO_EUROS
        case.findings = [
            replace(f, severity="warning") if f.severity == "error" else f for f in case.findings
        ]
    findings, is_open = case.findings, any(each.blocks for each in case.unchecked)
    was_wrong = case.has_errors
    if standing.is_void or standing.is_copy:
        findings = [replace(f, severity="note") if f.severity == "error" else f for f in findings]
        overcharge = sum((f.difference or NO_EUROS for f in standing.findings), NO_EUROS)
    findings = sorted([*standing.findings, *findings], key=lambda f: _SEVERITIES.index(f.severity))
    verdict: Verdict = "incomplete" if is_open else "ok"
    if any(f.severity == "error" for f in findings) or (standing.is_copy and was_wrong):
        verdict = "discrepancy"
    return InvoiceAudit(
        file=invoice.file,
        number=invoice.number,
        cups=invoice.cups,
        verdict=verdict,
        overcharge=overcharge,
        findings=tuple(findings),
        unchecked=tuple(case.unchecked),
        terms=tuple(case.terms),
        tariff=invoice.supply.tariff if invoice.supply else None,
        first_day=invoice.first_day,
        last_day=invoice.last_day,
        issued=invoice.issued,
        compared_with_readings=case.compared_with_readings,
        counted=not (standing.is_copy or standing.is_void) or bool(overcharge),
    )
