"""Runs on many small types and on many small files, beside the first release on the same files.

The data are simulated. The first release comes from this clone's history.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from benchmarks.harness import print_table
from benchmarks.simulated_relays import write_relays

FIRST_RELEASE = "18c80bb"
TYPES, LIVES_OF_A_TYPE, FILES = 1000, 50, 2000

# The first run does the imports. The second is timed, and leaves its MTBF for comparison.
_TIMED_RUN = """
import sys, time, fleetlife
folder, warm_up, out = sys.argv[1:]
fleetlife.assess(warm_up, out=out + "-warm")
started = time.perf_counter()
tables = fleetlife.assess(folder, out=out)
print(time.perf_counter() - started)
tables["mtbf"].select("asset_type", "failures").sort("asset_type").write_csv(out + ".csv")
"""


def write_lifetimes(folder: Path, types: int) -> None:
    random, size = np.random.default_rng(0), types * LIVES_OF_A_TYPE
    life, seen = 1000 * random.weibull(2, size), random.uniform(0, 2000, size)
    folder.mkdir()
    pl.DataFrame(
        {"number": np.arange(size), "age": np.minimum(life, seen), "failed": life <= seen}
    ).select(
        "age",
        "failed",
        asset_id=pl.format("P-{}", "number"),
        asset_type=pl.format("part_{}", pl.col("number") // LIVES_OF_A_TYPE),
    ).write_csv(folder / "lifetimes.csv", float_precision=2)
    (folder / "fleet.toml").write_text("as_of = 2025-01-01\n")


def write_logs(folder: Path, files: int) -> None:
    """One register, and a failure log that was exported about ten rows at a time.

    A unit fails only once, since the first release counted outages that overlap as several.
    """
    write_relays(folder, 18 * files, types=5)
    whole = folder / "failures.csv"
    log = pl.read_csv(whole).unique("asset_id", maintain_order=True)
    for (number,), part in log.group_by(pl.int_range(pl.len()) * files // pl.len()):
        part.write_csv(folder / f"failures_{number:04}.csv")
    whole.unlink()


def unpack_release(folder: Path) -> None:
    """Make `folder` a place to import the first release from."""
    root = Path(__file__).resolve().parents[1]
    for tree in ("app", "core", "data", "flows", "schemas", "tasks"):
        command = ["git", "archive", f"{FIRST_RELEASE}:{tree}"]
        archive = subprocess.run(command, cwd=root, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "fleetlife" / tree.removeprefix("app"), filter="data")


def timed_run(folder: Path, warm_up: Path, release: Path | None) -> tuple[float, pl.DataFrame]:
    out = Path(tempfile.mkdtemp(dir=folder.parent), "results")
    done = subprocess.run(
        [sys.executable, "-c", _TIMED_RUN, folder, warm_up, out],
        env=os.environ | {"PYTHONPATH": str(release or "")},
        check=True,
        capture_output=True,
    )
    return float(done.stdout), pl.read_csv(f"{out}.csv")


def main() -> None:
    works = [("types of lifetimes", TYPES, write_lifetimes), ("small files", FILES, write_logs)]
    with tempfile.TemporaryDirectory() as scratch:
        root, rows = Path(scratch), []
        unpack_release(release := root / "release")
        for name, count, write in works:
            write(folder := root / name, count)
            write(warm_up := root / f"few {name}", 20)
            # Medians of runs taken in turn, so that a slow spell of the machine falls on both.
            rounds = [[timed_run(folder, warm_up, at) for at in (None, release)] for _ in range(3)]
            assert_frame_equal(*(counts for _, counts in rounds[0]), abs_tol=0)
            now, then = np.median([[seconds for seconds, _ in each] for each in rounds], axis=0)
            rows.append([f"{count} {name}", 1000 * now / count, 1000 * then / count, then / now])
    print_table(["Work", "ms each", "The first release's", "Times faster"], rows)
