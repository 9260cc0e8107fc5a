"""How often sound fleets get an action, and what a budget buys on Kitchener's water mains."""

import logging
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import polars as pl

import fleetlife
from benchmarks import simulated_records as simulated
from benchmarks.harness import print_table, public_data
from benchmarks.repairable import CONSTANT

BUDGET_SHARE, YEARS_AHEAD = 0.05, 3
_MAINS = """
[[source]]
kind = "assets"
path = '{folder}/Water_Mains.csv'
attributes = ["MATERIAL", "PIPE_SIZE", "PRESSURE_ZONE"]
[source.columns]
asset_id = "WATMAINID"
commissioned_on = "INSTALLATION_DATE"
size = "Shape__Length"
[[source]]
kind = "failures"
path = '{folder}/Water_Main_Breaks.csv'
columns = {{ asset_id = "ASSETID", failed_on = "INCIDENT_DATE" }}
keep = {{ BREAK_TYPE = "MAIN", STATUS = "REPAIR COMPLETED" }}
unregistered = "skip"
[defaults]
planned_cost = 1
failure_cost = 30
[plan]
years = 1
budget = {budget}
"""


class Outcome(NamedTuple):
    actions: int
    urgent: int
    first_action: str
    held: float
    """The share of the next years' breaks that fell on the mains in the plan."""
    held_by_oldest: float


def share_with_actions(fleets: int, folder: Path, repairable: bool, seed: int = 0) -> float:
    """Of fleets of 40 like units at a constant rate, the share in which any unit is named."""
    rng = np.random.default_rng(seed)
    records = simulated.complete(rng, CONSTANT, 40, rng.uniform(0.5, 8, 40 * fleets))
    if not repairable:
        in_time = records.kept(np.argsort(records.failures["failed_on"]))
        first = np.unique(in_time.failed_unit, return_index=True)[1]
        records = in_time.kept(first, "repairable = false")
    return simulated.assess(records, folder)["actions"]["asset_type"].n_unique() / fleets


def water_mains(data: Path, folder: Path, year: int) -> Outcome:
    """Plan on the records before `year`, with no limit set and a budget for 5% of the length."""
    files, start = data / "fleets" / "water_mains", date(year, 1, 1)

    def day(name: str) -> pl.Expr:
        return pl.col(name).str.head(10).str.to_date("%Y/%m/%d")

    mains = pl.read_csv(files / "Water_Mains.csv", infer_schema=False).select(
        asset_id="WATMAINID",
        laid=day("INSTALLATION_DATE"),
        size=pl.col("Shape__Length").cast(float),
    )
    mains = mains.filter((pl.col("laid") <= start).fill_null(True))
    breaks = pl.read_csv(files / "Water_Main_Breaks.csv", infer_schema=False).filter(
        day("INCIDENT_DATE").is_between(start, date(year + YEARS_AHEAD, 1, 1), "left"),
        pl.col("ASSETID").is_in(mains["asset_id"].implode()),
        BREAK_TYPE="MAIN",
        STATUS="REPAIR COMPLETED",
    )
    budget = BUDGET_SHARE * mains["size"].sum()
    (folder / "fleet.toml").write_text(_MAINS.format(folder=files.as_posix(), budget=budget))
    results = fleetlife.assess(folder, start)
    oldest = mains.sort("laid", "asset_id", nulls_last=True).filter(
        pl.col("size").cum_sum() <= budget
    )
    held = (
        breaks["ASSETID"].is_in(chosen["asset_id"].implode()).sum() / breaks.height
        for chosen in (results["plan"], oldest)
    )
    actions = results["actions"]
    return Outcome(actions.height, int(actions["urgent"].sum()), actions["action"][0], *held)


def main() -> None:
    logging.disable(logging.WARNING)
    with TemporaryDirectory() as one, TemporaryDirectory() as other:
        kinds = {"repairable": True, "not repairable": False}
        print_table(
            ["1000 simulated fleets that neither age nor differ", "With any unit action"],
            ([name, share_with_actions(1000, Path(one), flag)] for name, flag in kinds.items()),
        )
        print_table(
            ["Kitchener, from", "Actions", "Urgent", "First", "Breaks held", "Oldest first"],
            ([year, *water_mains(public_data(), Path(other), year)] for year in (2008, 2011, 2014)),
        )
