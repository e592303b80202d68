import codecs
import re
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from language.programs import untidy_program
from support.cli import run, run_json

from tarifdsl import InputError
from tarifdsl.engine.rulebook import builtin_folder
from tarifdsl.language import formatter
from tarifdsl.language.definitions import source_from_text
from tarifdsl.language.parser import Node, parse_blocks

UNTIDY = """

# About the file.


   norm   "N"  "T"
  in force from 2027-01-01
# About x.
quantity x in kW# trailing
when(a>1)and not b
cite "art.  1"
      # About the result.
is max( a,-b )*t[ k ]
+ 2kW


otherwise is - 1
   # Left over.


table t in EUR
P1 P2
2.0 TD 1,5 -
# Between rows.
a,b 10.25 3 # last
"""
TIDY = """\
# About the file.

norm "N" "T"
in force from 2027-01-01

# About x.
quantity x in kW  # trailing
  when (a > 1) and not b
    cite "art.  1"
    # About the result.
    is max(a, -b) * t[k]
      + 2 kW

  otherwise is -1
  # Left over.

table t in EUR
          P1     P2
  2.0 TD  1,5    -
  # Between rows.
  a, b    10.25  3  # last
"""


def formatted(text):
    return formatter.format_source(source_from_text("x.tarif", text))


def tree(text):
    """The parser's own tree, which the formatter never looks at."""

    def plain(part):
        if isinstance(part, Node):
            return part.kind, [plain(child) for child in part.children]
        return part and (part.text if part.text[0] in '"“' else re.findall(r"[^\s,]+|,", part.text))

    nodes, diagnostics = parse_blocks(source_from_text("x.tarif", text))
    assert diagnostics == []
    return [plain(node) for node in nodes]


def comments(text):
    return [m[1].rstrip() for m in re.finditer(r'"[^"\n]*"|(#.*)', text) if m[1]]


def test_the_layout():
    assert formatted(UNTIDY) == TIDY


@settings(max_examples=120)
@given(st.integers(0, 2**32).map(Random))
def test_formatting_is_idempotent_and_keeps_the_tree_and_the_comments(random):
    text = untidy_program(random)
    once = formatted(text)
    assert formatted(once) == once
    assert tree(once) == tree(text)
    assert comments(once) == comments(text)


def test_a_change_of_meaning_is_refused(monkeypatch):
    monkeypatch.setattr(formatter, "_GAP", "")
    with pytest.raises(InputError, match="would change the meaning"):
        formatted(UNTIDY)


def test_the_shipped_files_are_formatted():
    folders = [builtin_folder() / name for name in ("rules", "tariffs", "contracts")]
    assert run_json("rules", "fmt", "--check", *folders)["changed"] == 0


def test_check_writes_nothing_and_fmt_does(tmp_path):
    path = tmp_path / "x.tarif"
    path.write_text(UNTIDY)
    assert run("rules", "fmt", "--check", tmp_path).exit_code == 1
    assert path.read_text() == UNTIDY
    assert run_json("rules", "fmt", tmp_path)["changed"] == 1
    assert path.read_text() == TIDY
    assert run("rules", "fmt", "--check", path).exit_code == 0


def test_a_file_from_windows_keeps_its_line_ends_mode_and_link(tmp_path):
    path, link = tmp_path / "x.tarif", tmp_path / "link.tarif"
    path.write_bytes(
        codecs.BOM_UTF16_LE + f"# año{UNTIDY}".replace("\n", "\r\n").encode("utf-16-le")
    )
    path.chmod(0o640)
    link.symlink_to(path)
    assert run("rules", "fmt", link).exit_code == 0
    assert path.read_bytes() == f"# año\n\n{TIDY}".replace("\n", "\r\n").encode()
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640


def test_a_file_with_a_syntax_error_is_left_alone_and_the_rest_are_done(tmp_path):
    (tmp_path / "a.tarif").write_text("quantity   ?\n")
    (tmp_path / "b.tarif").write_text(UNTIDY)
    result = run("rules", "fmt", tmp_path, tmp_path / "absent.tarif")
    assert result.exit_code == 2
    assert "a.tarif:1:12: error" in result.stdout and "no such file" in result.stderr
    assert (tmp_path / "a.tarif").read_text() == "quantity   ?\n"
    assert (tmp_path / "b.tarif").read_text() == TIDY


def test_fmt_never_rewrites_the_built_in_files_unasked():
    assert run("rules", "fmt").exit_code == 2
