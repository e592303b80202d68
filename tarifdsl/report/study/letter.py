"""The claim letter, in Spanish. What the sender must fill in stands in square brackets."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tarifdsl.model.finding import Finding
from tarifdsl.report.audits import Audit
from tarifdsl.report.study.claims import InvoiceClaim, by_addressee, claimed, effect, name_of
from tarifdsl.report.study.formulas import cited_norms
from tarifdsl.report.study.writing import Writer

_ADDRESSEES = {
    "distributor": "[Nombre de la distribuidora]",
    "supplier": "[Nombre de la comercializadora]",
}
_HEADINGS = ("Concepto", "Facturado", "Correcto", "Diferencia")
_LONG_DATE = "d 'de' MMMM 'de' y"
_TEXT_WIDTH = 88
write = Writer("es")


@dataclass(frozen=True, slots=True)
class Block:
    """A table has `rows`, the first of headings and the last of totals; the rest have `text`."""

    kind: Literal["address", "subject", "heading", "paragraph", "item", "table"]
    text: str = ""
    rows: Sequence[Sequence[str]] = ()


Letter = list[Block]


def letters(audit: Audit, claims: Sequence[InvoiceClaim], titles: dict[str, str]) -> list[Letter]:
    """Return a letter for each supply and issuer. `titles` names each norm."""
    return [list(_letter(audit, group, titles)) for group in by_addressee(claims)]


def _letter(
    audit: Audit, claims: Sequence[InvoiceClaim], titles: dict[str, str]
) -> Iterator[Block]:
    cups, total = write(claims[0].invoice.cups or "[CUPS]"), write.euros(claimed(claims))
    several = len(claims) > 1
    company = _ADDRESSEES.get(claims[0].issuer, "[Nombre de la empresa]")
    yield Block(
        "address",
        "[Nombre o razón social del titular]\nNIF [NIF]\n[Dirección]\n[Correo y teléfono]",
    )
    yield Block("address", f"{company}\nServicio de reclamaciones\n[Dirección o correo]")
    yield Block("paragraph", "[Lugar], [fecha]")
    yield Block("subject", f"Asunto: reclamación de {total} facturados de más. CUPS {cups}")
    yield Block("paragraph", "Estimados señores:")
    yield Block(
        "paragraph",
        f"Como titular del suministro con CUPS {cups}, contrato n.º [número de contrato], he "
        f"revisado {'las facturas que se indican' if several else 'la factura que se indica'} a "
        "continuación y he encontrado las siguientes diferencias entre lo facturado y lo que "
        "corresponde.",
    )
    for claim in claims:
        yield from _invoice(audit, claim, titles)
    if several:
        yield Block("heading", "Resumen")
        rows = [(write(name_of(claim.invoice)), write.euros(claim.amount)) for claim in claims]
        yield Block("table", rows=[("Factura", "Importe"), *rows, ("Total reclamado", total)])
    taxes = "impuestos incluidos"
    if any(claim.knock_on is None for claim in claims):
        taxes = "más los impuestos repercutidos sobre las diferencias que figuran sin ellos"
    yield Block("heading", "Solicito")
    yield Block(
        "item", f"Que rectifiquen {'las facturas citadas' if several else 'la factura citada'}."
    )
    yield Block(
        "item",
        f"Que me devuelvan {total}, {taxes}, con los intereses que correspondan, en la cuenta "
        "[IBAN].",
    )
    yield Block(
        "item",
        "Que me comuniquen el número de esta reclamación y me respondan por escrito. Si no están "
        "de acuerdo, les ruego que aporten las lecturas y el cálculo de cada concepto discutido.",
    )
    yield Block("paragraph", "Atentamente,")
    yield Block("address", "[Firma]\n[Nombre de quien firma]")


def _invoice(audit: Audit, claim: InvoiceClaim, titles: dict[str, str]) -> Iterator[Block]:
    invoice = claim.invoice
    heading = f"Factura {write(name_of(invoice))}"
    if invoice.issued:
        heading += f", de {write.day(invoice.issued, _LONG_DATE)}"
    yield Block("heading", heading)
    if invoice.first_day and invoice.last_day:
        first, last = (write.day(day, _LONG_DATE) for day in (invoice.first_day, invoice.last_day))
        yield Block("paragraph", f"Periodo facturado: del {first} al {last}, ambos incluidos.")
    rows = [row for finding in claim.findings for row in _rows(audit, claim, finding)]
    if claim.knock_on:
        rows.append(
            ("Impuestos y demás efectos de lo anterior", "", "", write.euros(claim.knock_on))
        )
    total = "A devolver" if claim.knock_on is not None else "A devolver, sin impuestos"
    yield Block("table", rows=[_HEADINGS, *rows, (total, "", "", write.euros(claim.amount))])
    for finding in claim.findings:
        yield Block("paragraph", _grounds(finding, titles))


def _rows(audit: Audit, claim: InvoiceClaim, finding: Finding) -> Iterator[tuple[str, ...]]:
    label = write(audit.label(finding.term or "total"))
    yield label, *map(write.euros, (finding.billed, finding.expected, finding.difference))
    terms = {each.term: each for each in claim.invoice.terms}
    for term, euros in finding.also_affects.items():
        amounts = ["", ""]
        if (own := terms.get(term)) and own.expected == own.billed - euros:
            amounts = [write.euros(own.billed), write.euros(own.expected)]
        yield f"{write(audit.label(term))} (misma causa)", *amounts, write.euros(euros)


def _grounds(finding: Finding, titles: dict[str, str]) -> str:
    parts = [write(finding.message)]
    if finding.cause and finding.cause.es not in finding.message.es:
        parts.append(write(finding.cause))
    if finding.also_affects:
        parts.append(f"El efecto conjunto es de {write.euros(effect(finding))}")
    citations = [
        ", ".join([f"{titles[norm]} ({norm})" if norm in titles else norm, *articles])
        for norm, articles in cited_norms(titles, [finding.source]).items()
    ]
    if citations:
        parts.append(write(f"Fundamento: {'; '.join(citations)}"))
    return " ".join(f"{part[:1].upper()}{part[1:].rstrip('.')}." for part in parts)


def write_text(found: Sequence[Letter], path: Path) -> None:
    pages = ("\n\n".join(map(_as_text, letter)) + "\n" for letter in found)
    path.write_text(f"\n{'=' * _TEXT_WIDTH}\n\n".join(pages), encoding="utf-8")


def _as_text(block: Block) -> str:
    if block.kind == "table":
        first, *others = (max(map(len, column)) for column in zip(*block.rows, strict=True))
        return "\n".join(
            "   ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)])
            for row in block.rows
        )
    if block.kind in ("address", "heading"):
        return block.text + ("\n" + "-" * len(block.text) if block.kind == "heading" else "")
    indents = ("- ", "  ") if block.kind == "item" else ("", "")
    return textwrap.fill(
        block.text,
        _TEXT_WIDTH,
        initial_indent=indents[0],
        subsequent_indent=indents[1],
        break_on_hyphens=False,
    )


def write_html(found: Sequence[Letter], path: Path) -> None:
    from tarifdsl.report.study.html import templates

    path.write_text(templates().get_template("claim.html").render(letters=found), encoding="utf-8")
