"""The language server, through pygls's own client on the server's standard input and output."""

import asyncio
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from lsprotocol import types
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path

from tarifdsl.cli import lsp as command

TEXT = """\
norm "NEW" "New"
in force from 2026-01-01
term   fee in EUR
  label es "😀" en "Fee"
  cite "art. 1"
  is sum(contracted_power) * 1 EUR/kWh
"""
PATIENCE_SECONDS = 60


async def session(path):
    client, published = LanguageClient("test", "1"), asyncio.Queue()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda p: published.put_nowait(p))
    await client.start_io(sys.executable, "-m", "tarifdsl", "lsp", "--stdio", "--lang", "en")
    uri, seen = path.as_uri(), {}
    document = types.TextDocumentIdentifier(uri)

    async def change(text, version):
        whole = [types.TextDocumentContentChangeWholeDocument(text)]
        client.text_document_did_change(
            types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(version, uri), whole
            )
        )
        return list((await published.get()).diagnostics)

    try:
        await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        client.initialized(types.InitializedParams())
        item = types.TextDocumentItem(uri, "tarif", 1, TEXT.replace("\n", "\r\n"))
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        seen["opened"] = (await published.get()).diagnostics
        place = {"text_document": document, "position": types.Position(5, 12)}
        seen["hover"] = await client.text_document_hover_async(types.HoverParams(**place))
        seen["definition"] = await client.text_document_definition_async(
            types.DefinitionParams(**place)
        )
        seen["completion"] = await client.text_document_completion_async(
            types.CompletionParams(**place)
        )
        formatting = types.DocumentFormattingParams(document, types.FormattingOptions(4, True))
        seen["edits"] = await client.text_document_formatting_async(formatting)
        seen["mended"] = await change(TEXT.replace("kWh", "kW"), 2)
        seen["broken"] = await change(TEXT.replace(' en "', ' ! "'), 3)
        seen["no edits"] = await client.text_document_formatting_async(formatting)
        client.text_document_did_close(types.DidCloseTextDocumentParams(document))
        seen["closed"] = list((await published.get()).diagnostics)
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()
    return seen


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    path = tmp_path_factory.mktemp("mis reglas") / "año.tarif"
    return asyncio.run(asyncio.wait_for(session(path), PATIENCE_SECONDS))


def between(start, end):
    return types.Range(types.Position(*start), types.Position(*end))


def test_diagnostics_follow_the_text(seen):
    (found,) = seen["opened"]
    assert (found.code, found.severity) == ("unit-mismatch", types.DiagnosticSeverity.Error)
    assert found.range == between((5, 5), (5, 38))
    assert seen["mended"] == seen["closed"] == []


def test_columns_count_utf16_units(seen):
    assert [each.range for each in seen["broken"]] == [between((3, 16), (3, 17))]


def test_hover_gives_the_unit_and_the_citation(seen):
    assert seen["hover"].contents.value.split("\n")[:3] == [
        "quantity contracted_power per power_period in kW",
        "Contracted power",
        "BOE-A-2020-1066 art. 6.2 (Circular 3/2020 de la CNMC)",
    ]


def test_definition_leads_into_the_built_in_file(seen):
    (location,) = seen["definition"]
    lines = Path(to_fs_path(location.uri)).read_text("utf-8").split("\n")
    assert lines[location.range.start.line].startswith("quantity contracted_power ")


def test_completion(seen):
    details = {item.label: item.detail for item in seen["completion"]}
    assert details["contracted_power"] == "Contracted power"
    assert "sqrt" in details


def test_formatting(seen):
    (edit,) = seen["edits"]
    assert edit.range == between((0, 0), (6, 0))
    assert edit.new_text == TEXT.replace("term   fee", "\nterm fee")
    assert not seen["no edits"]


def test_without_pygls_the_command_says_what_to_install(monkeypatch):
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    result = CliRunner().invoke(command.lsp, ["--lang", "en"])
    assert result.exit_code == 2
    assert 'pip install "tarifdsl[lsp]"' in result.stderr
