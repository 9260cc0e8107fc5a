from datetime import datetime, timedelta

import pytest

from fleetlife.schemas.inputs import Assets, Failures, Lifetimes, Measurements
from tests.core.intake.workspaces import formatted, messages, problems, read, source


def test_percent_cells_are_read_as_their_csv_is(tmp_path):
    rows = [["asset_id", "parameter", "age", "value"], ["A", "wear", 1, 0.07125]]
    files = {
        "measurements_1.xlsx": formatted(rows, formats={"D": "0.0%"}),
        "measurements_2.csv": "asset_id,parameter,age,value\nA,wear,2,9%\n",
    }
    tables = read(tmp_path, files)
    assert tables[Measurements]["value"].to_list() == [7.125, 9]
    assert "5% is 5" in messages(tables)


@pytest.mark.parametrize("code", ["0%", '0.0"%"', r"0.0\%"])
def test_a_duty_keeps_its_size_whatever_its_format(tmp_path, code):
    book = formatted([["asset_id", "duty"], ["A", 0.6]], formats={"B": code})
    assert read(tmp_path, {"assets.xlsx": book})[Assets]["duty"].to_list() == [0.6]


def test_a_number_shown_with_leading_zeros_keeps_them(tmp_path):
    book = formatted([[None, "asset_id", "age"], [None, 7, 5]], formats={"B": "000"})
    assert read(tmp_path, {"failures.xlsx": book})[Failures]["asset_id"].to_list() == ["007"]


def test_ages_in_hours_and_minutes(tmp_path):
    rows = [["age", "failed"], [timedelta(hours=1234, minutes=30), 1]]
    files = {
        "lifetimes_1.xlsx": formatted(rows, formats={"A": "[h]:mm"}),
        "lifetimes_2.csv": "age,failed\n10:15,0\n",
    }
    assert read(tmp_path, files)[Lifetimes]["age"].to_list() == [1234.5, 10.25]


def test_a_column_number_counts_the_empty_margin(tmp_path):
    files = {
        "log.xlsx": formatted([[None, "a", "b", "c"], [None, "A", 5, 6]]),
        "fleet.toml": source("failures", "log.xlsx", 'columns = { asset_id = "@2", age = "@3" }'),
    }
    assert read(tmp_path, files)[Failures].select("asset_id", "age").rows() == [("A", 5)]


@pytest.mark.parametrize(("day", "warnings"), [(4, 1), (14, 0)])
def test_dates_that_a_spreadsheet_converted_by_halves(tmp_path, day, warnings):
    rows = [["asset_id", "failed_on"], ["A", datetime(2024, 3, day)], ["B", "25/04/2024"]]
    tables = read(tmp_path, {"failures.xlsx": formatted(rows)})
    assert problems(tables, "column") == [("failed_on",)] * warnings
