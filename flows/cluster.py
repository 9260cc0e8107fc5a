"""Heavy steps on a Dask cluster, in batches of types. Workers get tables and return tables."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fleetlife.core.batches import split_by_type
from fleetlife.core.errors import InputError
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import Step

CONNECT_SECONDS = 10
BATCHES_PER_THREAD = 2
"""More batches than threads even out unequal ones; each costs about 0.15 s under Prefect."""


class DaskCluster:
    def __init__(self, submit: Callable[..., Any], threads: int) -> None:
        self._submit = submit
        self._batches = threads * BATCHES_PER_THREAD

    def execute(self, step: Step[Any], *arguments: Any) -> Tables:
        batches = split_by_type(step.narrowed(arguments), self._batches)
        if not batches:
            return step(*arguments)
        futures = [self._submit(step, *batch) for batch in batches]
        return Tables.merge(future.result() for future in futures)


@contextmanager
def dask_cluster(
    address: str | None, as_task: Callable[[Step[Any]], Any] | None = None
) -> Iterator[DaskCluster | None]:
    """The cluster at `address`, or None for none. With `as_task`, each batch is a Prefect task."""
    if address is None:
        yield None
        return
    # Batches go through the scheduler on purpose: it can then send them again if a worker dies.
    warnings.filterwarnings("ignore", "Sending large graph")
    with _connect(address) as client:
        threads = _wait_for_workers(client, address)
        if as_task is None:
            yield DaskCluster(lambda *call: client.submit(*call, pure=False), threads)
            return
        from prefect_dask import DaskTaskRunner

        with DaskTaskRunner(address=address) as tasks:
            _ = tasks.client  # it connects on first use, which threads would race to
            yield DaskCluster(
                lambda step, *batch: tasks.submit(as_task(step), {"arguments": batch}), threads
            )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--dask needs the dask extra. In the fleetlife checkout, run: pip install '.[dask]'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give its address as tcp://HOST:PORT."
        ) from None


def _wait_for_workers(client: Any, address: str) -> int:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The Dask scheduler at {address} has no workers. "
            f"Start some with `dask worker {address}`."
        ) from None
    return sum(client.nthreads().values())
