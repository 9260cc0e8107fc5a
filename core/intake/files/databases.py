"""The rows of a query to a grid: read-only, within a time limit, and with the address kept secret.

Drivers put the host and the account into their errors and logs. So the work is done in a thread of
its own, which logs nothing and hands back only rows or a message of ours, never their exception.
"""

import logging
import math
import os
import re
import sqlite3
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from fleetlife.core.errors import FleetlifeError, InputError, PassingError
from fleetlife.core.intake.files.parquet import as_text
from fleetlife.core.intake.sheets import Grid, cell_names, check_size, check_width, past_limit
from fleetlife.schemas.settings.origins import Limits, Origin

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection

_THREAD = "fleetlife-query"
_LOGGERS = ("psycopg", "psycopg.pq", "sqlalchemy.engine.Engine", "sqlalchemy.pool.impl.NullPool")
_BATCH_ROWS = 20_000
_SQLITE_STEPS = 10_000  # between two looks at the clock
_READ_ONLY = dict.fromkeys(
    ["postgresql", "mysql", "mariadb", "oracle"], "SET TRANSACTION READ ONLY"
)
_REFUSED = r"authenticat|password|access denied|login failed|logon denied|pg_hba|role .* not exist"
_UNKNOWN_DATABASE = r"database .* not exist|unknown database|not a database"
_PASSING_STATES = ("08", "40", "53", "55P03", "57")
"""SQLSTATEs: connection lost, deadlock, out of resources, lock not free, stopped by the server."""
_NO_SECRETS = ("sslmode", "mode", "uri", "charset", "connect_timeout", "driver", "encrypt")


def read_query(label: str, origin: Origin, folder: Path, limits: Limits) -> Grid:
    query = _Query(label, origin, folder, limits)
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_is_from_elsewhere)
    # A driver that hangs cannot be stopped, but a daemon thread does not keep the run waiting.
    thread = threading.Thread(target=query.run, name=_THREAD, daemon=True)
    thread.start()
    thread.join(origin.timeout_seconds)
    if isinstance(outcome := query.outcome, Grid):
        return outcome
    raise outcome


def own_files(origin: Origin, folder: Path) -> list[Path]:
    """The files of a SQLite database, which may lie among the input."""
    text = os.environ.get(origin.url_env or "", "").strip()
    url = _parsed(text) if text.startswith("sqlite") else None
    ends = ("", "-wal", "-shm", "-journal")
    return [Path(f"{_sqlite_file(url, folder)}{end}") for end in ends] if url else []


