"""Heavy steps on a Dask cluster, in batches of types. Workers get tables and return tables."""

import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from fleetlife.core.batches import split_by_type
from fleetlife.core.errors import FleetlifeError, InputError
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import Step

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60
"""Time enough for Dask to restart a worker that died."""
BATCHES_PER_THREAD = 2
"""More batches than threads even out unequal ones."""


class DaskCluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._batches = _wait_for_workers(client, address) * BATCHES_PER_THREAD

    def execute(self, step: Step[Any], *arguments: Any) -> Tables:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        batches = split_by_type(step.narrowed(arguments), self._batches)
        if not batches:
            return step(*arguments)
        try:
            futures = [self._client.submit(step, *batch, pure=False) for batch in batches]
            self._wait(futures)
            return Tables.merge(future.result() for future in futures)
        except KilledWorker:
            cause = "each worker that took it died, perhaps for lack of memory"
        except _NoWorkersError:
            cause = f"it has had no workers for {WORKERLESS_SECONDS} s"
        except Exception as error:
            is_cut_off = isinstance(error, CancelledError | CommClosedError)
            if self._client.status == "running" and not is_cut_off:
                raise
            cause = "the scheduler is gone"
        raise FleetlifeError(
            f'The Dask cluster at {self._address} did not finish "{step.title}": {cause}. The '
            "last results still stand. Restart the cluster, or run without --dask."
        )

    def _wait(self, futures: list[Any]) -> None:
        """Dask itself would wait for a new worker for ever, and the run would hold its lock."""
        asked = seen = time.monotonic()
        while not all(future.done() for future in futures):
            time.sleep(0.02)
            if time.monotonic() - asked > 1:
                asked = time.monotonic()
                if self._client.nthreads():
                    seen = asked
                elif asked - seen > WORKERLESS_SECONDS:
                    raise _NoWorkersError


class _NoWorkersError(Exception):
    pass


@contextmanager
def dask_cluster(address: str | None) -> Iterator[DaskCluster | None]:
    """The cluster at `address`, or None for none."""
    if address is None:
        yield None
        return
    # Batches go through the scheduler on purpose: it can then send them again if a worker dies.
    warnings.filterwarnings("ignore", "Sending large graph")
    with _connect(address) as client:
        yield DaskCluster(client, address)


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
