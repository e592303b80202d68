"""`write_study` and `write_claim`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from tarifdsl.api.audits import audit_inputs
from tarifdsl.api.inputs import (
    Hints,
    PathLike,
    Paths,
    PricesLike,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_rulebook,
    as_supplies,
)
from tarifdsl.api.optima import (
    DEFAULT_STEP_KW,
    Kilowatts,
    Limit,
    optimum_of,
    requests_by_supply,
    required_readings,
    search_options,
)
from tarifdsl.audit.auditor import Audited
from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import atomic_output
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.readings import Register
from tarifdsl.report.optima import Optima

if TYPE_CHECKING:
    from tarifdsl.optimize.optimizer import SearchOptions
    from tarifdsl.report.study.results import Claim, Study
    from tarifdsl.report.study.supply import SupplyStudy


def write_study(
    supply: SuppliesLike,
    readings: ReadingsLike,
    output: PathLike,
    *,
    invoices: Paths = (),
    language: Language = "es",
    rules_on: date | None = None,
    step_kw: Kilowatts = DEFAULT_STEP_KW,
    min_kw: Limit = None,
    max_kw: Limit = None,
    prices: PricesLike = None,
    rules: RulesLike = None,
    hints: Hints = None,
) -> Study:
    """Write the study of some supplies as an `.html` page or an `.xlsx` workbook.

    It has their bills, their optimum as `optimize_power` finds it, and the audit of any
    `invoices`. What cannot be used goes to `problems`, and the rest is still written.
    """
    from tarifdsl.report.study.document import Document
    from tarifdsl.report.study.results import Claim, Study

    path = _output(output, (".html", ".htm", ".xlsx"))
    if language not in ("es", "en"):
        raise InputError(Text("el idioma debe ser es o en", "the language must be es or en"))
    options = search_options(step_kw, min_kw, max_kw)
    rulebook, supplies = as_rulebook(rules), as_supplies(supply)
    read = required_readings(readings, rulebook, supplies, hints)
    studies, refusals, problems = [], [], list(read.problems)
    for each in requests_by_supply(rulebook, supplies, read, rules_on):
        study, problem = (None, each) if isinstance(each, InputError) else _study(*each, options)
        studies += [study] if study else []
        problems += [problem] if problem else []
        refusals += [problem.message] if study and problem else []
    audited: list[Audited] = []
    claim = None
    if invoices:
        audited, faults, _ = audit_inputs(rulebook, invoices, read, supplies, hints, prices)
        # The readings are there for the study, so they need not cover the invoices' days.
        unused = [fault for fault in faults if fault.origin is None]
        faults = [fault for fault in faults if fault not in unused]
        claim = Claim(rulebook, audited, faults, [fault.message for fault in unused])
    optima = Optima(rulebook, (s.optimum for s in studies if s.optimum), problems, read.notes)
    result = Study(rulebook, optima, claim, path if studies else None)
    if studies:
        remarks = [*(problem.message for problem in result.problems), *read.notes]
        document = Document(rulebook, studies, audited, claim, rules_on, remarks, refusals)
        with atomic_output(path) as partial:
            if path.suffix.lower() == ".xlsx":
                from tarifdsl.report.study.workbook import write_workbook

                write_workbook(document, partial, language)
            else:
                from tarifdsl.report.study.page import write_page

                write_page(document, partial, language)
    return result


def write_claim(
    invoices: Paths,
    output: PathLike,
    readings: ReadingsLike = None,
    *,
    supply: SuppliesLike | None = None,
    prices: PricesLike = None,
    rules: RulesLike = None,
    hints: Hints = None,
) -> Claim:
    """Audit invoices and write the claim letter, in Spanish, as `.docx`, `.html` or `.txt`.

    Only errors in the customer's favour are claimed. With none, no file is written.
    """
    from tarifdsl.report.study import letter
    from tarifdsl.report.study.formulas import norm_titles
    from tarifdsl.report.study.results import Claim

    path, rulebook = _output(output, (".docx", ".html", ".htm", ".txt")), as_rulebook(rules)
    audited, problems, notes = audit_inputs(rulebook, invoices, readings, supply, hints, prices)
    claim = Claim(rulebook, audited, problems, notes)
    if claim.invoices:
        titles = norm_titles({each.rulebook or rulebook for each in audited})
        letters = letter.letters(claim.audit, claim.invoices, titles)
        with atomic_output(path) as partial:
            if path.suffix.lower() == ".docx":
                from tarifdsl.report.study.word import write_word

                write_word(letters, partial)
            elif path.suffix.lower() == ".txt":
                letter.write_text(letters, partial)
            else:
                letter.write_html(letters, partial)
        claim.output = path
    return claim


def _study(
    rulebook: Rulebook,
    requests: Sequence[BillRequest],
    registers: Sequence[Register],
    options: SearchOptions,
) -> tuple[SupplyStudy | None, InputError | None]:
    """A supply that cannot be optimised still has its bills to show, if any can be worked out."""
    from tarifdsl.optimize.pricing import errors_of
    from tarifdsl.optimize.sweep import pricer_of, sweep
    from tarifdsl.report.study.supply import study_supply

    optimum = optimum_of(rulebook, requests, registers, options)
    try:
        billing = Billing(rulebook, requests, checks=True)
        if not isinstance(optimum, InputError):
            curve = sweep(pricer_of(rulebook, requests, optimum), optimum)
            return study_supply(billing, optimum, curve), None
        if errors_of(billing) or billing.lack["toll_power"].all():
            return None, optimum
        return study_supply(billing, None, ()), optimum
    except InputError as error:
        return None, error


def _output(output: PathLike, suffixes: Collection[str]) -> Path:
    if (path := Path(output)).suffix.lower() not in suffixes:
        raise InputError(
            Text("no se conoce ese tipo de archivo", "that kind of file is not known"),
            Text("use un nombre acabado en {ends}", "use a name that ends in {ends}").format(
                ends=", ".join(suffix for suffix in suffixes if suffix != ".htm")
            ),
            Origin(str(path)),
        )
    return path
