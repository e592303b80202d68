"""Writes F1 messages and curve files without any help from the product.

path.write_bytes(f1_xml(invoice))        # or f1_xml(first, second) for one supply
path.write_text(curve_csv(curve, cups))
"""

from decimal import Decimal
from itertools import groupby

from support.f1_model import ZERO, Line
from support.oracle import rounded
from support.oracle_calendar import ONE_DAY
from support.oracle_usage import ENERGIES

TARIFF_CODES = {
    "2.0TD": "018",
    "3.0TD": "019",
    "6.1TD": "020",
    "6.2TD": "021",
    "6.3TD": "022",
    "6.4TD": "023",
    "3.0TDVE": "024",
    "6.1TDVE": "025",
    "6.2TDVE": "026",
}
PROVINCES = {"peninsula": "50", "baleares": "07", "canarias": "35", "ceuta": "51", "melilla": "52"}
MOST_REGISTERS = 100


def f1_xml(*invoices):
    """Return one message. The schemas allow one invoice in it; real batches hold several."""
    first = invoices[0]
    header = fields(
        CodigoREEEmpresaEmisora=first.cups[2:6],
        CodigoREEEmpresaDestino="9999",
        CodigoDelProceso="F1",
        CodigoDePaso="01",
        CodigoDeSolicitud=f"{first.issued:%Y%m%d}0001",
        SecuencialDeSolicitud="01",
        FechaSolicitud=f"{first.issued}T00:00:00",
        CUPS=first.cups[:20] + "0F",
    )
    remittance = fields(
        ImporteTotal=sum(_Writer(invoice).total for invoice in invoices),
        TotalRecibos=len(invoices),
        TipoMoneda="02",
        FechaValor=first.issued,
        FechaLimitePago=first.issued + 20 * ONE_DAY,
        IdRemesa="1",
    )
    bodies = [_Writer(invoice).write() for invoice in invoices]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<MensajeFacturacion xmlns="http://localhost/elegibilidad">\n'
        + group("Cabecera", header)
        + group("Facturas", *bodies, group("RegistroFin", remittance))
        + "</MensajeFacturacion>\n"
    ).encode()


def curve_csv(curve, cups=None, columns=ENERGIES):
    """Return a curve as our own CSV, with three decimals."""
    lead = [cups] if cups else []
    rows = [",".join((["cups"] if cups else []) + ["start", *columns])]
    for interval in curve.intervals:
        values = [f"{getattr(interval, name) / 1000:.3f}" for name in columns]
        rows.append(",".join([*lead, interval.start.isoformat(), *values]))
    return "\n".join(rows) + "\n"


def group(name, *parts):
    return f"<{name}>\n{''.join(parts)}</{name}>\n"


def fields(**values):
    """Write simple elements in order, leaving out those that are None."""
    return "".join(
        f"<{name}>{format(value, 'f') if isinstance(value, Decimal) else value}</{name}>\n"
        for name, value in values.items()
        if value is not None
    )


def _watts(kw):
    return round(kw * 1000)


def _dates(first_day, last_day):
    return fields(FechaDesde=first_day - ONE_DAY, FechaHasta=last_day)


def _per_watt(line):
    return rounded(line.price / 1000, 9)


def _yes(condition):
    return "S" if condition else "N"


