"""The events that automations act on: urgent actions, and that a run has completed."""

import time
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.events import Event, emit_event
from prefect.events.filters import EventFilter
from prefect.runtime import deployment

from fleetlife.core.errors import FleetlifeError
from fleetlife.core.outcome import Outcome
from fleetlife.core.store.announced import Announced
from fleetlife.flows.artifacts import ACTION_COLUMNS, as_text, workspace_key
from fleetlife.flows.servers import lasting_server
from fleetlife.schemas.decisions import Actions

URGENT_EVENT, COMPLETED_EVENT = "fleetlife.actions.urgent", "fleetlife.run.completed"
DELIVERY_SECONDS = 120


def usual_results(folder: Path) -> Path:
    """Where the results of this run's deployment go, or else those of the workspace."""
    out = None
    if deployment.id:
        with get_client(sync_client=True) as client:
            out = client.read_deployment(deployment.id).parameters.get("out")
    return Path(out) if out else folder / "results"


def send_alerts(outcome: Outcome, results: Path) -> None:
    announced = Announced(results, lasting_server(), outcome.tables[Actions])
    if announced.unsent.height:
        actions = as_text(announced.unsent.select(ACTION_COLUMNS))
        _confirm(_emit(URGENT_EVENT, outcome, count=announced.unsent.height, actions=actions))
    announced.record()
    _emit(COMPLETED_EVENT, outcome)


def _emit(name: str, outcome: Outcome, **payload: Any) -> Event | None:
    folder = outcome.context.folder
    return emit_event(
        name,
        resource={
            "prefect.resource.id": f"fleetlife.workspace.{workspace_key(folder)}",
            "prefect.resource.name": folder.name,
        },
        payload=payload | {"report": str(outcome.report)},
    )


def _confirm(event: Event | None) -> None:
    """Events travel in the background, so only finding one on the server shows that it came."""
    deadline = time.monotonic() + DELIVERY_SECONDS
    with get_client(sync_client=True) as client:
        while event and time.monotonic() < deadline:
            span = {"since": event.occurred, "until": event.occurred}
            this_one = EventFilter.model_validate({"id": {"id": [event.id]}, "occurred": span})
            if client.read_events(this_one, limit=1).events:
                return
            time.sleep(0.2)
    raise FleetlifeError(
        "The results are published, but the Prefect server did not record the urgent actions. "
        "Check that its WebSockets can be reached. The next run sends what is still urgent."
    )
