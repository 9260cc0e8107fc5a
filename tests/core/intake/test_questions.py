"""Where the content shows that a figure would be wrong, the run asks, and its advice is right."""

import re
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Lifetimes, Sensors, Totals
from tests.core.intake.workspaces import answer, messages, problems, read, source, xlsx
from tests.support import only_row

START = date(2020, 1, 1)
IDS = [f"P{number}" for number in range(10)]


def log_of(ids=IDS, count=60, first=0, last=1800):
    """Failures at random times, in turn among the units."""
    days = np.sort(np.random.default_rng(1).choice(np.arange(first, last), count, replace=False))
    dates = [START + timedelta(int(day)) for day in days]
    return pl.DataFrame({"asset_id": np.resize(ids, count), "failed_on": dates})


def register_with(header, cells, *, start=True):
    columns = {"asset_id": IDS, "commissioned_on": [START] * 10, header: cells}
    return pl.DataFrame(columns).drop([] if start else "commissioned_on")


@pytest.mark.parametrize("end", ["01.01.2021", "2021"])
def test_a_date_after_which_units_never_fail(tmp_path, end):
    ends = [None] * 5 + [end] * 5
    files = {"assets.csv": register_with("Ausgemustert", ends), "failures.csv": log_of(IDS[:5])}
    assert answer(tmp_path / "a", files, "they left service")[Assets]["retired"].sum() == 5
    assert not messages(answer(tmp_path / "b", files, "they were in service"))


def test_a_date_before_which_units_never_fail(tmp_path):
    starts = ["2020-01-01"] * 5 + ["2023-06-01"] * 5
    log = pl.concat([log_of(IDS[:5]), log_of(IDS[5:], 20, first=1300)])
    files = {"assets.csv": register_with("Mise en service", starts, start=False), "f.csv": log}
    assert answer(tmp_path, files, "they entered")[Assets]["commissioned_on"][9].year == 2023


def test_other_dates_of_a_register_only_warn(tmp_path):
    log = log_of(IDS[:5])
    repaired = [*log.group_by("asset_id").agg(pl.max("failed_on")).sort("asset_id")["failed_on"]]
    register = register_with("Painted", [date(2021, 1, 1), None] * 5).with_columns(
        pl.Series("Last repair", repaired + [None] * 5), Empty=pl.lit("30.12.1899")
    )
    tables = read(tmp_path, {"assets.csv": register, "failures.csv": log})
    assert problems(tables, "column") == [("Painted",), ("Last repair",)]


def test_a_flag_may_mark_units_that_have_left_or_that_are_sound(tmp_path):
    files = {"assets.csv": register_with("Weg", [None] * 5 + ["x"] * 5), "f.csv": log_of(IDS[:5])}
    assert not messages(read(tmp_path, files))
    log = pl.concat([log_of(IDS[:5]), log_of(IDS[5:], 12, last=300)])
    assert answer(tmp_path, {"f.csv": log}, "left")[Assets]["retired"].sum() == 5


def test_one_file_as_register_and_log_by_the_advice(tmp_path):
    with pytest.raises(InputError, match='kind = "assets", and kind = "failures" with') as stop:
        read(tmp_path, {"a.csv": "asset_id,failed_on\nA,2024-01-01\nB,\n"})
    keep = re.search(r"keep = {.*}", str(stop.value))[0]
    tables = read(
        tmp_path, {"fleet.toml": source("assets", "a.csv") + source("failures", "a.csv", keep)}
    )
    assert (tables[Assets].height, tables[Failures].height, messages(tables)) == (2, 1, "")


def test_a_status_whose_units_have_stopped_failing(tmp_path):
    register = register_with("Estado", ["activo"] * 5 + ["baja"] * 5)
    files = {"assets.csv": register, "failures.csv": log_of(IDS[:5])}
    assert answer(tmp_path, files, "left")[Assets]["retired"].to_list() == [False] * 5 + [True] * 5


