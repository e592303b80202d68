"""Run every benchmark, or those named. Each makes its own data and prints its ratios.

    python benchmarks/run.py [NAME]... [--cpu]

It exits with 1 if a target is missed. `--cpu` times processor use instead of the clock.
"""

from __future__ import annotations

import os
import platform
import subprocess
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

BENCHMARKS = ("starting", "billing", "auditing", "reading", "optimizing")
_LIBRARIES = ("numpy", "pandas", "pyarrow", "lxml", "nrel-pysam")


def processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


def main() -> int:
    flags = [word for word in sys.argv[1:] if word == "--cpu"]
    names = [word for word in sys.argv[1:] if word != "--cpu"] or BENCHMARKS
    if not set(names) <= set(BENCHMARKS):
        sys.exit(f"{__doc__}\nThe names are: {', '.join(BENCHMARKS)}")
    try:
        libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    except PackageNotFoundError as error:
        sys.exit(f"The benchmarks need this: pip install {error.name}")
    print(f"{processor()}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}")
    missed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py"), *flags]):
            missed.append(name)
    print(f"\nMissed a target: {', '.join(missed)}" if missed else "\nEvery target is met")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
