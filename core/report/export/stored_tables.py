"""The published tables with their meanings, in the order in which a reader wants them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import duckdb
import polars as pl

_FIRST = (
    "actions",
    "type_actions",
    "plan",
    "changes",
    "remaining_life",
    "mtbf",
    "acceptance",
    "service_life",
    "forecast",
)
_LAST = ("input_problems", "input_files", "input_columns", "runs", "step_timings")
_CATALOG = """
    SELECT table_name, any_value(t.comment), list((column_name, c.comment) ORDER BY column_index)
    FROM duckdb_columns() AS c
    JOIN (
        SELECT table_oid, comment FROM duckdb_tables()
        UNION ALL SELECT view_oid, comment FROM duckdb_views()
    ) AS t USING (table_oid)
    WHERE schema_name = 'main' AND database_name = current_database() AND NOT internal
    GROUP BY table_name
"""


class StoredTable(NamedTuple):
    name: str
    meaning: str | None
    columns: dict[str, str | None]
    """The meaning of each column."""
    load: Callable[[], pl.DataFrame]


def read_tables(connection: duckdb.DuckDBPyConnection) -> list[StoredTable]:
    """The tables of schema `main`. Each is loaded on demand, so one at a time is in memory."""

    def load(name: str) -> pl.DataFrame:
        return pl.DataFrame(connection.sql(f'FROM main."{name}"'))

    found = {
        name: StoredTable(name, meaning, dict(columns), partial(load, name))
        for name, meaning, columns in connection.execute(_CATALOG).fetchall()
        if name.isidentifier()  # ours all are, and the name becomes that of a file
    }
    order = [*_FIRST, *sorted(found.keys() - {*_FIRST, *_LAST}), *_LAST]
    return [found[name] for name in order if name in found]


def with_lists_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Lists of numbers as JSON, for formats whose cells hold one value."""
    items = pl.selectors.list().as_expr().cast(pl.List(pl.String))
    texts = items.list.eval(pl.element().fill_null("null")).list.join(", ")
    return frame.with_columns(texts.str.replace(r"^(.*)$", "[${1}]"))
