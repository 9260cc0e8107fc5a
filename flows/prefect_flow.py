"""The assessment as a Prefect flow: each step a task, with logs, artifacts and events."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import State, Task, flow
from prefect.cache_policies import NO_CACHE
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run

from fleetlife.core.context import Request, now
from fleetlife.core.errors import PassingError
from fleetlife.core.outcome import Outcome
from fleetlife.core.report.text.alerts import log_alerts
from fleetlife.flows.alerts import send_alerts, usual_results
from fleetlife.flows.artifacts import create_artifacts, was_assessed_before
from fleetlife.flows.assessment import assessment
from fleetlife.flows.cluster import dask_cluster
from fleetlife.flows.killed_runs import end_marked_runs, mark_alive, mark_ended
from fleetlife.flows.runner import Runner
from fleetlife.schemas.decisions import Actions
from fleetlife.schemas.runs import Runs
from fleetlife.schemas.settings.base import to_moment
from fleetlife.tasks.step import RETRY_DELAYS, Step

log = logging.getLogger("fleetlife")

tasks_started: Counter[str] = Counter()
"""By flow run, so that an embedded server can be kept until it has recorded them all."""


def _run_name() -> str:
    return f"{Path(flow_run.parameters['folder']).name} {now():%Y-%m-%d %H:%M}"


@flow(
    name="fleetlife",
    flow_run_name=_run_name,
    persist_result=False,
    on_completion=[mark_ended],
    on_failure=[mark_ended],
    on_crashed=[mark_ended],
    on_cancellation=[mark_ended],
)
def assess_workspace(
    folder: str,
    as_of: datetime | None = None,
    out: str | None = None,
    strict: bool = False,
    dask: str | None = None,
    trial: bool | None = None,
) -> Outcome:
    """Assess a folder of equipment records, and publish its database and report.

    Args:
        folder: The workspace.
        as_of: The moment to speak for. Default: that of fleet.toml, else now.
        out: Where the results go. Default: `results` in the workspace.
        strict: Stop at any bad row.
        dask: The address of a Dask scheduler for the heavy tasks.
        trial: A trial sends no alerts. Default: a run with `as_of` or another `out` is one.
    """
    mark_alive(UUID(flow_run.id))
    results = Path(out) if out else Path(folder) / "results"
    request = Request(Path(folder), to_moment(as_of) if as_of else None, results, strict)
    if trial is None:
        trial = bool(as_of) or results.resolve() != usual_results(request.folder).resolve()
    with _warnings_in_the_ui(), dask_cluster(dask) as cluster:
        end_marked_runs()
        outcome = assessment(Runner(_Tasks(), cluster), request)
        log_alerts(outcome)
        if not trial:
            send_alerts(outcome, results)
            if outcome.tables[Runs]["run_id"][-1] == 1 and was_assessed_before(request.folder):
                log.warning("%s held no earlier runs, so this one starts a new history.", results)
        elif outcome.tables[Actions]["urgent"].any():
            log.warning("This run is a trial, so no alert is sent. --no-trial makes it a real one.")
        create_artifacts(outcome, trial)
    return outcome


class _Tasks:
    """Executes each step as a task, with an edge from each task that it builds on."""

    def __init__(self) -> None:
        self._states: dict[Step[Any], State[Any]] = {}

    def __call__(self, step: Step[Any], work: Callable[[], Any], after: list[Step[Any]]) -> Any:
        results = []

        # The tables stay out of Prefect's sight: it would search, hash and hold them.
        def execute() -> None:
            results.append(work())

        task: Any = Task(
            execute,
            name=step.title,
            task_run_name=step.title,
            description=step.function.__doc__,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS) if step.retried else 0,
            retry_delay_seconds=RETRY_DELAYS,
            retry_condition_fn=_may_pass,
        )
        tasks_started.update([str(flow_run.id)])
        state = task(wait_for=[self._states[each] for each in after], return_state=True)
        self._states[step] = state
        state.result()  # raises the step's error
        return results.pop()


def _may_pass(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, PassingError)


@contextmanager
def _warnings_in_the_ui() -> Iterator[None]:
    handler = APILogHandler(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
