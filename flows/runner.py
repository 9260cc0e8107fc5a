"""The runner: it starts each step of the flow as soon as the steps before it are done."""

import contextvars
import logging
import os
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from fleetlife.core.errors import PassingError, WiringError
from fleetlife.core.tables import Tables
from fleetlife.core.timings import StepTiming
from fleetlife.flows.helpers import Helpers
from fleetlife.flows.memory import reuse_freed_memory
from fleetlife.schemas.table import Table
from fleetlife.tasks.step import RETRY_DELAYS, Step, TableList, names

Result = TypeVar("Result")

log = logging.getLogger("fleetlife")


class Cluster(Protocol):
    def execute(self, step: Step[Any], *arguments: Any) -> Tables: ...


class Execute(Protocol):
    """Does a step's `work`. It builds directly on the steps `after`, which are done."""

    def __call__(self, step: Step[Any], work: Callable[[], Any], after: list[Step[Any]]) -> Any: ...


def execute_directly(step: Step[Any], work: Callable[[], Any], after: list[Step[Any]]) -> Any:
    for delay in RETRY_DELAYS if step.retried else ():
        try:
            return work()
        except PassingError as error:
            log.warning("%s Trying again in %g s.", error, delay)
            time.sleep(delay)
    return work()


class Pending(Future[Result]):
    """What a step will give. Asking for it checks the graph so far, and only then starts it."""

    def __init__(self, step: Step[Result], start: Callable[["Pending[Result]"], None]) -> None:
        super().__init__()
        self.step, self._start = step, start
        self.readers = Counter[type[Table]]()
        """For each table, how many of the steps that take it have yet to end."""
        self.lineage: set[Step[Any]] = set()
        """All the steps that ran to give this result."""

    @property
    def unread(self) -> TableList:
        """The step's tables that no later step takes."""
        return [table for table in self.step.writes if not self.readers[table]]

    def result(self, timeout: float | None = None) -> Result:
        if not self.done():
            self._start(self)
        return super().result(timeout)

    def release(self, tables: TableList) -> None:
        """A reader has ended. What no other needs is freed: in a large fleet, a third of all."""
        self.readers.subtract(tables)
        if isinstance(result := self.result(), Tables):
            result.keep_only(+self.readers)


class _Job(NamedTuple):
    step: Step[Any]
    arguments: tuple[Any, ...]
    taken: list[TableList]
    """The tables that it reads of each argument."""
    future: Pending[Any]
    context: contextvars.Context
    """It tells Prefect which flow run the task belongs to."""
    earlier: frozenset[Step[Any]]
    """The steps whose results the flow had waited for when it planned this one."""

    @property
    def is_ready(self) -> bool:
        return all(each.done() for each in self.arguments if isinstance(each, Future))

    @property
    def ready_arguments(self) -> list[Any]:
        return [each.result() if isinstance(each, Future) else each for each in self.arguments]


def _offer(argument: Any) -> TableList:
    if isinstance(argument, Pending):
        return argument.step.writes
    return list(argument) if isinstance(argument, Tables) else ()


class Runner:
    """`run(step, *arguments)` returns a future; an argument that is a future is waited for.

    A step that is not given a table which it reads, or whose table nobody takes, is a
    `WiringError` before any of them runs.

    A step with nothing to work on is not started, and gives empty tables.

    Steps that are ready run in threads, one to a core, in the order of the flow. After one fails,
    no other is started and all their futures raise its error.
    """

    def __init__(self, execute: Execute = execute_directly, cluster: Cluster | None = None) -> None:
        self._execute = execute
        self._cluster = cluster
        self._upstream: dict[Step[Any], set[Step[Any]]] = {}
        self._timings: list[StepTiming] = []
        self._planned: list[_Job] = []
        self._waiting: list[_Job] = []
        self._free_cores = max(2, os.cpu_count() or 1)
        self._failure: BaseException | None = None
        self._lock = threading.Lock()
        # Steps on a cluster hold a thread but no core.
        self._threads = ThreadPoolExecutor(max_workers=self._free_cores + 16)
        self._helpers = Helpers(os.cpu_count() or 1)
        reuse_freed_memory()

    def __call__(self, step: Step[Result], *arguments: Any) -> Pending[Result]:
        taken = step.takes([_offer(each) for each in arguments])
        future = Pending(step, self._start)
        for each, tables in zip(arguments, taken, strict=True):
            if isinstance(each, Pending):
                each.readers.update(tables)
        self._planned.append(
            _Job(
                step,
                arguments,
                taken,
                future,
                contextvars.copy_context(),
                frozenset(self._upstream),
            )
        )
        return future

    def _start(self, last: Pending[Any]) -> None:
        for job in self._planned:
            if job.future.unread and job.future is not last:
                raise WiringError(f"{job.step.title}: no step takes {names(job.future.unread)}.")
        with self._lock:
            self._waiting += self._planned
            self._planned = []
            self._start_ready()

    def timings(self) -> list[StepTiming]:
        return list(self._timings)

    def _start_ready(self) -> None:
        jobs, self._waiting = self._waiting, []
        for job in jobs:
            if self._failure:
                job.future.set_exception(self._failure)
            elif job.is_ready and (cores := self._cores_for(job)) <= self._free_cores:
                self._free_cores -= cores
                self._threads.submit(job.context.run, self._run, job, cores)
            else:
                self._waiting.append(job)

    def _cores_for(self, job: _Job) -> int:
        """An idle step must not wait its turn: the tables that it reads are held until it ends."""
        if self._cluster and job.step.by_type:
            return 0
        with suppress(Exception):  # the step meets the same error, and reports it
            return int(not job.step.is_idle(job.ready_arguments))
        return 0

    def _run(self, job: _Job, cores: int) -> None:
        try:
            job.future.set_result(self._result(job))
        except BaseException as error:
            self._failure = self._failure or error
            job.future.set_exception(error)
        with self._lock:
            for each, tables in zip(job.arguments, job.taken, strict=True):
                if isinstance(each, Pending) and not self._failure:
                    each.release(tables)
            self._free_cores += cores
            self._start_ready()

    def _result(self, job: _Job) -> Any:
        ready = job.ready_arguments
        lineages = [each.lineage for each in job.arguments if isinstance(each, Pending)]
        upstream = set(job.earlier).union(*lineages)
        if job.step.is_idle(ready):
            job.future.lineage = upstream
            return Tables().with_empty(job.step.writes)
        job.future.lineage, self._upstream[job.step] = upstream | {job.step}, upstream
        # An edge that a longer path implies would only tangle the graph.
        after = upstream.difference(*(self._upstream[each] for each in upstream))
        log.info("%s", job.step.title)
        started = time.perf_counter()
        divided = partial((self._cluster or self._helpers).execute, job.step)
        work = partial(divided if job.step.by_type else job.step, *ready)
        result = self._execute(job.step, work, list(after))
        rows = result.rows if isinstance(result, Tables) else None
        self._timings.append(StepTiming(job.step.title, time.perf_counter() - started, rows))
        return result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Wait for the steps that are running, and start no more."""
        with self._lock:
            self._failure = self._failure or CancelledError()
            self._waiting += self._planned
            self._start_ready()
        self._threads.shutdown()
        self._helpers.close()
