import tomllib
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from fleetlife.core.errors import InputError
from fleetlife.core.intake.kinds import KINDS
from fleetlife.core.intake.scaffold import write_scaffold
from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Sensors
from tests.core.intake.workspaces import messages, read, xlsx
from tests.support import write_workspace


def test_an_empty_folder_gets_templates_that_load(tmp_path):
    folder = tmp_path / "new" / "plant"
    assert set(write_scaffold(folder)) == set(folder.iterdir())
    tables = read(folder)
    assert (set(tables[InputFiles]["kind"]), messages(tables)) == (set(KINDS), "")
    with (folder / "failures.csv").open("a") as template:
        template.write("A,pump,2024-01-01\n")
    assert read(folder)[Failures].height == 1


def test_the_draft_reads_the_files_as_they_were_read_without_it(tmp_path):
    sheets = {"2024 'a'": [["Зав. №", "Дата\nотказа", "Время"], ["B", "01.02.2024", "08:30"]]}
    files = {
        'log "1" [a].csv': "Equipment,FAILDATE\nA,2024-01-01\n",
        "книга.xlsx": xlsx(sheets | {"Notes": [["x"]]}),
        "prices.csv": "part,price\nseal,5\n",
    }
    before = read(tmp_path, files)
    assert write_scaffold(tmp_path) == [tmp_path / "fleet.toml"]
    after = read(tmp_path)
    assert after[Failures].height == 2
    assert all(before[table].equals(after[table]) for table in before)
    assert "TO DO: prices.csv" in (tmp_path / "fleet.toml").read_text(encoding="utf-8")


def test_the_draft_holds_the_setting_that_settles_a_doubt(tmp_path):
    write_workspace(tmp_path, {"failures.csv": "asset_id,failed_on\nA,03/04/2024\n"})
    (settings,) = write_scaffold(tmp_path)
    settled = settings.read_text(encoding="utf-8").replace("# date_format", "date_format")
    assert read(tmp_path, {"fleet.toml": settled})[Failures]["failed_on"][0].month == 4


def test_nothing_is_overwritten(tmp_path):
    write_workspace(tmp_path, {"fleet.toml": "# mine"})
    with pytest.raises(InputError, match="exists already"):
        write_scaffold(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        write_scaffold(tmp_path / "fleet.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# mine"]


def drafted(folder, files):
    write_workspace(folder, files)
    (path,) = write_scaffold(folder)
    return tomllib.loads(path.read_text(encoding="utf-8")), read(folder)


def test_ids_and_dates_are_found_by_their_content(tmp_path):
    random = np.random.default_rng(3)
    days = np.r_[-4000, -2500, 0, np.sort(random.integers(1, 1500, 97))]
    starts = pl.Series(days + (date(2020, 1, 1) - date(1970, 1, 1)).days).cast(pl.Date)
    log = {
        "Lfd": np.arange(1, 101),
        "Prio": random.integers(1, 4, 100),
        "Ende": starts + timedelta(2),
        "Beginn": starts,
        "Anlage": random.integers(1, 31, 100),
        "Grund": np.resize(["Leck", "Leck", "Leck", "Inspection"], 100),
    }
    register = {
        "Bezeichnung": "Pumpe",
        "Nr": np.arange(1, 31),
        "Baujahr": 1990 + np.arange(30) // 3,
    }
    files = {"a.csv": pl.DataFrame(log), "b.csv": pl.DataFrame(register)}
    settings, tables = drafted(tmp_path, files)
    assert [source["columns"] for source in settings["source"]] == [
        {"asset_id": "Anlage", "failed_on": "Beginn", "restored_on": "Ende"},
        {"asset_id": "Nr", "commissioned_on": "Baujahr"},
    ]
    assert settings["defaults"] == {"observed_from": date(2020, 1, 1)}
    assert (tables[Failures].height, tables[Assets].height) == (75, 30)


def test_a_second_dated_table_is_not_taken_for_failures_unasked(tmp_path):
    files = {
        "assets.csv": "asset_id\nA\nB\n",
        "failures.csv": "asset_id,failed_on\nA,2024-01-01\n",
        "visits.csv": "Wo,Wann\nA,2024-02-01\nB,2024-02-01\nA,2024-03-01\n",
    }
    assert drafted(tmp_path, files)[1][Failures].height == 1


def test_rows_that_end_each_history_are_the_register(tmp_path):
    text = "engine,hours,event\nA,50,Replacement\nA,70,Replacement\nA,90,End\nB,80,End\n"
    _, tables = drafted(tmp_path, {"seats.csv": text})
    assert (tables[Assets]["age"].to_list(), tables[Failures]["age"].to_list()) == (
        [90, 80],
        [50, 70],
    )


def test_a_file_per_unit(tmp_path):
    rows = "".join(f"{age},{int(age == 9)},{age * 1.5}\n" for age in range(1, 10))
    files = {f"runs/{unit}.csv": f"age,failed,vib\n{rows}" for unit in ("P1", "P2")}
    with pytest.raises(
        InputError, match=r'path = "runs/P\*.csv"\ncolumns = { asset_id = "@file" }'
    ):
        read(tmp_path, files)
    assert drafted(tmp_path, {})[1][Sensors].filter("failed")["asset_id"].to_list() == ["P1", "P2"]


def test_beside_existing_settings_the_missing_entries_are_shown(tmp_path):
    export = "Punkt,Zeit,Wert\nP1/t,2024-01-01,5\nP1/p,2024-01-01,6\nP2/t,2024-01-01,7\n"
    write_workspace(tmp_path, {"a.csv": export, "fleet.toml": "# mine\n"})
    with pytest.raises(InputError, match="exists already") as stop:
        write_scaffold(tmp_path)
    tables = read(tmp_path, {"fleet.toml": str(stop.value).partition("add to it:")[2]})
    assert tables[Sensors].select("asset_id", "t", "p").rows() == [("P1", 5, 6), ("P2", 7, None)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fleet", "ids", "start", "kept"),
    [
        ("water_mains", {"ASSETID", "WATMAINID"}, date(1997, 1, 1), "MAIN"),
        ("subway_lifts", {"elevator", "mta_id"}, date(2018, 2, 21), "Repair"),
    ],
)
def test_public_fleets_need_only_judgement(tmp_path, shared_data, fleet, ids, start, kept):
    files = {path.name: path for path in (shared_data / "fleets" / fleet).glob("*.csv")}
    settings, tables = drafted(tmp_path, files)
    assert {source["columns"]["asset_id"] for source in settings["source"]} == ids
    assert settings["defaults"]["observed_from"] == start
    ((values,),) = [source["keep"].values() for source in settings["source"] if "keep" in source]
    assert kept in values
    assert {"SERVICE", "Maintenance", "Inspection"}.isdisjoint(values)
    assert tables[Failures].height > 1500
