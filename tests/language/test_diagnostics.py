"""Each diagnostic has a tiny file in diagnostics/, beside its exact text in both languages.

After changing a message, refresh the texts with this, and read the diff:

    REFRESH=1 pytest tests/language/test_diagnostics.py
"""

import ast
import os
from pathlib import Path

import pytest
from language.small_rules import diagnose
from support.shared import ROOT

import tarifdsl
from tarifdsl.api.rules import format_rules

FOLDER = Path(__file__).with_name("diagnostics")
CODES = sorted({path.name.partition(".")[0] for path in FOLDER.glob("*.tarif")})
PACKAGE = Path(tarifdsl.__file__).parent


@pytest.mark.parametrize("code", CODES)
def test_exact_message(code, monkeypatch):
    monkeypatch.chdir(FOLDER)
    names = sorted((path.name for path in FOLDER.glob(f"{code}.*tarif")), key=len)
    if code == "not-formatted":
        found = format_rules(names, check=True).diagnostics
    else:
        found = diagnose(*(Path(name).read_text("utf-8") for name in names), names=names)
    assert {each.code for each in found if each.is_error} <= {code}
    (diagnostic,) = [each for each in found if each.code == code]
    text = f"{diagnostic.describe('en')}\n\n{diagnostic.describe('es')}\n"
    expected = FOLDER / f"{code}.txt"
    if os.environ.get("REFRESH"):
        expected.write_text(text, "utf-8")
    assert text == expected.read_text("utf-8")


def test_every_code_has_a_file_and_is_in_the_reference():
    sources = [path.read_text("utf-8") for path in PACKAGE.rglob("*.py") if "lsp" not in path.parts]
    calls = [
        node
        for source in sources
        if "tarifdsl.language.source" in source
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Fault", "Diagnostic")
    ]
    assert sorted({call.args[0].value for call in calls}) == CODES
    reference = (ROOT / "docs" / "language.md").read_text("utf-8")
    assert [code for code in CODES if f"`{code}`" not in reference] == []
