from datetime import datetime

import polars as pl
import pytest

from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells.dates import is_placeholder, parse_dates
from fleetlife.core.intake.cells.numbers import AmbiguousError
from fleetlife.schemas.inputs import Assets, Failures
from tests.core.intake.workspaces import read, source

DAY, MOMENT = datetime(2024, 3, 15), datetime(2024, 3, 15, 14, 30)
DAYS = [
    *("2024-03-15", " 2024-3-15 ", "2024/03/15", "2024.03.15", "20240315", "15.03.2024"),
    *("15.3.24", "15/03/2024", "3/15/2024", "15-03-2024", "15-Mar-24", "15MAR2024", "45366"),
    *("March 15, 2024", "Mar. 15 2024", "Friday, 15th March 2024", "15 марта 2024 г."),
    *("«15» марта 2024 года", "15 мар. 2024", "15.03.2024г.", "2024-Mar-15", "14.03.2024 24:00"),
]
MOMENTS = [
    *("2024-03-15T14:30:00", "2024-03-15 14:30", "2024-03-15T14:30:00.000Z", "15.03.2024 14.30"),
    *("2024-03-15T17:30:00+03:00", "2024-03-15 09:30-0500", "2024-03-15 14:30:00 UTC"),
    *("3/15/2024 2:30 PM", "15.03.2024, 17:30 МСК", "45366,6041666667", "1710513000"),
    *("2024-03-15-14.30.00.000000", "20240315T143000Z", "Fri, 15 Mar 2024 14:30:00 GMT"),
    *("15 марта 2024 г. в 14:30", "2024-03-15 15:30:00 CET", "15.03.2024 16:30 MESZ"),
    *("3/15/2024 10:30 AM EDT", "2024-03-16 00:30 AEST", "2024-03-15 06:30 PST"),
    *("Fri Mar 15 15:30:00 CET 2024", "15.03.2024 20:30 (МСК+3)", "2024-03-15 14:30 CST"),
    *("2024-03-15 15:30:00 Europe/Berlin", "2024-03-15T15:30+01:00[Europe/Berlin]"),
    "2024-03-15 17:30 MSK+03:00",
    *("2024-03-15 15:30:00 +0100 CET", "Fri Mar 15 2024 17:30:00 GMT+0300 (Moscow Time)"),
]
PLACEHOLDERS = [
    *("1899-12-30", "30.12.1899 0:00:00", "12/30/1899 12:00:00 AM", "30-Dec-1899", "18991231"),
    *("1900-01-01T00:00:00.000Z", "00.01.1900", "1/0/00", "01.01.0001 0:00:00", "1753-01-01"),
    *("9999-12-31", "31.12.9999", "99991231", "9999-12-31 23:59:59.997", "Dec 31, 4712"),
    *("31.12.2099", "3000-01-01", "2958465", "0", "00:00:00", "  .  .    ", "__.__.____"),
]
NOT_DATES = [
    *("2024", "450", "31.02.2024", "2024-13-01", "15.03", "March 2024", "15.03.2024 25:00"),
    *("1899-12-30", "0024-03-15", "15.03.202", "soon", "15.03.2024-16.03.2024", "٢٠٢٤-٠٣-١٥"),
    *("2024-03-15 14:30 XYZ", "2024-03-15 14:30 Mars/Olympus"),
]


def parse(*texts, date_format=None):
    return parse_dates(pl.Series(texts), date_format)[0].to_list()


@pytest.mark.parametrize(
    ("text", "moment"),
    [*((each, DAY) for each in DAYS), *((each, MOMENT) for each in MOMENTS)]
    + [(each, None) for each in NOT_DATES],
)
def test_forms(text, moment):
    assert parse(text) == [moment]


def test_placeholders_are_no_dates_in_any_spelling():
    assert is_placeholder(pl.Series(PLACEHOLDERS)).to_list() == [True] * len(PLACEHOLDERS)
    assert parse(*PLACEHOLDERS) == [None] * len(PLACEHOLDERS)
    others = [*DAYS, "1895-06-01", "1900-04-10", "01.01.00", "2105-06-01", "31.12.1999", "100"]
    assert not is_placeholder(pl.Series(others)).any()
    assert parse("1889/06/01", "1900-04-10") == [datetime(1889, 6, 1), None]


def test_a_placeholder_is_an_empty_cell_to_the_run(tmp_path):
    rows = "".join(f'{at},2020-01-01,"{text}"\n' for at, text in enumerate(PLACEHOLDERS))
    files = {"assets.csv": f"asset_id,commissioned_on,retired_on\n{rows}"}
    retired = read(tmp_path, files, strict=True)[Assets]["retired_on"]
    assert retired.to_list() == [None] * len(PLACEHOLDERS)


def test_a_region_has_its_summer_time():
    assert parse("2024-07-15 16:30 Europe/Berlin") == [datetime(2024, 7, 15, 14, 30)]


def test_noon_and_midnight():
    assert parse("3/15/2024 12:00 AM", "3/15/2024 12:00 PM") == [DAY, DAY.replace(hour=12)]


def test_two_digit_years_of_old_plant_are_in_the_past():
    assert [each.year for each in parse("15.03.65", "15.03.99", "15.03.05")] == [1965, 1999, 2005]
    assert parse("15.03.65", date_format="%d.%m.%y")[0].year == 1965


def test_one_date_settles_the_order_of_its_column():
    assert parse("03/04/2024", "25/04/2024")[0] == datetime(2024, 4, 3)
    assert parse("03/04/2024", "04/25/2024")[0] == datetime(2024, 3, 4)
    assert parse("03.04.2024", "05.04.2024")[0] == datetime(2024, 4, 3)
    assert parse("04/04/2024") == [datetime(2024, 4, 4)]


@pytest.mark.parametrize(
    "texts",
    [
        ("03/04/2024", "05/04/2024"),
        ("03/04/2024", "2024-04-25", "25.04.2024"),
        ("03/04/2024", "25/04/2024", "04/25/2024"),
        ("03.04.2024", "04.25.2024"),
        ("15-03-24",),
    ],
)
def test_doubt_is_not_guessed_away(texts):
    with pytest.raises(AmbiguousError, match="date_format"):
        parse(*texts)


def test_a_format_leaves_other_forms_readable():
    read_as = parse("03/04/2024", "3/4/24 10:00", "2024-03-04", date_format="%m/%d/%Y")
    assert {each.date().isoformat() for each in read_as} == {"2024-03-04"}
    assert parse("1987", date_format="%Y") == [datetime(1987, 1, 1)]


def test_an_ambiguous_log_stops_until_the_setting_settles_it(tmp_path):
    log = {"failures.csv": "asset_id,failed_on\nA,03/04/2024\nB,05/04/2024\n"}
    with pytest.raises(InputError, match=r"failures\.csv, row 2, column failed_on.*date_format"):
        read(tmp_path, log)
    for pattern, month in (("DD/MM/YYYY", 4), ("%m/%d/%Y", 3)):
        settings = source("failures", "failures.csv", f'date_format = "{pattern}"')
        assert read(tmp_path, {"fleet.toml": settings})[Failures]["failed_on"][0].month == month


def test_another_date_column_settles_the_order(tmp_path):
    log = "asset_id,failed_on,restored_on\nA,04/03/2024,04/15/2024\n"
    assert read(tmp_path, {"failures.csv": log})[Failures]["failed_on"][0] == datetime(2024, 4, 3)
