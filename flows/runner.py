"""What the flow needs of whatever executes it, and the runner that needs no Prefect."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol, Self, TypeVar

from fleetlife.core.tables import Tables
from fleetlife.core.timings import StepTiming
from fleetlife.tasks.step import Step

Result = TypeVar("Result")
Promised = TypeVar("Promised", covariant=True)


class Pending(Protocol[Promised]):
    """The result of a step that may still be running."""

    def result(self) -> Promised: ...


class Runner(Protocol):
    """Starts steps. An argument may be `Pending`: the step then waits for it."""

    @property
    def timings(self) -> list[StepTiming]: ...

    def __call__(self, step: Step[Result], *arguments: Any) -> Pending[Result]: ...


class Stopwatch:
    """Executes steps, as many at a time as there are cores, and records their time and rows."""

    def __init__(self, on_start: Callable[[str], None] | None = None) -> None:
        self.timings: list[StepTiming] = []
        self._on_start = on_start
        self._cores = threading.Semaphore(max(2, os.cpu_count() or 1))

    def execute(self, step: Step[Result], *arguments: Any) -> Result:
        with self._cores:
            if self._on_start:
                self._on_start(step.title)
            started = time.perf_counter()
            result = step(*arguments)
        rows = result.rows if isinstance(result, Tables) else None
        self.timings.append(StepTiming(step.title, time.perf_counter() - started, rows))
        return result


class DirectRunner:
    """Runs each step in a thread as soon as its arguments are ready."""

    def __init__(self, stopwatch: Stopwatch | None = None) -> None:
        self._stopwatch = stopwatch or Stopwatch()
        # A step that waits holds a thread, so there are more threads than the flow has steps.
        self._threads = ThreadPoolExecutor(max_workers=64)

    @property
    def timings(self) -> list[StepTiming]:
        return self._stopwatch.timings

    def __call__(self, step: Step[Result], *arguments: Any) -> Pending[Result]:
        return self._threads.submit(self._execute, step, arguments)

    def _execute(self, step: Step[Result], arguments: tuple[Any, ...]) -> Result:
        ready = [each.result() if isinstance(each, Future) else each for each in arguments]
        return self._stopwatch.execute(step, *ready)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(cancel_futures=True)