@pytest.mark.parametrize(
    ("header", "repair", "planned", "days"),
    [
        ("Art", "Störung", "Wartung", range(10, 1800, 180)),
        ("Order Type", "PM01", "PM02", [3, 50, 400, 410, 900]),
        ("Job type", "X1", "Preventive", [3, 50, 400]),
    ],
)
def test_planned_work_under_codes_that_are_not_known(tmp_path, header, repair, planned, days):
    rounds = [(unit, START + timedelta(day), planned) for unit in IDS for day in days]
    log = log_of().with_columns(pl.col("asset_id").shuffle(1), pl.lit(repair).alias(header))
    log = pl.concat([log, pl.DataFrame(rounds, schema=log.schema, orient="row")])
    tables = answer(tmp_path, {"failures.csv": log}, "just these")
    assert (tables[Failures].height, messages(tables)) == (60, "")


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("censor", "0", "1"),
        ("cens", "1", "0"),
        ("status", "2", "1"),
        ("Survived", "no", "yes"),
        ("Ergebnis", "Bruch", "Durchläufer"),
        ("failed", "cracked", "running"),
    ],
)
def test_which_value_is_a_failure(tmp_path, header, failure, survivor):
    rows = [f"{1000 + age},{failure if age < 2 else survivor}\n" for age in range(99)]
    files = {"lifetimes.csv": f"age,{header}\n" + "".join(rows)}
    lives = answer(tmp_path, files, f'"{failure}" is a failure')[Lifetimes]
    assert lives["failed"].to_list() == [True] * 2 + [False] * 97


def test_an_answer_on_empty_cells_does_not_turn_a_censored_column(tmp_path):
    files = {"lifetimes.csv": "age,censored\n5,\n6,1\n"}
    lives = answer(tmp_path, files, "an empty cell is a failure")[Lifetimes]
    assert lives["failed"].to_list() == [True, False]


def test_an_answer_keeps_what_the_source_already_says(tmp_path):
    settings = source("lifetimes", "a.csv", 'columns = { age = "T" }')
    files = {"a.csv": "T,End\n5,x1\n6,x2\n", "fleet.toml": settings}
    lives = answer(tmp_path, files, '"x2" is a failure')[Lifetimes]
    assert lives.select("age", "failed").rows() == [(5, False), (6, True)]


def test_a_question_about_one_sheet_names_it(tmp_path):
    sheets = {"lifetimes": [["age", "status"], [5, 1], [6, 2]], "assets": [["id"], ["A"]]}
    tables = answer(tmp_path, {"plant.xlsx": xlsx(sheets)}, '"2" is a failure')
    assert (tables[Lifetimes]["failed"].sum(), tables[Assets].height) == (1, 1)


def test_a_few_bad_rows_may_not_hold_the_failures(tmp_path):
    lives = "age,failed\n" + "900,0\n" * 200 + "12oo,1\n13oo,1\n700,1\n"
    with pytest.raises(InputError, match="2 of its 3 rows of failures"):
        read(tmp_path, {"lifetimes.csv": lives})


GAPS = [900, 300, 700, 200]


@pytest.mark.parametrize("is_dated", [False, True])
def test_ages_that_restart_at_each_repair(tmp_path, is_dated):
    log = log_of(count=40).with_columns(age=np.repeat(GAPS, 10))
    files = {
        "assets.csv": pl.DataFrame({"asset_id": IDS, "age": 2500}),
        "failures.csv": log.reverse() if is_dated else log.drop("failed_on"),
    }
    ages = answer(tmp_path, files, "it restarts")[Failures].filter(asset_id="P3")["age"]
    assert sorted(ages) == [900, 1200, 1900, 2100]


def test_ages_from_new_in_no_order_pass(tmp_path):
    log = pl.DataFrame({"asset_id": IDS * 4, "age": np.repeat([900, 2100, 1200, 1900], 10)})
    files = {"assets.csv": pl.DataFrame({"asset_id": IDS, "age": 2500}), "failures.csv": log}
    assert not messages(read(tmp_path, files))


def test_one_age_that_falls_is_named(tmp_path):
    log = "asset_id,failed_on,age\nA,2020-01-01,500\nA,2021-01-01,90\nA,2022-01-01,1400\n"
    assert problems(read(tmp_path, {"failures.csv": log}), "row", "value") == [(3, "90")]


def test_sensors_whose_ages_restart(tmp_path):
    rows = [
        f"A,{age},{int(age == 80)},{run + age}\n" for run in (1, 2) for age in range(10, 90, 10)
    ]
    files = {"sensors.csv": "asset_id,age,failed,t\n" + "".join(rows)}
    assert answer(tmp_path, files, "it restarts")[Sensors].filter("failed")["age"].to_list() == [
        80,
        160,
    ]


