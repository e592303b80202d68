"""The tutorial is followed step by step, and the reference's snippets are run."""

import re
import shlex
from pathlib import Path

from support.cli import run, run_json

from tarifdsl import load_rules
from tarifdsl.engine.examples import run_example
from tarifdsl.language.expressions import FUNCTIONS
from tarifdsl.language.names import BUILT_IN
from tarifdsl.language.parser import keywords
from tarifdsl.language.units import UNIT_NAMES

DOCS = Path(__file__).parents[2] / "docs"
_FENCE = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def assert_shown(command, lines):
    """Each line of the page is a line of the output, whatever its spacing; `...` is anything."""
    result = run(*shlex.split(command)[1:])
    assert result.exit_code == 0, f"{command}\n{result.output}"
    printed = [" ".join(line.split()) for line in result.stdout.splitlines()]
    for line in lines:
        pattern = ".*".join(re.escape(part.strip()) for part in line.split("..."))
        assert any(re.fullmatch(pattern, each) for each in printed), f"{line}\n{result.stdout}"


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = 0
    for kind, name, body in _FENCE.findall((DOCS / "resolutions.md").read_text("utf-8")):
        if kind != "console":
            Path(name).write_text(body, "utf-8")
            continue
        for step in body.replace("\\\n", "").split("$ ")[1:]:
            command, *lines = step.splitlines()
            assert_shown(command, lines)
            commands += 1
    assert commands > 10


def test_the_snippets_of_the_reference_make_a_working_file(tmp_path):
    snippets = [body for _, _, body in _FENCE.findall((DOCS / "language.md").read_text("utf-8"))]
    path = tmp_path / "fee.tarif"
    path.write_text("\n".join(snippets), "utf-8")
    assert run_json("rules", "fmt", "--check", path)["ok"]
    assert run_json("rules", "check", path)["ok"]
    rulebook = load_rules(path)
    examples = rulebook.program.files[-1].examples
    assert [run_example(rulebook, example).failures for example in examples] == [(), ()]


def test_the_reference_names_every_word_of_the_language():
    text = (DOCS / "language.md").read_text("utf-8")
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))
    words = set(re.findall(r"\w+|[%€]", code))
    assert [w for w in (*keywords(), *FUNCTIONS, *BUILT_IN, *UNIT_NAMES) if w not in words] == []
