"""Sources that query a database: SQLite, and a real PostgreSQL server."""

import contextlib
import logging
import pickle
import socket
import sqlite3
import sys
import threading
import time
import traceback
from datetime import datetime

import pytest

import fleetlife
from fleetlife.core.errors import InputError, PassingError
from fleetlife.schemas.inputs import Assets, Failures, InputFiles
from tests.core.intake.workspaces import LENIENT, messages, problems, read
from tests.postgres import PASSWORD, USER, running_server
from tests.support import query, run_cli, write_workspace

ORDERS = """
DROP TABLE IF EXISTS orders;
CREATE TABLE orders (assetnum integer, faildate timestamptz, age numeric(9, 3), note text);
INSERT INTO orders VALUES
    (101, '2024-01-02 11:30:00+03:00', 1.125, 'Течь 5%'), (102, '2024-03-04 00:00:00Z', 1200, NULL);
"""
ROWS = [
    (1, "101", datetime(2024, 1, 2, 8, 30), 1.125),
    (2, "102", datetime(2024, 3, 4), 1200),
]
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"


def live(sql="SELECT * FROM orders", *lines, kind="failures"):
    entry = ["[[source]]", f'kind = "{kind}"', 'url_env = "PLANT_DB"', f'query = """{sql}"""']
    return "\n".join([*entry, *lines, ""])


def ask(folder, *entry):
    return read(folder, {"fleet.toml": live(*entry)})


class Sqlite:
    def __init__(self, path):
        self.path = path
        self.url = f"sqlite:///{path.name}"

    def execute(self, sql):
        with contextlib.closing(sqlite3.connect(self.path, isolation_level=None)) as connection:
            return (connection.executescript if ";" in sql else connection.execute)(sql).fetchall()


def filled(database, monkeypatch):
    database.execute(ORDERS)
    monkeypatch.setenv("PLANT_DB", database.url)
    return database


@pytest.fixture(scope="module")
def server():
    with running_server() as running:
        yield running


@pytest.fixture
def postgres(server, monkeypatch):
    return filled(server, monkeypatch)


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    return filled(Sqlite(tmp_path / "failures.db"), monkeypatch)


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def database(request):
    return request.getfixturevalue(request.param)


def all_of(error):
    """What a log or a stored state could show of an error."""
    assert error.__cause__ is None
    assert error.__context__ is None
    return "".join(traceback.format_exception(error)) + str(pickle.dumps(error))


def secrets_in(text, server):
    return [
        each for each in (PASSWORD, USER, f":{server.port}", f"port {server.port}") if each in text
    ]


def test_rows_are_read_as_a_file_is(tmp_path, database):
    tables = ask(tmp_path, "SELECT * FROM orders WHERE coalesce(note, ':a;') NOT LIKE '%x%';")
    assert tables[Failures].select("row", "asset_id", "failed_on", "age").rows() == ROWS
    assert tables[InputFiles].select("file", "live").rows() == [("PLANT_DB[failures]", True)]
    assert problems(tables, "message") == []


def test_rows_go_through_the_same_checks(tmp_path, database):
    database.execute("INSERT INTO orders VALUES (103, '2024-05-06', -5, NULL)")
    with pytest.raises(InputError, match=r"PLANT_DB\[failures\]: 1 of 3 rows"):
        ask(tmp_path)
    tables = read(tmp_path, {"fleet.toml": LENIENT + live()})
    assert problems(tables, "row", "column", "value", severity="error") == [(3, "age", "-5")]


def test_sources_share_a_query_and_are_told_apart(tmp_path, sqlite):
    ids = 'columns = { asset_id = "@row" }'
    entries = live("SELECT * FROM orders", ids, kind="assets") + live("SELECT * FROM orders", ids)
    entries += live("SELECT 1 AS asset_id, 0.5 AS age") + live("SELECT 2 AS asset_id, 6 AS age")
    tables = read(tmp_path, {"fleet.toml": entries})
    assert tables[Assets]["asset_id"].to_list() == ["1", "2"]
    labels = {f"PLANT_DB[{name}]" for name in ("assets", "failures", "failures 2")}
    assert set(tables[Failures]["file"]) == labels


def test_a_query_with_no_rows_is_a_warning(tmp_path, database):
    assert "gave no rows" in messages(ask(tmp_path, "SELECT * FROM orders WHERE 1 = 0"))


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM orders",
        "SELECT 1; DELETE FROM orders",
        "WITH a AS (SELECT 1) DELETE FROM orders RETURNING *",
        "WITH gone AS (DELETE FROM orders RETURNING *) SELECT * FROM gone",
    ],
)
def test_a_query_cannot_write(tmp_path, database, sql):
    with pytest.raises(InputError, match=r"SELECT or WITH|may only read"):
        ask(tmp_path, sql)
    assert database.execute("SELECT count(*) FROM orders") == [(2,)]


@pytest.mark.slow
def test_a_function_that_a_query_calls_cannot_write(tmp_path, postgres):
    postgres.execute(
        "CREATE FUNCTION tidy() RETURNS void LANGUAGE sql AS 'DELETE FROM orders WHERE age > 9'"
    )
    with pytest.raises(InputError, match="read-only transaction"):
        ask(tmp_path, "SELECT tidy()")


def test_a_slow_query_is_stopped_in_the_database_too(tmp_path, database):
    with pytest.raises(PassingError, match=r"0\.5 seconds.*timeout_seconds"):
        ask(tmp_path, ENDLESS, "timeout_seconds = 0.5")
    assert have_ended()


def have_ended():
    threads = [each for each in threading.enumerate() if each.name == "fleetlife-query"]
    for thread in threads:
        thread.join(30)
    return not any(thread.is_alive() for thread in threads)


