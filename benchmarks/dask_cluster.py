"""From what size a Dask cluster pays: whole runs with and without two workers on this machine."""

import logging
import os
import tempfile
from pathlib import Path

import polars as pl
from distributed import LocalCluster
from polars.testing import assert_frame_equal

from benchmarks.harness import best_time, print_table
from benchmarks.simulated_relays import write_relays
from benchmarks.simulated_sensors import simulate_fleet
from fleetlife.core.context import Request
from fleetlife.flows.direct import run_directly
from fleetlife.schemas.remaining_life import RemainingLife


def write_sensor_types(folder: Path, types: int) -> None:
    """Types of 100 failed units and 100 in service: about 23,000 readings each."""
    folder.mkdir()
    for number in range(types):
        sensors, _ = simulate_fleet("crack growth", failed=100, running=100, seed=number)
        named = sensors.with_columns(asset_type=pl.lit(f"type_{number}"))
        named.write_csv(folder / f"sensors_{number}.csv")
    (folder / "fleet.toml").write_text("as_of = 2025-01-01\n")


def compare(folder: Path, address: str) -> list[float]:
    request = Request(folder, results=folder / "results")
    local, here = best_time(lambda: run_directly(request), 2)
    spread, there = best_time(lambda: run_directly(request, address), 2)
    lives = [each.tables[RemainingLife] for each in (here, there)]
    assert_frame_equal(*lives, check_row_order=False, rel_tol=1e-6)
    return [local, spread, spread / local]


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
            rows.append([f"{types} sensor type(s)", *compare(folder, cluster.scheduler_address)])
        write_relays(root / "relays", 1_000_000)
        rows.append(["1M units, 1M failures", *compare(root / "relays", cluster.scheduler_address)])
    print_table(["Workspace", "Local, s", "With Dask, s", "Ratio"], rows)
