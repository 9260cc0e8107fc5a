"""The published logs, untouched. The expected counts are those of their sources."""

from collections import Counter
from datetime import datetime

import polars as pl

from fleetlife.schemas.inputs import Assets, Failures, Lifetimes
from tests.core.intake.workspaces import problems, read, source


def test_wind_turbines(tmp_path, shared_data):
    settings = source(
        "failures",
        shared_data / "failures" / "edp_*.csv",
        'columns = { asset_id = "Turbine_ID", failed_on = "Timestamp", mode = "Component" }',
    )
    failures = read(tmp_path, {"fleet.toml": settings}, strict=True)[Failures]
    assert (failures.height, failures["asset_id"].n_unique()) == (28, 5)
    assert failures["failed_on"][0] == datetime(2016, 7, 18, 2, 10)


def test_excavators_have_358_repeated_rows(tmp_path, shared_data):
    path = shared_data / "failures" / "excavators_raw.csv"
    settings = source("failures", path, 'columns = { failed_on = "BscStartDate" }')
    tables = read(tmp_path, {"fleet.toml": settings}, strict=True)
    assert tables[Failures].height == 5485
    assert Counter(problems(tables, "column")) == {(None,): 358, ("PMType",): 1}


def test_valve_seats_feed_the_register_and_the_log(tmp_path, shared_data):
    path = shared_data / "failures" / "valveseat.csv"
    settings = source("assets", path, 'keep = { event = "end" }')
    settings += source("failures", path, 'keep = { event = "replacement" }')
    tables = read(tmp_path, {"fleet.toml": settings}, strict=True)
    assert (tables[Assets].height, tables[Failures].height) == (41, 48)


def test_life_tables_are_recognised(tmp_path, shared_data):
    files = {name: shared_data / "lifetimes" / name for name in ("fan.csv", "bearingcage.csv")}
    lives = read(tmp_path, files, strict=True)[Lifetimes]
    counts = lives.group_by("file", "failed").agg(pl.sum("count")).sort("file", "failed")["count"]
    assert counts.to_list() == [1697, 6, 58, 12]
