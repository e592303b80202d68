"""The distributor's F1 invoice (`MensajeFacturacion`), in every schema since June 2021."""

from __future__ import annotations

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.f1.document import SIZE_LIMIT, parse
from tarifdsl.formats.f1.invoice import read_fees_invoice, read_toll_invoice
from tarifdsl.model.invoice import Invoice

__all__ = ["SIZE_LIMIT", "read_f1"]

_READERS = {"FacturaATR": read_toll_invoice, "OtrasFacturas": read_fees_invoice}


def read_f1(name: str, content: bytes) -> list[Invoice | InputError]:
    """Return a file's invoices in order, with an error in the place of each unusable one."""
    try:
        message = parse(name, content)
        header = message.child("Cabecera")
        cups = "".join(header.text("CUPS").split()).upper()
        distributor = header.optional_code("CodigoREEEmpresaEmisora", 4) or ""
        found = [node for group in message.some("Facturas") for node in group.each_of(_READERS)]
        if not found:
            raise message.error(
                Text(
                    "no contiene ninguna <FacturaATR> ni <OtrasFacturas>",
                    "holds no <FacturaATR> and no <OtrasFacturas>",
                ),
                at="Facturas",
            )
    except InputError as error:
        return [error]

    results: list[Invoice | InputError] = []
    for node in found:
        try:
            results.append(_READERS[node.name](node, cups, distributor))
        except InputError as error:
            results.append(error)
    return results