def test_rows_that_follow_one_unit_are_one_life(tmp_path):
    lives = "id,entry,age,failed\nA,10,20,0\nB,0,7,1\nA,5,10,0\nA,20,25,1\nB,0,9,0\n"
    tables = read(tmp_path, {"lifetimes.csv": lives})
    expected = [("B", 0, 7, True), ("A", 5, 25, True), ("B", 0, 9, False)]
    assert tables[Lifetimes].select("asset_id", "entry_age", "age", "failed").rows() == expected
    assert not messages(tables)


def test_one_unit_seen_at_several_ages(tmp_path):
    rows = [
        f"{unit},{age},{int(unit + age == 'P1900')}\n"
        for age in ("300", "600", "900")
        for unit in IDS
    ]
    files = {"lifetimes.csv": "id,age,failed\n" + "".join(rows)}
    lives = answer(tmp_path / "a", files, "one unit")[Lifetimes]
    assert (lives["age"].to_list(), lives["failed"].sum()) == ([900] * 10, 1)
    assert answer(tmp_path / "b", files, "another part")[Lifetimes].height == 30


@pytest.mark.parametrize("mark", ["1970-01-01", "1969-12-31 19:00", "01.01.1980", "1904-01-01"])
def test_a_placeholder_date_is_unknown_and_named(tmp_path, mark):
    register = pl.DataFrame({"asset_id": IDS, "commissioned_on": [mark] * 2 + ["2020-01-01"] * 8})
    tables = read(tmp_path, {"assets.csv": register})
    assert tables[Assets]["commissioned_on"].null_count() == 2
    assert problems(tables, "value") == [(mark,)] * 2


@pytest.mark.parametrize("marks", [["1970-01-01"] * 5, ["1901-01-01", "1970-01-01"]])
def test_placeholders_may_be_many_and_of_several_sorts(tmp_path, marks):
    starts = [*marks, *["2020-03-04"] * 10][:10]
    register = pl.DataFrame({"asset_id": IDS, "commissioned_on": starts})
    tables = read(tmp_path, {"assets.csv": register})
    assert tables[Assets]["commissioned_on"].null_count() == len(marks)


def test_an_old_fleet_keeps_its_round_dates(tmp_path):
    years = [1970, 1974, *range(1990, 1998)]
    register = pl.DataFrame({"asset_id": IDS, "commissioned_on": [date(y, 1, 1) for y in years]})
    assert not messages(read(tmp_path, {"assets.csv": register}))


def test_a_placeholder_does_not_start_a_log(tmp_path):
    log = log_of().write_csv() + "P1,1970-01-01\n"
    assert problems(read(tmp_path, {"failures.csv": log}), "row", "severity") == [(62, "error")]


def test_one_unit_far_older_than_the_rest(tmp_path):
    register = pl.DataFrame({"asset_id": IDS, "installed": ["12.03.1919"] + ["12.03.2019"] * 9})
    files = {"assets.csv": register, "failures.csv": log_of()}
    assert answer(tmp_path / "a", files, "unknown")[Assets]["commissioned_on"][0] is None
    kept = answer(tmp_path / "b", files, "it is true")[Assets]
    assert kept["commissioned_on"][0] == datetime(1919, 3, 12)


@pytest.mark.parametrize("age", [99999, 1_250_000])
def test_one_age_far_above_the_rest(tmp_path, age):
    lives = pl.DataFrame({"age": [*range(800, 1600, 100), age], "failed": True})
    assert answer(tmp_path, {"lifetimes.csv": lives}, "it is true")[Lifetimes].height == 9


def test_sound_fleets_raise_no_doubt(tmp_path):
    """Two hundred types of widely spread lives."""
    random, types = np.random.default_rng(2), np.repeat(np.arange(200), 12)
    lives = {"asset_type": types, "age": 5000 * random.weibull(0.7, len(types)), "failed": True}
    tables = read(tmp_path, {"lifetimes.csv": pl.DataFrame(lives)})
    assert len(problems(tables, "row")) <= 2


def test_rounded_ids_stop_the_run(tmp_path):
    with pytest.raises(InputError, match=r'rounded long ids to such as "4,01235E\+15"'):
        read(tmp_path, {"assets.csv": "id;duty\n" + "4,01235E+15;1\n" * 3})


