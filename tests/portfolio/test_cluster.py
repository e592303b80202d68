"""`--scheduler`: a real Dask cluster on the loopback address."""

import os
import signal
import sys

import pytest
from support.cli import run
from support.mixed_job import MixedJob, check_audit, check_bills

import tarifdsl
from tarifdsl.api.audits import run_audit
from tarifdsl.portfolio import cluster
from tarifdsl.portfolio.run import Run

distributed = pytest.importorskip("distributed")

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "worker_dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(autouse=True)
def bounded_in_time():
    def give_up(*_):
        pytest.fail("the cluster took more than two minutes")

    usual = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(120)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, usual)


@pytest.fixture(scope="module")
def workers(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("dask"))
    options = {"n_workers": 2, "threads_per_worker": 2, "local_directory": folder, **ON_LOOPBACK}
    with distributed.LocalCluster(**options) as local:
        yield local


def test_the_cluster_gives_the_results_of_a_local_run(tmp_path, small_groups, workers):
    job, address = MixedJob(tmp_path), workers.scheduler_address
    finished = workers.scheduler.n_tasks
    bills, audit = job.bill("--scheduler", address), job.audit("--scheduler", address)
    check_bills(bills)
    check_audit(audit)
    assert (bills, audit) == (job.bill("--jobs", 1), job.audit("--jobs", 1))
    assert workers.scheduler.n_tasks - finished >= 8


def test_a_worker_with_another_version_is_refused(tmp_path, workers, monkeypatch):
    monkeypatch.setattr(cluster, "edition", lambda: "0.0.1")
    status, printed, errors = MixedJob(tmp_path).audit("--scheduler", workers.scheduler_address)
    assert (status, printed, "a worker does not have tarifdsl 0.0.1" in errors) == (2, "", True)


def test_a_worker_is_killed_midway(tmp_path, small_groups, workers):
    MixedJob(tmp_path)
    killed = []

    def kill_one_with_work(stage, done, total):
        if total and done and not killed:
            busy = [w for w in workers.scheduler.workers.values() if w.processing or w.has_what]
            killed.append(workers.workers[busy[0].name].pid)
            os.kill(killed[0], signal.SIGKILL)

    on_cluster = Run(1, workers.scheduler_address, kill_one_with_work)
    audit = run_audit(on_cluster, tmp_path / "invoices", *[None] * 5)
    assert killed
    assert audit.to_dict() == tarifdsl.audit_invoices(tmp_path / "invoices").to_dict()


def test_a_scheduler_with_no_workers_and_then_none_at_all(monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_FOR_WORKERS_SECONDS", 0)
    with distributed.LocalCluster(n_workers=0, **ON_LOOPBACK) as empty:
        address = empty.scheduler_address
        assert "has no workers" in run("audit", "a.xml", "--scheduler", address).stderr
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    result = run("audit", "a.xml", "--scheduler", address)
    assert (result.exit_code, "no connection to the scheduler" in result.stderr) == (2, True)


@pytest.mark.parametrize("address", ["127.0.0.1", "tcp://127.0.0.1:port", "htp://127.0.0.1:1"])
def test_what_is_no_address(address):
    result = run("audit", "a.xml", "--scheduler", address)
    assert (result.exit_code, "tcp://host:8786" in result.stderr) == (2, True)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("audit", "a.xml", "--scheduler", "tcp://127.0.0.1:8786")
    assert (result.exit_code, "tarifdsl[dask]" in result.stderr) == (2, True)
