"""A whole `--direct` run on one and ten million units, beside DuckDB only loading the files."""

import logging
import multiprocessing
import resource
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb

import fleetlife
from benchmarks.harness import best_time, print_table
from benchmarks.simulated_relays import write_relays
from fleetlife.core.store.connection import STORAGE_VERSION, literal

MILLION = 1_000_000


def load_only(folder: Path) -> None:
    database = folder.parent / "loaded.duckdb"
    database.unlink(missing_ok=True)
    with duckdb.connect(database) as connection:
        for kind in ("assets", "failures"):
            connection.read_csv(folder / f"{kind}.csv").to_table(kind)


def copy_results(folder: Path) -> None:
    """What DuckDB alone needs to write the tables that a run leaves."""
    copy = folder.parent / "copied.duckdb"
    copy.unlink(missing_ok=True)
    with duckdb.connect() as connection:
        connection.execute(
            "SET enable_progress_bar = false; "
            f"ATTACH {literal(str(folder / 'results' / 'fleet.duckdb'))} AS run (READ_ONLY); "
            f"ATTACH {literal(str(copy))} AS copied (STORAGE_VERSION '{STORAGE_VERSION}'); "
            "COPY FROM DATABASE run TO copied"
        )


def count_outages(folder: Path) -> int:
    """By SQL alone: the failures that did not fall within an earlier outage of their unit."""
    earlier = (
        "PARTITION BY asset_id ORDER BY failed_on ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW"
    )
    duckdb.execute("SET enable_progress_bar = false")
    log = duckdb.read_csv(folder / "failures.csv")
    is_new = log.select(f"coalesce(failed_on > max(restored_on) OVER ({earlier}), true) AS is_new")
    return is_new.filter("is_new").shape[0]


def whole_run(folder: Path) -> int:
    shutil.rmtree(folder / "results", ignore_errors=True)
    tables = fleetlife.assess(folder, out=folder / "results")
    return int(tables["mtbf"]["failures"].sum() + tables["observation"]["uncounted"].sum())


def measure(folder: Path, repeats: int) -> tuple[float, int, float]:
    """Seconds, failures counted and peak memory in GB, once a small run has done the imports."""
    logging.getLogger("fleetlife").setLevel(logging.ERROR)
    whole_run(folder.parent / "small")
    seconds, failures = best_time(lambda: whole_run(folder), repeats)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, failures, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def in_own_process(*call: object) -> object:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(*call).result()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for name, assets in [("small", 2000), ("1M", MILLION), ("10M", 10 * MILLION)]:
            in_own_process(write_relays, root / name, assets)
        one, counted, memory = in_own_process(measure, root / "1M", 3)
        loading, _ = best_time(lambda: load_only(root / "1M"))
        copying, _ = best_time(lambda: copy_results(root / "1M"))
        ten, counted_ten, memory_ten = in_own_process(measure, root / "10M", 1)
        assert [counted, counted_ten] == [count_outages(root / name) for name in ("1M", "10M")]
    print_table(
        ["Work", "Seconds", "Against", "Seconds", "Ratio", "Peak GB"],
        [
            ["1M units, 1M failures", one, "DuckDB loading them", loading, one / loading, memory],
            [
                "DuckDB only copying its results",
                copying,
                "the same",
                loading,
                copying / loading,
                "",
            ],
            ["10M units, 10M failures", ten, "the first run", one, ten / one, memory_ten],
        ],
    )
