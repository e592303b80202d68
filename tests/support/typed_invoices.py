"""A supplier's invoice worked out in plain arithmetic, and typed in as a TOML file."""

from datetime import date
from decimal import Decimal

from support.oracle import rounded

CUPS = "ES1234123456789012JY"


def supplier_invoice(
    path,
    first=date(2026, 9, 1),
    last=date(2026, 9, 30),
    issued=date(2026, 10, 5),
    kwh=(60, 80, 110),
    prices=("0.20", "0.15", "0.10"),
    metered=(60, 80, 110),
    financing="0.74",
    tax_rate="5.11269632",
    floor=True,
    rental_taxed=False,
    vat_rate="21",
    surplus=None,
    extra=(),
    head='tariff = "2.0TD"\ncontracted_kw = [4, 4]',
    power_days=None,
):
    """Write the invoice and return its total. A `surplus` is kWh, price and the amount credited."""
    days = (last - first).days + 1
    lines = [
        ("power", f"P{n}", 4, price, rounded(4 * Decimal(price) * (power_days or days)))
        for n, price in enumerate(("0.10", "0.02"), start=1)
    ]
    for n, (quantity, price) in enumerate(zip(kwh, prices, strict=True), start=1):
        period = f"P{n}" if len(kwh) > 1 else None
        lines.append(("energy", period, quantity, price, rounded(quantity * Decimal(price))))
    lines.append(("social_bonus_financing", None, None, None, Decimal(financing)))
    if surplus:
        lines.append(("surplus_credit", None, *surplus[:2], -Decimal(surplus[2])))
    lines += [(term, None, None, None, Decimal(amount)) for term, amount in extra]
    supply, rental = sum(line[-1] for line in lines), rounded(Decimal("0.02663") * days)
    base = supply + rental * rental_taxed
    tax = rounded(max(base * Decimal(tax_rate) / 100, Decimal(sum(kwh) * floor) / 1000))
    vat = rounded((supply + tax + rental) * Decimal(vat_rate) / 100)
    lines += [
        ("electricity_tax", None, base, tax_rate, tax),
        ("meter_rental", None, days, "0.02663", rental),
        ("vat", None, supply + tax + rental, vat_rate, vat),
    ]
    total = sum(line[-1] for line in lines)
    text = f'issuer = "supplier"\nnumber = "F-1"\ncups = "{CUPS}"\n{head}\ntotal = {total}\n'
    text += f"first_day = {first}\nlast_day = {last}\n" + (f"issued = {issued}\n" if issued else "")
    text += f"[registers]\nkwh = {list(metered)}\n" if metered else ""
    for term, period, quantity, price, amount in lines:
        text += f'[[line]]\nterm = "{term}"\namount = {amount}\n'
        text += f'period = "{period}"\n' if period else ""
        text += f"quantity = {quantity}\nprice = {price}\n" if price else ""
    path.write_text(text, encoding="utf-8")
    return total
