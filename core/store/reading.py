"""Read-only SQL on the latest results."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from fleetlife.core.errors import InputError
from fleetlife.core.store.folder import ResultsFolder


@contextmanager
def open_results(folder: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that can change no database and touch no other file.

    `folder` is a workspace or its results folder. An error in a query becomes an `InputError`.
    """
    with ResultsFolder.find(folder).open_latest() as connection:
        connection.execute("SET enable_external_access = false")
        try:
            yield connection
        except duckdb.Error as error:
            raise InputError(str(error)) from None
