"""A run's private database, from its copy of the history to its publication."""

import logging
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import polars as pl
from filelock import FileLock, Timeout

from fleetlife.core.errors import StorageError
from fleetlife.core.store.connection import (
    STORAGE_VERSION,
    Cursor,
    connect,
    last_run_id,
    listed_tables,
    literal,
    quoted,
)
from fleetlife.core.store.copies import MOSTLY_PADDING, is_packed
from fleetlife.core.store.folder import DATABASE, REPORT, ResultsFolder
from fleetlife.core.store.layout import (
    clear_last_run,
    fit_columns,
    is_laid_out,
    lay_out,
    show_run,
    take_history,
)
from fleetlife.core.store.publishing import publish
from fleetlife.core.store.writing import RawSheet, insert_rows, write_raw_text
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.catalog import table_name
from fleetlife.schemas.table import Table

_ROWS_AT_ONCE = 10 * 122_880
"""Whole row groups of DuckDB's. What is handed to it is copied first."""
_WORTH_FREEING, _SMALL_ENOUGH = 2**22, 2**24
"""Bytes. Rewriting a file costs a tenth of a small run."""

log = logging.getLogger("fleetlife")


class Draft:
    """Nobody else opens it, and nothing that users see changes until `publish`."""

    def __init__(self, folder: ResultsFolder) -> None:
        self._folder, self._earlier = folder, folder.draft / "earlier.duckdb"
        with _storing(folder.path):
            folder.discard_draft()
            folder.draft.mkdir()
            source, self._last_run_id = folder.copy_latest(self._earlier)
        self.run_id = max(self._last_run_id, folder.last_number()) + 1
        self._source = source
        self._connection: Cursor
        self._in_use = threading.Lock()
        links = (folder.path / name for name in (DATABASE, REPORT))
        if not source and (folder.runs() or any(map(os.path.lexists, links))):
            log.warning(
                "The earlier results in %s are gone, so this run starts a new history. To go on "
                "with the old one, put a backup in an empty results folder as fleet.duckdb.",
                folder.path,
            )

    def prepare(self) -> None:
        """Open it, with the history and an empty place for all else."""
        database = self._folder.draft / DATABASE
        with _storing(self._folder.path):
            # A plain copy may have been changed by a client, so only its history is taken.
            if self._source and is_packed(self._source):
                self._connection = connect(self._earlier.replace(database))
                last_run_id(self._connection, self._source)
                if is_laid_out(self._connection):
                    clear_last_run(self._connection)
                    return
                self._connection.close()
                database.replace(self._earlier)
            self._connection = connect(database)
            lay_out(self._connection)
            if self._source:
                take_history(self._connection, self._earlier)
                self._earlier.unlink()

    def stage(self, sheets: Sequence[RawSheet]) -> None:
        with self._writing() as cursor:
            if sheets:
                write_raw_text(cursor, sheets)
                _let_go(cursor, sum(each.cells.height for each in sheets))

    def write(self, tables: Tables, which: Iterable[type[Table]]) -> None:
        with self._writing() as cursor:
            for table in which:
                fit_columns(cursor, table, tables[table])
                for rows in tables[table].iter_slices(_ROWS_AT_ONCE):
                    insert_rows(cursor, table, rows, self.run_id)
                    _let_go(cursor, rows.height)

    @contextmanager
    def _writing(self) -> Iterator[Cursor]:
        """One write at a time; each uses all cores."""
        with self._in_use, _storing(self._folder.path), self._connection.cursor() as cursor:
            yield cursor

    def previous(self, table: type[Table], condition: str = "true") -> pl.DataFrame:
        """The table as the run before left it."""
        return conform(table, self.history(table, f"run_id = {self._last_run_id} AND {condition}"))

    def history(self, table: type[Table], condition: str = "true") -> pl.DataFrame:
        """The table's rows in all earlier runs, with `run_id`."""
        query = f"FROM history.{quoted(table_name(table))} WHERE run_id < {self.run_id}"
        with self._in_use, self._connection.cursor() as cursor:
            return pl.DataFrame(cursor.sql(f"{query} AND {condition}"))

    def publish(self, report: str) -> tuple[Path, Path]:
        with _storing(self._folder.path):
            show_run(self._connection, self.run_id)
            # Closing would checkpoint too, but would swallow a full disk.
            self._connection.execute("CHECKPOINT")
            ours = listed_tables(self._connection)
            compacted = self._compacted()
            self._connection.close()
            if compacted:
                compacted.replace(self._folder.draft / DATABASE)
            return publish(self._folder, self.run_id, report, ours)

    def _compacted(self) -> Path | None:
        """A small file without its unused blocks. A large one would be slow to rewrite."""
        [(name, unused, total)] = self._connection.execute(
            "SELECT database_name, free_blocks * block_size, total_blocks * block_size "
            "FROM pragma_database_size() WHERE database_name = current_database()"
        ).fetchall()
        if unused < _WORTH_FREEING or not _SMALL_ENOUGH < total <= MOSTLY_PADDING:
            return None
        copy = self._folder.draft / "compact.duckdb"
        self._connection.execute(
            f"ATTACH {literal(str(copy))} AS compact (STORAGE_VERSION '{STORAGE_VERSION}'); "
            f"COPY FROM DATABASE {quoted(name)} TO compact; CHECKPOINT compact; DETACH compact"
        )
        return copy

    def close(self) -> None:
        with suppress(duckdb.Error, AttributeError):  # it may never have been opened
            self._connection.close()


def _let_go(cursor: Cursor, rows: int) -> None:
    """DuckDB keeps all that it has written in memory, until it meets its limit."""
    if rows >= _ROWS_AT_ONCE:
        with suppress(duckdb.OutOfMemoryException):
            cursor.execute("SET memory_limit = '128MB'")
        cursor.execute("RESET memory_limit")


@contextmanager
def open_draft(results: Path | None, workspace: Path) -> Iterator[Draft | None]:
    """Hold the results folder for one run, waiting for any other. None gives None."""
    if results is None:
        yield None
        return
    folder = ResultsFolder(results)
    lock = FileLock(folder.store / "lock")
    with _storing(results):
        folder.check_is_free(workspace)
        folder.store.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            log.warning("Another run is writing to %s; waiting for it to end.", results)
            lock.acquire()
    draft = None
    try:
        draft = Draft(folder)
        yield draft
    finally:
        if draft:
            draft.close()
        folder.discard_draft()
        lock.release()


@contextmanager
def _storing(results: Path) -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        duckdb.IOException,
        duckdb.FatalException,
        duckdb.TransactionException,
    ) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise StorageError(
            f"The results could not be written to {results}: {cause}. Those of the last run "
            "still stand. Free some disk space or mend the folder's permissions, and run again."
        ) from error
