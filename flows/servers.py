"""Finding, checking and starting the Prefect server that a run reports to."""

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.settings import get_current_settings

from fleetlife.core.errors import FleetlifeError, InputError

START_SECONDS = 300
"""A first start builds the server's database, which takes long on a busy machine."""

_MARKER = ".fleetlife-server"
_PROCESS = "fleetlife.flows.server_process"


def local_api(port: int) -> str:
    return f"http://127.0.0.1:{port}/api"


def is_healthy(api: str) -> bool:
    try:
        # Plain HTTP on this machine: no proxy, and no certificates to spend time loading.
        return httpx.get(f"{api}/health", timeout=5, trust_env=False, verify=False).is_success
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
def local_server(port: int | None = None, *, embedded: bool = False) -> Iterator[str]:
    """A Prefect server on 127.0.0.1, on any free port by default. Yields the address of its API."""
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # Two servers that start on one new Prefect home race in its migration.
        with FileLock(home / "fleetlife-start.lock"):
            port = port or _free_port()
            _check_port_is_free(port)
            server = subprocess.Popen(
                [sys.executable, "-m", _PROCESS, str(port), "embedded" if embedded else "full"],
                env=os.environ | {"PREFECT_API_URL": local_api(port)},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                # Ctrl-C must not reach it: it has yet to record how the run ended.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            stack.callback(_stop, server)
            _wait_until_healthy(server, port)
        yield local_api(port)


def _stop(server: subprocess.Popen[bytes]) -> None:
    try:
        server.communicate(timeout=30)  # closes its input, which asks it to end
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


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
                "The Prefect server did not start. Try `prefect server start` to see why; "
                "`fleetlife run --direct` needs no server."
            )
        time.sleep(0.1)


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
