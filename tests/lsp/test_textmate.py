import json
import re
from pathlib import Path

import pytest

from tarifdsl.language.expressions import FUNCTIONS
from tarifdsl.language.parser import BLOCK_KEYWORDS, keywords
from tarifdsl.language.units import UNIT_NAMES

FOLDER = Path(__file__).parents[2] / "editors" / "vscode"
(ENTRY,) = json.loads((FOLDER / "package.json").read_text("utf-8"))["contributes"]["grammars"]
GRAMMAR = json.loads((FOLDER / ENTRY["path"]).read_text("utf-8"))


def scopes(line):
    """As in TextMate, the leftmost match wins, and of those the first pattern."""
    rules = GRAMMAR["patterns"]
    anything = re.compile("|".join(f"(?P<r{n}>{rule['match']})" for n, rule in enumerate(rules)))
    found = {match.group(): rules[int(match.lastgroup[1:])] for match in anything.finditer(line)}
    return {
        text: rule.get("name", "heading").removesuffix(".tarif") for text, rule in found.items()
    }


def test_a_line():
    assert scopes('  when tariff = 2.0TD is max(days, 1.5 EUR/kWh) "a # b" # 2026-01-01') == {
        **dict.fromkeys(("when", "tariff", "is"), "keyword.control"),
        "=": "keyword.operator",
        "2.0TD": "constant.language",
        "max": "support.function",
        "days": "variable.other",
        "1.5": "constant.numeric",
        "EUR/kWh": "support.type.unit",
        '"a # b"': "string.quoted.double",
        "# 2026-01-01": "comment.line.number-sign",
    }


@pytest.mark.parametrize(
    ("words", "line", "scope"),
    [
        (BLOCK_KEYWORDS, "{}", "heading"),
        (sorted(set(keywords()) - {"yes", "no"}), " {}", "keyword.control"),
        (FUNCTIONS, " {}(", "support.function"),
        (UNIT_NAMES, " 1 {}", "support.type.unit"),
    ],
)
def test_the_grammar_keeps_up_with_the_language(words, line, scope):
    assert [word for word in words if scopes(line.format(word)).get(word) != scope] == []
