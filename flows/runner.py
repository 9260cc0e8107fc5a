"""The runner: it starts each step of the flow as soon as the steps before it are done."""

import contextvars
import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from types import TracebackType
from typing import Any, Protocol, Self, TypeVar

from fleetlife.core.errors import PassingError
from fleetlife.core.tables import Tables
from fleetlife.core.timings import StepTiming
from fleetlife.tasks.step import RETRY_DELAYS, Step

Result = TypeVar("Result")
Execute = Callable[..., Any]
"""Executes a step on ready arguments: `execute(step, *arguments)`."""

log = logging.getLogger("fleetlife")


class Cluster(Protocol):
    def execute(self, step: Step[Any], *arguments: Any) -> Tables: ...


def execute_directly(step: Step[Result], *arguments: Any) -> Result:
    for delay in RETRY_DELAYS if step.retried else ():
        try:
            return step(*arguments)
        except PassingError as error:
            log.warning("%s Trying again in %g s.", error, delay)
            time.sleep(delay)
    return step(*arguments)


class Runner:
    """`run(step, *arguments)` returns a future; an argument that is a future is waited for.

    Independent steps run at once, in threads. After one fails, no other is started.
    """

    def __init__(self, execute: Execute = execute_directly, cluster: Cluster | None = None) -> None:
        self._execute = execute
        self._cluster = cluster
        self._timings: list[StepTiming] = []
        self._traceback: TracebackType | None = None
        self._failure: BaseException | None = None
        self._cores = threading.Semaphore(max(2, os.cpu_count() or 1))
        # A step that waits holds a thread, so there are more threads than the flow has steps.
        self._threads = ThreadPoolExecutor(max_workers=64)

    def __call__(self, step: Step[Result], *arguments: Any) -> Future[Result]:
        # The context tells Prefect which flow run a task belongs to.
        return self._threads.submit(contextvars.copy_context().run, self._run, step, arguments)

    def timings(self) -> list[StepTiming]:
        return list(self._timings)

    def _run(self, step: Step[Result], arguments: tuple[Any, ...]) -> Result:
        wait([each for each in arguments if isinstance(each, Future)])
        cluster = self._cluster if step.heavy_on else None
        execute = cluster.execute if cluster else self._execute
        with nullcontext() if cluster else self._cores:
            if self._failure:  # with its own traceback, not one that grows at every later step
                raise self._failure.with_traceback(self._traceback)
            ready = [each.result() if isinstance(each, Future) else each for each in arguments]
            log.info("%s", step.title)
            started = time.perf_counter()
            try:
                result: Any = execute(step, *ready)
            except BaseException as error:
                self._traceback, self._failure = error.__traceback__, error
                raise
        rows = result.rows if isinstance(result, Tables) else None
        self._timings.append(StepTiming(step.title, time.perf_counter() - started, rows))
        return result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Wait for the steps that are running, and start no more."""
        self._failure = self._failure or CancelledError()
        self._threads.shutdown()
