"""One invoice under audit, and what has been found about it so far."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import NO_EUROS, term_order
from tarifdsl.model.finding import Finding, Severity, TermAudit, Unchecked
from tarifdsl.model.invoice import Invoice, InvoiceLine
from tarifdsl.model.market import PriceSeries
from tarifdsl.model.readings import Curve, Register
from tarifdsl.model.supply import Supply

TAX = "vat"
TOTAL = "total"
DIFFERS = Text(
    "{label}: se facturan {billed} € y corresponden {expected} €",
    "{label}: {billed} € billed where {expected} € is due",
)


@dataclass(frozen=True, slots=True)
class Evidence:
    """What the user holds beside an invoice. `complaint` says why readings given do not serve."""

    supply: Supply | None = None
    curve: Curve | None = None
    registers: tuple[Register, ...] = ()
    complaint: Text | None = None
    previous: Invoice | None = None
    distributor_invoice: Invoice | None = None
    """The F1 of the same supply and days as a supplier's invoice."""
    prices: Mapping[str, PriceSeries] = field(default_factory=dict)
    rulebook: Rulebook | None = None
    """The rules with the supply's contract laid over them."""


@dataclass(frozen=True, slots=True)
class Computed:
    """One bill of a batch."""

    billing: Billing
    index: int

    @classmethod
    def alone(
        cls, rulebook: Rulebook, request: BillRequest, terms: Iterable[str] | None = None
    ) -> Computed:
        return cls(Billing(rulebook, [request], None if terms is None else set(terms)), 0)

    @property
    def request(self) -> BillRequest:
        return self.billing.requests[self.index]

    def has(self, term: str) -> bool:
        return term in self.billing.present and bool(self.billing.present[term][self.index])

    def is_inside(self, term: str) -> bool:
        return bool(self.billing.inside[term][self.index])

    def amount(self, terms: Iterable[str]) -> Decimal | None:
        total = NO_EUROS
        for term in terms:
            if (amount := self.billing.amount(self.index, term)) is None:
                return None
            total += amount
        return total

    def quantity(self, name: str) -> list[Decimal | None]:
        return self.billing.quantity(self.index, name)

    def convention(self, name: str) -> Decimal:
        """Return one of the audit's own settings, such as a tolerance, from the rules."""
        return self.quantity(name)[0] or Decimal(0)


@dataclass
class CaseFile:
    rulebook: Rulebook
    invoice: Invoice
    evidence: Evidence
    findings: list[Finding] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)
    terms: list[TermAudit] = field(default_factory=list)
    right: dict[str, Decimal] = field(default_factory=dict)
    """The right amount of each term that an error finding changes."""
    doubts: dict[str, Text] = field(default_factory=dict)
    """Why a register, by its quantity, is too unsure to accuse anyone with."""
    tolerance: Decimal = NO_EUROS
    compared_with_readings: bool = False
    request: BillRequest | None = None
    """What the right amounts were computed from."""

    @cached_property
    def billed(self) -> Mapping[str, Decimal]:
        amounts: dict[str, Decimal] = {}
        for term in sorted(self.invoice.terms, key=lambda term: term_order(term.term)):
            amounts[term.term] = amounts.get(term.term, NO_EUROS) + term.amount
        return amounts

    def billed_for(self, terms: Iterable[str]) -> Decimal:
        return sum((self.billed.get(term, NO_EUROS) for term in terms), NO_EUROS)

    def lines(self, term: str) -> list[InvoiceLine]:
        return [line for each in self.invoice.terms if each.term == term for line in each.lines]

    @property
    def energy_term(self) -> str:
        """The term that remarks on the kWh go to."""
        return "energy" if "energy" in self.billed else "toll_energy"

    @property
    def has_errors(self) -> bool:
        return any(finding.severity == "error" for finding in self.findings)

    def difference(
        self, code: str, term: str, expected: Decimal, cause: Text, billed: Decimal | None = None
    ) -> Finding:
        """Return an error finding on a term's amount."""
        billed = self.billed_for([term]) if billed is None else billed
        label = self.rulebook.term_label(term)
        message = Text.join(
            ": ", [DIFFERS.format(label=label, billed=billed, expected=expected), cause]
        )
        return Finding(code, "error", message, term, None, billed, expected, self.tolerance, cause)

    def remark(self, code: str, severity: Severity, message: Text, term: str | None = None) -> None:
        self.findings.append(Finding(code, severity, message, term))

    def leave(self, term: str | None, reason: Text, blocks: bool = True) -> None:
        if (unchecked := Unchecked(term, reason, blocks)) not in self.unchecked:
            self.unchecked.append(unchecked)
