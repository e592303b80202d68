"""`check_rules`, `run_examples` and `format_rules`."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from tarifdsl.api.inputs import Paths, as_paths
from tarifdsl.base.errors import InputError
from tarifdsl.base.files import atomic_output
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import CONTRACT_KEY
from tarifdsl.engine.rulebook import (
    Rulebook,
    builtin_files,
    overlay_files,
    rule_paths,
    rulebook_with,
)
from tarifdsl.language.definitions import RuleFile, read_source
from tarifdsl.language.source import Diagnostic, RuleError, SourceFile, Span
from tarifdsl.language.syntax import Formula
from tarifdsl.report.diagnostics import RulesReport

_CHECKED = Text(
    "archivos: {files}; errores: {errors}; avisos: {warnings}",
    "files: {files}; errors: {errors}; warnings: {warnings}",
)
_TESTED = Text(
    "ejemplos correctos: {passed}; fallidos: {failed}; reglas sin ejemplo: {unreached}",
    "examples passed: {passed}; failed: {failed}; rules with no example: {unreached}",
)
_FORMATTED = Text(
    "archivos: {files}; reescritos: {changed}", "files: {files}; rewritten: {changed}"
)
_NOT_FORMATTED = Text(
    "archivos: {files}; sin formato: {changed}", "files: {files}; not formatted: {changed}"
)


def files_laid_over(paths: Iterable[Path], without: Iterable[Path] = ()) -> list[RuleFile]:
    """Read the user's rule files once each, leaving out those being written or weighed."""
    left_out = {path.resolve() for path in without}
    files: dict[Path, RuleFile] = {}
    for file in overlay_files(path for path in paths if path.resolve() not in left_out):
        files.setdefault(Path(file.source.name).resolve(), file)
    return [file for path, file in files.items() if path not in left_out]


def check_rules(paths: Paths = (), *, today: date | None = None, full: bool = False) -> RulesReport:
    """Check these files laid over the built-in rules or, with none, the built-in rules.

    Prices that lapse soon after `today` are announced. As text, the warnings about the built-in
    rules are only counted unless `full` is set.
    """
    from tarifdsl.authoring.lint import lint

    overlays = files_laid_over(as_paths(paths))
    rulebook = rulebook_with()
    found: list[Diagnostic] = []
    for files in _each_contract_apart(overlays):
        try:
            rulebook = rulebook_with(files)
            # With contracts alone, the built-in rules are not what is being checked.
            found += lint(rulebook, today or date.today()) if files or not overlays else []
        except RuleError as error:
            found += error.diagnostics
    return _checked(rulebook, overlays, list(dict.fromkeys(found)), not (full or overlays))


def _each_contract_apart(overlays: list[RuleFile]) -> list[list[RuleFile]]:
    """Return the regulation, and then the same with each contract: no two contracts ever meet."""
    contracts = [file for file in overlays if file.norm and file.norm.id == CONTRACT_KEY]
    regulation = [file for file in overlays if not any(file is each for each in contracts)]
    return [regulation, *([*regulation, contract] for contract in contracts)]


def _checked(
    rulebook: Rulebook,
    overlays: list[RuleFile],
    found: Sequence[Diagnostic],
    is_brief: bool = False,
) -> RulesReport:
    errors = sum(diagnostic.is_error for diagnostic in found)
    files = len(builtin_files()) + len(overlays)
    counts = {"files": files, "errors": errors, "warnings": len(found) - errors}
    return RulesReport(rulebook, found, _CHECKED, counts, is_brief)


def run_examples(paths: Paths = ()) -> RulesReport:
    """Run the examples of these files and of the built-in ones, under all of them together.

    A contract's examples alone run with that contract. Warns of the formulas and tables in these
    files, or else of the built-in formulas, that no example reaches.
    """
    from tarifdsl.authoring.coverage import measure_coverage
    from tarifdsl.engine.examples import ExampleResult, run_example

    overlays = files_laid_over(as_paths(paths))
    regulation, *with_contracts = _each_contract_apart(overlays)
    results: list[ExampleResult] = []
    unreached: list[Diagnostic] = []
    try:
        for files in (regulation, *with_contracts):
            rulebook = rulebook_with(files)
            program = rulebook.program
            examples = program.examples
            own = [each for each in program.definitions if each.span.source.layer]
            if files is not regulation:
                examples = [each for each in examples if each.span.source is files[-1].source]
                own = [each for each in own if each.span.source is files[-1].source]
            elif not overlays:
                own = [each for each in program.definitions if isinstance(each, Formula)]
            ran = [run_example(rulebook, example) for example in examples]
            results += ran
            unreached += measure_coverage(ran).unreached(own)
    except RuleError as error:
        return _checked(rulebook_with(), overlays, error.diagnostics)
    failures = [failure for result in results for failure in result.failures]
    failed = sum(bool(result.failures) for result in results)
    counts = {"passed": len(results) - failed, "failed": failed, "unreached": len(unreached)}
    return RulesReport(rulebook, [*unreached, *failures], _TESTED, counts)


def format_rules(paths: Paths = (), *, check: bool = False) -> RulesReport:
    """Rewrite files in the standard layout or, with `check`, report those that are not in it.

    With no paths, `check` looks at the built-in files. A file with a syntax error is left alone.
    """
    from tarifdsl.language.formatter import format_source

    sources, problems = _sources(as_paths(paths), check)
    found: list[Diagnostic] = []
    changed = 0
    for source in sources:
        try:
            if (text := format_source(source)) == source.text:
                continue
            if check:
                found.append(_not_formatted(source, text))
            else:
                write_rule_file(Path(source.name), text)
            changed += 1
        except RuleError as error:
            found += error.diagnostics
        except InputError as error:
            problems.append(error)
    counts = {"files": len(sources), "changed": changed}
    summary = _NOT_FORMATTED if check else _FORMATTED
    return RulesReport(rulebook_with(), found, summary, counts, problems=problems)


def _sources(paths: list[Path], check: bool) -> tuple[list[SourceFile], list[InputError]]:
    if not paths and not check:
        raise InputError(
            Text("no hay nada a lo que dar formato", "there is nothing to format"),
            Text("indique archivos o carpetas de reglas", "name some rule files or folders"),
        )
    sources = [] if paths else [file.source for file in builtin_files()]
    problems = []
    for path in dict.fromkeys(each for named in paths for each in rule_paths(named)):
        try:
            sources.append(read_source(path))
        except InputError as error:
            problems.append(error)
    return sources, problems


def _not_formatted(source: SourceFile, text: str) -> Diagnostic:
    pairs = enumerate(zip(source.text, text, strict=False))
    start = next((at for at, (old, new) in pairs if old != new), min(len(text), len(source.text)))
    return Diagnostic(
        "not-formatted",
        Span(source, start, start),
        Text("el archivo no tiene el formato estándar", "the file is not in the standard layout"),
        Text("ejecute: tarifdsl rules fmt {file}", "run: tarifdsl rules fmt {file}").format(
            file=source.name
        ),
    )


def write_rule_file(path: Path, text: str) -> None:
    """Write UTF-8, keeping an existing file's line ends, its permissions and any link to it."""
    target = path.resolve()
    with atomic_output(target) as partial:
        target.parent.mkdir(parents=True, exist_ok=True)
        exists = target.exists()
        newline = "\r\n" if exists and b"\r" in target.read_bytes() else "\n"
        partial.write_text(text, encoding="utf-8", newline=newline)
        if exists:
            shutil.copymode(target, partial)
