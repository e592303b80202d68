"""Rule files laid over `base.tarif` instead of the built-in rules."""

from datetime import date
from functools import cache
from pathlib import Path

from tarifdsl.authoring.coverage import measure_coverage
from tarifdsl.authoring.lint import lint
from tarifdsl.engine.examples import run_example
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.definitions import read_rule_file, read_source, source_from_text
from tarifdsl.language.program import check_program
from tarifdsl.language.source import RuleError

HEADING = 'norm "NEW" "New"\nin force from 2026-01-01\n'
TODAY = date(2026, 6, 1)


@cache
def base():
    source = read_source(Path(__file__).with_name("base.tarif"), 0, "base.tarif")
    return Rulebook(check_program([read_rule_file(source)]))


def load(*texts, names=("new.tarif", "newer.tarif")):
    sources = [source_from_text(names[n], text, n + 1) for n, text in enumerate(texts)]
    return Rulebook(check_program([*base().program.files, *map(read_rule_file, sources)]))


def diagnose(*texts, **options):
    """Return all that `rules check` and `rules test` would say."""
    try:
        rulebook = load(*texts, **options)
    except RuleError as error:
        return list(error.diagnostics)
    results = [run_example(rulebook, example) for example in rulebook.program.examples]
    own = [each for each in rulebook.program.definitions if each.span.source.layer]
    return [
        *lint(rulebook, TODAY, base()),
        *(failure for result in results for failure in result.failures),
        *measure_coverage(results).unreached(own),
    ]


def errors(text):
    return [each.code for each in diagnose(HEADING + text) if each.is_error]
