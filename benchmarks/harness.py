"""What the benchmarks share: a timer, a table printer and the public data."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

Answer = TypeVar("Answer")


def best_time(
    work: Callable[[], Answer], repeats: int = 3, *, cpu: bool = False, budget: float = math.inf
) -> tuple[float, Answer]:
    """The least wall or CPU time of some repeats, in seconds, and the last answer.

    No repeat starts once `budget` seconds are spent.
    """
    clock, times = time.process_time if cpu else time.perf_counter, list[float]()
    while len(times) < repeats and sum(times) < budget:
        started = clock()
        answer = work()
        times.append(clock() - started)
    return min(times), answer


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, with floats to three significant digits."""
    for row in [header, ["---"] * len(header), *rows]:
        cells = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)
    print()


def public_data() -> Path:
    """The folder of public data sets. Where it is absent the benchmark ends, and says why."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        print("Skipped: the public data sets are not in ../shared/data.")
        sys.exit(0)
    return folder
