"""`--dask`, on a real scheduler and two workers bound to 127.0.0.1."""

import os
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from fleetlife import InputError
from fleetlife.flows import cluster as dask_support
from tests.flows.support import assert_same_tables, free_port, started
from tests.support import run_cli

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
pytestmark = pytest.mark.slow

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    worker = [*DASK, "worker", address, *LOOPBACK, "--nthreads=1", "--no-nanny"]
    options = {"cwd": tmp_path_factory.mktemp("dask"), "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        stack.enter_context(started([*DASK, "scheduler", *LOOPBACK, f"--port={port}"], **options))
        workers = {
            name: stack.enter_context(started([*worker, f"--name={name}"], **options))
            for name in ("first", "second")
        }
        client = stack.enter_context(distributed.Client(address, timeout=90, set_as_default=False))
        client.wait_for_workers(2, timeout=90)
        yield SimpleNamespace(address=address, client=client, workers=workers)


def test_tables_equal_a_local_runs(cluster, demo, tmp_path):
    done = run_cli("run", demo, "--direct", "--dask", cluster.address, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert_same_tables(tmp_path, demo / "results")
    executed = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(executed.values()) > 0


def test_they_do_under_prefect_with_a_worker_killed_midway(cluster, demo, tmp_path):
    class DieOnSecondBatch(distributed.WorkerPlugin):
        def setup(self, worker):
            self.left = 2 if worker.name == "second" else -1

        def transition(self, key, start, finish, **_):
            self.left -= finish == "executing"
            if self.left == 0:
                os._exit(9)

    cluster.client.register_plugin(DieOnSecondBatch())

    done = run_cli("run", demo, "--dask", cluster.address, "--out", tmp_path)

    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    assert cluster.workers["second"].poll() == 9
    assert_same_tables(tmp_path, demo / "results")


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(dask_support, "CONNECT_SECONDS", 1)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=address), dask_support.dask_cluster(address):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="dask extra"), dask_support.dask_cluster("127.0.0.1:1"):
        pass
