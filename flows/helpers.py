"""Further processes on this machine, for steps over many types.

There the time goes to Python's own work for each type, which threads cannot share. A helper only
saves time: a batch that it has not begun, or fails to finish, is done by the run itself.

`multiprocessing` would import the user's script again, and so run it again, in every helper.
"""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from fleetlife.core.batches import rows_in, split_by_type
from fleetlife.core.tables import Tables
from fleetlife.flows.memory import reuse_freed_memory
from fleetlife.tasks.step import Step

TYPES_PER_PROCESS = 100
"""Fewer are done before a helper has started."""
ROWS_PER_PROCESS = 1_000_000
"""Likewise."""
MAX_PROCESSES = 8
"""Each takes 200 to 400 MB."""
_BATCHES_PER_PROCESS = 3
_BATCH_ROWS = 500_000
_PROGRAM = f"""
from fleetlife.flows.start_up import start_lightly
start_lightly()
from {__name__} import serve
serve()
"""

log = logging.getLogger("fleetlife")


class Helpers:
    """They start when a step first needs them, and end with the run."""

    def __init__(self, cores: int) -> None:
        # In a program that embeds Python, the executable would start that program again.
        can_start = Path(sys.executable or "").stem.lower().startswith("python")
        self._most = min(cores, MAX_PROCESSES) if can_start else 1
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        """By the thread that feeds each."""
        self._feeders = ThreadPoolExecutor(max(self._most - 1, 1), initializer=self._start)

    def execute(self, step: Step[Any], *arguments: Any) -> Tables:
        narrowed = step.narrowed(arguments)
        types = _count_types(narrowed)
        rows = rows_in(narrowed)
        wanted = max(types // TYPES_PER_PROCESS, rows // ROWS_PER_PROCESS)
        if (processes := min(self._most, types, wanted)) < 2:
            return step(*arguments)
        count = max(processes * _BATCHES_PER_PROCESS, rows // _BATCH_ROWS)
        batches = split_by_type(narrowed, count)
        # The helpers work from the last batch, and this thread from the first.
        offered = [self._offer(step, each) for each in batches[::-1]][::-1]
        try:
            return Tables.merge(
                _unless_taken(offer) or step(*batch)
                for offer, batch in zip(offered, batches, strict=True)
            )
        finally:
            for offer in offered:
                offer.cancel()

    def close(self) -> None:
        self._feeders.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _end(process)

    def _offer(self, step: Step[Any], batch: list[Any]) -> Future[Tables]:
        """A very large type is offered to nobody: its copy would take too much memory."""
        is_large = rows_in(batch) > 2 * _BATCH_ROWS
        return Future() if is_large else self._feeders.submit(self._send, step, batch)

    def _start(self) -> None:
        """No batch is taken for a helper until it is ready."""
        with contextlib.suppress(OSError):
            self._processes[threading.get_ident()] = process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pipesize=2**20,
            )
            assert process.stdout
            process.stdout.readline()

    def _send(self, step: Step[Any], batch: list[Any]) -> Tables:
        process = self._processes[threading.get_ident()]
        assert process.stdin and process.stdout
        try:
            pickle.dump((step, batch), process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except BaseException:
            # Half a message may be left in a pipe, and would pass for the start of the next.
            _end(process)
            raise


def _count_types(arguments: list[Any]) -> int:
    """By the shortest table that has rows, which is that of the types where there is one."""
    frames = [each[table] for each in arguments if isinstance(each, Tables) for table in each]
    filled = [frame for frame in frames if frame.height]
    return min(filled, key=len)["asset_type"].n_unique() if filled else 0


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with contextlib.suppress(OSError, ValueError), process:  # closes its pipes, and waits
        pass


def _unless_taken(offer: Future[Tables]) -> Tables | None:
    """A helper's answer, if one has begun the batch and finishes it."""
    if offer.cancel():
        return None
    if error := offer.exception():
        log.debug("A helper process failed (%r), so the run does its batch.", error)
        return None
    return offer.result()


def serve() -> None:
    """An error ends the helper, and the run meets it again. So does the end of the run."""
    reuse_freed_memory()
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # nothing that a library prints may pass for an answer
        answers.write(b"ready\n")
        while True:
            answers.flush()
            step, batch = pickle.load(sys.stdin.buffer)
            pickle.dump(step(*batch), answers, pickle.HIGHEST_PROTOCOL)
