"""The results folder, and finding the latest sound database in it.

    fleet.duckdb -> fleet.store/current/fleet.duckdb
    report.html  -> fleet.store/current/report.html
    fleet.store/current -> run-000007
    fleet.store/run-000007/fleet.duckdb               the copy that users open
    fleet.store/run-000007/private/fleet.duckdb.gz    the copy that the next run starts from
    fleet.store/kept/                                 earlier copies that hold users' own work

Any open DuckDB client locks its file, and may leave a log beside it. So a run never writes to a
published file, and each run's copy has a path of its own.
"""

import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fleetlife.core.errors import InputError, PassingError
from fleetlife.core.store.connection import Cursor, connect, is_held, last_run_id
from fleetlife.core.store.copies import DAMAGE, copy_sound

DATABASE, REPORT, PRIVATE = "fleet.duckdb", "report.html", "private/fleet.duckdb.gz"

log = logging.getLogger("fleetlife")


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.store = path / "fleet.store"
        self.draft = self.store / "draft"

    @classmethod
    def find(cls, folder: Path) -> "ResultsFolder":
        """The results of a workspace, given the workspace, its results folder or the database."""
        places = (folder / "results", folder.parent if folder.name == DATABASE else folder)
        written = {
            (mark.stat().st_mtime, path)
            for path in places
            for mark in [path / DATABASE, *cls(path).runs()[-1:]]
            if mark.exists()
        }
        if not written:
            raise InputError(f"There are no results in {folder}. Make them with `fleetlife run`.")
        return cls(max(written)[1])

    def check_is_free(self, workspace: Path) -> None:
        """Refuse a new place for results where they would cost the user a file or an input."""
        if self.store.is_dir() or os.path.lexists(self.path / DATABASE) or not self.path.exists():
            return
        inside = self.path.resolve().parents
        if not self.path.is_dir():
            cause = "is a file"
        elif (self.path / REPORT).exists():
            cause = f"holds a {REPORT} that fleetlife did not write"
        elif (
            workspace.resolve() in inside
            and self.path.name != "results"
            and any(self.path.iterdir())
        ):
            cause = "holds files of the workspace, and a results folder is never read as input"
        else:
            return
        raise InputError(f"The results cannot go to {self.path}: it {cause}. Name another --out.")

    def runs(self) -> list[Path]:
        runs = [path for path in self.store.glob("run-*") if path.name[4:].isdecimal()]
        return sorted(runs, key=_number)

    def last_number(self) -> int:
        return max(map(_number, self.runs()), default=0)

    def copy_latest(self, target: Path) -> tuple[Path | None, int]:
        """Copy the sound database with the longest history. Returns it and its last run, if any.

        That is our private copy, unless it is damaged, or the public file is ahead of it:
        restored from a backup, or moved here without the store.
        """
        faults: dict[Path, Exception] = {}
        found = {run / PRIVATE: _number(run) for run in self.runs() if (run / PRIVATE).is_file()}
        for path in self._plain_copies():
            try:
                with connect(path, read_only=True) as connection:
                    found[path] = last_run_id(connection, path)
            except DAMAGE as error:
                faults[path] = error
        is_public_held = any(map(is_held, faults.values()))
        passed_over = []
        for path in sorted(found, key=lambda each: -found[each]):
            if is_public_held and found[path] < self.last_number():
                break
            try:
                copy_sound(path, target)
            except DAMAGE as error:
                faults[path] = error
                passed_over.append(path)
                continue
            if passed_over or found[path] < self.last_number():
                log.warning(
                    "%s is damaged or lost. The history, up to run %d, was taken from %s instead. "
                    "Have the disk checked, and keep a `fleetlife backup` elsewhere.",
                    *(passed_over[0] if passed_over else self.runs()[-1], found[path], path),
                )
            return path, found[path]
        if faults:
            raise _unreadable(*max(faults.items(), key=lambda fault: is_held(fault[1])))
        return None, 0

    @contextmanager
    def open_latest(self) -> Iterator[Cursor]:
        """A read-only connection to the latest run, whatever locks clients hold."""
        public, connection = self.path / DATABASE, None
        with suppress(*DAMAGE):
            opened = connect(public, read_only=True)
            if last_run_id(opened, public) >= self.last_number():
                connection = opened
            else:
                opened.close()
        if connection:
            with connection:
                yield connection
            return
        with tempfile.TemporaryDirectory(prefix="fleetlife-") as scratch:
            if not self.copy_latest(copy := Path(scratch, DATABASE))[0]:
                raise self.gone()
            with connect(copy, read_only=True) as connection:
                last_run_id(connection, public)
                yield connection

    def gone(self) -> InputError:
        return InputError(f"The results in {self.path} are gone. Make them with `fleetlife run`.")

    def discard_draft(self) -> None:
        shutil.rmtree(self.draft, ignore_errors=True)

    def _plain_copies(self) -> list[Path]:
        # Release 0.1.0 did not pack its private copy.
        names = (PRIVATE.removesuffix(".gz"), DATABASE)
        paths = [*(run / name for run in self.runs()[-1:] for name in names), self.path / DATABASE]
        return list({path.resolve(): path for path in paths if path.is_file()}.values())


def _number(run: Path) -> int:
    return int(run.name.removeprefix("run-"))


def _unreadable(path: Path, error: Exception) -> Exception:
    if is_held(error):
        return PassingError(f"{path} holds the only history, and a client has it open. Close it.")
    cause = str(error).partition("\n")[0]
    return InputError(
        f"{path} cannot be opened ({cause}), and was left as it is. Restore it from a backup, or "
        "move the results folder away to start a new history."
    )
