"""`check_rules` and `run_examples`."""

from __future__ import annotations

from tarifdsl.api.inputs import Paths, as_paths
from tarifdsl.base.text import Text
from tarifdsl.engine.examples import run_example
from tarifdsl.engine.rulebook import builtin_files, overlay_files, rulebook_with
from tarifdsl.language.source import Diagnostic, RuleError
from tarifdsl.report.diagnostics import RulesReport

_CHECKED = Text("{files} archivos, {errors} errores", "{files} files, {errors} errors")
_TESTED = Text(
    "{passed} ejemplos correctos, {failed} fallidos", "{passed} examples passed, {failed} failed"
)


def check_rules(paths: Paths = ()) -> RulesReport:
    """Check the built-in rules with these laid over them, and return all that is wrong."""
    overlays = list(overlay_files(as_paths(paths)))
    diagnostics: tuple[Diagnostic, ...] = ()
    try:
        rulebook = rulebook_with(overlays)
    except RuleError as error:
        rulebook, diagnostics = rulebook_with(), error.diagnostics
    counts = {"files": len(builtin_files()) + len(overlays), "errors": len(diagnostics)}
    return RulesReport(rulebook, diagnostics, _CHECKED, counts)


def run_examples(paths: Paths = ()) -> RulesReport:
    """Run the examples of these files and of the built-in ones, under all of them together."""
    try:
        rulebook = rulebook_with(list(overlay_files(as_paths(paths))))
    except RuleError:
        return check_rules(paths)
    results = [run_example(rulebook, example) for example in rulebook.program.examples]
    failed = sum(bool(result.failures) for result in results)
    failures = (failure for result in results for failure in result.failures)
    return RulesReport(
        rulebook, failures, _TESTED, {"passed": len(results) - failed, "failed": failed}
    )
