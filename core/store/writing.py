"""Where each table's rows go, what is said of them, and writing them there."""

import inspect

import polars as pl

from fleetlife.core.store.connection import ArrowStream, Cursor, literal, quoted
from fleetlife.schemas.catalog import schema_of, table_name
from fleetlife.schemas.runs import Runs
from fleetlife.schemas.table import InputTable, ResultTable, Table


def place(table: type[Table]) -> str:
    """Where the table's rows are written."""
    is_result, is_input = issubclass(table, ResultTable), issubclass(table, InputTable)
    schema = "history" if is_result else "input" if is_input else "main"
    return f"{schema}.{quoted(table_name(table))}"


def is_numbered(table: type[Table]) -> bool:
    """Whether the store adds `run_id` to its rows."""
    return issubclass(table, ResultTable) and table is not Runs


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


def write_raw_text(cursor: Cursor, file: str, header: list[str], cells: pl.DataFrame) -> None:
    cursor.execute("INSERT INTO raw.headers VALUES (?, ?)", [file, header])
    text = pl.concat_str(pl.nth(range(1, cells.width)).fill_null(""), separator="\x1f")
    cursor.register("incoming", ArrowStream(cells.select(number=pl.first(), text=text)))
    cursor.execute(f"INSERT INTO raw.lines SELECT {literal(file)}, * FROM incoming")


def insert_rows(cursor: Cursor, table: type[Table], frame: pl.DataFrame, run_id: int) -> None:
    if frame.height:
        number = f"{run_id}::BIGINT AS run_id, " * is_numbered(table)
        cursor.register("incoming", ArrowStream(frame))
        cursor.execute(f"INSERT INTO {place(table)} BY NAME SELECT {number}* FROM incoming")
