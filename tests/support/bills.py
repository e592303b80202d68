"""Short ways to bill and to audit in tests."""

from datetime import date
from decimal import Decimal

import tarifdsl
from support.f1_writer import f1_xml
from tarifdsl.model.readings import Readings, Register


def day(text):
    return date.fromisoformat(text)


def decimals(text):
    return tuple(Decimal(word) for word in text.split())


def supply(tariff, powers, territory="peninsula", changes=(), **facts):
    return tarifdsl.Supply(tariff, decimals(powers), territory, facts=facts, changes=tuple(changes))


def one_bill(contract, first, last, rules=None, **registers):
    """Bill a span from registers given as text, such as `kwh="1 2 3"`."""
    span = day(first), day(last)
    given = tuple(Register(*span, name, decimals(values)) for name, values in registers.items())
    readings = Readings(registers=given) if given else None
    result = tarifdsl.compute_bills(
        contract, readings, first_day=span[0], last_day=span[1], rules=rules
    )
    return result.bills[0]


def write_invoices(folder, *invoices):
    paths = [folder / f"invoice-{n}.xml" for n in range(len(invoices))]
    for path, invoice in zip(paths, invoices, strict=True):
        path.write_bytes(f1_xml(invoice))
    return paths


def audited(folder, *invoices, **options):
    """Write F1 invoices and return their results, or the result of the only one."""
    results = tarifdsl.audit_invoices(write_invoices(folder, *invoices), **options).invoices
    return results[0] if len(invoices) == 1 else results


def errors(result):
    return [finding for finding in result.findings if finding.severity == "error"]


def codes(result):
    return [(finding.severity, finding.code) for finding in result.findings]
