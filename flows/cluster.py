"""Heavy steps on a Dask cluster: in batches of types, and a large type in pieces of its work."""

import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from fleetlife.core.batches import rows_in, split_by_type
from fleetlife.core.errors import FleetlifeError, InputError
from fleetlife.core.methods._pieces import pieces_done_by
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
        self._threads = _wait_for_workers(client, address)

    def execute(self, step: Step[Any], *arguments: Any) -> Tables:
        batches = split_by_type(step.narrowed(arguments), self._threads * BATCHES_PER_THREAD)
        if not batches:
            return step(*arguments)
        share = sum(map(rows_in, batches)) / self._threads
        with self._failing_plainly(step):
            # A type that would keep the other workers waiting stays here, and sends its pieces.
            sent = {
                at: self._client.submit(step, *batch, pure=False)
                for at, batch in enumerate(batches)
                if rows_in(batch) <= share
            }
            with pieces_done_by(self._map):
                found = {at: step(*batch) for at, batch in enumerate(batches) if at not in sent}
            found |= zip(sent, self._gather(list(sent.values())), strict=True)
        return Tables.merge(found[at] for at in sorted(found))

    def _map(self, work: Callable[[Any], Any], pieces: Iterable[Any]) -> list[Any]:
        # As a task's result, the work and its arrays are sent once, and copied once to each worker.
        shared = self._client.submit(pickle.loads, pickle.dumps(work), pure=False)
        return self._gather(
            [
                self._client.submit(_do_piece, shared, pickle.dumps(each), pure=False)
                for each in pieces
            ]
        )

    @contextmanager
    def _failing_plainly(self, step: Step[Any]) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
            return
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

    def _gather(self, futures: list[Any]) -> list[Any]:
        """Dask itself would wait for a new worker for ever, and the run would hold its lock."""
        asked = seen = time.monotonic()
        while not all(future.done() for future in futures):
            time.sleep(0.005)
            if time.monotonic() - asked > 1:
                asked = time.monotonic()
                if self._client.nthreads():
                    seen = asked
                elif asked - seen > WORKERLESS_SECONDS:
                    raise _NoWorkersError
        return [future.result() for future in futures]


def _do_piece(work: Callable[[Any], Any], piece: bytes) -> Any:
    # Pickled by us: Dask would look for tasks of its own inside tuples and lists.
    return work(pickle.loads(piece))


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
