"""`--dask`, on a real scheduler and two workers bound to 127.0.0.1."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock

from fleetlife import FleetlifeError, InputError
from fleetlife.core.context import Request
from fleetlife.flows import cluster as dask_support
from fleetlife.flows.direct import run_directly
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
        scheduler = [*DASK, "scheduler", *LOOPBACK, f"--port={port}"]
        processes = {"scheduler": stack.enter_context(started(scheduler, **options))}
        processes |= {
            name: stack.enter_context(started([*worker, f"--name={name}"], **options))
            for name in ("first", "second")
        }
        client = stack.enter_context(distributed.Client(address, timeout=300, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        yield SimpleNamespace(address=address, client=client, processes=processes)


def test_tables_equal_a_local_runs(cluster, demo, tmp_path):
    done = run_cli("run", demo, "--direct", "--dask", cluster.address, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert_same_tables(tmp_path, demo / "results")
    executed = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(executed.values()) > 0


@pytest.mark.parametrize("only", ["breakers", "engines", "steam_lines"])
def test_the_origins_or_folds_of_one_type_go_to_the_workers(cluster, demo, tmp_path, only):
    (folder := tmp_path / "plant").mkdir()
    for path in demo.glob(f"*_{only}_*.csv"):
        shutil.copy(path, folder)
    limit = "[defaults.parameter.wall_mm]\nlower = 16\n" * (only == "steam_lines")
    (folder / "fleet.toml").write_text("as_of = 2004-01-01\n" + limit)
    run_directly(Request(folder, results=tmp_path / "here"))

    with distributed.get_task_stream(cluster.client) as tasks:
        run_directly(Request(folder, results=tmp_path / "there"), cluster.address)

    assert_same_tables(tmp_path / "there", tmp_path / "here")
    assert sum("do_piece" in task["key"] for task in tasks.data) >= 5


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
    assert done.stderr.count("Warning") == done.stderr.count("Warning: This run is a trial") == 1
    assert cluster.processes["second"].poll() == 9
    assert_same_tables(tmp_path, demo / "results")
    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as records:
        tasks = records.execute(
            "SELECT name, id, task_inputs FROM task_run WHERE flow_run_id = "
            "(SELECT id FROM flow_run ORDER BY created DESC LIMIT 1)"
        ).fetchall()
    ids, inputs = ({task[0]: task[column] for task in tasks} for column in (1, 2))
    assert ids["Gather lifetimes"] in inputs["Fit life laws"]
    assert ids["Fit life laws"] in inputs["Forecast lives"]


@pytest.mark.parametrize(("lost", "cause"), [("first", "no workers"), ("scheduler", "is gone")])
def test_a_cluster_that_dies_fails_the_run_and_frees_the_lock(
    cluster, small_fleet, monkeypatch, lost, cause
):
    monkeypatch.setattr(dask_support, "WORKERLESS_SECONDS", 2 if lost == "first" else 600)
    monkeypatch.setattr(dask_support, "_wait_for_workers", lambda *_: 1)  # the second case has none
    split, results = dask_support.split_by_type, small_fleet / "results"

    def die_then_split(*arguments):
        for name in {lost, "second"}:
            cluster.processes[name].kill()
        return split(*arguments)

    monkeypatch.setattr(dask_support, "split_by_type", die_then_split)
    with pytest.raises(FleetlifeError, match=cause):
        run_directly(Request(small_fleet, results=results), cluster.address)
    with FileLock(results / "fleet.store" / "lock", blocking=False):
        assert not (results / "fleet.duckdb").exists()


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(dask_support, "CONNECT_SECONDS", 1)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=address), dask_support.dask_cluster(address):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="dask extra"), dask_support.dask_cluster("127.0.0.1:1"):
        pass
