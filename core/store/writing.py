"""Where each table's rows go, what is said of them, and writing them there."""

import inspect
from collections.abc import Sequence
from itertools import groupby
from typing import Protocol

import numpy as np
import polars as pl

from fleetlife.core.store.connection import ArrowStream, Cursor, quoted
from fleetlife.schemas.catalog import schema_of, table_name
from fleetlife.schemas.runs import Runs
from fleetlife.schemas.table import InputTable, ResultTable, Table


class RawSheet(Protocol):
    @property
    def file(self) -> str: ...
    @property
    def header(self) -> Sequence[str]: ...
    @property
    def cells(self) -> pl.DataFrame: ...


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


def write_raw_text(cursor: Cursor, sheets: Sequence[RawSheet]) -> None:
    """All in one statement: each costs as much as ten thousand rows."""
    headers = pl.DataFrame(
        {"file": [each.file for each in sheets], "cells": [list(each.header) for each in sheets]},
        schema={"file": pl.String, "cells": pl.List(pl.String)},
    )
    lines = pl.concat(
        _lines(list(alike)) for _, alike in groupby(sheets, lambda each: each.cells.schema)
    )
    for name, frame in {"headers": headers, "lines": lines.collect()}.items():
        cursor.register("incoming", ArrowStream(frame))
        cursor.execute(f"INSERT INTO raw.{name} FROM incoming")


def _lines(sheets: list[RawSheet]) -> pl.LazyFrame:
    """Of sheets with the same columns."""
    cells = pl.concat(each.cells for each in sheets)
    owners = np.repeat(np.arange(len(sheets)), [each.cells.height for each in sheets])
    return cells.lazy().select(
        file=pl.Series([each.file for each in sheets]).gather(owners),
        number=pl.first().cast(pl.Int64),
        text=pl.concat_str(pl.nth(range(1, cells.width)).fill_null(""), separator="\x1f"),
    )


def insert_rows(cursor: Cursor, table: type[Table], frame: pl.DataFrame, run_id: int) -> None:
    number = f"{run_id}::BIGINT AS run_id, " * is_numbered(table)
    cursor.register("incoming", ArrowStream(frame))
    cursor.execute(f"INSERT INTO {place(table)} BY NAME SELECT {number}* FROM incoming")
