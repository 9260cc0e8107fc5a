"""Whatever happens, the published results are one whole run and the next run succeeds."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

import fleetlife
from tests.support import command, query, run_cli

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

pytestmark = pytest.mark.slow


def publish(folder):
    fleetlife.assess(folder, out=folder / "results")


def runs(folder):
    return [run for (run,) in query(folder, "SELECT run_id FROM history.mtbf ORDER BY 1")]


def snapshot(folder):
    return {path: path.read_bytes() for path in (folder / "results").rglob("*") if path.is_file()}


def assert_whole(folder):
    """The tables, the inputs and the report all come from the last run listed."""
    [(as_of,)] = query(folder, "SELECT as_of FROM runs ORDER BY run_id DESC LIMIT 1")
    failures = 3 if as_of.year == 2021 else 1
    assert query(folder, "SELECT failures FROM mtbf") == [(failures,)]
    assert query(folder, "SELECT count(*) FROM input.failures") == [(failures,)]
    assert runs(folder) == [run for (run,) in query(folder, "SELECT run_id FROM runs ORDER BY 1")]
    assert f"{as_of:%Y-%m-%d}" in (folder / "results" / "report.html").read_text(encoding="utf-8")


def assert_tidy(folder):
    left = [path.name for path in (folder / "results" / "fleet.store").iterdir()]
    assert len(left) <= 4
    assert {name.partition("-")[0] for name in left} <= {"run", "current", "lock"}


@contextmanager
def open_client(folder):
    """A DuckDB client in another process, which holds the write lock and leaves a log."""
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1]); c.sql('CREATE TABLE mine (a INT)')\n"
        "print('ready', flush=True)\n"
        "for line in sys.stdin: print(c.sql(line).fetchall(), flush=True)"
    )
    database = folder / "results" / "fleet.duckdb"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", script, database], **pipes) as client:
        assert client.stdout.readline() == "ready\n"
        yield client
        client.kill()


@posix_only
@pytest.mark.parametrize(
    "point",
    [
        ("call", "clear_last_run", 1),
        ("step", "Load files", 1),
        ("step", "Count operating time", 1),
        ("call", "insert_rows", 12),
        ("step", "Draw report", 1),
        ("call", "copyfile", 2),
        ("call", "rename", 1),
        ("call", "symlink_to", 1),
        ("call", "replace", 1),
        ("call", "rmtree", 2),
    ],
    ids=lambda point: point[1],
)
def test_killed_at_any_stage(small_fleet, point):
    publish(small_fleet)
    script = Path(__file__).with_name("interrupted_run.py")
    killed = subprocess.run([sys.executable, script, small_fleet, *map(str, point)], timeout=120)
    assert killed.returncode == -9
    assert_whole(small_fleet)

    publish(small_fleet)

    assert runs(small_fleet) in ([1, 2], [1, 2, 3])
    assert_whole(small_fleet)
    assert_tidy(small_fleet)


@posix_only
@pytest.mark.parametrize("room", [0.5, 1.0])
def test_a_full_disk(small_fleet, room):
    import resource

    publish(small_fleet)
    before = snapshot(small_fleet)
    most = int(room * (small_fleet / "results" / "fleet.duckdb").stat().st_size)

    done = run_cli(
        *("run", small_fleet, "--direct"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
    )

    assert done.returncode == 1
    assert "could not be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert snapshot(small_fleet) == before
    publish(small_fleet)
    assert runs(small_fleet) == [1, 2]


def test_two_runs_at_once(small_fleet):
    both = [subprocess.Popen(command("run", small_fleet, "--direct")) for _ in range(2)]
    assert [run.wait(timeout=120) for run in both] == [0, 0]
    assert runs(small_fleet) == [1, 2]
    assert_whole(small_fleet)


@posix_only
def test_an_open_client_stops_neither_runs_nor_sql(small_fleet):
    publish(small_fleet)
    with open_client(small_fleet) as client:
        assert run_cli("sql", small_fleet, "SELECT 6 * 7", "--format=csv").stdout.endswith("42\n")
        for _ in range(3):
            publish(small_fleet)
        assert runs(small_fleet) == [1, 2, 3, 4]
        client.stdin.write("SELECT count(*) FROM runs\n")
        assert client.stdout.readline() == "[(1,)]\n"
    assert_whole(small_fleet)
    assert_tidy(small_fleet)


def test_where_links_are_refused_files_are_replaced(small_fleet, monkeypatch, caplog):
    def refuse(*_, **__):
        raise PermissionError("A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    publish(small_fleet)
    publish(small_fleet)
    assert not (small_fleet / "results" / "fleet.duckdb").is_symlink()
    assert_whole(small_fleet)

    with open_client(small_fleet):
        publish(small_fleet)
        assert "run-000003" in caplog.text
        listed = run_cli("sql", small_fleet, "SELECT count(*) FROM runs", "--format=csv")
        assert listed.stdout.endswith("3\n")
    publish(small_fleet)  # the client was killed, and its log is still there
    assert runs(small_fleet) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE meta.format SET version = 2", "newer fleetlife"),
        ("DROP TABLE meta.format", "not a"),
    ],
)
def test_a_newer_or_foreign_database_is_refused_untouched(small_fleet, change, message):
    publish(small_fleet)
    with duckdb.connect(small_fleet / "results" / "fleet.duckdb") as connection:
        connection.execute(change)
    before = snapshot(small_fleet)
    with pytest.raises(fleetlife.InputError, match=message):
        publish(small_fleet)
    assert snapshot(small_fleet) == before


def test_a_damaged_private_copy_gives_way_to_the_public_one(small_fleet):
    publish(small_fleet)
    next(small_fleet.rglob("private/fleet.duckdb")).write_bytes(b"noise" * 9000)
    publish(small_fleet)
    assert runs(small_fleet) == [1, 2]


@pytest.mark.parametrize("way", ["renamed", "copied through links", "database alone"])
def test_a_workspace_can_be_moved(small_fleet, way):
    publish(small_fleet)
    moved = small_fleet.with_name("новое место")
    if way == "renamed":
        small_fleet.rename(moved)
    else:
        shutil.copytree(small_fleet, moved)
        shutil.rmtree(small_fleet)
    if way == "database alone":
        shutil.rmtree(moved / "results" / "fleet.store")
    assert runs(moved) == [1]
    publish(moved)
    assert runs(moved) == [1, 2]
    assert_whole(moved)
