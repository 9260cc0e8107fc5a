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
from typing import Any

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from fleetlife.core.errors import FleetlifeError, InputError
from fleetlife.flows.proxies import bypass_proxy

START_SECONDS = 300
"""A first start builds the server's database, which takes long on a busy machine."""

_MARKER = ".fleetlife-server"
_PROCESS = "fleetlife.flows.server_process"
_PROMPT_RECORDING = {
    # An embedded server is kept until it has written its events, which it does only every 5 s.
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.3",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "0.3",
}
_embedded: set[str] = set()


def local_api(port: int) -> str:
    return f"http://127.0.0.1:{port}/api"


def is_healthy(api: str) -> bool:
    try:
        # Plain HTTP on this machine: no proxy, and no certificates to spend time loading.
        return httpx.get(f"{api}/health", timeout=5, trust_env=False, verify=False).is_success
    except httpx.HTTPError:
        return False


def lasting_server() -> str | None:
    """The address of the server in use, with no password in it. None for an embedded one."""
    api = get_current_settings().api.url
    return None if not api or api in _embedded else re.sub("//[^/]*@", "//", api).rstrip("/")


@contextmanager
def reporting_to(api: str) -> Iterator[None]:
    """Use the server at `api`, once it is seen to answer and to accept our login."""
    settings = get_current_settings()
    updates: dict[Any, Any] = {PREFECT_API_URL: api}
    if not settings.api.url and (login := settings.server.api.auth_string):
        updates[PREFECT_API_AUTH_STRING] = login  # a server of our own, started with this login
    bypass_proxy(api)
    with temporary_settings(updates):
        _check_server()
        try:
            yield
        except httpx.HTTPError as error:
            raise FleetlifeError(
                f"The Prefect server at {lasting_server() or api} stopped answering "
                f"({_cause(error)}). Start it and run again, or run with --direct."
            ) from None


def _check_server() -> None:
    place = lasting_server() or get_current_settings().api.url
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)  # /health would answer without a login
    except (httpx.HTTPError, httpx.InvalidURL, ImportError, RuntimeError, ValueError) as error:
        if _cause(error) in ("status 401", "status 403"):
            raise InputError(
                f"The Prefect server at {place} wants a login, or refused the one given. Set "
                "PREFECT_API_AUTH_STRING to user:password (for Prefect Cloud, PREFECT_API_KEY), "
                "or run with --direct."
            ) from None
        raise InputError(
            f"No Prefect server answers at {place} ({_cause(error)}). Start it, unset "
            "PREFECT_API_URL, or run with --direct. If a proxy is in the way, add the server's "
            "host to NO_PROXY."
        ) from None


def _cause(error: BaseException) -> str:
    """Without the text of a refusal, which repeats the address with any password in it."""
    if isinstance(error, httpx.HTTPStatusError):
        return f"status {error.response.status_code}"
    if isinstance(error, RuntimeError) and error.__cause__:
        return _cause(error.__cause__)
    return str(error).partition("\n")[0] or type(error).__name__


@contextmanager
def local_server(port: int | None = None, *, embedded: bool = False) -> Iterator[str]:
    """A Prefect server on 127.0.0.1, on any free port by default. Yields the address of its API."""
    home = get_current_settings().home
    bypass_proxy(None)  # the server's automations call it too
    home.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # Two servers that start on one new Prefect home race in its migration.
        with FileLock(home / "fleetlife-start.lock"):
            port = port or _free_port()
            _check_port_is_free(port)
            server = subprocess.Popen(
                [sys.executable, "-m", _PROCESS, str(port), "embedded" if embedded else "full"],
                env=(_PROMPT_RECORDING if embedded else {})
                | os.environ
                | {"PREFECT_API_URL": local_api(port)},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                # Ctrl-C must not reach it: it has yet to record how the run ended.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            stack.callback(_stop, server)
            _wait_until_healthy(server, port)
        if embedded:
            _embedded.add(local_api(port))
            stack.callback(_embedded.discard, local_api(port))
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
