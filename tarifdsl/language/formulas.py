"""Quantities, terms and checks, from their blocks."""

from __future__ import annotations

from dataclasses import replace

from tarifdsl.base.text import Text
from tarifdsl.language.block import COMMON_CLAUSES, Block, Header
from tarifdsl.language.expressions import read_expression
from tarifdsl.language.literals import read_choice
from tarifdsl.language.parser import Node
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import YES_OR_NO, Case, Expression, Formula, Given, Shape, ValueType
from tarifdsl.language.units import MONEY

SHARED_BY_DAYS, HIGHEST, IN_QUADRATURE = "shared by days", "highest", "in quadrature"
SEVERITIES = ("error", "warning", "note", "unchecked")

_CASES = COMMON_CLAUSES | {"when", "otherwise", "is_", "cut_at_seasons"}
_ON_A_BILL = _CASES | {"only_when", "once_per_bill", "dated_by_issue"}
_CLAUSES = {
    "quantity": _CASES | {"given_by"},
    "check": _ON_A_BILL | {"about"},
    "term": _ON_A_BILL
    | {"round_once_when", "line_quantity", "line_price", "part_of", "stands_for", "inside"},
}
_SOURCE_SHAPES = {
    "supply": (Shape.SINGLE, Shape.POWER, Shape.ENERGY),
    "invoice": (Shape.SINGLE, Shape.POWER, Shape.ENERGY),
    "registers": (Shape.POWER, Shape.ENERGY),
    "curve": (Shape.INTERVAL,),
    "prices": (Shape.INTERVAL,),
}


def read_formula(block: Block, header: Header) -> list[Formula]:
    block.allow(_CLAUSES[block.kind])
    own, cases = _read_cases(block)
    value_type = _value_type(block)
    given = _read_given(block, value_type)
    if not cases and not given:
        raise block.missing("is …")
    about = block.one("about")
    inside, inside_when = block.one("inside") or (None, None)
    formula = Formula(
        **block.common(header, block.head[0], own),
        type=value_type,
        cases=cases,
        given=given,
        only_when=_expression(block, "only_when"),
        round_once_when=_expression(block, "round_once_when"),
        line_quantity=_expression(block, "line_quantity"),
        line_price=_expression(block, "line_price"),
        part_of=tuple(word.text for word in _words(block, "part_of")),
        stands_for=_words(block, "stands_for"),
        inside=inside,
        inside_when=read_expression(inside_when) if inside_when else None,
        about=about[0] if about else None,
        severity=read_choice(block.head[2], SEVERITIES) if block.kind == "check" else "",
        once_per_bill=bool(block.one("once_per_bill")),
        dated_by_issue=bool(block.one("dated_by_issue")),
    )
    return [formula]


def _expression(block: Block, kind: str) -> Expression | None:
    parts = block.one(kind)
    return read_expression(parts[0]) if parts else None


def _words(block: Block, kind: str) -> tuple[Span, ...]:
    return tuple(word for (words,) in block.every(kind) for word in words.children)


def _value_type(block: Block) -> ValueType:
    signature = block.signature()
    value_type = signature.type
    if signature.keyed_by:
        raise _bad_head(block, Text("«by» es solo para tablas", "'by' is for tables only"))
    if block.kind != "quantity" and value_type.shape is Shape.INTERVAL:
        raise _bad_head(block, Text("reduzca los intervalos con sum(…)", "add it up with sum(…)"))
    if block.kind == "term" and value_type.unit.dimension != MONEY:
        raise _bad_head(block, Text("un término va «in EUR»", "a term is 'in EUR'"))
    return ValueType(value_type.shape, options=YES_OR_NO) if block.kind == "check" else value_type


def _bad_head(block: Block, hint: Text) -> Fault:
    message = Text("esta cabecera no vale para «{kind}»", "this heading does not suit a '{kind}'")
    return Fault("bad-heading", block.head[0], message.format(kind=block.kind), hint)


def _read_given(block: Block, value_type: ValueType) -> Given | None:
    parts = block.one("given_by")
    if not parts:
        return None
    source_span, key, spread = parts
    source = read_choice(source_span, _SOURCE_SHAPES)
    is_choice = bool(value_type.options)
    suits_choice = source in ("supply", "invoice") and value_type.shape is Shape.SINGLE
    if value_type.shape not in _SOURCE_SHAPES[source] or (is_choice and not suits_choice):
        raise _bad_head(
            block,
            Text(
                "«curve» y «prices» dan números por intervalo, y «registers», por periodo",
                "'curve' and 'prices' give numbers per interval, and 'registers' per period",
            ),
        )
    if source != "registers":
        return Given(source, key.text)
    if not spread:
        raise block.missing(f"given by registers {key.text}, {SHARED_BY_DAYS}")
    spreads = (SHARED_BY_DAYS, HIGHEST, IN_QUADRATURE)
    return Given(source, key.text, read_choice(spread.children[0], spreads))


def _read_cases(block: Block) -> tuple[list[Node], tuple[Case, ...]]:
    """Split the clauses into the definition's own and one group for each case."""
    own: list[Node] = []
    cases: list[Case] = []
    group: list[Node] = []
    for clause in block.clauses:
        if clause.kind in ("when", "otherwise"):
            if group:
                raise _without_result(block, group[0])
            group = [clause]
        elif clause.kind == "is_" or (group and clause.kind in _CASE_CLAUSES):
            group.append(clause)
        elif clause.kind == "cut_at_seasons":
            raise _without_result(block, clause)
        else:
            own.append(clause)
        if clause.kind in ("when", "otherwise", "is_") and clause.children[-1] is not None:
            if cases and cases[-1].condition is None:
                raise Fault(
                    "unreachable-case",
                    block.line_of(group[0]),
                    Text("este caso nunca se alcanza", "this case can never be reached"),
                    Text("el caso sin condición va el último", "a case with no 'when' goes last"),
                )
            cases.append(_read_case(block, group))
            group = []
    if group:
        raise _without_result(block, group[0])
    if not block.cite(own):
        cases = _all_cited(block, cases)
    return own, tuple(cases)


_CASE_CLAUSES = ("cite", "checked", "cut_at_seasons")


def _read_case(block: Block, group: list[Node]) -> Case:
    opening = group[0]
    return Case(
        span=block.line_of(opening),
        condition=read_expression(opening.children[0]) if opening.kind == "when" else None,
        result=read_expression(group[-1].children[-1]),
        cite=block.cite(group),
        firmness=block.firmness(group),
        cut_at_seasons=bool(block.one("cut_at_seasons", group)),
    )


def _all_cited(block: Block, cases: list[Case]) -> list[Case]:
    """With no citation of the definition's own, a case with none continues the one before."""
    cited: list[Case] = []
    for case in cases:
        if not case.cite and not cited:
            raise block.missing('cite "art. …"')
        cited.append(case if case.cite else replace(case, cite=cited[-1].cite))
    return cited


def _without_result(block: Block, clause: Node) -> Fault:
    return Fault(
        "incomplete-case",
        block.line_of(clause),
        Text("este caso está incompleto", "this case is incomplete"),
        Text("un caso va de «when» u «otherwise» a «is»", "a case runs from 'when' to 'is'"),
    )