class _Writer:
    def __init__(self, invoice):
        self.invoice = invoice
        self.sign = -1 if invoice.negative == "all" else 1
        self.total = -invoice.total if invoice.negative else invoice.total
        self.is_2026 = invoice.schema.startswith("2026")

    def write(self):
        invoice = self.invoice
        if invoice.tariff is None:
            general = group("DatosGeneralesOtrasFacturas", self.heading())
            return group("OtrasFacturas", general, self.concepts(), self.taxes())
        return group(
            "FacturaATR",
            group("DatosGeneralesFacturaATR", self.heading(), self.details()),
            self.power(),
            self.excess(),
            self.energy_block("toll_energy", "EnergiaActiva", "PrecioEnergia"),
            self.energy_block("reactive_inductive", "EnergiaReactiva", "PrecioEnergiaReactiva"),
            self.energy_block(
                "reactive_capacitive", "EnergiaCapacitiva", "PrecioEnergiaCapacitiva"
            ),
            self.self_consumption(),
            self.charges(),
            group("ImpuestoElectrico", fields(BaseImponible=0, Porcentaje=0, Importe=0)),
            self.rental(),
            fields(ImporteIntereses=self.signed(invoice.interest) or None),
            self.concepts(),
            self.taxes(),
            self.meters(),
        )

    def signed(self, value):
        return value and value * self.sign

    def amount(self, term):
        return self.signed(self.invoice.amount(term))

    def energy(self, value):
        return rounded(value, 3 if self.is_2026 else 2)

    def heading(self):
        invoice, province = self.invoice, PROVINCES[self.invoice.territory]
        address = fields(
            Pais="España",
            Provincia=province,
            Municipio=province + "001",
            CodPostal=province + "001",
            Calle="Polígono de Ejemplo",
            NumeroFinca=1,
        )
        data = fields(
            CodigoFiscalFactura=invoice.number,
            TipoFactura=invoice.kind,
            MotivoFacturacion="04" if not invoice.tariff else "06" if invoice.kind == "C" else "01",
            CodigoFacturaRectificadaAnulada=invoice.corrects,
            FechaFactura=invoice.issued,
            IdentificadorEmisora="A00000000",
            ImporteTotalFactura=self.total,
            TipoMoneda="02",
        )
        return (
            group("DireccionSuministro", address)
            + group("Cliente", fields(TipoIdentificador="NI", Identificador="B00000000"))
            + fields(CodContrato=100000001)
            + group("DatosGeneralesFactura", data)
        )

    def details(self):
        invoice = self.invoice
        old = invoice.schema == "2022"
        own_use = ("41" if old else "12") if "surplus" in invoice.lines else "00"
        kva, percent = invoice.losses or (None, None)
        period = fields(
            FechaDesdeFactura=invoice.first_day - ONE_DAY,
            FechaHastaFactura=invoice.last_day,
            NumeroDias=invoice.stated_days or invoice.days,
        )
        contract = fields(
            FechaBOE=f"{invoice.last_day.year - 1}-12-22",
            TipoAutoconsumo=own_use,
            TipoCUPS=None if old else "01",
            DuracionInfAnio=_yes(invoice.short_contract),
            TarifaATRFact=TARIFF_CODES[invoice.tariff],
            ModoControlPotencia=2 if invoice.maximeter else 1,
            MarcaMedidaConPerdidas=_yes(invoice.losses),
            VAsTrafo=kva and kva * 1000,
            PorcentajePerdidas=percent,
            IndicativoCurvaCarga="01" if invoice.meter_type == 5 else "03",
        )
        meter_type = fields(TipoPM=f"{invoice.meter_type:02}")
        return group("DatosFacturaATR", contract, group("Periodo", period), meter_type)

    def periods(self, lines, row, pad=True):
        if pad and self.invoice.pad_to_six:
            lines = lines + [Line(0, lines[0].first_day, lines[0].last_day)] * (6 - len(lines))
        return "".join(group("Periodo", row(line)) for line in lines)

    def segments(self, term, name, row):
        def span(line):
            return line.first_day, line.last_day

        lines = sorted(self.invoice.lines.get(term, ()), key=lambda line: (span(line), line.period))
        pad = term != "reactive_capacitive"
        return "".join(
            group(name, _dates(*days), self.periods(list(rows), row, pad))
            for days, rows in groupby(lines, span)
        )

    def power(self):
        def row(line):
            return fields(
                PotenciaContratada=_watts(line.contracted_kw or line.quantity),
                PotenciaMaxDemandada=_watts(line.peak_kw),
                PotenciaAFacturar=_watts(line.quantity),
                PrecioPotencia=_per_watt(line),
                RecargoInfAnio=line.surcharge,
            )

        body = self.segments("toll_power", "TerminoPotencia", row)
        total = fields(ImporteTotalTerminoPotencia=self.amount("toll_power"))
        return body and group("Potencia", body, total)

    def excess(self):
        invoice = self.invoice
        if not (lines := invoice.lines.get("excess_power")):
            return ""

        def row(line):
            return fields(
                ValorExcesoPotencia=self.signed(line.billed("excess_power")),
                NumeroDias=line.days if self.is_2026 else None,
                PrecioExceso=rounded(line.price, 9) if self.is_2026 else None,
            )

        if invoice.schema == "2026":
            body = self.segments("excess_power", "TerminoExcesoPotencia", row)
        else:
            span, by_period = (invoice.first_day, invoice.last_day), {}
            for line in lines:
                whole = Line(line.period, *span, price=line.price, amount=ZERO)
                by_period.setdefault(line.period, whole).amount += line.billed("excess_power")
            dates = _dates(*span) if self.is_2026 else ""
            body = dates + self.periods([by_period[p] for p in sorted(by_period)], row)
        return group(
            "ExcesoPotencia", body, fields(ImporteTotalExcesos=self.amount("excess_power"))
        )

    def energy_block(self, term, name, price):
        def row(line):
            quantity = self.signed(self.energy(line.quantity))
            return fields(**{f"Valor{name}": quantity, price: line.price})

        body = self.segments(term, f"Termino{name}", row)
        return body and group(name, body, fields(**{f"ImporteTotal{name}": self.amount(term)}))

    def self_consumption(self):
        term = "selfconsumption_grid"

        def used(line):
            return fields(
                ValorEnergiaAutoconsumida=self.energy(line.quantity),
                PagoTDA=line.price,
                ImporteEnergiaAutoconsumida=self.signed(line.billed(term))
                if self.is_2026
                else None,
            )

        def exported(line):
            return fields(ValorEnergiaExcedentaria=self.energy(line.quantity))

        if not (surplus := self.segments("surplus", "TerminoEnergiaExcedentaria", exported)):
            return ""
        if grid := self.segments(term, "TerminoEnergiaAutoconsumida", used):
            total = fields(ImporteTotalEnergiaActivaAutoconsumida=self.amount(term))
            grid = group("EnergiaAutoconsumida", grid, total)
            if self.invoice.schema == "2022":
                grid = group("InstalacionGenAutoconsumo", self.old_installation(term), grid)
        surplus = group("EnergiaExcedentaria", surplus, fields(ValorTotalEnergiaExcedentaria=0))
        return group("Autoconsumo", grid, surplus)

    def old_installation(self, term):
        def generated(line):
            return fields(ValorEnergiaNetaGen=self.energy(line.quantity), RelacionGeneracion=1)

        body = self.segments(term, "TerminoEnergiaNetaGen", generated)
        return fields(TipoInstalacion="03", ExentoCargos="N") + group(
            "EnergiaNetaGen", body, fields(TotalEnergiaNetaGenBeta=0)
        )

    def charges(self):
        def power(line):
            return fields(Potencia=_watts(line.quantity), PrecioCargo=_per_watt(line))

        def energy(line):
            return fields(Energia=self.signed(self.energy(line.quantity)), PrecioCargo=line.price)

        blocks = [
            group(
                "Cargo",
                fields(TipoCargo=code),
                body,
                fields(TotalImporteTipoCargo=self.amount(term)),
            )
            for code, term, row in (("01", "charge_power", power), ("02", "charge_energy", energy))
            if (body := self.segments(term, "TerminoCargo", row))
        ]
        total = self.amount("charge_power") + self.amount("charge_energy")
        return group("Cargos", *blocks, fields(TotalImporteCargos=total)) if blocks else ""

    def rental(self):
        rows = [
            group("PrecioDiarioAlquiler", fields(PrecioDia=price, NumeroDias=days))
            for price, days in self.invoice.rental
        ]
        total = fields(ImporteFacturacionAlquileres=self.amount("meter_rental"))
        return group("Alquileres", *rows, total) if rows else ""

    def concepts(self):
        return "".join(
            group(
                "ConceptoRepercutible",
                fields(ConceptoRepercutible=each.code, TipoImpositivoConceptoRepercutible=each.tax),
                _dates(*each.span) if each.span else fields(FechaOperacion=self.invoice.issued),
                fields(
                    UnidadesConceptoRepercutible=self.signed(each.units),
                    PrecioUnidadConceptoRepercutible=each.price,
                    ImporteTotalConceptoRepercutible=self.signed(each.amount),
                ),
            )
            for each in self.invoice.concepts
        )

    def taxes(self):
        return "".join(
            group(
                name,
                fields(BaseImponible=self.signed(base), Porcentaje=rate, Importe=self.signed(tax)),
            )
            for name, (base, rate, tax) in self.invoice.taxes().items()
        )

    def meters(self):
        family = "9" if self.invoice.tariff == "2.0TD" else "A"
        by_meter, devices = {}, []
        for reading in self.invoice.readings:
            by_meter.setdefault(reading.meter, []).append(self.register(reading, family))
        for serial, registers in by_meter.items():
            device = fields(
                TipoAparato="CG", MarcaAparato="199", NumeroSerie=serial, TipoDHEdM=family
            )
            for start in range(0, len(registers), MOST_REGISTERS):
                listed = registers[start : start + MOST_REGISTERS]
                devices.append(group("ModeloAparato", device, *listed))
        point = fields(CodPM=self.invoice.cups[:20] + "0F")
        return group("Medidas", point, *devices) if devices else ""

    def register(self, reading, family):
        if reading.magnitude in ("PM", "EP"):
            consumption = _watts(reading.consumption)
            opening, closing = 0, self.energy(consumption / reading.multiplier)
        else:
            consumption, opening, closing = (
                value if value == int(value) else self.energy(value)
                for value in (reading.consumption, reading.opening, reading.closing)
            )
        head = fields(
            Magnitud=reading.magnitude,
            CodigoPeriodo=f"{reading.family or family}{reading.period}",
            ConstanteMultiplicadora=reading.multiplier,
            NumeroRuedasEnteras=reading.wheels,
            NumeroRuedasDecimales=0 if closing == int(closing) else 3 if self.is_2026 else 2,
            ConsumoCalculado=consumption,
        )
        start = fields(
            Fecha=reading.first_day - ONE_DAY, Procedencia=reading.opening_source, Lectura=opening
        )
        end = fields(Fecha=reading.last_day, Procedencia=reading.closing_source, Lectura=closing)
        adjustment = fields(CodigoMotivoAjuste="02", AjustePorIntegrador=reading.adjustment)
        return group(
            "Integrador",
            head,
            group("LecturaDesde", start),
            group("LecturaHasta", end),
            group("Ajuste", adjustment) if reading.adjustment else "",
        )
