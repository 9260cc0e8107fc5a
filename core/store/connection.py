"""Opening a results database, and checking its format. Imports only DuckDB, to start quickly."""

from pathlib import Path
from typing import Any

import duckdb

from fleetlife.core.errors import InputError

FORMAT_VERSION = 1
"""Raised only with a migration. Added tables and columns need none."""
STORAGE_VERSION = "v1.0.0"
"""Without it, DuckDB 1.x clients could not open the file."""

Cursor = duckdb.DuckDBPyConnection

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def connect(path: Path, *, read_only: bool = False, **config: Any) -> duckdb.DuckDBPyConnection:
    storage = {} if read_only else {"storage_compatibility_version": STORAGE_VERSION}
    connection = duckdb.connect(path, read_only=read_only, config=_OFFLINE | storage | config)
    connection.execute("SET enable_progress_bar = false")
    return connection


def last_run_id(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The number of the database's latest run, once its format is known to be one we can read."""
    try:
        [(found,)] = connection.execute("SELECT max(version) FROM meta.format").fetchall()
    except duckdb.CatalogException:
        raise InputError(
            f"{path} is not a fleetlife database, and was left as it is. "
            "Move it away, or send the results elsewhere with --out."
        ) from None
    if found > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {found}, from a newer fleetlife; this one knows format "
            f"{FORMAT_VERSION}. It was left as it is. Upgrade fleetlife."
        )
    [(run_id,)] = connection.execute("SELECT max(run_id) FROM history.runs").fetchall()
    return int(run_id)


def listed_tables(cursor: Cursor) -> set[str]:
    """The names of the tables and views, with their schemas."""
    rows = cursor.execute(
        "SELECT schema_name, table_name FROM duckdb_tables() UNION ALL "
        "SELECT schema_name, view_name FROM duckdb_views() WHERE NOT internal AND NOT temporary"
    ).fetchall()
    return {f"{schema}.{name}" for schema, name in rows}


def is_held(error: Exception) -> bool:
    """Whether a file failed to open because a client has it, in this process or another."""
    signs = ("set lock", "another process", "different configuration", "file handle conflict")
    return any(sign in str(error) for sign in signs)


class ArrowStream:
    """Offers a frame through Arrow's C interface alone, so that DuckDB needs no pyarrow."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self._frame.__arrow_c_stream__(requested_schema)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
