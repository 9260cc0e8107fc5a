from datetime import datetime

from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Lifetimes, Sensors
from tests.core.intake.workspaces import LENIENT, messages, problems, read, source
from tests.support import only_row

TWINS = "№,asset_id,failed_on,note\n1,A,2024-01-01,x\n2,A,2024-01-01,x\n3,A,2024-01-01,y\n"


def test_identical_rows_of_a_file_are_kept_unless_it_says_otherwise(tmp_path):
    for setting, rows, reported in (
        ("", [2, 3, 4], [(3, "warning")]),
        ('duplicates = "keep"', [2, 3, 4], []),
        ('duplicates = "drop"', [2, 4], [(3, "info")]),
    ):
        files = {"a.csv": TWINS, "fleet.toml": source("failures", "a.csv", setting)}
        tables = read(tmp_path, files, strict=True)
        assert tables[Failures]["row"].to_list() == rows
        assert problems(tables, "row", "severity") == reported


def test_overlapping_exports_count_once_and_complete_each_other(tmp_path):
    files = {
        "failures_1.csv": "asset_id,failed_on\nA,2024-01-01\nB,2024-02-01\nB,2024-02-01\n",
        "failures_2.csv": "Зав. №;Дата отказа;Дата устранения;Причина;Наработка\n"
        "b;01.02.2024;05.02.2024;seal;10\nB;01.02.2024;;seal;10\nC;01.03.2024;;seal;10\n",
    }
    tables = read(tmp_path, files, strict=True)
    assert tables[Failures]["asset_id"].to_list() == ["A", "B", "B", "C"]
    assert tables[Failures]["restored_on"][1] == datetime(2024, 2, 5)
    assert "repeats row 3 of failures_1.csv" in messages(tables)
    assert tables[InputFiles]["rejected"].sum() == 0


def test_other_modes_and_times_are_other_failures_but_are_reported(tmp_path):
    header = "asset_id,failed_on,mode\n"
    files = {
        "failures_1.csv": header + "A,2024-01-01,seal\nB,2024-01-01,seal\n",
        "failures_2.csv": header + "A,2024-01-01,shaft\nB,2024-01-01 08:00,seal\n",
    }
    tables = read(tmp_path, files)
    assert tables[Failures].height == 4
    assert problems(tables, "file", "row") == [("failures_2.csv", 2), ("failures_2.csv", 3)]


def test_a_claim_that_either_export_upholds_counts(tmp_path):
    log = "asset_id,age,acknowledged\nA,5,{}\n"
    tables = read(tmp_path, {"failures_1.csv": log.format("no"), "failures_2.csv": log.format(1)})
    assert only_row(tables[Failures])["acknowledged"]
    assert "another value" in messages(tables)


def test_like_lives_without_ids_all_count(tmp_path):
    lives = "age,failed\n250,1\n250,1\n"
    tables = read(tmp_path, {"lifetimes.csv": lives})
    assert (tables[Lifetimes].height, messages(tables)) == (2, "")
    tables = read(tmp_path, {"lifetimes_copy.csv": lives})
    assert tables[Lifetimes].height == 4
    assert "if one file repeats the other" in messages(tables)


def test_exports_of_different_channels_make_one_reading(tmp_path):
    files = {"sensors_p.csv": "id,age,p\nA,1,5\n", "sensors_t.csv": "id,age,t\nA,1,6\nA,2,7\n"}
    tables = read(tmp_path, files)
    assert tables[Sensors].select("age", "p", "t").rows() == [(1, 5, 6), (2, None, 7)]
    assert not messages(tables)


def test_the_register_has_one_row_per_unit(tmp_path):
    register = "asset_id,site,duty\nA,north,\nB,south,\nA,,0.5\nB,east,\n"
    tables = read(tmp_path, {"assets.csv": register, "fleet.toml": LENIENT})
    assert tables[Assets].select("asset_id", "site", "duty").rows() == [
        ("A", "north", 0.5),
        ("B", "south", None),
    ]
    assert problems(tables, "row", "severity") == [(4, "warning"), (5, "error")]


def test_an_export_saved_again_without_its_seconds_counts_once(tmp_path):
    files = {
        "failures_1.csv": "asset_id,failed_on\nA,2024-01-01 10:00:42\nB,2024-01-01 10:00:10\n",
        "failures_2.csv": "asset_id,failed_on\nA,01.01.2024 10:00\nB,2024-01-01 10:00:50\n",
    }
    assert read(tmp_path, files)[Failures]["asset_id"].to_list() == ["A", "B", "B"]


def test_two_readings_at_one_moment_are_reported(tmp_path):
    tables = read(tmp_path, {"sensors.csv": "asset_id,age,t\nA,1,5\nA,1,6\nA,2,6\n"})
    assert problems(tables, "row", "severity") == [(3, "warning")]
