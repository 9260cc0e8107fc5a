import pytest

from fleetlife.schemas.inputs import Assets, Failures, Lifetimes, Measurements
from tests.core.intake.workspaces import LENIENT, messages, problems, read, source

READINGS = "asset_id,asset_type,parameter,age,value\n"


def units(tables, table):
    return tables[table].select("asset_id", "asset_type").rows()


@pytest.mark.parametrize(
    ("registered", "logged"),
    [("PA-1", "pa-1"), ("PA-1", "РА-1"), ("НК 1", "hk  1"), ("A-1", "A–1"), ("101", "101.0")],
)
def test_ids_that_look_alike_are_one_unit(tmp_path, registered, logged):
    files = {
        "assets.csv": f"asset_id\n{registered}\nB\n",
        "failures.csv": f"asset_id,age\n{logged},5\n {registered}\xa0,6\n",
    }
    tables = read(tmp_path, files)
    assert tables[Failures]["asset_id"].to_list() == [registered] * 2
    assert problems(tables, "row", "value", "severity") == [(2, logged, "warning")]


def test_leading_zeros_stay_and_their_loss_is_reported(tmp_path):
    tables = read(tmp_path, {"failures.csv": 'asset_id,age\n="007",5\n7,6\n1.23E+11,7\nNA,8\n'})
    assert tables[Failures]["asset_id"].to_list() == ["007", "7", "1.23E+11", "NA"]
    assert problems(tables, "row") == [(3,), (4,)]


def test_types_and_parameters_take_the_spelling_of_the_settings(tmp_path):
    files = {
        "measurements.csv": READINGS + "A,PIPE,Wall,1,5\nA,pipe.,d,1,5\nA,pipe,D,1,6\n",
        "fleet.toml": "[type.pipe.parameter.wall]\nlower = 1.0",
    }
    assert read(tmp_path, files)[Measurements].select("asset_type", "parameter").rows() == [
        ("pipe", "wall"),
        ("pipe", "d"),
        ("pipe", "D"),
    ]


def test_where_a_type_comes_from(tmp_path):
    files = {
        "assets.csv": "asset_id,asset_type\nA,pump\nB,\nC,\n",
        "failures.csv": "asset_id,age\nA,1\nB,1\nC,1\nD,1\n",
        "measurements.csv": READINGS + "B,fan,x,1,1\nD,laser,x,1,1\n",
        "lifetimes.csv": "age,failed\n1,1\n",
    }
    tables = read(tmp_path, files)
    assert units(tables, Failures) == [("A", "pump"), ("B", "fan"), ("C", "all"), ("D", "laser")]
    assert units(tables, Assets) == units(tables, Failures)[:3]
    assert units(tables, Lifetimes) == [(None, "all")]
    assert "1 units of the register have no type" in messages(tables)


def test_a_slip_in_a_type_does_not_take_a_failure_from_its_unit(tmp_path):
    files = {
        "assets.csv": "asset_id,asset_type\n1,pump\n2,fan\n",
        "failures.csv": "asset_id,asset_type,age\n1,pmup,5\n1,fan,6\n",
        "diesel.csv": "asset_id,age\n1,7\n",
        "fleet.toml": source("failures", "diesel.csv", 'constants = { asset_type = "diesel" }'),
    }
    tables = read(tmp_path, files)
    assert units(tables, Failures) == [("1", "diesel"), ("1", "pump"), ("1", "pump")]
    assert problems(tables, "value") == [("diesel",), ("pmup",), ("fan",)]


def test_without_a_register_ids_may_repeat_across_types(tmp_path):
    files = {
        "measurements.csv": READINGS + "1,laser,x,1,1\n1,specimen,x,1,1\n",
        "failures.csv": "asset_id,age\n1,5\n",
        "fleet.toml": LENIENT,
    }
    tables = read(tmp_path, files)
    assert units(tables, Measurements) == [("1", "laser"), ("1", "specimen")]
    assert problems(tables, "file", "severity") == [("failures.csv", "error")]


def test_a_row_that_lacks_the_type_of_its_neighbours_is_reported(tmp_path):
    tables = read(tmp_path, {"lifetimes.csv": "asset_type,age,failed\nfan,5,1\n,6,0\n"})
    assert problems(tables, "row", "severity") == [(3, "warning")]


@pytest.mark.parametrize(
    ("register", "log", "unit"), [("007", "7", "007"), ("12", "0012", "12"), ("007\n7", "7", "7")]
)
def test_an_id_takes_the_leading_zeros_of_its_one_unit_in_the_register(
    tmp_path, register, log, unit
):
    files = {"assets.csv": f"asset_id\n{register}\n", "failures.csv": f"asset_id,age\n{log},5\n"}
    tables = read(tmp_path, files)
    assert tables[Failures]["asset_id"].to_list() == [unit]
    assert "leading zeros" in messages(tables)
