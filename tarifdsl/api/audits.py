"""`audit_invoices`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

from tarifdsl.api.contracts import Contracts
from tarifdsl.api.groups import Remarks, Share, meter_data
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
    is_no_readings,
    usable_supplies,
)
from tarifdsl.audit.auditor import Audited, audit, unreadable
from tarifdsl.audit.evidence import Holdings
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import check_supply
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.formats.invoices import read_invoices
from tarifdsl.formats.sources import Source
from tarifdsl.model.finding import InvoiceAudit
from tarifdsl.model.invoice import Invoice
from tarifdsl.model.market import MarketPrices
from tarifdsl.model.readings import Readings
from tarifdsl.model.supply import Supply, supply_point
from tarifdsl.portfolio import roster
from tarifdsl.portfolio.invoice_files import InvoiceFiles, Place, read_all
from tarifdsl.portfolio.meter_data import MeterData
from tarifdsl.portfolio.roster import Census, Roster
from tarifdsl.portfolio.run import Run
from tarifdsl.report.audits import Audit
from tarifdsl.report.summary import Summary

_STAGE = Text("Revisando suministros", "Auditing supplies")


def audit_invoices(
    invoices: Paths,
    readings: ReadingsLike = None,
    *,
    supply: SuppliesLike | None = None,
    prices: PricesLike = None,
    rules: RulesLike = None,
    hints: Hints = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Audit:
    """Audit invoice files, folders and archives, against readings and supplies where given.

    An invoice that cannot be read gets the verdict `unreadable`, and the others go on.
    The work runs on `jobs` processes, or on the Dask cluster whose `scheduler` is at that address.
    """
    return run_audit(Run(jobs, scheduler), invoices, readings, supply, prices, rules, hints)


def run_audit(
    run: Run,
    invoices: Paths,
    readings: ReadingsLike,
    supply: SuppliesLike | None,
    prices: PricesLike,
    rules: RulesLike,
    hints: Hints,
) -> Audit:
    rulebook, market = as_rulebook(rules), as_prices(prices)
    supplies, unusable = usable_supplies(supply)
    remarks, use = Remarks(rulebook), _Use()
    remarks.add([*market.problems, *unusable])
    has_readings = not is_no_readings(readings)
    summary = Summary(has_readings)
    with run:
        # Readings need the territories, and a supply with no CUPS needs the count to be sure.
        in_full = has_readings or any(not each.cups for each in supplies)
        files = InvoiceFiles(as_paths(invoices), run, in_full)
        piles = Roster(files.points)
        data = meter_data(run, rulebook, piles, readings, files.territories.items(), hints)
        remarks.add(problem for _, problem in sorted(files.unreadable, key=itemgetter(0)))
        if data:
            remarks.add(data.problems, data.notes)

        def results() -> Iterator[tuple[Place, InvoiceAudit]]:
            yield from ((place, unreadable(error).result) for place, error in files.unreadable)
            for share, used in _over_groups(run, rulebook, files, piles, supplies, data, market):
                use.add(used)
                yield from remarks.take(share)

        kept = run.keep_in_order(summary.counting(results()))
    use.readings |= bool(data and data.problems)
    remarks.add(use.complaints())
    return Audit(remarks.rulebook, kept, remarks.problems, remarks.notes, summary)


@dataclass
class _Use:
    """Whether the supplies and the readings given served for any invoice."""

    invoices: bool = False
    first_supply: Supply | None = None
    supplies: bool = False
    readings: bool = False
    complaint: Text | None = None

    def add(self, other: _Use) -> None:
        self.invoices |= other.invoices
        self.first_supply = self.first_supply or other.first_supply
        self.supplies |= other.supplies
        self.readings |= other.readings
        self.complaint = other.complaint or self.complaint

    def complaints(self) -> Iterator[InputError]:
        """Some of a folder may be for other invoices, but not all of it."""
        if self.first_supply and self.invoices and not self.supplies:
            yield InputError(
                Text(
                    "el suministro no es el de ninguna factura", "the supply is that of no invoice"
                ),
                Text("revise su «cups»", "check its 'cups'"),
                self.first_supply.origin,
            )
        if not self.readings and self.complaint:
            hint = Text("aporte las de su CUPS y fechas", "give those of its CUPS and dates")
            yield InputError(self.complaint, hint)


_Outcome = tuple[Share[tuple[Place, InvoiceAudit]], _Use]


def _over_groups(
    run: Run,
    rulebook: Rulebook,
    files: InvoiceFiles,
    piles: Roster,
    supplies: Sequence[Supply],
    data: MeterData | None,
    market: MarketPrices,
) -> Iterator[_Outcome]:
    points, size = files.points, roster.SUPPLIES_IN_A_PILE
    by_pile = defaultdict(list)
    for supply in supplies:  # One with no invoice is still checked, with the first group.
        by_pile[piles.pile_of(supply_point(supply.cups or "")) or 0].append(supply)

    def weight(pile: int) -> int:
        return files.weight(points[pile * size :][:size]) + (data.weight(pile) if data else 0)

    def task(group: range) -> Callable[[], _Outcome]:
        own = [supply for pile in group for supply in by_pile[pile]]
        items = files.of(points[group.start * size : group.stop * size])
        read, census = (data.of(group), data.census) if data else (None, Census())
        return partial(_audit_group, Contracts(rulebook, own), items, own, read, market, census)

    groups = list(piles.groups(weight))
    run.progress(_STAGE, 0, len(points))
    for group, outcome in zip(groups, run.results(map(task, groups)), strict=True):
        yield outcome
        run.progress(_STAGE, min(group.stop * size, len(points)), len(points))


def _audit_group(
    contracts: Contracts,
    items: list[tuple[Place, Source | Invoice]],
    supplies: Sequence[Supply],
    read: Callable[[], Readings] | None,
    market: MarketPrices,
    census: Census,
) -> _Outcome:
    placed, readings = read_all(items), read() if read else None
    found = [each for _, each in placed]
    audited, problems, use = _audit_found(contracts, found, supplies, readings, market, census)
    used = {each.rulebook for each in audited if each.rulebook} - {contracts.regulation}
    results = [(place, each.result) for (place, _), each in zip(placed, audited, strict=True)]
    notes = list(readings.notes) if readings else []
    return Share(results, problems, notes, [rules.overlay_texts for rules in used][:2]), use


def _audit_found(
    contracts: Contracts,
    found: Sequence[Invoice | InputError],
    supplies: Iterable[Supply],
    read: Readings | None,
    market: MarketPrices,
    census: Census,
) -> tuple[list[Audited], list[InputError], _Use]:
    usable, problems = [], []
    for supply in supplies:
        try:
            bound, rules = contracts.bind(supply)
            check_supply(rules, bound)
            usable.append((bound, rules))
        except InputError as error:
            problems.append(error)
    invoices = [each for each in found if isinstance(each, Invoice)]
    holdings = Holdings(contracts.regulation, invoices, usable, read, market)
    # Other groups' readings are not here, but a complaint names whose they are.
    for owner in [*census.named, *[None] * census.is_ambiguous]:
        holdings.curves.setdefault(owner, [])
    results = iter(audit(contracts.regulation, invoices, holdings))
    audited = [next(results) if isinstance(each, Invoice) else unreadable(each) for each in found]
    problems += [each for each in found if isinstance(each, InputError)]
    problems += read.problems if read else ()
    # Where a meter file is at fault, that says why no readings served.
    is_explained = holdings.readings_used or bool(read and read.problems)
    first_supply = usable[0][0] if usable else None
    use = _Use(bool(invoices), first_supply, holdings.supply_used, is_explained, holdings.complaint)
    return audited, problems, use


def audit_inputs(
    rulebook: Rulebook,
    paths: Paths,
    readings: ReadingsLike,
    supply: SuppliesLike | None,
    hints: Hints,
    prices: PricesLike = None,
) -> tuple[list[Audited], list[InputError], Sequence[Text]]:
    """Audit all as one group in memory, for callers that go on to use each invoice's request."""
    market, (supplies, unusable) = as_prices(prices), usable_supplies(supply)
    found = list(read_invoices(as_paths(paths)))
    stated = (each.supply for each in found if isinstance(each, Invoice) and each.supply)
    read = as_readings(readings, rulebook, stated, hints)
    audited, faults, use = _audit_found(
        Contracts(rulebook), found, supplies, read, market, Census()
    )
    problems = [*market.problems, *unusable, *faults, *use.complaints()]
    return audited, problems, read.notes if read else ()
