"""The columns and kinds that records from the field bring."""

from datetime import datetime

import polars as pl
import pytest

from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Lifetimes, Maintenance, Totals
from tests.core.intake.workspaces import LENIENT, messages, problems, read, source
from tests.support import only_row


def test_attributes_are_numbers_only_if_all_their_cells_are(tmp_path):
    files = {
        "a.csv": "id;Bore;Maker;Load;size\nA;150;Acme;1,5;3\nB;n/a;;2;4\n",
        "b.csv": "id,bore,Maker,Load\nC,DN200,7,\n",
        "fleet.toml": source("assets", "*.csv", 'attributes = ["Bore", "Maker", "Load"]'),
    }
    assets = read(tmp_path, files)[Assets]
    assert assets.select(pl.col("^attribute_.*$"), "size").to_dict(as_series=False) == {
        "attribute_Bore": ["150", None, "DN200"],
        "attribute_Maker": ["Acme", None, "7"],
        "attribute_Load": [1.5, 2, None],
        "size": [None] * 3,
    }


def test_a_bad_size_or_cost_does_not_lose_the_unit(tmp_path):
    files = {
        "a.csv": "id,length,failure_cost\nA,0,high\nB,,-1\nC,12.5,900\n",
        "fleet.toml": source("assets", "a.csv", 'columns = { size = "length" }'),
    }
    assets = read(tmp_path, files, strict=True)[Assets]
    assert assets.select("size", "failure_cost").rows() == [(None, None)] * 2 + [(12.5, 900)]


@pytest.mark.parametrize(
    ("header", "gone", "serving"),
    [
        ("STATUS", "DECOMMISSIONED", "NOT READY"),
        ("System status", "INAK DLFL", "INST"),
        ("Состояние", "Списано", "В эксплуатации"),
        ("Retired", "yes", "no"),
        ("Active", "False", "True"),
    ],
)
def test_a_status_says_that_a_unit_has_left_service(tmp_path, header, gone, serving):
    tables = read(tmp_path, {"assets.csv": f"asset_id,{header}\nA,{gone}\nB,{serving}\n"})
    assert tables[Assets]["retired"].to_list() == [True, False]


def test_spells_of_service_stay_apart(tmp_path):
    files = {
        "assets.csv": "asset_id,site,commissioned_on,retired_on\nB,x,2020-01-01,\n"
        "A,b,2022-01-01,2023-01-01\nA,a,2020-01-01,2021-01-01\nA,c,2022-06-01,\nA,d,2026-01-01,\n"
        "C,a,2020-01-01,2021-01-01\nC,b,2021-01-01,2022-01-01\n",
        "failures.csv": "asset_id,failed_on\nA,2021-01-01 14:00\nA,2021-06-01\nA,2022-06-01\n"
        "C,2021-06-01\nC,2022-06-01\n",
        "fleet.toml": LENIENT,
    }
    tables = read(tmp_path, files)
    assert tables[Assets].filter(asset_id="A").select("site", "retired_on").rows() == [
        ("b", datetime(2023, 1, 1)),
        ("a", datetime(2021, 1, 1, 14)),
    ]
    assert problems(tables, "file", "row") == [("assets.csv", 5), ("failures.csv", 6)]


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,event\n1,1,Left\n1,2,Interval\n3,3,Right\n4,4,Failure\n",
        "Last Inspected,State End Time,State F or S\n0,1,F\n1,2,F\n3,,S\n,4,F\n",
    ],
)
def test_failures_found_at_inspections(tmp_path, text):
    lives = read(tmp_path, {"lifetimes.csv": text}, strict=True)[Lifetimes]
    expected = [(0, 1, True), (1, 2, True), (None, 3, False), (None, 4, True)]
    assert lives.select("last_good_age", "age", "failed").rows() == expected


def test_an_interval_needs_its_start(tmp_path):
    files = {"lifetimes.csv": "age,event\n5,Interval\n5,Left\n", "fleet.toml": LENIENT}
    assert problems(read(tmp_path, files), "row", "severity") == [(2, "error")]


def test_one_column_gives_both_mode_and_outcome(tmp_path):
    lives = read(tmp_path, {"lifetimes.csv": "age,mode\n5,Surge\n6,Suspended\n"})[Lifetimes]
    assert lives.select("failed", "mode").rows() == [(True, "Surge"), (False, None)]


@pytest.mark.parametrize(
    ("header", "cell", "is_assumed"),
    [
        ("Downtime (min)", "2160", False),
        ("Простой, сут", "1.5", False),
        ("Время простоя", "36:00", False),
        ("DOWNTIME", "36", True),
    ],
)
def test_downtime_becomes_hours(tmp_path, header, cell, is_assumed):
    tables = read(tmp_path, {"failures.csv": f"asset_id;failed_on;{header}\nA;2024-01-01;{cell}"})
    assert only_row(tables[Failures])["downtime"] == pytest.approx(36)
    assert ("downtime_unit" in messages(tables)) == is_assumed


def test_the_details_of_a_failure(tmp_path):
    log = (
        "asset_id,failed_on,restored_on,Report date,Qty,Road,Status\n"
        "A,2024-01-01,,2024-02-01,3,Closed,INPRG\nB,2024-01-01,,soon,0,Open,TECO CNF\n"
        "C,2024-12-01,,2025-02-01,1,Open,CLOSE\n"
    )
    tables = read(tmp_path, {"failures.csv": log}, strict=True)
    assert tables[Failures].select("reported_on", "count", "still_open").rows() == [
        (datetime(2024, 2, 1), 3, True),
        (None, 1, False),
    ]
    assert only_row(tables[InputFiles])["after_as_of"] == 1


def test_planned_work_and_totals_are_known_by_their_columns(tmp_path):
    files = {
        "plan.csv": "Зав. №;Дата;Вид работ\nA;01.02.2024;Капремонт\nA;01.03.2024;Замена\n"
        "A;01.04.2024;Замена масла\n",
        "sums.csv": "asset_id,hours,failures\nC1,20000,2\nC2,300,0\n",
        "maintenance_log.csv": "asset_id,failed_on,work\nA,2024-01-01,replacement\n",
    }
    tables = read(tmp_path, files, strict=True)
    assert tables[Maintenance]["work"].to_list() == ["overhaul", "replacement", "Замена масла"]
    assert tables[Totals].select("exposure", "failures").rows() == [(20000, 2), (300, 0)]
    assert tables[Failures].height == 1
