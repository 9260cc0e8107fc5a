from datetime import datetime

import pytest

from fleetlife.core.errors import InputError
from fleetlife.core.intake.findings import LISTED
from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Lifetimes, Measurements, Sensors
from tests.core.intake.workspaces import LENIENT, messages, problems, read
from tests.support import only_row

REGISTER = "asset_id,asset_type,shipped_on,retired_on,age\nA,pump,2020-01-01,2023-01-01,100\n"


@pytest.mark.parametrize(
    ("row", "column"),
    [
        *(
            ("-24,1,0,1", "age"),
            ("0,1,0,1", "age"),
            ("n/a,1,0,1", "age"),
            ("5,maybe,0,1", "failed"),
        ),
        *(("5,0,6,1", "entry_age"), ("5,1,5,1", "entry_age"), ("5,1,0,1.7", "count")),
    ],
)
def test_impossible_lives_are_named_and_rejected(tmp_path, row, column):
    lives = f"age,failed,entry_age,count\n{row}\n300,1,,\n0,0,0,2\n"
    tables = read(tmp_path, {"lifetimes.csv": lives, "fleet.toml": LENIENT})
    assert tables[Lifetimes].select("age", "count").rows() == [(300, 1), (0, 2)]
    assert problems(tables, "row", "column", "severity") == [(2, column, "error")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,,2021-01-01,", "no such unit"),
        ("B,pump,2021-01-01,", "no such unit"),
        ("A,,2019-12-31,", "shipment on 2020-01-01"),
        ("A,,2023-01-02,", "retirement on 2023-01-01"),
        ("A,,,101", "beyond the unit's age"),
        (",,2021-01-01,", "no asset_id"),
    ],
)
def test_failures_that_the_register_rules_out(tmp_path, row, cause):
    log = f"asset_id,asset_type,failed_on,age\n{row}\nT1,turbine,2021-01-01,\n"
    tables = read(tmp_path, {"assets.csv": REGISTER, "failures.csv": log, "fleet.toml": LENIENT})
    assert tables[Failures]["asset_id"].to_list() == ["T1"]
    assert problems(tables, "row", "severity") == [(2, "error")]
    assert cause in messages(tables)


def test_a_unit_retired_on_the_day_of_its_failure_served_until_then(tmp_path):
    log = "asset_id,failed_on\nA,2023-01-01 14:00\n"
    tables = read(tmp_path, {"assets.csv": REGISTER, "failures.csv": log}, strict=True)
    assert only_row(tables[Assets])["retired_on"] == only_row(tables[Failures])["failed_on"]


def test_a_bad_restoration_does_not_lose_the_failure(tmp_path):
    rows = [f"A,2024-01-05 14:00,{end}" for end in ("2024-01-04", "pending", "2024-01-05")]
    log = "\n".join(["asset_id,failed_on,restored_on", *rows])
    tables = read(tmp_path, {"failures.csv": log}, strict=True)
    assert tables[Failures]["restored_on"].to_list() == [None, None, datetime(2024, 1, 5, 14)]
    assert problems(tables, "row", "severity") == [(2, "warning"), (3, "warning")]


def test_readings_of_unregistered_units_are_kept(tmp_path):
    readings = "asset_id,parameter,age,value\nZ,x,1,1\nZ,x,2,1\n"
    tables = read(tmp_path, {"assets.csv": REGISTER, "measurements.csv": readings})
    assert tables[Measurements].height == 2
    assert problems(tables, "value", "severity") == [("Z", "warning")]


def test_what_lies_after_as_of_is_left_out_and_counted(tmp_path):
    files = {
        "assets.csv": "asset_id,shipped_on,commissioned_on,retired_on\n"
        "A,2020-01-01,,2024-01-01\nB,2023-01-01,,\nC,,2023-01-01,\n",
        "commissioning.csv": "asset_id,commissioned_on\nA,2023-01-01\n",
        "failures.csv": "asset_id,failed_on,restored_on\nA,2022-01-01,2023-01-01\nB,2023-06-01,\n",
        "sensors.csv": "asset_id,measured_on,failed,t\nA,2021-01-01,1,5\nA,2023-01-01,1,6\n",
    }
    tables = read(tmp_path, files, as_of=datetime(2022, 1, 1))
    assert tables[InputFiles]["after_as_of"].to_list() == [2, 1, 1, 1]
    assert only_row(tables[Assets])["retired_on"] == datetime(2024, 1, 1)
    assert only_row(tables[Failures])["restored_on"] == datetime(2023, 1, 1)
    assert not only_row(tables[Sensors])["failed"]
    assert not messages(tables)


def test_a_date_in_the_future_is_reported(tmp_path):
    tables = read(tmp_path, {"failures.csv": "asset_id,failed_on\nA,2204-01-01\n"})
    assert problems(tables, "value", "severity") == [("2204-01-01", "warning")]


def test_of_flagged_rows_that_follow_each_other_the_last_is_the_failure(tmp_path):
    readings = "asset_id,age,failed,t\nA,2,1,5\nA,1,1,5\nB,1,1,5\nB,2,0,5\nB,3,1,5\nC,1,,5\n"
    tables = read(tmp_path, {"sensors.csv": readings}, strict=True)
    assert tables[Sensors]["failed"].to_list() == [True, False, True, False, True, False]


def test_too_many_bad_rows_stop_the_run(tmp_path):
    log = "asset_id,age\nA,oops\n" + "".join(f"A,{age}\n" for age in range(19))
    assert only_row(read(tmp_path, {"failures.csv": log})[InputFiles])["rejected"] == 1
    with pytest.raises(InputError, match="--strict allows none"):
        read(tmp_path, strict=True)
    with pytest.raises(
        InputError, match=r'2 of 21 rows.*\n  row 2, column age, "oops".*\n  row 22'
    ):
        read(tmp_path, {"failures.csv": log + "A,-1\n"})


def test_like_warnings_are_cut_short_in_the_language_of_the_report(tmp_path):
    log = "asset_id,age\n" + "A,1\n" * (LISTED + 8)
    tables = read(tmp_path, {"failures.csv": log, "fleet.toml": 'language = "ru"'})
    assert len(problems(tables, "row")) == LISTED + 1
    assert "не показанных в списке: 7." in messages(tables)