class _Query:
    def __init__(self, label: str, origin: Origin, folder: Path, limits: Limits) -> None:
        self._label, self._origin, self._folder, self._limits = label, origin, folder, limits
        self._deadline = time.monotonic() + origin.timeout_seconds
        self.outcome: Grid | FleetlifeError = PassingError(
            f"{label}: the database gave no full answer in {origin.timeout_seconds:g} seconds. If "
            "it is up and the query is slow, raise `timeout_seconds` in its [[source]]."
        )

    def run(self) -> None:
        variable = self._origin.url_env
        url = _parsed(text := os.environ.get(variable or "", "").strip())
        if url is None:
            fault = "does not hold a URL" if text else "is not set"
            self.outcome = InputError(
                f"{self._label}: the environment variable {variable} {fault}. Set it, where "
                "fleetlife runs, to a URL such as postgresql://USER:PASSWORD@HOST/DATABASE. In a "
                "password, write @ as %40."
            )
            return
        is_connected = False
        try:
            with self._connect(url) as connection:
                is_connected = True
                outcome: Grid | FleetlifeError = self._fetch(connection)
        except FleetlifeError as error:
            outcome = type(error)(str(error))
        except Exception as error:  # each driver has its own, and none may get out as it is
            outcome = self._failed(error, url) if is_connected else self._not_connected(error, url)
        if self._seconds_left() > 0:
            self.outcome = outcome

    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def _connect(self, url: "URL") -> "Connection":
        from sqlalchemy import NullPool, create_engine

        if url.get_backend_name() == "sqlite":
            return create_engine(
                "sqlite://", poolclass=NullPool, creator=lambda: self._open_sqlite(url)
            ).connect()
        if url.drivername == "postgresql+psycopg":
            seconds = str(math.ceil(self._origin.timeout_seconds))
            url = url.set(
                query={"connect_timeout": seconds, "client_encoding": "utf8", **url.query}
            )
        return create_engine(url, poolclass=NullPool).connect()

    def _open_sqlite(self, url: "URL") -> sqlite3.Connection:
        address = f"{_sqlite_file(url, self._folder).as_uri()}?mode=ro"
        # SQLite knows no hosts, so a Windows share goes in the path: file:////server/share.
        address = re.sub("^file://(?!/)", "file:////", address)
        connection = sqlite3.connect(address, uri=True, timeout=max(self._seconds_left(), 0))
        connection.set_progress_handler(lambda: self._seconds_left() <= 0, _SQLITE_STEPS)
        return connection

    def _fetch(self, connection: "Connection") -> Grid:
        """Nothing is ever committed: closing the connection rolls its transaction back."""
        database = connection.dialect.name
        if database in _READ_ONLY:
            connection.exec_driver_sql(_READ_ONLY[database])
        if database == "postgresql":
            milliseconds = max(1, math.ceil(self._seconds_left() * 1000))
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
        # With no parameters, % and : in the query are left as they are.
        streaming = connection.execution_options(no_parameters=True, stream_results=True)
        result = streaming.exec_driver_sql(self._origin.query or "")
        names = [str(name) for name in result.keys()]  # noqa: SIM118
        check_width(self._label, len(names), self._limits)
        schema = dict.fromkeys(cell_names(len(names)), pl.String)
        batches, size = [pl.DataFrame(schema=schema)], 0.0
        while self._seconds_left() > 0 and (rows := result.fetchmany(_BATCH_ROWS)):
            columns = map(_texts, zip(*rows, strict=True))
            batches.append(pl.DataFrame(dict(zip(schema, columns, strict=True))))
            size += batches[-1].estimated_size() + len(rows) * len(names)
            if size > self._limits.file_bytes:
                raise past_limit(self._label, "the size of the rows", "file_bytes", self._limits)
        row = pl.int_range(1, pl.len() + 1, dtype=pl.Int64).alias("row")
        cells = pl.concat(batches, rechunk=True).select(row, pl.all())
        check_size(self._label, cells, self._limits)
        return Grid(cells, f"query to {database}", names=names)

    def _not_connected(self, error: Exception, url: "URL") -> FleetlifeError:
        """The driver's own words are never shown here: they are about the address."""
        from sqlalchemy.exc import ArgumentError, NoSuchModuleError

        start, variable = f"{self._label}: the database", self._origin.url_env
        if isinstance(error, ImportError):
            is_postgres = url.drivername == "postgresql+psycopg"
            package = '"fleetlife[postgres]"' if is_postgres else error.name or "it"
            return InputError(f"{start}'s driver is not installed. Install {package} with pip.")
        if isinstance(error, NoSuchModuleError | ArgumentError | ValueError | TypeError):
            return InputError(
                f"{start}'s URL in {variable} names a driver or an option that is not known."
            )
        if re.search(_REFUSED, str(error), re.IGNORECASE):
            # Not tried again: a few wrong passwords lock an account.
            return InputError(f"{start} refused the login. Check the account in {variable}.")
        if re.search(_UNKNOWN_DATABASE, str(error), re.IGNORECASE):
            return InputError(f"{start} that {variable} names does not exist on its server.")
        return PassingError(
            f"{start} cannot be reached. Check that it is up, and the URL in {variable}."
        )

    def _failed(self, error: Exception, url: "URL") -> FleetlifeError:
        cause = getattr(error, "orig", None) or error
        state = str(getattr(cause, "sqlstate", None) or "")
        is_busy = getattr(cause, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_IOERR"))
        is_lost = getattr(error, "connection_invalidated", False)
        if is_lost or is_busy or state.startswith(_PASSING_STATES):
            return PassingError(
                f"{self._label}: the database broke off the query. It is busy or went down, or "
                "has a time limit of its own."
            )
        words = _without_address(str(cause), url).partition("\n")[0][:200].rstrip(".")
        return InputError(
            f"{self._label}: the query failed ({words}). Correct `query` in fleet.toml; it may "
            "only read."
        )


def _parsed(text: str) -> "URL | None":
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        return None
    if url.host and "@" in f"{url.host}{url.database}":
        return None  # the rest of a password, which would be looked up as a host
    is_postgres = url.drivername in ("postgres", "postgresql")
    return url.set(drivername="postgresql+psycopg") if is_postgres else url


def _sqlite_file(url: "URL", folder: Path) -> Path:
    return (folder / (url.database or "").removeprefix("file:")).absolute()


def _without_address(text: str, url: "URL") -> str:
    options = [
        value
        for name, values in url.normalized_query.items()
        for value in values
        if name.casefold() not in _NO_SECRETS
    ]
    parts = [url.host, url.port, url.username, url.database, *options]
    parts += [each for option in options for each in re.findall(r"=([^;]+)", option)]  # ODBC
    if url.password:
        text = text.replace(url.password, "***")
    for part in sorted(map(str, filter(None, parts)), key=len, reverse=True):
        text = re.sub(rf"(?i)(?<!\w){re.escape(part)}(?!\w)", "***", text)
    return text


def _is_from_elsewhere(record: logging.LogRecord) -> bool:
    return record.threadName != _THREAD


def _texts(values: Sequence[Any]) -> pl.Series:
    """As a file would hold them. In SQLite one column may mix types."""
    kinds = set(map(type, values)) - {type(None)}
    if len(kinds) == 1 and kinds <= {str, float, bool, timedelta}:
        return as_text(pl.Series(values))
    return pl.Series([_text(value) for value in values], dtype=pl.String)


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, bytes | memoryview | list | dict):
        return None
    if isinstance(value, datetime) and value.tzinfo and 1 < value.year < datetime.max.year:
        value = value.astimezone(UTC).replace(tzinfo=None)
    if isinstance(value, Decimal) and value.is_finite():
        return f"{value.normalize():f}"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
