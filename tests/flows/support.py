"""Servers and workers on 127.0.0.1, and comparing two runs."""

import re
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import duckdb
import httpx
import polars as pl
import psutil
from polars.testing import assert_frame_equal

from tests.support import ROOT


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(find, what, seconds=600):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)
    return found


class Patient(httpx.HTTPTransport):
    """Prefect answers 503 while its SQLite is locked, and its own client then asks again."""

    def handle_request(self, request):
        def answer():
            response = httpx.HTTPTransport.handle_request(self, request)
            response.read()
            return response.status_code != 503 and response

        return wait_for(answer, "the server's database")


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


@contextmanager
def listening(status):
    """A web server that answers all with one status. Yields its address and what it was sent."""
    heard = []

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            heard.append(body.decode() or self.path)
            self.send_response(status)
            self.end_headers()

        do_GET = do_POST = do_CONNECT = answer  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", heard
        finally:
            server.shutdown()


def behind(proxy):
    """The environment of an office, whose proxy has no exceptions."""
    names = ("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy")
    return dict.fromkeys(names, proxy) | {"NO_PROXY": "", "no_proxy": ""}


def from_the_manual(language):
    manual = (ROOT / "docs" / "schedule.md").read_text(encoding="utf-8")
    return re.findall(f"```{language}\n(.*?)```", manual, re.DOTALL)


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
