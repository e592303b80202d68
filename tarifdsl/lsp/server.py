"""The Language Server Protocol, over the same checker as the command line."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from tarifdsl.base.errors import TarifdslError
from tarifdsl.base.text import Language
from tarifdsl.base.version import VERSION
from tarifdsl.language.formatter import format_source
from tarifdsl.language.source import Diagnostic, Span
from tarifdsl.lsp.document import Document, path_of

_TYPING_PAUSE_SECONDS = 0.2
_COMPLETION_KINDS = {
    "name": types.CompletionItemKind.Variable,
    "function": types.CompletionItemKind.Function,
    "option": types.CompletionItemKind.EnumMember,
    "unit": types.CompletionItemKind.Unit,
    "keyword": types.CompletionItemKind.Keyword,
}


class _Server(LanguageServer):
    def __init__(self, rules: Sequence[Path], language: Language) -> None:
        super().__init__("tarifdsl", VERSION, types.TextDocumentSyncKind.Full)
        self.rules = rules
        self.language = language
        self.documents: dict[str, Document] = {}

    def reread(self, uri: str) -> Document:
        opened = self.workspace.get_text_document(uri)
        text = opened.source.replace("\ufeff", " ")
        self.documents[uri] = Document(Path(opened.path), text, self.rules)
        return self.documents[uri]

    def at(self, uri: str, position: types.Position) -> tuple[Document, int]:
        document = self.documents.get(uri) or self.reread(uri)
        lines = [f"{line}\n" for line in document.source.text.split("\n")]
        place = self.workspace.position_codec.position_from_client_units(lines, position)
        return document, sum(map(len, lines[: place.line])) + place.character

    def range_of(self, span: Span) -> types.Range:
        def position(offset: int) -> types.Position:
            text = span.source.text
            line = text[text.rfind("\n", 0, offset) + 1 : offset]
            units = self.workspace.position_codec.client_num_units(line)
            return types.Position(text.count("\n", 0, offset), units)

        return types.Range(position(span.start), position(span.end))

    def location_of(self, span: Span) -> types.Location:
        opened = (uri for uri, each in self.documents.items() if each.source is span.source)
        uri = next(opened, None) or path_of(span.source).absolute().as_uri()
        return types.Location(uri, self.range_of(span))

    def publish(self, uri: str) -> None:
        found = self.documents[uri].diagnostics() if uri in self.documents else []
        self.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(uri, [self._converted(each) for each in found])
        )

    def _converted(self, diagnostic: Diagnostic) -> types.Diagnostic:
        parts = [part.to(self.language) for part in (diagnostic.message, diagnostic.hint) if part]
        severities, related = types.DiagnosticSeverity, diagnostic.related
        return types.Diagnostic(
            self.range_of(diagnostic.span),
            "\n".join(parts),
            severity=severities.Error if diagnostic.is_error else severities.Warning,
            code=diagnostic.code,
            source="tarifdsl",
            related_information=[
                types.DiagnosticRelatedInformation(self.location_of(span), span.text[:80])
                for span in filter(None, [related])
            ],
        )


def _opened(ls: _Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.reread(params.text_document.uri)
    ls.publish(params.text_document.uri)


async def _changed(ls: _Server, params: types.DidChangeTextDocumentParams) -> None:
    uri = params.text_document.uri
    document = ls.reread(uri)
    await asyncio.sleep(_TYPING_PAUSE_SECONDS)
    if ls.documents.get(uri) is document:
        ls.publish(uri)


def _saved(ls: _Server, params: types.DidSaveTextDocumentParams) -> None:
    """The other open files may rest on the one that was saved."""
    for uri in list(ls.documents):
        ls.reread(uri)
        ls.publish(uri)


def _closed(ls: _Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.documents.pop(params.text_document.uri, None)
    ls.publish(params.text_document.uri)


def _hover(ls: _Server, params: types.HoverParams) -> types.Hover | None:
    document, offset = ls.at(params.text_document.uri, params.position)
    if not ((word := document.word_at(offset)) and (text := document.describe(word, ls.language))):
        return None
    return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text), ls.range_of(word))


def _definition(ls: _Server, params: types.DefinitionParams) -> list[types.Location]:
    document, offset = ls.at(params.text_document.uri, params.position)
    word = document.word_at(offset)
    return [ls.location_of(each.span) for each in (document.definitions_of(word) if word else ())]


def _completion(ls: _Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    document, offset = ls.at(params.text_document.uri, params.position)
    return [
        types.CompletionItem(
            each.word,
            kind=_COMPLETION_KINDS[each.kind],
            detail=each.detail.to(ls.language) if each.detail else None,
        )
        for each in document.completions(offset)
    ]


def _formatting(ls: _Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    source = ls.at(params.text_document.uri, types.Position(0, 0))[0].source
    try:
        text = format_source(source)
    except TarifdslError:
        return []  # The diagnostics already say why.
    whole = ls.range_of(Span(source, 0, len(source.text)))
    return [] if text == source.text else [types.TextEdit(whole, text)]


def serve(rules: Sequence[Path], language: Language) -> None:
    """Answer an editor on standard input and output until it says to exit."""
    server = _Server(rules, language)
    server.feature(types.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(types.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(types.TEXT_DOCUMENT_DID_SAVE)(_saved)
    server.feature(types.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(types.TEXT_DOCUMENT_COMPLETION)(_completion)
    server.feature(types.TEXT_DOCUMENT_FORMATTING)(_formatting)
    server.start_io()
