"""The time and size of the report, beside the analyses that it reports."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import best_time, print_table
from benchmarks.simulated_relays import write_relays
from fleetlife.core.context import Request
from fleetlife.core.report.html.page import report_html
from fleetlife.core.tables import Tables
from fleetlife.flows.direct import run_directly
from fleetlife.schemas.exposure import Mtbf
from fleetlife.tasks.store import PAST

DEMO = Path(__file__).resolve().parents[1] / "data" / "demo"


def measure(folder: Path) -> list[object]:
    analyses, outcome = best_time(partial(run_directly, Request(folder)), 2)
    report, page = best_time(
        partial(report_html, outcome.context, outcome.tables, Tables().with_empty(PAST))
    )
    assert all(f">{name}<" in page for name in outcome.tables[Mtbf]["asset_type"])
    return [report, analyses, report / analyses, page.count("<svg"), len(page.encode()) // 1000]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_relays(Path(scratch) / "relays", 1_000_000)
        rows = [
            ["demo", *measure(DEMO)],
            ["1M units, 200 types", *measure(Path(scratch) / "relays")],
        ]
    print_table(["Fleet", "Report, s", "Reading and analyses, s", "Ratio", "Charts", "kB"], rows)
