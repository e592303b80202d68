"""Timing calls and whole processes, and holding ratios against their targets."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
TARIFDSL = (sys.executable, "-m", "tarifdsl")

# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import json, os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
took = time.perf_counter() - began
print(json.dumps([took, usage.ru_utime + usage.ru_stime, usage.ru_maxrss, status >> 8]))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def uses_cpu_time() -> bool:
    """`--cpu` suits a busy machine, where waiting for a core would count as work."""
    return "--cpu" in sys.argv


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this process and its children on one core, where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    usual = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(usual)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, usual)


def call(function: Callable[[], object]) -> Callable[[], Cost]:
    def measure() -> Cost:
        clock = time.process_time if uses_cpu_time() else time.perf_counter
        began = clock()
        function()
        return Cost(clock() - began, 0)

    return measure


def process(folder: Path, *command: object, status: int = 0) -> Callable[[], Cost]:
    """Bytecode is cached in `folder`, as an installed package has it, and no own rules apply."""
    environment = {**os.environ, "PYTHONPYCACHEPREFIX": str(folder / "pyc"), "TARIFDSL_RULES": ""}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]

    def measure() -> Cost:
        done = subprocess.run(launch, env=environment, cwd=ROOT, capture_output=True, check=True)
        elapsed, cpu, peak, exit_status = json.loads(done.stdout)
        if exit_status != status:
            raise AssertionError(f"{command} exited with {exit_status}: {done.stderr.decode()}")
        kilobytes = peak / 1024 if sys.platform == "darwin" else peak
        return Cost(cpu if uses_cpu_time() else elapsed, kilobytes / 1024)

    return measure


def fastest(rounds: int, *measures: Callable[[], Cost]) -> list[Cost]:
    """Take them in turns, so that a busy spell of the machine slows them all."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [min(costs) for costs in zip(*results, strict=True)]


class Targets:
    def __init__(self) -> None:
        self.exit_status = 0

    def at_most(self, what: str, value: float, target: float) -> None:
        self._report(what, value, f"at most {target:g}", value <= target)

    def at_least(self, what: str, value: float, target: float) -> None:
        self._report(what, value, f"at least {target:g}", value >= target)

    def growth(self, what: str, small: Cost, large: Cost) -> None:
        """Hold a run against one with a tenth of its supplies."""
        print(what)
        times = f"time, {large.seconds:.1f} s against {small.seconds:.1f} s"
        self.at_most(times, large.seconds / small.seconds, 11)
        peaks = f"peak memory, {large.megabytes:.0f} MB against {small.megabytes:.0f} MB"
        self.at_most(peaks, large.megabytes / small.megabytes, 1.5)
        self.at_most("peak memory in GB", large.megabytes / 1024, 1)

    def _report(self, what: str, value: float, target: str, is_met: bool) -> None:
        print(f"  {what}: {value:.2f} ({target}){'' if is_met else ' MISSED'}", flush=True)
        self.exit_status |= not is_met
