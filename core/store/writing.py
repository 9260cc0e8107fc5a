"""Frames into DuckDB tables, with the comments that their schemas declare."""

import inspect
from typing import Any

import duckdb
import polars as pl

from fleetlife.core.store.connection import FORMAT_VERSION, literal, quoted
from fleetlife.schemas.catalog import schema_of, table_name
from fleetlife.schemas.runs import Runs
from fleetlife.schemas.table import InputTable, ResultTable, Table

Cursor = duckdb.DuckDBPyConnection

_RUN_ID = {"run_id": "The run that gave the row; see `runs`."}
_CHANNEL = "A sensor channel, or an operating condition if named `setting_*`."


class _ArrowStream:
    """Offers a frame through Arrow's C interface alone, so that DuckDB needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self._frame.__arrow_c_stream__(requested_schema)


def clear_last_run(cursor: Cursor) -> None:
    """Leave only `history`, ready for the next run."""
    stale = cursor.execute(
        "SELECT table_name, table_type FROM information_schema.tables WHERE table_schema = 'main'"
    ).fetchall()
    drops = [f"DROP {kind.removeprefix('BASE ')} main.{quoted(name)}" for name, kind in stale]
    fresh = [f"DROP SCHEMA IF EXISTS {name} CASCADE; CREATE SCHEMA {name}" for name in _OWN_SCHEMAS]
    cursor.execute("; ".join(["BEGIN", *drops, *fresh, _FIXED_TABLES, "COMMIT"]))


_OWN_SCHEMAS = ("input", "raw", "meta")
_FIXED_TABLES = f"""
    CREATE SCHEMA IF NOT EXISTS history;
    CREATE TABLE meta.format AS SELECT {FORMAT_VERSION} AS version;
    COMMENT ON TABLE meta.format IS 'One row: the format of this database.';
    COMMENT ON COLUMN meta.format.version IS 'A fleetlife that does not know it refuses the file.';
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


def write_raw_text(cursor: Cursor, file: str, header: list[str], cells: pl.DataFrame) -> None:
    cursor.execute("INSERT INTO raw.headers VALUES (?, ?)", [file, header])
    text = pl.concat_str(pl.nth(range(1, cells.width)).fill_null(""), separator="\x1f")
    cursor.register("incoming", _ArrowStream(cells.select(number=pl.first(), text=text)))
    cursor.execute(f"INSERT INTO raw.lines SELECT {literal(file)}, * FROM incoming")


def prepare_table(cursor: Cursor, table: type[Table], frame: pl.DataFrame, run_id: int) -> None:
    """Make an empty, commented place for this run's rows, with the columns of `frame`."""
    meanings = dict.fromkeys(frame.columns, _CHANNEL) | column_comments(table)
    cursor.register("incoming", _ArrowStream(frame.clear()))
    if not issubclass(table, ResultTable):
        _create(cursor, _place(table), "FROM incoming")
        _comment(cursor, "TABLE", _place(table), table, meanings)
        return
    _widen_history(cursor, table, _incoming(table, run_id), _RUN_ID | meanings)
    # A view, so that a large result is stored once.
    view, columns = f"main.{quoted(table_name(table))}", ", ".join(map(quoted, frame.columns))
    latest = "" if table is Runs else f"WHERE run_id = {run_id}"
    cursor.execute(f"CREATE VIEW {view} AS SELECT {columns} FROM {_place(table)} {latest}")
    _comment(cursor, "VIEW", view, table, meanings)


def insert_rows(cursor: Cursor, table: type[Table], frame: pl.DataFrame, run_id: int) -> None:
    if frame.height:
        cursor.register("incoming", _ArrowStream(frame))
        cursor.execute(f"INSERT INTO {_place(table)} BY NAME {_incoming(table, run_id)}")


def _place(table: type[Table]) -> str:
    is_result, is_input = issubclass(table, ResultTable), issubclass(table, InputTable)
    return (
        f"{'history' if is_result else 'input' if is_input else 'main'}.{quoted(table_name(table))}"
    )


def _incoming(table: type[Table], run_id: int) -> str:
    is_numbered = issubclass(table, ResultTable) and table is not Runs
    return f"SELECT {run_id}::BIGINT run_id, * FROM incoming" if is_numbered else "FROM incoming"


def column_comments(table: type[Table]) -> dict[str, str]:
    """Each column's meaning, followed by its unit."""
    return {
        name: f"{column.description} In {unit}."
        if (unit := (column.metadata or {}).get("unit"))
        else str(column.description)
        for name, column in schema_of(table).columns.items()
    }


def table_comment(table: type[Table]) -> str:
    return " ".join(inspect.cleandoc(table.__doc__ or "").split())


def _column_types(cursor: Cursor, query: str) -> dict[str, str]:
    relation = cursor.sql(query)
    return dict(zip(relation.columns, map(str, relation.types), strict=True))


def _create(cursor: Cursor, place: str, query: str) -> None:
    """An empty table for the rows of a query.

    Left to itself, DuckDB tries every compression on text, which takes a quarter of a large write.
    Ours is either ids, or a few words and notes many times over.
    """
    columns = [
        f"{quoted(name)} {kind}"
        + f" USING COMPRESSION {'fsst' if name == 'asset_id' else 'dictionary'}"
        * (kind == "VARCHAR")
        for name, kind in _column_types(cursor, query).items()
    ]
    cursor.execute(f"CREATE TABLE {place} ({', '.join(columns)})")


def _widen_history(
    cursor: Cursor, table: type[Table], numbered: str, meanings: dict[str, str]
) -> None:
    """Make the history table, or add the columns that are new since an earlier release."""
    place = _place(table)
    try:
        stored = cursor.sql(f"FROM {place}").columns
    except duckdb.CatalogException:
        _create(cursor, place, numbered)
        _comment(cursor, "TABLE", place, table, meanings)
        return
    if added := [name for name in meanings if name not in stored]:
        types = _column_types(cursor, numbered)
        for name in added:
            cursor.execute(f"ALTER TABLE {place} ADD COLUMN {quoted(name)} {types[name]}")
        _comment(cursor, "TABLE", place, table, meanings)


def _comment(
    cursor: Cursor, kind: str, place: str, table: type[Table], meanings: dict[str, str]
) -> None:
    statements = [
        f"COMMENT ON COLUMN {place}.{quoted(name)} IS {literal(meaning)}"
        for name, meaning in meanings.items()
    ]
    whole = f"COMMENT ON {kind} {place} IS {literal(table_comment(table))}"
    cursor.execute("; ".join(["BEGIN", whole, *statements, "COMMIT"]))
