"""The manual is run, and held against the product."""

import re
import shlex
import shutil

import click
import pytest
from click.testing import CliRunner
from support.cli import run, run_json
from support.shared import ROOT

import tarifdsl
from tarifdsl.cli import main

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, kind=r"\w*"):
    fenced = re.findall(r"^```(\w*)[^\n]*\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)
    return [body for language, body in fenced if re.fullmatch(kind, language)]


def example_commands():
    """Those that need nothing but the files in examples/."""
    lines = (n for page in PAGES for b in blocks(page) for n in b.replace("\\\n", "").splitlines())
    commands = (re.search(r"(?:^|\.venv/bin/)tarifdsl (.*)", line) for line in lines)
    runnable = r"examples/|^(periods|prices|contract) "
    return sorted({c[1] for c in commands if c and re.search(runnable, c[1])})


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", example_commands())
def test_a_command_of_the_manual_runs(command, in_a_clone):
    result = run(*shlex.split(command))
    finds_the_overcharge = "invoice-6.1TD" in command and not command.startswith("explain")
    assert result.exit_code == finds_the_overcharge, result.output
    assert result.stdout


def test_the_readme_shows_what_its_audit_prints(in_a_clone):
    result = run("audit", "examples/invoice-6.1TD.xml", "--readings", "examples/curve-6.1TD.csv")
    assert result.stdout.endswith(blocks("README.md", "text")[0])


def test_the_api_page_runs_and_names_everything_public(in_a_clone, capsys):
    exec(blocks("docs/api.md", "python")[0], {})
    assert "excess_power" in capsys.readouterr().out
    assert [name for name in tarifdsl.__all__ if f"`{name}`" not in text_of("docs/api.md")] == []


def test_the_contract_and_the_supply_of_the_manual_bill(tmp_path):
    (tmp_path / "mine.tarif").write_text(blocks("docs/contracts.md", "tarif")[0], encoding="utf-8")
    (tmp_path / "home.toml").write_text(
        'tariff="2.0TD"\ncontracted_kw=[4,4]\ncontract="mine.tarif"'
    )
    (tmp_path / "factory.toml").write_text(blocks("docs/supply.md", "toml")[0], encoding="utf-8")
    days = "--from", "2026-06-01", "--to", "2026-06-30"
    home, factory = (
        run_json("bill", "--supply", tmp_path / name, *days)["bills"][0]
        for name in ("home.toml", "factory.toml")
    )
    assert (home["terms"]["power"], factory["lines"][0]["quantity"]) == ("14.40", "250")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_supply_key_and_finding_code_is_in_the_manual():
    rules = tarifdsl.load_rules()
    keys = rules.given_by("supply")
    assert [key for key in keys if f"`{key}`" not in text_of("docs/supply.md")] == []
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tarifdsl/audit/*.py"))
    codes = re.findall(
        r'(?:Finding|remark|Cause|Correction|difference|_finding)\(\s*"(\w+)"', source
    )
    codes += [
        definition.name
        for definition in rules.program.definitions
        if definition.kind in ("check", "mistake")
        and getattr(definition, "severity", "") != "unchecked"
    ]
    undocumented = {code for code in codes if f"`{code}`" not in text_of("docs/findings.md")}
    assert undocumented == {"unexplained"}  # It is reported as wrong_amount.


def commands_under(group, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands_under(command, (*path, name))
        else:
            yield (*path, name)


@pytest.mark.parametrize("path", list(commands_under(main)), ids=" ".join)
def test_help_gives_an_example(path):
    assert re.search(rf"Examples?:\s+tarifdsl {' '.join(path)}", run(*path, "--help").stdout)


def test_the_shell_completes_commands_and_options():
    def complete(words):
        env = {"COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
        runner = CliRunner(env={"_TARIFDSL_COMPLETE": "bash_complete", **env})
        return runner.invoke(main, prog_name="tarifdsl").stdout

    assert complete("tarifdsl au") == "plain,audit\n"
    assert complete("tarifdsl rules imp") == "plain,impact\nplain,import\n"
    assert complete("tarifdsl bill --sup") == "plain,--supply\n"
