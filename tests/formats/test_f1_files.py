"""F1 files as they arrive: re-saved, damaged, or not F1 at all."""

import codecs
import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.f1_model import Concept
from support.f1_reading import amounts, changed, read, refusal, results_of, term, xml_of
from support.f1_samples import factory, household, lines
from support.f1_writer import f1_xml

from tarifdsl.base.errors import InputError
from tarifdsl.formats.f1 import SIZE_LIMIT
from tarifdsl.model.invoice import Invoice

XML = xml_of(household(number="AÑO-1"))
LATIN = XML.replace("UTF-8", "ISO-8859-1")
BODY = XML.partition("\n")[2]
SIGNATURE = '<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:X/></ds:Signature>'


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(LATIN.encode("latin-1"), id="latin-1"),
        pytest.param(XML.encode("latin-1"), id="latin-1 declared as utf-8"),
        pytest.param(codecs.BOM_UTF8 + LATIN.encode(), id="utf-8 declared as latin-1"),
        pytest.param(XML.encode("utf-16"), id="utf-16"),
        pytest.param(XML.encode("utf-16-be"), id="utf-16 with no mark"),
        pytest.param("\n  " + XML + "\x1a", id="padding around"),
        pytest.param(
            re.sub(r"<(/?)(\w)", r"<\1f:\2", XML).replace("xmlns", "xmlns:f"), id="prefix"
        ),
        pytest.param(re.sub(' xmlns="[^"]*"', "", XML), id="no namespace"),
        pytest.param(XML.replace("</Facturas>", "</Facturas>" + SIGNATURE), id="signed"),
        pytest.param(re.sub(r">(\d+)\.(\d+)<", r">\1,\2<", XML), id="decimal commas"),
        pytest.param(re.sub(r">(\d+\.\d+)<", r"> +000\1 <", XML), id="padded numbers"),
        pytest.param(XML.replace("27.53", "27<!-- x -->.53"), id="comment"),
        pytest.param(XML.replace("0.000000772", "7.72E-7"), id="exponent"),
        pytest.param(XML.replace("-31<", "-31+02:00<"), id="dates with a zone"),
        pytest.param(XML.replace("<IVA>", "<ExcesoPotencia/><IVAReducido/><IVA>"), id="empty tags"),
        pytest.param(changed(XML, "TarifaATRFact", "18"), id="code without its zero"),
    ],
)
def test_other_spellings_read_the_same(content):
    invoice = read(content)
    assert (invoice.number, invoice.total, invoice.notes) == ("AÑO-1", Decimal("27.53"), ())
    assert amounts(invoice) == amounts(read(XML))
    assert term(invoice, "charge_power").lines == term(read(XML), "charge_power").lines


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \n", "empty"),
        (b"%PDF-1.7", "not XML"),
        (XML[:2000], "truncated"),
        (XML.replace("</Cliente>", "</Client>"), "malformed"),
        (XML.replace("AÑO", "&nbsp;"), "malformed"),
        ("<Facturae><A/></Facturae>", "root is <Facturae>"),
        ('<!-- x -->\n<!DOCTYPE a [<!ENTITY e "1">]>' + BODY, "DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "absent.dtd">' + BODY, "DOCTYPE"),
        ("<MensajeFacturacion>" + "<a>" * 5000, "too deeply"),
        (changed(XML, "FacturaATR", None), "no <FacturaATR>"),
        (changed(XML, "CUPS", ""), "<CUPS> is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_an_unusable_file(content, cause):
    assert cause in str(refusal(content))


def test_an_oversize_file():
    assert "limit" in str(refusal(bytes(SIZE_LIMIT + 1)))


@pytest.mark.parametrize(
    ("tag", "value", "cause"),
    [
        *[
            ("ImporteTotalFactura", value, "must be a number")
            for value in ("NaN", "Infinity", "1e999999", "1e20", "1_0", "1.2.3", "9" * 500, "٣")
        ],
        ("ImporteTotalEnergiaActiva", "", "missing"),
        ("PotenciaContratada", "4.000", "whole number"),
        ("PotenciaContratada", "-4000", "zero or more"),
        ("FechaFactura", "2026-02-30", "date"),
        ("FechaFactura", "03/04/2026", "date"),
        ("FechaHastaFactura", "9999-12-31", "date"),
        ("TarifaATRFact", "003", "before June 2021"),
        ("TarifaATRFact", "077", "unknown tariff code '077'"),
        ("TipoFactura", "X", "N, A, R, C, G"),
        ("TipoMoneda", "01", "euro"),
        ("TipoPM", "07", "01 to 05"),
        ("Procedencia", "11", "10, 20"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_value_names_its_element_and_line(tag, value, cause):
    error = refusal(changed(XML, tag, value))
    assert cause in str(error)
    assert f"<{tag}>" in XML.splitlines()[error.origin.line - 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (changed(XML, "FechaHastaFactura", "2026-01-31"), "before it starts"),
        (changed(XML, "FechaHastaFactura", "2026-02-28"), "no days"),
        (changed(XML, "FechaHasta", "2026-01-31"), "before it starts"),
        (changed(XML, "TarifaATRFact", "019"), "has 6 power periods"),
        (changed(xml_of(factory()), "TarifaATRFact", "018"), "more periods"),
        (changed(XML, "IVA", None), "<IVA> is missing"),
        (XML.replace("<TipoMoneda>", "<FechaFactura/><TipoMoneda>", 1), "repeated"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_an_invoice_that_contradicts_itself(content, cause):
    assert cause in str(refusal(content))


def test_one_bad_invoice_does_not_lose_the_others():
    described = [household(number=number) for number in "ABC"]
    described[1].kind = "?"
    first, second, third = results_of(f1_xml(*described))
    assert (first.number, type(second), third.number) == ("A", InputError, "C")


def full_invoice():
    described = household(concepts=[Concept("03", Decimal("0.02"), Decimal(1000))], kind="A")
    described.lines |= {
        "excess_power": lines("1 0", "2 1"),
        "reactive_inductive": lines("10 0 0", "0.04 0 0"),
        "reactive_capacitive": lines("10", "0.05"),
        "selfconsumption_grid": lines("1 2 3", "0.1 0.1 0.1"),
        "surplus": lines("1 2 3", "0 0 0"),
    }
    return xml_of(described)


FULL = full_invoice()
TAGS = sorted(set(re.findall(r"<(\w+)>", FULL)))
# The remittance's total is not the invoice's, and a rental's total is optional.
AMOUNTS = [
    tag
    for tag in TAGS
    if re.match("ImporteTotal.|TotalImporte|Importe$|ValorExceso|ValorEnergia(?!Exc)", tag)
]


@pytest.mark.parametrize("tag", AMOUNTS)
def test_a_missing_amount_is_never_zero(tag):
    assert f"<{tag}> is missing" in str(refusal(changed(FULL, tag, None)))


@pytest.mark.parametrize("value", [None, "", "0", "-1", "x", "99999999999999", "1e-24", "<a/>"])
def test_no_damaged_element_raises(value):
    for tag in TAGS:
        (result,) = results_of(changed(FULL, tag, value, count=0))
        assert isinstance(result, Invoice | InputError)


@given(st.integers(0, len(FULL)), st.integers(0, 300), st.binary(max_size=8))
def test_no_damaged_bytes_raise(start, length, junk):
    content = FULL.encode()
    results = results_of(content[:start] + junk + content[start + length :])
    assert results
    assert all(isinstance(result, Invoice | InputError) for result in results)
