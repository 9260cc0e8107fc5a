"""A run's private database, from its copy of the history to its publication."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

import duckdb
import polars as pl
from filelock import FileLock, Timeout

from fleetlife.core.errors import StorageError
from fleetlife.core.store.connection import connect, quoted
from fleetlife.core.store.folder import ResultsFolder
from fleetlife.core.store.writing import clear_last_run, insert_rows, prepare_table, write_raw_text
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.catalog import table_name
from fleetlife.schemas.table import Table

log = logging.getLogger("fleetlife")


class RawSheet(Protocol):
    @property
    def file(self) -> str: ...
    @property
    def header(self) -> Sequence[str]: ...
    @property
    def cells(self) -> pl.DataFrame: ...


class Draft:
    """Nobody else opens it, and nothing that users see changes until `publish`."""

    def __init__(self, folder: ResultsFolder) -> None:
        self._folder = folder
        previous, self._last_run_id = folder.latest()
        self.run_id = folder.next_run_id(self._last_run_id)
        with _storing(folder.path):
            self._connection = connect(folder.start_draft(previous))
            clear_last_run(self._connection)

    def stage(self, sheets: Iterable[RawSheet]) -> None:
        with _storing(self._folder.path), self._connection.cursor() as cursor:
            for sheet in sheets:
                write_raw_text(cursor, sheet.file, list(sheet.header), sheet.cells)

    def prepare(self, tables: Tables, which: Iterable[type[Table]]) -> None:
        with _storing(self._folder.path), self._connection.cursor() as cursor:
            for table in which:
                prepare_table(cursor, table, tables[table], self.run_id)

    def write(self, tables: Tables, which: Iterable[type[Table]]) -> None:
        with _storing(self._folder.path), self._connection.cursor() as cursor:
            for table in which:
                insert_rows(cursor, table, tables[table], self.run_id)

    def previous(self, table: type[Table], condition: str = "true") -> pl.DataFrame:
        """The table as the run before left it."""
        return conform(table, self.history(table, f"run_id = {self._last_run_id} AND {condition}"))

    def history(self, table: type[Table], condition: str = "true") -> pl.DataFrame:
        """The table's rows in all earlier runs, with `run_id`."""
        query = f"FROM history.{quoted(table_name(table))} WHERE run_id < {self.run_id}"
        with self._connection.cursor() as cursor:
            return pl.DataFrame(cursor.sql(f"{query} AND {condition}"))

    def publish(self, report: str) -> tuple[Path, Path]:
        with _storing(self._folder.path):
            # Closing would checkpoint too, but would swallow a full disk.
            self._connection.execute("CHECKPOINT")
            self._connection.close()
            return self._folder.publish(self.run_id, report)

    def close(self) -> None:
        with suppress(duckdb.Error):
            self._connection.close()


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
