import hashlib
import json
import shutil

import duckdb
import polars as pl
import pytest

import fleetlife
from fleetlife.core.store import draft
from fleetlife.core.store.copies import pack
from fleetlife.schemas.catalog import result_tables, table_name
from tests.support import query


def publish(folder, **options):
    return fleetlife.assess(folder, out=folder / "results", **options)


def test_every_table_and_column_is_commented(demo):
    described = """
        SELECT schema_name, table_name, comment FROM duckdb_tables() UNION ALL
        SELECT schema_name, view_name, comment FROM duckdb_views() WHERE NOT internal UNION ALL
        SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal
    """
    rows = query(demo, described)
    assert len(rows) > 500
    assert [row for row in rows if row[2] in (None, "", "None")] == []


def test_the_file_is_in_the_storage_format_of_duckdb_1(demo):
    [(tags,)] = query(demo, "SELECT tags FROM duckdb_databases() WHERE NOT internal")
    assert tags["storage_version"].startswith("v1.0.0")
    assert query(demo, "FROM meta.format") == [(1,)]


def test_the_database_works_under_any_name(demo, tmp_path):
    copy = tmp_path / "renamed.duckdb"
    copy.write_bytes((demo / "results" / "fleet.duckdb").read_bytes())
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{copy}' AS other")
        assert connection.execute("FROM other.mtbf").fetchall() == query(demo, "FROM mtbf")


@pytest.mark.slow
def test_main_is_the_latest_run_and_history_is_all(small_fleet):
    publish(small_fleet, as_of="2020-06-01")
    tables = publish(small_fleet)

    assert query(small_fleet, "SELECT failures FROM mtbf") == [(3,)]
    assert query(small_fleet, "SELECT run_id, failures FROM history.mtbf") == [(1, 1), (2, 3)]
    assert query(small_fleet, "SELECT run_id FROM runs") == [(1,), (2,)]
    assert query(small_fleet, "SELECT file, row FROM input.failures")[0] == ("failures.csv", 2)
    assert query(small_fleet, "SELECT cells FROM raw.rows WHERE file = 'failures.csv'")[0] == (
        ["P1", "2020-03-01"],
    )
    [(inputs,)] = query(small_fleet, "SELECT inputs FROM runs WHERE run_id = 2")
    digest = hashlib.sha256((small_fleet / "assets.csv").read_bytes()).hexdigest()
    assert json.loads(inputs)["assets.csv"] == digest
    for name in {table_name(table) for table in result_tables()} - {"runs"}:
        assert query(small_fleet, f'FROM "{name}"') == tables[name].rows(), name


def test_assess_alone_writes_nothing(small_fleet):
    before = sorted(small_fleet.rglob("*"))
    assert isinstance(fleetlife.assess(small_fleet)["mtbf"], pl.DataFrame)
    assert sorted(small_fleet.rglob("*")) == before


@pytest.mark.slow
def test_users_text_stays_text(small_fleet):
    name = "x'); DROP TABLE runs; --"
    (small_fleet / "failures.csv").rename(small_fleet / f"failures {name}.csv")
    (small_fleet / "sensors.csv").write_text(f'asset_id,age,"{name}"""\nP1,1,2.5\nP1,2,2.6\n')
    publish(small_fleet)
    assert query(small_fleet, "SELECT DISTINCT file FROM input.failures") == [
        (f"failures {name}.csv",)
    ]
    assert query(small_fleet, f'SELECT "{name}""" FROM input.sensors') == [(2.5,), (2.6,)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "rows"),
    [
        ("ALTER TABLE history.mtbf DROP dates_known; DROP TABLE history.actions", [None, 1]),
        ("ALTER TABLE history.mtbf ADD later INT; CREATE TABLE history.later AS SELECT 7", [1, 1]),
    ],
    ids=["earlier", "later"],
)
def test_history_goes_on_from_another_releases_tables(small_fleet, tmp_path, change, rows):
    publish(small_fleet)
    database = small_fleet / "results" / "fleet.duckdb"
    with duckdb.connect(database) as connection:
        connection.execute(f"{change}; UPDATE meta.layout SET checksum = 0")
    pack(database, next(small_fleet.rglob("*.gz")))

    publish(small_fleet)

    assert query(small_fleet, "SELECT list(dates_known) FROM history.mtbf") == [(rows,)]
    assert query(small_fleet, "SELECT count(*) FROM history.actions") == [(0,)]
    if "later" in change:
        assert query(small_fleet, "SELECT count(later) FROM history.mtbf") == [(0,)]
        assert query(small_fleet, "FROM history.later") == [(7,)]


@pytest.mark.slow
def test_a_second_run_makes_no_table_again_but_for_the_users_own_columns(small_fleet, monkeypatch):
    sensors = small_fleet / "sensors.csv"
    sensors.write_text("asset_id,age,heat\nP1,1,2.5\nP1,2,2.6\n")
    publish(small_fleet)
    monkeypatch.delattr(draft, "lay_out")
    sensors.write_text("asset_id,age,noise\nP1,1,7\n")
    publish(small_fleet)
    assert query(small_fleet, "SELECT COLUMNS('heat|noise') FROM input.sensors") == [(7,)]
    sensors.unlink()
    publish(small_fleet)
    assert ("noise",) not in query(small_fleet, "SELECT column_name FROM duckdb_columns()")
    assert query(small_fleet, "SELECT DISTINCT file FROM raw.rows ORDER BY 1") == [
        ("assets.csv",),
        ("failures.csv",),
    ]


@pytest.mark.slow
def test_the_demo_stays_small_and_commented_after_a_second_run(demo, tmp_path):
    folder = shutil.copytree(demo, tmp_path / "demo", symlinks=True)
    publish(folder)
    assert sum(path.lstat().st_size for path in (folder / "results").rglob("*")) < 25e6
    test_every_table_and_column_is_commented(folder)
    test_the_file_is_in_the_storage_format_of_duckdb_1(folder)
    assert query(folder, "FROM mtbf") == query(demo, "FROM mtbf")
