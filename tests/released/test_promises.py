"""What was released keeps working.

`format-1.duckdb.xz` is the database that commit 18c80bb wrote after two runs of the `small_fleet`
fixture, as of 2020-06-01 and 2021-01-01.
"""

import lzma
from pathlib import Path

import duckdb
import pytest

import fleetlife
from tests.support import query, run_cli
from tools.list_interface import interface

HERE = Path(__file__).parent


def split(line):
    name, _, arguments = line.removesuffix(")").partition("(")
    return name, arguments.split()


def still_serves(released, now):
    """Whether every call that suited the released arguments suits those of now."""

    def places(arguments):
        return [each.rstrip("?") for each in arguments if each[0] != "*"]

    def names(arguments, needed=False):
        return {each.strip("*?") for each in arguments if not (needed and each[-1] == "?")}

    return (
        places(now)[: len(places(released))] == places(released)
        and names(released) <= names(now)
        and names(now, needed=True) <= names(released, needed=True)
    )


@pytest.mark.parametrize(
    ("now", "serves"),
    [
        ("a b? *c?", True),
        ("a b? d? *c? *e?", True),
        ("a b *c?", False),
        ("b? a *c?", False),
        ("a b?", False),
        ("a b? *c? *e", False),
    ],
)
def test_only_optional_arguments_may_be_added(now, serves):
    assert still_serves(["a", "b?", "*c?"], now.split()) is serves


@pytest.mark.parametrize("listing", sorted(HERE.glob("interface-*.txt")), ids=lambda at: at.stem)
def test_no_released_name_is_lost(listing):
    now, released = (
        dict(map(split, interface())),
        dict(map(split, listing.read_text().splitlines())),
    )
    assert len(released) > 900
    lost = [name for name, was in released.items() if not still_serves(was, now.get(name, was))]
    assert [*lost, *sorted(released.keys() - now.keys())] == []


def test_a_format_1_database_takes_a_new_run_with_its_history_whole(small_fleet):
    database = small_fleet / "results" / "fleet.duckdb"
    database.parent.mkdir()
    database.write_bytes(lzma.decompress((HERE / "format-1.duckdb.xz").read_bytes()))
    with duckdb.connect(database, read_only=True) as connection:
        tables = connection.sql(
            "SELECT table_name, string_agg('\"' || column_name || '\"', ', ') "
            "FROM duckdb_columns() WHERE schema_name = 'history' GROUP BY 1"
        ).fetchall()
        reads = [
            f'SELECT {columns} FROM history."{name}" WHERE run_id <= 2 ORDER BY ALL'
            for name, columns in tables
        ]
        before = [connection.sql(read).fetchall() for read in reads]
    assert sum(map(len, before)) > 50
    assert run_cli("sql", small_fleet, "SELECT failures FROM mtbf").stdout.split()[-1] == "3"

    changes = fleetlife.assess(small_fleet, "2020-09-01", out=database.parent)["changes"]

    assert [query(small_fleet, read) for read in reads] == before
    assert query(small_fleet, "SELECT run_id, failures FROM history.mtbf") == [
        (1, 1),
        (2, 3),
        (3, 2),
    ]
    assert changes.filter(figure="failures").select("before", "after").rows() == [(3, 2)]
