"""One unit's rows of the published tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.store.reading import open_results
from fleetlife.core.tables import conform
from fleetlife.schemas.catalog import table_name
from fleetlife.schemas.table import InputTable, Table


@dataclass(frozen=True)
class UnitRecords:
    asset_id: str
    asset_type: str
    run: dict[str, Any]
    """The latest row of `runs`."""
    frames: dict[type[Table], pl.DataFrame]

    def __getitem__(self, table: type[Table]) -> pl.DataFrame:
        return self.frames[table]

    def rows(self, table: type[Table], **where: object) -> list[dict[str, Any]]:
        return [row for row in self.frames[table].to_dicts() if where.items() <= row.items()]


def read_unit(
    folder: Path,
    asset_id: str,
    asset_type: str | None,
    of_unit: Sequence[type[Table]],
    of_type: Sequence[type[Table]],
) -> UnitRecords:
    """The unit's rows of the first tables, and its type's rows of the second."""
    with open_results(folder) as connection:
        named = [name for table in of_unit if (name := _stored(connection, table))]
        units = " UNION ".join(f"SELECT asset_id, asset_type FROM {name}" for name in named)
        found = _type_of(connection, units, asset_id, asset_type)

        def read(table: type[Table], **key: str) -> pl.DataFrame:
            # The results of an earlier release lack some tables and columns.
            if not (name := _stored(connection, table)):
                return conform(table, pl.DataFrame())
            where = " AND ".join(f"{column} = ${column}" for column in key)
            return conform(
                table, pl.DataFrame(connection.sql(f"FROM {name} WHERE {where}", params=key))
            )

        frames = {table: read(table, asset_id=asset_id, asset_type=found) for table in of_unit}
        frames |= {table: read(table, asset_type=found) for table in of_type}
        run = pl.DataFrame(connection.sql("FROM runs ORDER BY run_id DESC LIMIT 1"))
    return UnitRecords(asset_id, found, run.row(0, named=True), frames)


def _stored(connection: duckdb.DuckDBPyConnection, table: type[Table]) -> str | None:
    place = ["input" if issubclass(table, InputTable) else "main", table_name(table)]
    known = "FROM information_schema.tables WHERE table_schema = ? AND table_name = ?"
    return '{}."{}"'.format(*place) if connection.execute(known, place).fetchall() else None


def _type_of(
    connection: duckdb.DuckDBPyConnection, units: str, asset_id: str, asset_type: str | None
) -> str:
    query = f"SELECT DISTINCT asset_type FROM ({units}) WHERE asset_id = ? ORDER BY 1"
    types = [name for (name,) in connection.execute(query, [asset_id]).fetchall()]
    if asset_type in types or (len(types) == 1 and asset_type is None):
        return asset_type or types[0]
    if types:
        raise InputError(
            f'Unit "{asset_id}" is of type {" or ".join(types)}. Say which with --type.'
        )
    query = f"""SELECT asset_id FROM ({units}) WHERE asset_id IS NOT NULL
        ORDER BY jaro_winkler_similarity(lower(asset_id), lower(?)) DESC, asset_id LIMIT 3"""
    nearest = [name for (name,) in connection.execute(query, [asset_id]).fetchall()]
    hint = f" The nearest ids are {', '.join(nearest)}." if nearest else ""
    raise InputError(f'The latest run has no unit "{asset_id}".{hint}')
