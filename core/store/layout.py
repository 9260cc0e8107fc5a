"""The tables and views of the database, with the comments that their schemas declare.

Making them takes longer than a small run's analyses, so a database that has them is used again.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from fleetlife.core.store.connection import FORMAT_VERSION, ArrowStream, Cursor, literal, quoted
from fleetlife.core.store.writing import column_comments, is_numbered, place, table_comment
from fleetlife.core.tables import column_types
from fleetlife.schemas.catalog import schema_of, stored_tables, table_name
from fleetlife.schemas.table import ResultTable, Table

_Columns = dict[str, str]
"""The SQL type of each column."""

_RUN_ID = {"run_id": "The run that gave the row; see `runs`."}
_CHANNEL = "A sensor channel, or an operating condition if named `setting_*`."
_ATTRIBUTE = "An attribute of the unit, from the user's own column."
_FIXED_TABLES = f"""
    CREATE SCHEMA history; CREATE SCHEMA input; CREATE SCHEMA raw; CREATE SCHEMA meta;
    CREATE TABLE meta.format AS SELECT {FORMAT_VERSION} AS version;
    COMMENT ON TABLE meta.format IS 'One row: the format of this database.';
    COMMENT ON COLUMN meta.format.version IS 'A fleetlife that does not know it refuses the file.';
    CREATE MACRO meta.latest_run() AS 0;
    CREATE TABLE meta.layout (checksum BIGINT);
    COMMENT ON TABLE meta.layout IS 'One row: tells a run whether it must make the tables anew.';
    COMMENT ON COLUMN meta.layout.checksum IS 'Of the statements that made them.';
    CREATE TABLE raw.headers (file VARCHAR, cells VARCHAR[]);
    COMMENT ON TABLE raw.headers IS 'One row per table read in the latest run: its header.';
    COMMENT ON COLUMN raw.headers.file IS 'The file, with its sheet or archive member.';
    COMMENT ON COLUMN raw.headers.cells IS 'The headers, as text.';
    CREATE TABLE raw.lines (
        file VARCHAR USING COMPRESSION dictionary, "row" BIGINT, text VARCHAR USING COMPRESSION fsst
    );
    COMMENT ON TABLE raw.lines IS 'What raw.rows shows, in a form that is quicker to write.';
    COMMENT ON COLUMN raw.lines.file IS 'As in raw.rows.';
    COMMENT ON COLUMN raw.lines."row" IS 'As in raw.rows.';
    COMMENT ON COLUMN raw.lines.text IS 'The cells, with chr(31) between them.';
    CREATE VIEW raw.rows AS SELECT file, "row", string_split(text, chr(31)) AS cells FROM raw.lines;
    COMMENT ON VIEW raw.rows IS 'One row per row read in the latest run, rejected ones too.';
    COMMENT ON COLUMN raw.rows.file IS 'The file, with its sheet or archive member.';
    COMMENT ON COLUMN raw.rows."row" IS 'The row, as the user''s editor shows it.';
    COMMENT ON COLUMN raw.rows.cells IS 'The cells as text, in the order of raw.headers.'
"""


def is_laid_out(cursor: Cursor) -> bool:
    """Whether the database has just the tables that this release would make."""
    try:
        return cursor.execute("FROM meta.layout").fetchall() == [(_checksum(),)]
    except duckdb.CatalogException:
        return False


def lay_out(cursor: Cursor) -> None:
    """Make every table in a new database."""
    cursor.execute("SET threads = 1")  # handing each tiny statement to a thread adds a third
    cursor.execute(f"BEGIN; {_script()}; INSERT INTO meta.layout VALUES ({_checksum()}); COMMIT")
    cursor.execute("RESET threads")


def take_history(cursor: Cursor, source: Path) -> None:
    """Copy another database's history, with any tables and columns that this release lacks."""
    cursor.execute(f"ATTACH {literal(str(source))} AS earlier (READ_ONLY)")
    ours = _history_columns(cursor, "database_name = current_database()")
    for name, columns in _history_columns(cursor, "database_name = 'earlier'").items():
        target = f"history.{quoted(name)}"
        if name not in ours:
            cursor.execute(_create(target, columns))
        for column, kind in columns.items():
            if column not in ours.get(name, columns):
                cursor.execute(f"ALTER TABLE {target} ADD COLUMN {quoted(column)} {kind}")
        cursor.execute(f"INSERT INTO {target} BY NAME FROM earlier.{target}")
    cursor.execute("DETACH earlier")