def readings(seed, **columns):
    ages = np.tile(np.arange(1, 11), 2)
    noise = np.random.default_rng(seed).normal(size=20)
    return pl.DataFrame({"id": np.repeat(["1", "2"], 10), "age": ages, "t": ages + noise} | columns)


def test_two_files_that_number_their_own_units(tmp_path):
    files = {"sensors_new.csv": readings(1), "sensors_old.csv": readings(2)}
    ids = answer(tmp_path / "a", files, "its own units")[Sensors]["asset_id"]
    assert set(ids) == {"1", "2", "sensors_old/1", "sensors_old/2"}
    files["sensors_old.csv"] = readings(1).with_columns(pl.col("t").round(2))
    assert read(tmp_path / "b", files)[Sensors].height == 20


def test_a_column_that_tells_readings_apart(tmp_path):
    files = {"sensors.csv": pl.concat([readings(1, what="vib"), readings(2, what="temp")])}
    assert answer(tmp_path / "a", files, "names the channel")[Sensors].columns[7:] == [
        "vib",
        "temp",
    ]
    assert answer(tmp_path / "b", files, "its own units")[Sensors]["asset_id"].n_unique() == 4


def test_sites_that_number_their_own_units(tmp_path):
    files = {"assets.csv": "id,site\n1,North\n2,North\n1,South\n2,South\n"}
    ids = answer(tmp_path, files, "each site")[Assets]["asset_id"]
    assert ids.to_list() == ["North/1", "North/2", "South/1", "South/2"]


def test_a_register_of_survivors(tmp_path):
    files = {"assets.csv": pl.DataFrame({"asset_id": IDS[:7]}), "failures.csv": log_of()}
    with pytest.raises(InputError, match="only the units that are left"):
        read(tmp_path, files)
    log = only_row(answer(tmp_path, {}, "records are lost")[InputFiles], kind="failures")
    assert (log["rejected"], log["unregistered"]) == (18, 18)


def test_a_log_by_another_number_is_not_advised_away(tmp_path):
    with pytest.raises(InputError, match="by the same number") as stop:
        read(tmp_path, {"assets.csv": "asset_id\nX\n", "failures.csv": log_of()})
    assert "skip" not in str(stop.value)


@pytest.mark.parametrize(
    ("files", "condition", "table", "rows"),
    [
        ({"faults.csv": "Asset,Opened\nA,2024-01-01\n"}, "Opened is", Failures, 1),
        ({"failures.csv": "Pumpe,failed_on\nA,2024-01-01\n"}, "Pumpe is", Failures, 1),
        ({"failures.csv": "id,age,failed\nA,5,1\nB,9,0\n"}, "a whole life", Lifetimes, 2),
        ({"failures.csv": "id,days,event\nA,5,leak\nA,9,end\n"}, "lists all units", Failures, 1),
        ({"failures.csv": "id,hours,failures\nA,500,3\n"}, "whole operation", Totals, 1),
        ({"lifetimes.csv": "age\n5\n6\n"}, "every unit failed", Lifetimes, 2),
        ({"lifetimes.csv": "age,failures\n5,2\n6,3\n"}, "counts the failures", Lifetimes, 2),
        ({"sensors_p1.csv": "age,t\n1,5\n2,6\n"}, "one unit", Sensors, 2),
        ({"sensors.csv": "id,age,parameter,value\nA,1,t,5\nA,1,p,6\n"}, "channels", Sensors, 1),
        ({"sensors.csv": "Tag,age,Value\nA.t,1,5\nA.p,1,6\n"}, "its channel", Sensors, 1),
        ({"measurements 2.csv": "n,cost\n1,5\n", "assets.csv": "id\nA\n"}, "no input", Assets, 1),
    ],
)
def test_a_table_that_does_not_fit_its_kind(tmp_path, files, condition, table, rows):
    assert answer(tmp_path, files, condition)[table].height == rows


def test_readings_are_not_numbered_as_units(tmp_path):
    settings = source("sensors", "P1.csv", 'columns = { asset_id = "@row" }')
    tables = answer(tmp_path, {"P1.csv": "age,t\n1,5\n2,6\n", "fleet.toml": settings}, "one unit")
    assert tables[Sensors]["asset_id"].to_list() == ["P1", "P1"]
