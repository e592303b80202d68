"""Shorthands for the tests that run the product's F1 reader."""

import re
from decimal import Decimal

from support.f1_writer import f1_xml
from tarifdsl.base.errors import InputError
from tarifdsl.formats.f1 import read_f1


def xml_of(invoice):
    return f1_xml(invoice).decode()


def results_of(source):
    """Read a description, a text or bytes."""
    if not isinstance(source, bytes):
        source = source.encode() if isinstance(source, str) else f1_xml(source)
    return read_f1("f1.xml", source)


def read(source):
    (result,) = results_of(source)
    assert not isinstance(result, InputError), result
    return result


def refusal(source):
    (result,) = results_of(source)
    assert isinstance(result, InputError)
    assert result.origin.file == "f1.xml"
    assert result.hint
    assert result.describe("es") != result.describe("en")
    return result


def changed(xml, tag, value, count=1):
    """Give the first `count` (0: all) elements of a name another content; None removes them."""
    new = "" if value is None else f"<{tag}>{value}</{tag}>"
    result, found = re.subn(f"<{tag}>.*?</{tag}>", lambda _: new, xml, count=count, flags=re.S)
    assert found, tag
    return result


def term(invoice, name):
    (found,) = [each for each in invoice.terms if each.term == name]
    return found


def amounts(invoice):
    return {each.term: each.amount for each in invoice.terms}


def numbers(text):
    return tuple(map(Decimal, text.split()))