def clear_last_run(cursor: Cursor) -> None:
    """Leave only `history`. The checkpoint lets this run use the space again."""
    latest = [place(table) for table in stored_tables() if not issubclass(table, ResultTable)]
    emptied = "".join(f"TRUNCATE {each}; " for each in [*latest, "raw.headers", "raw.lines"])
    cursor.execute(f"BEGIN; {emptied} COMMIT; CHECKPOINT")


def show_run(cursor: Cursor, run_id: int) -> None:
    """Point the views of `main` at this run. A subquery would cost them the order of their rows."""
    cursor.execute(f"CREATE OR REPLACE MACRO meta.latest_run() AS {run_id}")


def fit_columns(cursor: Cursor, table: type[Table], frame: pl.DataFrame) -> None:
    """Give an empty input table the columns of `frame`: channels and attributes are the user's."""
    if schema_of(table).strict:
        return
    columns, stored = _sql_types(cursor, frame.schema), cursor.sql(f"FROM {place(table)}")
    if list(columns.items()) != list(zip(stored.columns, map(str, stored.types), strict=True)):
        statements = [f"DROP TABLE {place(table)}", *_declare(table, columns)]
        cursor.execute("; ".join(["BEGIN", *statements, "COMMIT"]))


@cache
def _script() -> str:
    used = {str(kind): kind for table in stored_tables() for kind in column_types(table).values()}
    with duckdb.connect() as scratch:
        in_sql = _sql_types(scratch, used)
    statements = [_FIXED_TABLES]
    for table in stored_tables():
        columns = {name: in_sql[str(kind)] for name, kind in column_types(table).items()}
        statements += _declare(table, columns)
    return "; ".join(statements)


def _checksum() -> int:
    return zlib.crc32(_script().encode())


def _sql_types(cursor: Cursor, schema: Mapping[str, Any]) -> _Columns:
    cursor.register("incoming", ArrowStream(pl.DataFrame(schema=schema)))
    relation = cursor.sql("FROM incoming")
    return dict(zip(relation.columns, map(str, relation.types), strict=True))


def _declare(table: type[Table], columns: _Columns) -> Iterator[str]:
    stored = {"run_id": "BIGINT"} | columns if is_numbered(table) else columns
    yield _create(place(table), stored)
    yield from _comments("TABLE", place(table), table, stored)
    if issubclass(table, ResultTable):
        # A view, so that a large result is stored once.
        view, listed = f"main.{quoted(table_name(table))}", ", ".join(map(quoted, columns))
        latest = "WHERE run_id = meta.latest_run()" * is_numbered(table)
        yield f"CREATE VIEW {view} AS SELECT {listed} FROM {place(table)} {latest}"
        yield from _comments("VIEW", view, table, columns)


def _create(target: str, columns: _Columns) -> str:
    """Left to itself, DuckDB tries every compression on text: a quarter of a large write.

    Ours is either ids, or a few words and notes many times over.
    """
    listed = [
        f"{quoted(name)} {kind}"
        + f" USING COMPRESSION {'fsst' if name == 'asset_id' else 'dictionary'}"
        * (kind == "VARCHAR")
        for name, kind in columns.items()
    ]
    return f"CREATE TABLE {target} ({', '.join(listed)})"


def _comments(kind: str, target: str, table: type[Table], columns: Iterable[str]) -> Iterator[str]:
    meanings = _RUN_ID | column_comments(table)
    yield f"COMMENT ON {kind} {target} IS {literal(table_comment(table))}"
    for name in columns:
        meaning = meanings.get(name, _ATTRIBUTE if name.startswith("attribute_") else _CHANNEL)
        yield f"COMMENT ON COLUMN {target}.{quoted(name)} IS {literal(meaning)}"


def _history_columns(cursor: Cursor, of_database: str) -> dict[str, _Columns]:
    rows = cursor.execute(
        "SELECT table_name, list((column_name, data_type) ORDER BY column_index) "
        "FROM duckdb_columns() WHERE table_oid IN ("
        f"SELECT table_oid FROM duckdb_tables() WHERE schema_name = 'history' AND {of_database}"
        f") AND {of_database} GROUP BY table_name"
    ).fetchall()
    return {name: dict(columns) for name, columns in rows}
