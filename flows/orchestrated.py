"""One run under Prefect: on the configured server, the workspace's own, or an embedded one."""

import logging
import time
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId, TaskRunFilter
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings

from fleetlife.core.context import Request
from fleetlife.core.outcome import Outcome
from fleetlife.flows.prefect_flow import assess_workspace, tasks_started
from fleetlife.flows.servers import local_server, reporting_to, serving_server

RECORDING_SECONDS = 60
_ENDED = TaskRunFilter.model_validate(
    {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}}
)

log = logging.getLogger("fleetlife")


def run_with_prefect(
    request: Request, dask: str | None = None, trial: bool | None = None
) -> Outcome:
    _quieten_console()
    if address := get_current_settings().api.url or serving_server(request.folder):
        with reporting_to(address):
            return _run_flow(request, dask, trial).result()
    log.info("Start Prefect's embedded server (--direct runs without it)")
    with local_server(embedded=True) as address, reporting_to(address):
        try:
            state = _run_flow(request, dask, trial)
        finally:  # after Ctrl-C too, or they would be sent at exit to a server that is gone
            EventsWorker.drain_all()
            APILogWorker.drain_all()
        _wait_until_recorded(state.state_details.flow_run_id)
        return state.result()


def _run_flow(request: Request, dask: str | None, trial: bool | None) -> Any:
    out = str(request.results.resolve()) if request.results else None
    folder = str(request.folder.resolve())
    return assess_workspace(
        folder, request.as_of, out, request.strict, dask, trial, return_state=True
    )


def _quieten_console() -> None:
    """The command shows its own progress and errors; Prefect's go to its UI."""
    for name in ("", "prefect.flow_runs", "prefect.task_runs"):
        for handler in logging.getLogger(name).handlers:
            if handler.name == "console":
                handler.setLevel(logging.CRITICAL)


def _wait_until_recorded(flow_run_id: UUID) -> None:
    """Task states reach the server as events, which would be lost if it stopped at once."""
    log.info("Record the run in Prefect")
    if not tasks_started[str(flow_run_id)]:
        return
    this_run = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id]))
    deadline = time.monotonic() + RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            # Asking for what lies past all but one avoids the server's limit on a page.
            skipped = tasks_started[str(flow_run_id)] - 1
            if client.read_task_runs(
                flow_run_filter=this_run, task_run_filter=_ENDED, offset=skipped
            ):
                return
            time.sleep(0.2)
    log.warning("Prefect did not record every task's state in time. The results are not affected.")
