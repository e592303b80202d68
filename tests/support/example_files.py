"""Makes the files in examples/. From the tests folder: `python -m support.example_files`."""

import random
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

from support.f1_billing import interval_starts, make_invoice, read_meter
from support.f1_cases import Case
from support.f1_faults import doubled_excess
from support.f1_model import make_cups
from support.f1_writer import curve_csv, f1_xml
from support.oracle import Contract
from support.oracle_calendar import each_day
from support.oracle_usage import Curve, CurveUsage, Interval

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
CUPS = make_cups("0021", 999999990104)
CONTRACT = Contract("6.1TD", (280, 280, 300, 300, 300, 350))
MONTH = date(2026, 2, 1), date(2026, 2, 28)

# A workshop on two shifts: mean kW through each hour of a working day, and of a Saturday.
WEEKDAY_KW = (48, 47, 47, 47, 49, 74, 188, 236, 254, 262, 244, 266)
WEEKDAY_KW += (261, 232, 196, 238, 247, 240, 226, 214, 198, 152, 68, 51)
SATURDAY_KW = (46,) * 7 + (92, 128, 136, 131, 127, 96) + (45,) * 11
SUNDAY_KW = (43,) * 24


def factory_curve():
    rng = random.Random(2026)
    intervals = []
    for day in each_day(*MONTH):
        profile = {5: SATURDAY_KW, 6: SUNDAY_KW}.get(day.weekday(), WEEKDAY_KW)
        workload = 0.9 + 0.16 * rng.random()
        for start in interval_starts(day, CONTRACT.territory, 15):
            now, then = profile[start.hour], profile[(start.hour + 1) % 24]
            kw = (now + (then - now) * (start.minute / 60) ** 3) * (0.93 + 0.14 * rng.random())
            producing = kw > 110
            if producing:
                kw *= workload
                if rng.random() < 0.04:
                    kw += 25 + 30 * rng.random()  # The second compressor starts.
            # The capacitor bank falls short under load, and overcompensates when idle.
            q1 = kw * (0.42 + 0.08 * rng.random()) if producing else 0
            q4 = 0 if producing else 3 + 2 * rng.random()
            intervals.append(Interval(start, *(round(value * 250) for value in (kw, q1, q4))))
    return Curve(15, intervals)


def example_case():
    curve = factory_curve()
    registers = read_meter(CONTRACT, CurveUsage(curve, "6.1TD", "peninsula"), [MONTH])
    details = {"cups": CUPS, "number": "EJEMPLO-2026-0231", "rental": Decimal("2.104109589")}
    billed, right = (make_invoice(CONTRACT, registers, **details) for _ in range(2))
    case = Case(CONTRACT, registers, curve, billed, right, "month", None, "doubled_excess")
    case.term = "excess_power"
    doubled_excess(case, None)
    return case


def indented(xml):
    depth, lines = 0, []
    for line in xml.splitlines():
        depth -= line.startswith("</")
        lines.append("  " * depth + line)
        depth += bool(re.fullmatch(r"<\w[^<]*>", line))
    return "\n".join(lines) + "\n"


def example_files(case):
    """Map each file's name to its text."""
    powers = ", ".join(map(str, CONTRACT.contracted_kw))
    return {
        "invoice-6.1TD.xml": indented(f1_xml(case.invoice).decode()),
        "curve-6.1TD.csv": curve_csv(case.curve, CUPS),
        "supply-6.1TD.toml": (
            f'cups = "{CUPS}"\ntariff = "{CONTRACT.tariff}"\n'
            f'territory = "{CONTRACT.territory}"\ncontracted_kw = [{powers}]\n'
        ),
    }


if __name__ == "__main__":
    EXAMPLES.mkdir(exist_ok=True)
    for name, text in example_files(example_case()).items():
        (EXAMPLES / name).write_text(text, encoding="utf-8", newline="\n")
