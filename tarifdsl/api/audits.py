"""`audit_invoices`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tarifdsl.api.inputs import (
    Hints,
    Paths,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_paths,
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
    rules: RulesLike = None,
    hints: Hints = None,
) -> Audit:
    """Audit invoice files, folders and archives, against readings and supplies where given.

    An invoice that cannot be read gets the verdict `unreadable`, and the others go on.
    """
    rulebook = as_rulebook(rules)
    audited, problems, notes = audit_inputs(rulebook, invoices, readings, supply, hints)
    return Audit(rulebook, (each.result for each in audited), problems, notes)


def audit_inputs(
    rulebook: Rulebook,
    paths: Paths,
    readings: ReadingsLike,
    supply: SuppliesLike | None,
    hints: Hints,
) -> tuple[list[Audited], list[InputError], Sequence[Text]]:
    supplies, problems = [], []
    for each in as_supplies(supply):
        try:
            check_supply(rulebook, each)
            supplies.append(each)
        except InputError as error:
            problems.append(error)
    found = list(read_invoices(as_paths(paths)))
    invoices = [each for each in found if isinstance(each, Invoice)]
    read = as_readings(readings, rulebook, (i.supply for i in invoices if i.supply), hints)
    holdings = Holdings(rulebook, invoices, supplies, read)
    results = iter(audit(rulebook, invoices, holdings))
    audited = [next(results) if isinstance(each, Invoice) else unreadable(each) for each in found]
    problems += [each for each in found if isinstance(each, InputError)]
    problems += read.problems if read else ()
    problems += _unused(holdings, invoices, supplies, read)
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
