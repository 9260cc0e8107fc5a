"""One plain file that holds the latest results and the whole history."""

import logging
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from fleetlife.core.errors import InputError, StorageError
from fleetlife.core.store.connection import connect, listed_tables
from fleetlife.core.store.folder import DATABASE, ResultsFolder
from fleetlife.core.store.users_work import HeldError, users_work

log = logging.getLogger("fleetlife")


def back_up(workspace: Path, target: Path) -> tuple[Path, int]:
    """Write the file `target`, or one named for the run in that folder. Returns it and the run."""
    folder = ResultsFolder.find(workspace)
    if folder.store.resolve() in (target.resolve(), *target.resolve().parents):
        raise InputError(f"{target} lies in the store, which runs clear. Name another place.")
    place = target if target.is_dir() else target.parent
    try:
        place.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fleetlife-", dir=place) as scratch:
            copy = Path(scratch, DATABASE)
            _, run_id = folder.copy_latest(copy)
            if not run_id:
                raise folder.gone()
            path = target / f"fleet-run-{run_id:06}.duckdb" if target.is_dir() else target
            if os.path.lexists(path):
                raise InputError(f"{path} exists, and a backup replaces nothing. Name a new file.")
            _warn_of_users_work(folder.path / DATABASE, copy)
            with copy.open("rb+") as file:
                os.fsync(file.fileno())
            return copy.replace(path), run_id
    except OSError as error:
        raise StorageError(
            f"The backup could not be written to {target}: {error.strerror}."
        ) from None


def _warn_of_users_work(public: Path, copy: Path) -> None:
    with connect(copy, read_only=True) as connection:
        saved = listed_tables(connection)
    with suppress(HeldError):
        if public.exists() and (work := users_work(public, saved)):
            log.warning("%s also holds %s, which the backup leaves out.", public, work)
