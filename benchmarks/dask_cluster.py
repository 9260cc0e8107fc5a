"""What a Dask cluster can gain: the share of a run that stays here, and runs with two workers.

The data are simulated.
"""

import logging
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

import polars as pl
from distributed import LocalCluster
from polars.testing import assert_frame_equal

from benchmarks.harness import Answer, best_time, print_table
from benchmarks.simulated_relays import write_relays
from benchmarks.simulated_sensors import simulate_fleet
from fleetlife.core.context import Request
from fleetlife.core.methods._pieces import pieces_done_by
from fleetlife.core.tables import Tables
from fleetlife.flows.assessment import assessment
from fleetlife.flows.direct import run_directly
from fleetlife.flows.runner import Runner
from fleetlife.schemas.remaining_life import RemainingLife
from fleetlife.tasks.step import Step


def write_sensor_types(folder: Path, types: int) -> None:
    """Types of 100 failed units and 100 in service: about 23,000 readings each."""
    folder.mkdir()
    for number in range(types):
        sensors, _ = simulate_fleet("crack growth", failed=100, running=100, seed=number)
        named = sensors.with_columns(asset_type=pl.lit(f"type_{number}"))
        named.write_csv(folder / f"sensors_{number}.csv")
    (folder / "fleet.toml").write_text("as_of = 2025-01-01\n")


class Meter:
    """Stands in for a cluster, and adds up the CPU time of the work that it would be sent."""

    def __init__(self, by_pieces: bool) -> None:
        self.sent, self._by_pieces = 0.0, by_pieces

    def execute(self, step: Step[Tables], *arguments: object) -> Tables:
        if not self._by_pieces:
            return self._timed(lambda: step(*arguments))
        with pieces_done_by(lambda work, pieces: self._timed(lambda: list(map(work, pieces)))):
            return step(*arguments)

    def _timed(self, work: Callable[[], Answer]) -> Answer:
        seconds, answer = best_time(work, 1, cpu=True)
        self.sent += seconds
        return answer


def share_that_stays(request: Request, types: int) -> float:
    """Of the run's CPU time. Steps take turns, so that no time is counted twice."""
    turn, meter = threading.Lock(), Meter(by_pieces=types == 1)

    def in_turn(step: object, work: Callable[[], Answer], after: object) -> Answer:
        with turn:
            return work()

    whole, _ = best_time(lambda: assessment(Runner(in_turn, meter), request), 1, cpu=True)
    return 1 - meter.sent / whole


def compare(folder: Path, types: int, address: str) -> list[float]:
    request = Request(folder, results=folder / "results")
    local, here = best_time(lambda: run_directly(request), 2)
    spread, there = best_time(lambda: run_directly(request, address), 2)
    lives = [each.tables[RemainingLife] for each in (here, there)]
    assert_frame_equal(*lives, check_row_order=False, rel_tol=1e-6)
    stays = share_that_stays(request, types)
    return [local, spread / local, stays, 1 / stays]


def main() -> None:
    logging.getLogger("fleetlife").setLevel(logging.ERROR)
    os.environ["POLARS_MAX_THREADS"] = "1"  # for the workers, which have a core each
    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
    ):
        root, rows = Path(scratch), []
        for types in (1, 4, 16):
            write_sensor_types(folder := root / str(types), types)
            figures = compare(folder, types, cluster.scheduler_address)
            rows.append([f"{types} type(s) with sensors", *figures])
        for types in (1, 200):
            write_relays(folder := root / f"relays-{types}", 1_000_000, types)
            figures = compare(folder, types, cluster.scheduler_address)
            rows.append([f"1M units, 1M failures, {types} type(s)", *figures])
    header = ["Workspace", "Local, s", "With Dask, ratio", "Share that stays", "Greatest gain"]
    print_table(header, rows)
