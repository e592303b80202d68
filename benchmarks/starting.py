"""One audit with its curve, as a whole process, against importing pandas."""

from __future__ import annotations

import sys

from measuring import ROOT, TARIFDSL, Targets, fastest, process, scratch

ROUNDS = 9


def main() -> int:
    targets, examples = Targets(), ROOT / "examples"
    inputs = examples / "invoice-6.1TD.xml", "--readings", examples / "curve-6.1TD.csv"
    with scratch() as folder:
        pandas, audit = fastest(
            ROUNDS,
            process(folder, sys.executable, "-c", "import pandas"),
            process(folder, *TARIFDSL, "audit", *inputs, status=1),
        )
    print(f"One audit with its curve; importing pandas takes {pandas.seconds:.2f} s")
    targets.at_most(f"{audit.seconds:.2f} s, times as long", audit.seconds / pandas.seconds, 2.5)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
