"""`fleetlife run` with no Prefect server configured."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import psutil
import pytest
from filelock import FileLock

from tests.flows.support import (
    assert_same_tables,
    behind,
    free_port,
    has_ended,
    listening,
    started,
    wait_for,
)
from tests.support import command, query, run_cli

pytestmark = pytest.mark.slow


def recorded(home, sql):
    with closing(sqlite3.connect(home / "prefect.db")) as connection:
        return connection.execute(sql).fetchall()


def test_runs_are_recorded_whole_and_match_direct_ones(demo, small_fleet, tmp_path):
    home = tmp_path / "prefect"
    environment = os.environ | {"PREFECT_HOME": str(home)}

    with listening(502) as (proxy, proxied):
        done = run_cli("demo", tmp_path / "demo", env=environment | behind(proxy))

    assert done.returncode == 0, done.stderr
    assert [line for line in done.stderr.splitlines() if not line.endswith(" ...")] == []
    assert proxied == []
    assert_same_tables(tmp_path / "demo" / "results", demo / "results")
    steps = [name for (name,) in query(demo, "SELECT step FROM step_timings")]
    assert sorted(recorded(home, "SELECT name, state_type FROM task_run")) == sorted(
        (name, "COMPLETED") for name in [*steps, "Publish"]
    )

    (small_fleet / "failures.csv").write_text("asset_id,failed_on\nP1,soon\n")
    failed = run_cli("run", small_fleet, env=environment)

    assert failed.returncode == 2
    assert "failures.csv" in failed.stderr
    assert "Traceback" not in failed.stderr
    unfinished = "SELECT name, state_type, run_count FROM task_run WHERE state_type <> 'COMPLETED'"
    assert recorded(home, unfinished) == [("Validate inputs", "FAILED", 1)]
    [(reason,)] = recorded(home, "SELECT message FROM flow_run_state WHERE type = 'FAILED'")
    assert "failures.csv" in reason


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize(("ending", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_run_leaves_no_server_behind(small_fleet, tmp_path, ending, status):
    output, store = tmp_path / "output.txt", small_fleet / "results" / "fleet.store"
    store.mkdir(parents=True)
    with (
        FileLock(store / "lock"),  # so that the run cannot end before the signal comes
        output.open("w") as log,
        started(
            command("run", small_fleet),
            stderr=log,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as run,
    ):
        wait_for(lambda: "waiting" in output.read_text(), "the run to start")
        [server] = psutil.Process(run.pid).children()
        os.killpg(run.pid, getattr(signal, ending))  # as a terminal sends Ctrl-C
        assert run.wait(timeout=300) == status
    wait_for(lambda: has_ended(server), "the server to end", seconds=300)
    assert "Traceback" not in output.read_text()


def test_a_configured_server_that_is_down_is_named(small_fleet):
    address = f"http://127.0.0.1:{free_port()}/api"
    done = run_cli("run", small_fleet, env=os.environ | {"PREFECT_API_URL": address})
    assert done.returncode == 2
    assert address in done.stderr


def test_direct_runs_never_import_prefect_and_analytics_are_off_before_any_could(small_fleet):
    script = (
        "import fleetlife, os, sys; fleetlife.assess(sys.argv[1]); "
        "print('prefect' in sys.modules, os.environ['PREFECT_SERVER_ANALYTICS_ENABLED'])"
    )
    bare = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    printed = subprocess.check_output([sys.executable, "-c", script, small_fleet], env=bare)
    assert printed.split() == [b"False", b"false"]
