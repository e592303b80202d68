import pytest

from tarifdsl.engine.rulebook import builtin_folder
from tarifdsl.lsp.document import Document

HEADING = 'norm "NEW" "New"\nin force from 2026-01-01\n'
TERM = HEADING + 'term fee in EUR\ncite "1"\n'


def at_cursor(tmp_path, text):
    return Document(tmp_path / "x.tarif", text.replace("|", "")), text.index("|")


@pytest.mark.parametrize(
    ("line", "kind", "norm"),
    [
        ("is sum(toll_|power)", "price", "BOE-A-2020-1066"),
        ("is amount(toll_|power)", "term", "BOE-A-2020-1066"),
        ("is amount(excess_|power) +", "term", "BOE-A-2025-2044"),
    ],
)
def test_a_name_leads_to_the_definition_that_applies_there(tmp_path, line, kind, norm):
    document, offset = at_cursor(tmp_path, TERM + line)
    first = document.definitions_of(document.word_at(offset))[0]
    assert (first.kind, first.norm.id) == (kind, norm)


def test_strings_and_comments_hold_no_names(tmp_path):
    for line in ('cite "toll_|power"', "# toll_|power"):
        document, offset = at_cursor(tmp_path, TERM + line)
        assert (document.word_at(offset), document.completions(offset)) == (None, [])


@pytest.mark.parametrize(
    ("line", "offered", "not_offered"),
    [
        ("table to|", "toll_power", "days"),
        ("quantity x in EUR/|", "kWh", "days_per_year"),
        ("is amount(|", "access", "contracted_power"),
        ("when tariff = |", "2.0TD", "kWh"),
        ("  oth|", "otherwise", "toll_power"),
    ],
)
def test_completion_suits_the_place(tmp_path, line, offered, not_offered):
    document, offset = at_cursor(tmp_path, TERM + line)
    words = {each.word for each in document.completions(offset)}
    assert offered in words and not_offered not in words


def test_neighbours_count_only_when_the_file_needs_them(tmp_path):
    (tmp_path / "rate.tarif").write_text(HEADING + 'quantity rate in EUR\ncite "1"\nis 1 EUR\n')
    assert Document(tmp_path / "x.tarif", TERM + "is rate").diagnostics() == []
    (tmp_path / "rival.tarif").write_text(TERM + "is 2 EUR")
    assert Document(tmp_path / "x.tarif", TERM + "is 1 EUR").diagnostics() == []


def test_an_edited_built_in_file_stands_in_for_itself():
    path = builtin_folder() / "tariffs" / "2024-tolls.tarif"
    text = path.read_text("utf-8").replace("22.401746", "224.01746")
    errors = {each.code for each in Document(path, text).diagnostics() if each.is_error}
    assert errors == {"sharp-change", "sum-mismatch"}


def test_a_failing_example_is_a_diagnostic(tmp_path):
    example = 'example "e"\ngiven tariff 2.0TD, 2026-01-01 to 2026-01-31\nexpect fee = 2 EUR'
    (found,) = Document(tmp_path / "x.tarif", f"{TERM}is 1 EUR\n{example}").diagnostics()
    assert str(found.message) == "expected 2 EUR, but it is 1 EUR"
