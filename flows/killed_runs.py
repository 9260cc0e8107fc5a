"""Telling Prefect of runs whose process has died, which it would show as Running for ever.

Each run leaves a mark in Prefect's home, and holds a lock beside it until its end is recorded.
The system frees the lock when the process dies, however it dies.
"""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from filelock import FileLock, Timeout
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings
from prefect.states import Crashed

UNDER_WAY = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}

_held: dict[UUID, FileLock] = {}
log = logging.getLogger("fleetlife")


def mark_alive(run_id: UUID) -> None:
    _held[run_id] = _lock(run_id)
    _held[run_id].acquire()
    (_marks() / f"{run_id}.run").touch()


def mark_ended(flow: Any, flow_run: Any, state: Any) -> None:
    """A hook for each final state of the flow."""
    if lock := _held.pop(flow_run.id, None):
        _remove_mark(flow_run.id)
        lock.release()
        with suppress(OSError):
            Path(lock.lock_file).unlink()


def end_marked_runs() -> None:
    """End the runs of this machine that were killed."""
    for mark in _marks().glob("*.run"):
        end_if_killed(UUID(mark.stem))


def end_if_killed(run_id: UUID) -> None:
    lock = _lock(run_id)
    # Not found: the run belongs to another server, and its mark waits for that one.
    with suppress(Timeout, ObjectNotFound):
        with lock.acquire(blocking=False), get_client(sync_client=True) as client:
            run = client.read_flow_run(run_id)
            if run.state and run.state.type.value in UNDER_WAY["state"]["type"]["any_"]:
                log.warning('The run "%s" was killed before its end.', run.name)
                crashed: Any = Crashed(message="Its process was killed, or its machine went down.")
                for task in client.read_task_runs(
                    flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": [run_id]}}),
                    task_run_filter=TaskRunFilter.model_validate(UNDER_WAY),
                ):
                    client.set_task_run_state(task.id, Crashed(), force=True)
                client.set_flow_run_state(run_id, crashed, force=True)
            _remove_mark(run_id)
        with suppress(OSError):
            Path(lock.lock_file).unlink()


def _marks() -> Path:
    return get_current_settings().home / "fleetlife-runs"


def _remove_mark(run_id: UUID) -> None:
    (_marks() / f"{run_id}.run").unlink(missing_ok=True)


def _lock(run_id: UUID) -> FileLock:
    _marks().mkdir(parents=True, exist_ok=True)
    return FileLock(_marks() / f"{run_id}.lock", thread_local=False)
