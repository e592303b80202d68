"""Auditing 10,000 F1 files, against lxml parsing them and reading every element."""

from __future__ import annotations

import shutil
import sys
from collections import Counter, deque
from collections.abc import Callable
from datetime import date
from pathlib import Path

import pandas as pd
from lxml import etree
from measuring import ROOT, TARIFDSL, Cost, Targets, call, fastest, one_core, process, scratch

from tarifdsl.formats.invoices import read_invoices

sys.path.append(str(ROOT / "tests"))
from support.f1_cases import FAULTS, faulty_case, right_case

FILES = 10_000
ONE_WRONG_IN = 100
ROUNDS = 2


def write_invoices(everything: Path, tenth: Path) -> None:
    """Half a year of invoices of every tariff, each of its own supply, made without the product."""
    faults = [name for name, fault in FAULTS.items() if not fault.needs_curve]
    days = {"earliest": date(2026, 1, 1), "latest": date(2026, 6, 30)}
    for number in range(FILES):
        territory = "peninsula" if number % 10 else None
        if number % ONE_WRONG_IN == 1:
            fault = faults[number // ONE_WRONG_IN % len(faults)]
            case = faulty_case(fault, number, territory=territory, **days)
        else:
            shape = "month" if number % 3 else "cycle"
            case = right_case(number, territory=territory, shape=shape, **days)
        case.invoice.number += f"-{number}"
        path, _ = case.write(everything)
        if number < FILES // 10:
            shutil.copy(path, tenth)


def read_every_element(folder: Path) -> None:
    for path in folder.iterdir():
        for element in etree.parse(path).iter():
            _ = element.tag, element.text


def main() -> int:
    targets = Targets()
    with scratch() as folder:
        everything, tenth, output = folder / "all", folder / "tenth", folder / "audit.csv"
        everything.mkdir()
        tenth.mkdir()
        write_invoices(everything, tenth)

        def audit(invoices: Path, jobs: int) -> Callable[[], Cost]:
            options = "--output", output, "--jobs", jobs
            return process(folder, *TARIFDSL, "audit", invoices, *options, status=1)

        by_lxml = call(lambda: read_every_element(everything))
        with one_core():
            bare, small, large = fastest(ROUNDS, by_lxml, audit(tenth, 1), audit(everything, 1))
            (reading,) = fastest(1, call(lambda: deque(read_invoices([everything]), 0)))
        verdicts = Counter(pd.read_csv(output)["verdict"])
        if verdicts.total() != FILES or verdicts["discrepancy"] != FILES // ONE_WRONG_IN:
            raise AssertionError(f"the planted faults were not the ones found: {verdicts}")
        (on_two,) = fastest(1, audit(everything, 2))
    print(f"{FILES} F1 files to CSV by the command line; lxml takes {bare.seconds:.1f} s")
    targets.at_most(f"{large.seconds:.1f} s, times as long", large.seconds / bare.seconds, 5)
    print(f"  reading them into records alone, times as long: {reading.seconds / bare.seconds:.2f}")
    print(f"  on two processes: {on_two.seconds:.1f} s")
    targets.growth(f"{FILES} supplies against {FILES // 10}", small, large)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