def test_a_server_that_never_answers_is_given_up(tmp_path, monkeypatch):
    pytest.importorskip("psycopg")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("PLANT_DB", f"postgresql://127.0.0.1:{silent.getsockname()[1]}/plant")
        with pytest.raises(PassingError, match="no full answer"):
            ask(tmp_path, "SELECT 1", "timeout_seconds = 0.5")
    assert have_ended()


def test_endless_rows_meet_the_limit_on_size(tmp_path, sqlite):
    entry = live(ENDLESS.replace("max(i)", "i"))
    with pytest.raises(InputError, match="raise `file_bytes`"):
        read(tmp_path, {"fleet.toml": f"limits.file_bytes = 100_000\n{entry}"})


def test_a_missing_sqlite_file_is_not_created(tmp_path, monkeypatch):
    monkeypatch.setenv("PLANT_DB", "sqlite:///plant.db")
    with pytest.raises(PassingError, match="cannot be reached") as caught:
        ask(tmp_path)
    assert "plant.db" not in all_of(caught.value)
    assert not (tmp_path / "plant.db").exists()


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("", "PLANT_DB is not set"),
        (f"Server=127.0.0.1;Password={PASSWORD}", "does not hold a URL"),
        (f"postgresql://me:a@{PASSWORD}@127.0.0.1/plant", "write @ as %40"),
        (f"postgresql://me:{PASSWORD}/plant", "does not hold a URL"),
        (f"postgress://me:{PASSWORD}@127.0.0.1/plant", "driver or an option"),
        (f"postgresql://me:{PASSWORD}@127.0.0.1/plant", r"fleetlife\[postgres\]"),
    ],
)
def test_a_bad_url_is_explained_and_not_shown(tmp_path, monkeypatch, url, message):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.setenv("PLANT_DB", url)
    with pytest.raises(InputError, match=message) as caught:
        ask(tmp_path)
    assert PASSWORD not in all_of(caught.value)


@pytest.mark.parametrize("key", ["url_env", "path", "url", "query"])
def test_a_url_written_into_the_settings_is_not_shown(tmp_path, key):
    entry = f'[[source]]\nkind = "failures"\n{key} = "postgresql://me:{PASSWORD}@127.0.0.1/plant"'
    with pytest.raises(InputError, match=key) as caught:
        read(tmp_path, {"fleet.toml": entry})
    assert PASSWORD not in f"{caught.value} {caught.value.__context__}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "sql", "kind", "message"),
    [
        ((PASSWORD, f"{PASSWORD}x"), "SELECT 1", InputError, "refused the login"),
        (("/postgres", "/plant"), "SELECT 1", InputError, "does not exist"),
        (("", ""), "SELECT nothing FROM orders", InputError, 'column "nothing" does not exist'),
        (("", ""), "SELECT current_user::text::int", InputError, r'integer: "\*\*\*"'),
        (("", ""), "SELECT pg_terminate_backend(pg_backend_pid())", PassingError, "broke off"),
    ],
)
def test_no_error_or_log_shows_the_address(
    tmp_path, postgres, monkeypatch, caplog, change, sql, kind, message
):
    monkeypatch.setenv("PLANT_DB", change[1].join(postgres.url.rsplit(change[0] or "\0", 1)))
    for name in ("", "psycopg", "sqlalchemy"):
        caplog.set_level(logging.DEBUG, name)
    with pytest.raises(kind, match=message) as caught:
        ask(tmp_path, sql)
    assert secrets_in(all_of(caught.value) + caplog.text, postgres) == []
    assert "127.0.0.1" not in f"{caught.value} {caplog.text}"


@pytest.mark.slow
def test_types_of_postgres(tmp_path, postgres):
    sql = (
        "SELECT 7.00::numeric AS asset_id, date '2024-01-02' AS failed_on, time '08:30' AS time, "
        "timestamp '9999-12-31' AS restored_on, interval '1 day 12:30' AS age, "
        "false AS acknowledged, 'x'::bytea AS scan, '{}'::json AS more, gen_random_uuid() AS key"
    )
    failures = ask(tmp_path, sql)[Failures]
    assert failures.select(
        "asset_id", "failed_on", "restored_on", "age", "acknowledged"
    ).rows() == [("7", datetime(2024, 1, 2, 8, 30), None, 36.5, False)]


@pytest.mark.slow
def test_a_database_that_is_down_fails_the_run_and_leaves_the_results(
    tmp_path, postgres, monkeypatch
):
    """It fails under Prefect, whose own database holds the run's logs, states and artifacts."""
    folder = write_workspace(tmp_path / "plant", {"fleet.toml": live()})
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    monkeypatch.setenv("PREFECT_LOGGING_EXTRA_LOGGERS", "psycopg,sqlalchemy.pool")
    good = run_cli("run", folder, "--direct")
    assert good.returncode == 0, good.stderr
    postgres.stop()
    try:
        bad = run_cli("run", folder)
    finally:
        postgres.start()
    assert bad.returncode != 0
    assert "cannot be reached" in " ".join(bad.stderr.split())
    assert query(folder, "SELECT count(*) FROM input.failures") == [(2,)]
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"cannot be reached" in stored
    shown = good.stdout + good.stderr + bad.stdout + bad.stderr + stored.decode("latin-1")
    assert secrets_in(shown, postgres) == []


@pytest.mark.slow
def test_a_run_waits_for_a_database_that_is_restarting(tmp_path, postgres, monkeypatch):
    waits = []

    def restart(seconds):
        if seconds >= 1 and not waits:
            waits.append(seconds)
            postgres.start()
        else:
            sleep(seconds)

    sleep = time.sleep
    monkeypatch.setattr(time, "sleep", restart)
    postgres.stop()
    fleetlife.assess(write_workspace(tmp_path, {"fleet.toml": live()}))
    assert waits
