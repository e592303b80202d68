"""`audit_invoices`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tarifdsl.api.contracts import Contracts
from tarifdsl.api.inputs import (
    Hints,
    Paths,
    PricesLike,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_paths,
    as_prices,
    as_readings,
    as_rulebook,
    as_supplies,
)
from tarifdsl.audit.auditor import Audited, audit, unreadable
from tarifdsl.audit.evidence import Holdings
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import check_supply
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.formats.invoices import read_invoices
from tarifdsl.model.invoice import Invoice
from tarifdsl.model.readings import Readings
from tarifdsl.model.supply import Supply
from tarifdsl.report.audits import Audit


def audit_invoices(
    invoices: Paths,
    readings: ReadingsLike = None,
    *,
    supply: SuppliesLike | None = None,
    prices: PricesLike = None,
    rules: RulesLike = None,
    hints: Hints = None,
) -> Audit:
    """Audit invoice files, folders and archives, against readings and supplies where given.

    An invoice that cannot be read gets the verdict `unreadable`, and the others go on.
    """
    rulebook = as_rulebook(rules)
    audited, problems, notes = audit_inputs(rulebook, invoices, readings, supply, hints, prices)
    used = {each.rulebook for each in audited if each.rulebook} - {rulebook}
    return Audit(
        used.pop() if len(used) == 1 else rulebook,
        (each.result for each in audited),
        problems,
        notes,
    )


def audit_inputs(
    rulebook: Rulebook,
    paths: Paths,
    readings: ReadingsLike,
    supply: SuppliesLike | None,
    hints: Hints,
    prices: PricesLike = None,
) -> tuple[list[Audited], list[InputError], Sequence[Text]]:
    market, contracts = as_prices(prices), Contracts(rulebook)
    supplies, problems = [], list(market.problems)
    for each in as_supplies(supply):
        try:
            bound, rules = contracts.bind(each)
            check_supply(rules, bound)
            supplies.append((bound, rules))
        except InputError as error:
            problems.append(error)
    found = list(read_invoices(as_paths(paths)))
    invoices = [each for each in found if isinstance(each, Invoice)]
    read = as_readings(readings, rulebook, (i.supply for i in invoices if i.supply), hints)
    holdings = Holdings(rulebook, invoices, supplies, read, market)
    results = iter(audit(rulebook, invoices, holdings))
    audited = [next(results) if isinstance(each, Invoice) else unreadable(each) for each in found]
    problems += [each for each in found if isinstance(each, InputError)]
    problems += read.problems if read else ()
    problems += _unused(holdings, invoices, [each for each, _ in supplies], read)
    return audited, problems, read.notes if read else ()


def _unused(
    holdings: Holdings,
    invoices: Sequence[Invoice],
    supplies: Sequence[Supply],
    read: Readings | None,
) -> Iterator[InputError]:
    """Some of a folder may be for other invoices, but not all of it."""
    if supplies and invoices and not holdings.supply_used:
        yield InputError(
            Text("el suministro no es el de ninguna factura", "the supply is that of no invoice"),
            Text("revise su «cups»", "check its 'cups'"),
            supplies[0].origin,
        )
    if read and not read.problems and not holdings.readings_used and holdings.complaint:
        hint = Text("aporte las de su CUPS y fechas", "give those of its CUPS and dates")
        yield InputError(holdings.complaint, hint)
