"""`--jobs`: the same results from any number of processes."""

import multiprocessing
import os
import subprocess
import sys
from functools import partial

import pytest
from support.mixed_job import MixedJob, check_audit, check_bills
from support.portfolios import all_bills, long_frame, members, table, write_portfolio
from support.shared import ROOT

import tarifdsl
from tarifdsl.api.audits import run_audit
from tarifdsl.portfolio import pool
from tarifdsl.portfolio.run import Run


def test_rules_contracts_and_prices_reach_the_processes(tmp_path, request):
    job = MixedJob(tmp_path)
    as_one_group = job.bill("--jobs", 1)
    check_bills(as_one_group)
    request.getfixturevalue("small_groups")
    assert job.bill("--jobs", 1) == job.bill("--jobs", 2) == as_one_group


def test_slices_of_a_large_table_reach_the_processes(tmp_path, small_slices):
    long_frame(members()).to_parquet(tmp_path / "all.parquet")
    portfolio = write_portfolio(tmp_path, members())
    result = tarifdsl.compute_bills(portfolio, tmp_path / "all.parquet", jobs=2)
    assert table(result.to_frame()) == all_bills(members())


def test_an_audit_survives_a_process_that_is_killed(tmp_path, small_groups):
    job, others, killed = MixedJob(tmp_path), set(multiprocessing.active_children()), []

    def kill_one(stage, done, total):
        if total and done and not killed:
            killed.append((set(multiprocessing.active_children()) - others).pop())
            killed[0].kill()

    check_audit(job.audit("--jobs", 1))
    audit = run_audit(Run(2, None, kill_one), tmp_path / "invoices", *[None] * 5)
    assert killed
    assert audit.to_dict() == tarifdsl.audit_invoices(tmp_path / "invoices").to_dict()
    assert set(multiprocessing.active_children()) == others


def test_processes_that_keep_dying_end_the_job_with_a_message(monkeypatch):
    monkeypatch.setattr(pool, "_ATTEMPTS", 1)
    with pytest.raises(tarifdsl.InputError, match="keep dying"), Run(2) as run:
        list(run.results([partial(os._exit, 1)] * 2))


def test_a_bug_in_a_process_is_not_taken_for_its_death():
    with pytest.raises(ValueError, match="invalid literal"), Run(2) as run:
        list(run.results([partial(int, "x")] * 2))


def test_one_audit_loads_no_pool_no_bar_and_no_pandas():
    script = (
        "import sys\nfrom tarifdsl.cli import main\n"
        "try:\n main(['audit', 'examples/invoice-6.1TD.xml', '--jobs', '8',"
        " '--readings', 'examples/curve-6.1TD.csv'])\n"
        "finally:\n print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    heavy = {"tarifdsl.portfolio.pool", "distributed", "rich.progress", "pandas", "pydantic"}
    assert (done.returncode, heavy & set(done.stderr.split())) == (1, set())
    assert "tarifdsl.audit.auditor" in done.stderr
