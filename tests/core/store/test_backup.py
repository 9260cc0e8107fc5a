import shutil

import duckdb
import pytest

from fleetlife import InputError
from fleetlife.core.store.backup import back_up
from tests.core.store.support import each_client, open_client, publish, runs
from tests.support import query, run_cli


@pytest.mark.slow
def test_a_backup_restores_the_whole_history(small_fleet, tmp_path, caplog):
    results, saved = small_fleet / "results", tmp_path / "копии" / "plant.duckdb"
    publish(small_fleet)
    publish(small_fleet)
    history = query(small_fleet, "FROM history.operating_time")
    with open_client(results / "fleet.duckdb"):
        done = run_cli("backup", small_fleet, saved)
    assert done.returncode == 0, done.stderr
    assert "run 2" in done.stdout
    assert list(saved.parent.iterdir()) == [saved]

    shutil.rmtree(results)
    results.mkdir()
    shutil.copy(saved, results / "fleet.duckdb", follow_symlinks=False)
    assert run_cli("sql", small_fleet, "SELECT failures FROM mtbf").stdout.split()[-1] == "3"
    publish(small_fleet)

    assert runs(small_fleet) == [1, 2, 3]
    assert query(small_fleet, "FROM history.operating_time WHERE run_id < 3") == history
    assert caplog.text == ""


@each_client
def test_every_client_reads_every_table_of_a_backup(demo, tmp_path, library):
    saved, _ = back_up(demo, tmp_path)
    assert saved == tmp_path / "fleet-run-000001.duckdb"
    with open_client(saved, library) as client:
        for schema, name in query(demo, "SELECT schema, name FROM (SHOW ALL TABLES)"):
            client.ask(f'FROM {schema}."{name}" LIMIT 1')
        count = "SELECT count(*) FROM remaining_life"
        assert client.ask(count) == str(query(demo, count)) != "[(0,)]"
        if "1.0." not in str(library):  # 1.0 resolves a view only in the database in use
            client.ask("ATTACH ':memory:' AS mine; USE mine")
            elsewhere = count.replace("FROM ", f'FROM "{saved.stem}".')
            assert client.ask(elsewhere) == str(query(demo, count))


def test_a_backup_replaces_nothing_and_says_what_it_leaves_out(small_fleet, tmp_path, caplog):
    with pytest.raises(InputError, match="no results"):
        back_up(small_fleet, tmp_path)
    publish(small_fleet)
    for target, cause in [("assets.csv", "exists"), ("results/fleet.store/a", "in the store")]:
        with pytest.raises(InputError, match=cause):
            back_up(small_fleet, small_fleet / target)
    with duckdb.connect(small_fleet / "results" / "fleet.duckdb") as connection:
        connection.execute("CREATE TABLE mine (a INT)")
    back_up(small_fleet, tmp_path)
    assert "main.mine" in caplog.text
