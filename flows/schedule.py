"""`fleetlife serve`: a Prefect server if none is configured, and the workspace's schedule on it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zoneinfo import available_timezones

from prefect.client.schemas.schedules import CronSchedule
from prefect.schedules import Cron
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.types.entrypoint import EntrypointType
from tzlocal import get_localzone_name

from fleetlife.core.context import Request
from fleetlife.core.errors import InputError
from fleetlife.core.workspace import open_workspace
from fleetlife.flows.announce import workspace_key
from fleetlife.flows.cluster import dask_cluster
from fleetlife.flows.prefect_flow import assess_workspace
from fleetlife.flows.servers import (
    check_configured_server,
    local_server,
    marked_as_served,
)

log = logging.getLogger("fleetlife")


def serve_workspace(
    request: Request, cron: str, timezone: str | None, port: int, dask: str | None
) -> None:
    """Run the workspace on a schedule, one run at a time, until interrupted."""
    folder, timezone = request.folder.resolve(), timezone or get_localzone_name() or "UTC"
    _check_schedule(cron, timezone)
    if pinned := open_workspace(request).settings.as_of:
        log.warning(
            "fleet.toml pins as_of to %s, so no scheduled run will see later records. "
            "Remove it to assess up to each run.",
            pinned,
        )
    with dask_cluster(dask):  # a wrong address should fail now, not at the first run
        pass
    with _server(folder, port) as ui:
        print(f"Prefect UI: {ui}", flush=True)
        print(f"Assessing {folder} at '{cron}', {timezone}. Ctrl-C stops.", flush=True)
        assess_workspace.serve(
            name=workspace_key(folder),
            schedule=Cron(cron, timezone=timezone),
            parameters={
                "folder": str(folder),
                "out": str(request.results.resolve()) if request.results else None,
                "strict": request.strict,
                "dask": dask,
            },
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def _check_schedule(cron: str, timezone: str) -> None:
    if timezone not in available_timezones():
        raise InputError(f"--timezone {timezone} is not known. Give one such as Europe/Moscow.")
    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise InputError(
            f"--cron '{cron}' is not understood. Give minute, hour, day, month and weekday: "
            "'0 6 * * 1' is Mondays at 06:00."
        ) from None


@contextmanager
def _server(folder: Path, port: int) -> Iterator[str]:
    """Yields the address of the UI."""
    settings = get_current_settings()
    if settings.api.url:
        check_configured_server()
        yield settings.ui_url or settings.api.url
        return
    log.info("Start the Prefect server")
    with (
        local_server(port) as address,
        marked_as_served(folder, port),
        temporary_settings({PREFECT_API_URL: address}),
    ):
        yield address.removesuffix("/api")
