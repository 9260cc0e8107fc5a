"""The track record of each method on the logs of subway lifts and of excavators."""

import logging
import tempfile
from pathlib import Path

import polars as pl

import fleetlife
from benchmarks.harness import print_table, public_data

LIFTS = """as_of = 2018-05-22
[defaults]
observed_from = 2018-02-21
unit = "days"
horizon = 14
[[source]]
kind = "failures"
path = '{data}/fleets/subway_lifts/elevators_outage-05-21.csv'
keep.reason = ["Repair", "Under Investigation", "Warranty Repair"]
columns.asset_id = "elevator"
columns.failed_on = "out_of_service"
columns.restored_on = "first_missed"
columns.mode = "reason"
[[source]]
kind = "assets"
path = '{data}/fleets/subway_lifts/elevators_elevator.csv'
columns.asset_id = "mta_id"
"""
EXCAVATORS = """as_of = 2011-12-01
[[source]]
kind = "failures"
path = '{data}/failures/excavators_raw.csv'
keep.PMType = ["PM01"]
columns.asset_id = "Asset"
columns.failed_on = "BscStartDate"
"""


def main() -> None:
    logging.getLogger("fleetlife").setLevel(logging.ERROR)
    actual, rows = pl.col("actual"), []
    for name, settings in {"lifts": LIFTS, "excavators": EXCAVATORS}.items():
        with tempfile.TemporaryDirectory() as scratch:
            text = settings.format(data=public_data())
            (Path(scratch) / "fleet.toml").write_text(text, encoding="utf-8")
            trials = fleetlife.assess(scratch)["track_record"]
        methods = trials.group_by("method", "chosen", maintain_order=True).agg(
            miss=(pl.col("expected") - actual).abs().sum() / actual.sum(),
            held=actual.is_between("lower", "upper").sum(),
            origins=pl.len(),
            caught=pl.mean("caught"),
        )
        rows += [[name, *row] for row in methods.rows()]
    print_table(["Log", "Method", "Chosen", "Mean miss", "Held", "Of", "Caught"], rows)
