import polars as pl
import pytest

from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells.numbers import AmbiguousError, parse_hours, parse_numbers
from fleetlife.schemas.inputs import Assets, GivenIts, Lifetimes
from tests.core.intake.workspaces import problems, read, source


def parse(*texts, decimal=None, separator=";"):
    return parse_numbers(pl.Series(texts), decimal, separator).to_list()


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *((each, 1234.5) for each in ("1234.5", "1234,5", "1 234,5", "1\xa0234,50", "1,234.5")),
        *((each, 1234.5) for each in ("1.234,5", "1'234.5", " +1234.5 ", "1,2345E+03", "1234,5%")),
        *((each, -12.0) for each in ("−12", "12-", "(12)")),
        *(("1,234,567", 1234567), ("1.234.567", 1234567), ("0,125", 0.125), (",5", 0.5)),
        *((each, None) for each in ("inf", "NaN", "1e999", "12 34", "1,2,3", "15.03.2024", "<5")),
    ],
)
def test_forms(text, number):
    assert parse(text) == [number]


def test_other_cells_say_what_three_digits_after_a_mark_are():
    assert parse("1,200", "3,5")[0] == 1.2
    assert parse("1,200", "3.5")[0] == 1200
    assert parse("1.200", "3,5")[0] == 1200
    assert parse("1.200", "3.5")[0] == 1.2
    assert parse("8,125", "8,110") == [8.125, 8.11]
    assert parse("850", "1,200", separator=",") == [850, 1200]
    assert parse("8.125", "8,01", separator=None) == [8.125, 8.01]


@pytest.mark.parametrize(
    ("texts", "separator"),
    [(("850", "1,200"), ";"), (("850", "1.200"), ";"), (("1,200",), "\t"), (("8,125",), ",")],
)
def test_doubt_is_not_guessed_away(texts, separator):
    with pytest.raises(AmbiguousError, match="decimal"):
        parse(*texts, separator=separator)


def test_the_setting_or_another_column_settles_the_mark(tmp_path):
    with pytest.raises(InputError, match=r'row 3, column age: "1\.200".*decimal'):
        read(tmp_path, {"lifetimes.csv": "age;failed\n850;1\n1.200;1\n"})
    settings = source("lifetimes", "lifetimes.csv", 'decimal = ","')
    assert read(tmp_path, {"fleet.toml": settings})[Lifetimes]["age"].to_list() == [850, 1200]
    files = {"fleet.toml": "", "lifetimes.csv": "age;failed;entry_age\n850;1;0,5\n1.200;1;0\n"}
    assert read(tmp_path, files)[Lifetimes]["age"].to_list() == [850, 1200]


def test_a_reading_by_custom_is_reported(tmp_path):
    tables = read(tmp_path, {"lifetimes.csv": "age;failed\n8,125;1\n"})
    assert tables[Lifetimes]["age"][0] == 8.125
    assert problems(tables, "value", "severity") == [("8,125", "warning")]
    assert not problems(read(tmp_path, {"lifetimes.csv": "age,failed\n8.125,1\n"}), "value")


def test_percentages(tmp_path):
    files = {
        "assets_a.csv": "asset_id,duty\nA,60%\nB,0.5\n",
        "assets_b.csv": 'asset_id,"duty, %"\nC,25\n',
        "its_a.csv": "asset_id,its,failed\nA,85%,no\n",
        "its_b.csv": "asset_id,its,failed\nB,0.35,yes\n",
    }
    tables = read(tmp_path, files)
    assert tables[Assets]["duty"].to_list() == [0.6, 0.5, 0.25]
    assert tables[GivenIts]["its"].to_list() == [85, 35]


def test_spans_of_time_are_hours():
    spans = ["36:30", "36:30:00.0", "1 days 12:30:00", "1 day, 12:30:00", "1.12:30:00", "PT36H30M"]
    others = ["P1DT12H30M0S", "P", "1 234:30", "36:60", "36", None]
    assert parse_hours(pl.Series(spans + others)).to_list() == [36.5] * 7 + [None] * 5
