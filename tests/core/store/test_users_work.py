"""What users make in the published file is never lost, and never spoils the next one."""

import duckdb
import pytest

from tests.core.store.support import (
    each_client,
    open_client,
    posix_only,
    publish,
    refuse_links,
    runs,
)

pytestmark = [pytest.mark.slow, posix_only]

# Large enough to go into blocks of the file itself, which the log then only points to.
MINE = "CREATE TABLE mine AS SELECT hash(range) AS a FROM range(300000)"


@pytest.fixture
def public(small_fleet):
    return small_fleet / "results" / "fleet.duckdb"


def assert_kept(public, caplog, library=""):
    [kept] = public.parent.glob("fleet.store/kept/*/fleet.duckdb")
    assert str(kept) in caplog.text
    with open_client(kept, library) as client:
        assert client.ask("SELECT count(DISTINCT a) FROM mine") == "[(300000,)]"


@each_client
def test_a_killed_clients_log_stays_with_its_own_file(small_fleet, public, caplog, library):
    publish(small_fleet)
    with open_client(public, library) as client:
        client.ask(MINE)
    assert list(public.parent.rglob("*.wal"))

    publish(small_fleet)

    with open_client(public, library) as client:
        assert client.ask("SELECT run_id FROM history.mtbf") == "[(1,), (2,)]"
        assert client.ask("SELECT failures FROM mtbf") == "[(3,)]"
        assert "mine" not in client.ask("SHOW TABLES")
    assert_kept(public, caplog, library)


@each_client
def test_a_client_may_go_on_writing_across_a_run(small_fleet, public, caplog, library):
    publish(small_fleet)
    with open_client(public, library) as client:
        client.ask("CREATE TABLE mine (a UBIGINT)")
        publish(small_fleet)
        assert "holds an earlier run open" in caplog.text
        with open_client(public, library) as second:
            assert "mine" not in second.ask("SHOW TABLES")
            second.close()
        client.ask("INSERT INTO mine SELECT hash(range) FROM range(300000)")
        client.close()

    publish(small_fleet)

    assert_kept(public, caplog, library)
    assert runs(small_fleet) == [1, 2, 3]


@pytest.mark.parametrize("links", [True, False], ids=["links", "no links"])
def test_own_tables_are_named_and_their_file_is_kept(
    small_fleet, public, monkeypatch, caplog, links
):
    if not links:
        refuse_links(monkeypatch)
    publish(small_fleet)
    with duckdb.connect(public) as connection:
        connection.execute(f"{MINE}; CREATE SCHEMA notes; CREATE VIEW notes.worst AS FROM mtbf")

    publish(small_fleet)

    assert "main.mine, notes.worst" in caplog.text
    assert_kept(public, caplog)
    caplog.clear()
    publish(small_fleet)
    assert caplog.text == ""
    assert list(public.parent.glob("fleet.store/kept/*/fleet.duckdb"))


def test_a_connection_in_the_same_process_keeps_its_file(small_fleet, public, caplog):
    publish(small_fleet)
    with duckdb.connect(public) as connection:
        publish(small_fleet)
        assert "holds an earlier run open" in caplog.text
        connection.execute(MINE)
    publish(small_fleet)
    assert_kept(public, caplog)
