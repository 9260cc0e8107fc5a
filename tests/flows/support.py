"""Servers and workers on 127.0.0.1, and comparing two runs."""

import socket
import subprocess
import time
from contextlib import contextmanager

import duckdb
import polars as pl
import psutil
from polars.testing import assert_frame_equal


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(find, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return found


@contextmanager
def started(arguments, **options):
    """A process that is ended on leaving, with all that it started."""
    process = subprocess.Popen(list(map(str, arguments)), **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                each.kill()
        process.wait()


def has_ended(process):
    """An orphan stays a zombie where nothing collects it, as in a container."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def published_tables(results):
    with duckdb.connect(results / "fleet.duckdb", read_only=True) as connection:
        names = {name for (name,) in connection.execute("SHOW TABLES").fetchall()}
        return {
            name: pl.DataFrame(connection.sql(f'FROM "{name}" ORDER BY ALL'))
            for name in names - {"runs", "step_timings"}
        }


def assert_same_tables(results, reference):
    found, expected = published_tables(results), published_tables(reference)
    assert found.keys() == expected.keys()
    for name, frame in expected.items():
        assert_frame_equal(found[name], frame, rel_tol=1e-9, abs_tol=1e-12)
