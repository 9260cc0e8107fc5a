"""`fleetlife serve`: a Prefect server if none is configured, and the workspace's schedule on it."""

import contextvars
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType
from tzlocal import get_localzone_name

from fleetlife.core.context import Request
from fleetlife.core.workspace import open_workspace
from fleetlife.flows.artifacts import workspace_key
from fleetlife.flows.cluster import dask_cluster
from fleetlife.flows.cron import next_due
from fleetlife.flows.killed_runs import UNDER_WAY, end_if_killed, end_marked_runs
from fleetlife.flows.prefect_flow import assess_workspace
from fleetlife.flows.servers import lasting_server, local_server, marked_as_served, reporting_to

WATCH_SECONDS = 10
_MADE_UP = "made-up"
_WHEN = "%A %Y-%m-%d %H:%M %Z"

log = logging.getLogger("fleetlife")


def serve_workspace(
    request: Request, cron: str, timezone: str | None, port: int, dask: str | None
) -> None:
    """Run the workspace on a schedule, one run at a time, until interrupted."""
    folder, timezone = request.folder.resolve(), timezone or get_localzone_name() or "UTC"
    next_due(cron, timezone, datetime.now(UTC))
    if pinned := open_workspace(request).settings.as_of:
        log.warning(
            "fleet.toml pins as_of to %s, so no scheduled run will see later records. "
            "Remove it to assess up to each run.",
            pinned,
        )
    with dask_cluster(dask):  # a wrong address should fail now, not at the first run
        pass
    name = workspace_key(folder)
    parameters = {
        "folder": str(folder),
        "out": str(request.results.resolve()) if request.results else None,
        "strict": request.strict,
        "dask": dask,
    }
    with _server(folder, port) as ui, _ending_killed_runs():
        print(f"Prefect UI: {ui}", flush=True)
        print(f"Assessing {folder} at '{cron}', {timezone}. Ctrl-C stops.", flush=True)
        if missed := catch_up(name, cron, timezone, parameters):
            print(f"The run of {missed:{_WHEN}} was missed, and is made up now.", flush=True)
        print(f"Next run: {next_due(cron, timezone, datetime.now(UTC)):{_WHEN}}", flush=True)
        assess_workspace.serve(
            name=name,
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters,
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def catch_up(name: str, cron: str, timezone: str, parameters: dict[str, Any]) -> datetime | None:
    """Put one run in the place of all that fell due, or were cut short, while nobody served.

    Returns when the first of them was due, if any was.
    """
    now = datetime.now(UTC)
    with get_client(sync_client=True) as client:
        try:
            deployment = client.read_deployment_by_name(f"{assess_workspace.name}/{name}")
        except ObjectNotFound:
            return None
        ours = {"deployment_id": {"any_": [deployment.id]}}
        for run in _runs(client, ours | UNDER_WAY):
            end_if_killed(run.id)
        due = ours | {"tags": {"any_": ["auto-scheduled", _MADE_UP]}}
        while waiting := _runs(client, due | _in_state("SCHEDULED")):
            for run in waiting:  # serving anew schedules those to come
                client.delete_flow_run(run.id)
        # A run that failed has told of it, and would only fail again.
        done = _runs(client, due | _in_state("COMPLETED", "FAILED", "RUNNING"))
        since = (done[0].expected_start_time if done else deployment.created) or now
        missed = next_due(cron, timezone, since + timedelta(seconds=1))
        if missed > now:
            return None
        client.create_flow_run_from_deployment(
            deployment.id, parameters=parameters, tags=[_MADE_UP]
        )
        return missed


def _in_state(*types: str) -> dict[str, Any]:
    return {"state": {"type": {"any_": types}}}


def _runs(client: SyncPrefectClient, wanted: dict[str, Any]) -> list[FlowRun]:
    """The latest first."""
    return client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted),
        sort=FlowRunSort.EXPECTED_START_TIME_DESC,
    )


@contextmanager
def _ending_killed_runs() -> Iterator[None]:
    """Prefect watches only the runs that it started, and not those started by hand."""
    stopped = threading.Event()

    def watch() -> None:
        while not stopped.wait(WATCH_SECONDS):
            with suppress(httpx.HTTPError, RuntimeError, OSError):  # the server may be restarting
                end_marked_runs()

    threading.Thread(target=contextvars.copy_context().run, args=[watch], daemon=True).start()
    try:
        yield
    finally:
        stopped.set()


@contextmanager
def _server(folder: Path, port: int) -> Iterator[str | None]:
    """Yields the address of the UI."""
    settings = get_current_settings()
    if settings.api.url:
        with reporting_to(settings.api.url):
            yield settings.ui_url if "@" not in settings.api.url else lasting_server()
        return
    log.info("Start the Prefect server")
    with local_server(port) as address, marked_as_served(folder, port), reporting_to(address):
        yield address.removesuffix("/api")
