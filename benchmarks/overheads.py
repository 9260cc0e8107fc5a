"""What start-up, a long history and Prefect cost, on the demo."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import fleetlife
from benchmarks.harness import best_time, print_table
from fleetlife.core.demo import write_demo
from fleetlife.flows.servers import local_server

FLEETLIFE = Path(sys.executable).with_name("fleetlife")


def command_time(*command: object, repeats: int, **environment: str) -> float:
    def call() -> None:
        arguments = list(map(str, command))
        subprocess.run(arguments, check=True, capture_output=True, env=os.environ | environment)

    return best_time(call, repeats)[0]


def run_time(folder: Path, out: Path) -> float:
    return best_time(lambda: fleetlife.assess(folder, out=out), 1)[0]


def direct_and_served_times(folder: Path) -> list[float]:
    """Medians of runs taken in turn, so that a slow spell of the machine falls on both."""
    with local_server() as address:
        pairs = [
            [
                command_time(FLEETLIFE, "run", folder, *options, repeats=1, PREFECT_API_URL=address)
                for options in (["--direct"], [])
            ]
            for _ in range(5)
        ]
    return [statistics.median(times) for times in zip(*pairs, strict=True)]


def six_pumps(folder: Path) -> list[tuple[str, float, str, float]]:
    """Medians of runs taken in turn. The first round also makes Prefect's database."""
    write_demo(folder)
    for path in folder.iterdir():
        if "pumps" not in path.name:
            path.unlink()
    (folder / "fleet.toml").write_text("as_of = 2004-01-01\n[type.pump]\nmtbf_limit = 8760\n")
    run = [FLEETLIFE, "run", folder]
    rounds = [
        [
            command_time(sys.executable, "-c", "import polars, duckdb", repeats=1),
            command_time(*run, "--direct", "--out", folder.parent / f"first-{n}", repeats=1),
            command_time(*run, "--direct", repeats=1),
            command_time(*run, repeats=1),
        ]
        for n in range(8)
    ]
    bare, first, later, embedded = map(statistics.median, zip(*rounds[1:], strict=True))
    return [
        ("six pumps, `--direct`, first run", first, "`import polars, duckdb`", bare),
        ("the same, a later run", later, "`import polars, duckdb`", bare),
        ("the same under the embedded server", embedded, "`--direct`", later),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        os.environ["PREFECT_HOME"] = str(root / "prefect")
        small = six_pumps(root / "pumps")
        write_demo(demo := root / "demo")
        direct, served = direct_and_served_times(demo)
        duckdb = command_time(sys.executable, "-c", "import duckdb", repeats=10)
        usage = command_time(FLEETLIFE, "--help", repeats=10)
        sql = command_time(FLEETLIFE, "sql", demo, "FROM mtbf", repeats=10)
        # In one process, so that start-up does not flatter the ratio.
        for _ in range(97):
            run_time(demo, root / "old")
        pairs = [[run_time(demo, root / out) for out in (f"new-{n}", "old")] for n in range(5)]
        first, hundredth = map(statistics.median, zip(*pairs, strict=True))
    rows = [
        *small,
        ("the 100th run", hundredth, "the first", first),
        ("`fleetlife --help`", usage, "`import duckdb`", duckdb),
        ("`fleetlife sql`", sql, "`import duckdb`", duckdb),
        ("a run through a Prefect server", served, "`--direct`", direct),
    ]
    print_table(
        ["Work", "Seconds", "Against", "Seconds", "Ratio"], [(*r, r[1] / r[3]) for r in rows]
    )
