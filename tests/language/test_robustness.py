"""No text makes loading, checking or testing raise: it gets diagnostics, and gets them quickly."""

import time
from datetime import timedelta
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from language.programs import computing_program, mutated, untidy_program
from language.small_rules import HEADING, TODAY, diagnose, errors
from support.cli import run

from tarifdsl.authoring.coverage import measure_coverage
from tarifdsl.authoring.lint import lint
from tarifdsl.engine.examples import run_example
from tarifdsl.engine.rulebook import Rulebook, builtin_files
from tarifdsl.language.definitions import read_rule_file, source_from_text
from tarifdsl.language.program import check_program
from tarifdsl.language.source import RuleError

RANDOMS = st.integers(0, 2**32).map(Random)


def assert_readable(diagnostics):
    for each in diagnostics:
        assert 0 <= each.span.start <= each.span.end <= len(each.span.source.text)
        for language in ("es", "en"):
            assert each.describe(language).startswith(f"{each.span.source.name}:{each.span.line}:")


@given(st.text(), st.booleans())
def test_any_text(text, has_heading):
    assert_readable(diagnose(HEADING * has_heading + text))


@given(RANDOMS)
def test_any_program_of_the_grammar(random):
    assert_readable(diagnose(untidy_program(random)))


@settings(max_examples=150)
@given(RANDOMS)
def test_any_calculation(random):
    assert_readable(diagnose(computing_program(random)))


@settings(max_examples=30)
@given(RANDOMS)
def test_any_mutation_of_a_real_file(random):
    original = random.choice(builtin_files())
    text = mutated(random, original.source.text)
    file = read_rule_file(source_from_text("mutant.tarif", text, 1))
    try:
        rulebook = Rulebook(
            check_program([*(f for f in builtin_files() if f is not original), file])
        )
    except RuleError as error:
        assert_readable(error.diagnostics)
        return
    results = [run_example(rulebook, example) for example in file.examples]
    assert_readable(failure for result in results for failure in result.failures)
    assert_readable(measure_coverage(results).unreached(file.definitions))
    if not file.examples:
        assert_readable(lint(rulebook, TODAY))


def quantity(name, formula):
    return f'quantity {name}\ncite "1"\nis {formula}\n'


def chain(length, step):
    links = (quantity(f"q{n}", step.format(f"q{n - 1}")) for n in range(1, length + 1))
    example = f'example "e"\ngiven tariff 1.0A, 2026-01-01 to 2026-01-01\nexpect q{length} = 1\n'
    return quantity("q0", "1.1") + "".join(links) + example


LIMITS = {
    "brackets a thousand deep": (quantity("x", "(" * 1000 + "1" + ")" * 1000), "too-deep"),
    "calls a thousand deep": (quantity("x", "abs(" * 1000 + "1" + ")" * 1000), "too-deep"),
    "a sum of five thousand": (quantity("x", "1" + " + 1" * 5000), "too-deep"),
    "brackets never closed": (quantity("x", "(" * 5000), "syntax"),
    "a chain of a thousand": (chain(1000, "{}"), "too-deep"),
    "a circle of a thousand": (chain(1000, "{}").replace("1.1", "q1000"), "circular"),
    "a term inside itself": ('term x in EUR\ncite "1"\ninside x\nis 1 EUR\n', "circular"),
    "a term that uses itself": ('term x in EUR\ncite "1"\nis amount(x)\n', "circular"),
    "an enormous power": (quantity("x", "9 ^ 999999999999"), "bad-call"),
    "a computed power": (quantity("x", "9 ^ (9 ^ 4)"), "bad-call"),
    "a tower of small powers": (chain(30, "{} ^ 4"), "example-unusable"),
    "a number of a thousand digits": (quantity("x", "9" * 1000), "number-too-long"),
    "a hundred thousand empty lines": ("\n" * 100_000 + "?", "syntax"),
    "a new rule every day": (
        "".join(quantity(f"q{n}", f"1\nin force from {TODAY + timedelta(n)}") for n in range(600)),
        "too-many-versions",
    ),
    "a very long name": (quantity("x", "y" * 200_000), "unknown-name"),
}


@pytest.mark.parametrize("case", LIMITS)
def test_refused_quickly(case):
    text, code = LIMITS[case]
    start = time.process_time()
    assert errors(text) == [code]
    assert time.process_time() - start < 3


def test_a_chain_that_doubles_at_each_link_is_computed_once():
    assert errors(chain(38, "max({0}, {0})").replace("= 1\n", "= 1.1\n")) == []


def test_the_longest_chain_allowed_runs():
    assert errors(chain(59, "{}").replace("= 1\n", "= 1.1\n")) == []


def test_a_flood_of_errors_is_cut_short():
    assert len(errors("quantity !\n" * 5000)) == 50
    assert len(errors("".join(quantity(f"q{n}", f"r{n}") for n in range(500)))) <= 101
    assert len(errors('table x\ncite "1"\n' + "".join(f"k{n} 1\n" for n in range(2000)))) <= 101


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.tarif"
    path.write_text(HEADING + "# padding\n" * 200_000)
    result = run("rules", "check", path)
    assert result.exit_code == 2
    assert "huge.tarif: is over the limit of 1 MB" in result.stderr
