"""Publishing the `small_fleet`, and SQL clients in processes of their own."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import fleetlife
from tests.support import query

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, links and limits")

_OLD_CLIENTS = sorted(Path(sys.prefix, "old-duckdb").glob("1.*"))
_NONE = pytest.param(None, marks=pytest.mark.skip("no DuckDB 1.x client; .ci/run installs them"))
each_client = pytest.mark.parametrize(
    "library", ["", *(_OLD_CLIENTS or [_NONE])], ids=lambda path: path.name if path else "current"
)

_CLIENT = """
import duckdb, sys
with duckdb.connect(sys.argv[1]) as connection:
    print("ready", flush=True)
    for line in sys.stdin:
        print(connection.execute(line).fetchall(), flush=True)
"""


def publish(folder):
    fleetlife.assess(folder, out=folder / "results")


def runs(folder):
    return [run for (run,) in query(folder, "SELECT run_id FROM history.mtbf ORDER BY 1")]


class Client:
    def __init__(self, process):
        self._process = process

    def ask(self, sql):
        print(sql, file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline().strip()
        assert answer, f"the client failed at: {sql}"
        return answer

    def close(self):
        self._process.communicate(timeout=120)
        assert self._process.returncode == 0


@contextmanager
def open_client(database, library=""):
    """A client that holds the write lock. Unless it is closed, it is killed and leaves its log."""
    with subprocess.Popen(
        [sys.executable, "-c", _CLIENT, database],
        env=os.environ | {"PYTHONPATH": str(library)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            yield Client(process)
        finally:
            process.kill()


def refuse_links(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)
