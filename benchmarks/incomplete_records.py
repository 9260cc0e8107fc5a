"""How often each promise is kept on records that are incomplete, through `fleetlife.assess`."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import print_table
from benchmarks.simulated_records import SCENARIOS, share_kept

FLEETS = 1000


def main() -> None:
    logging.disable(logging.WARNING)
    with TemporaryDirectory() as folder:
        print_table(
            ["Simulated records", "Promise", "In", "Kept in"],
            (
                [name, each.promise, each.share, share_kept(each, FLEETS, Path(folder))]
                for name, each in SCENARIOS.items()
            ),
        )
