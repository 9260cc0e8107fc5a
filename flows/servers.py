"""Finding, checking and starting the Prefect server that a run reports to."""

import logging
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.settings import get_current_settings

from fleetlife.core.errors import FleetlifeError, InputError

START_SECONDS = 180
"""A first start builds the server's database, and comes close to Prefect's own limit of 20 s."""

_MARKER = ".fleetlife-server"

log = logging.getLogger("fleetlife")


def local_api(port: int) -> str:
    return f"http://127.0.0.1:{port}/api"


def is_healthy(api: str) -> bool:
    try:
        return httpx.get(f"{api}/health", timeout=5, trust_env=False).is_success
    except httpx.HTTPError:
        return False


def check_configured_server() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise InputError(
                f"No Prefect server answers at {get_current_settings().api.url} ({error}). Start "
                "it, unset PREFECT_API_URL, or run with --direct."
            )


@contextmanager
def one_start_at_a_time() -> Iterator[None]:
    """Two servers that start on one new Prefect home race in its migration."""
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    with FileLock(home / "fleetlife-start.lock"):
        yield


@contextmanager
def local_server(port: int) -> Iterator[None]:
    """A Prefect server with its UI on 127.0.0.1, stopped on leaving."""
    _check_port_is_free(port)
    log.info("Start the Prefect server")
    start = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    server = None
    try:
        with one_start_at_a_time():
            server = subprocess.Popen(
                [sys.executable, "-m", *start],
                env=os.environ | {"PREFECT_API_URL": local_api(port)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                # Ctrl-C must not reach it before the schedule has been paused through it.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            _wait_until_healthy(server, port)
        yield
    finally:
        if server:
            server.terminate()
            try:
                server.wait(timeout=20)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()


def _check_port_is_free(port: int) -> None:
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", port)) == 0:
            raise InputError(
                f"Port {port} is in use. Choose another with --port or, if a Prefect server runs "
                f"there, share it: set PREFECT_API_URL={local_api(port)}."
            )


def _wait_until_healthy(server: subprocess.Popen[bytes], port: int) -> None:
    deadline = time.monotonic() + START_SECONDS
    while not is_healthy(local_api(port)):
        if server.poll() is not None or time.monotonic() > deadline:
            raise FleetlifeError(
                f"The Prefect server did not start. Run `prefect server start --port {port}` "
                "to see why."
            )
        time.sleep(0.25)


@contextmanager
def marked_as_served(folder: Path, port: int) -> Iterator[None]:
    """Leave word in the workspace, so that a manual run reports to the same server."""
    marker = folder / _MARKER
    with suppress(OSError):
        marker.write_text(str(port))
    try:
        yield
    finally:
        with suppress(OSError):
            marker.unlink()


def serving_server(folder: Path) -> str | None:
    """The API of the `fleetlife serve` that runs this workspace on this machine, if one does."""
    with suppress(OSError, UnicodeDecodeError):
        port = (folder / _MARKER).read_text()
        if re.fullmatch("[0-9]{1,5}", port) and is_healthy(local_api(int(port))):
            return local_api(int(port))
    return None
