"""The results folder, and how a finished run takes the place of the last in one move.

    fleet.duckdb -> fleet.store/current/fleet.duckdb
    report.html  -> fleet.store/current/report.html
    fleet.store/current -> run-000007
    fleet.store/run-000007/fleet.duckdb            the copy that users open
    fleet.store/run-000007/private/fleet.duckdb    the copy that the next run starts from

Any open DuckDB client locks its file, and may leave a log beside it. So a run never writes to a
published file, and each run's copy has a path of its own.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb

from fleetlife.core.errors import InputError, PassingError
from fleetlife.core.store.connection import connect, last_run_id

DATABASE, REPORT = "fleet.duckdb", "report.html"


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
            for mark in [path / DATABASE, *cls(path)._runs()[-1:]]
            if mark.exists()
        }
        if not written:
            raise InputError(f"There are no results in {folder}. Make them with `fleetlife run`.")
        return cls(max(written)[1])

    def check_is_free(self, workspace: Path) -> None:
        """Refuse a new place for results where they would cost the user a file or an input."""
        if self.store.is_dir() or (self.path / DATABASE).exists() or not self.path.exists():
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

    @staticmethod
    def private_database(run: Path) -> Path:
        return run / "private" / DATABASE

    def latest(self) -> tuple[Path | None, int]:
        """The database that holds the whole history, and the number of its last run.

        That is our private copy, unless the public file is ahead of it: restored from a backup,
        or moved here without the store.
        """
        runs, public = self._runs(), self.path / DATABASE
        private = self.private_database(runs[-1]) if runs else None
        known, failure = [], None
        for path in (private, public):
            if path and path.is_file():
                try:
                    with connect(path, read_only=True) as connection:
                        known.append((path, last_run_id(connection, path)))
                except duckdb.Error as error:
                    failure = _unreadable(path, error)
        if failure and not known:
            raise failure
        return max(known, key=lambda each: each[1]) if known else (None, 0)

    def open_latest(self) -> duckdb.DuckDBPyConnection:
        """A read-only connection to the latest run, whatever locks clients hold."""
        runs = self._runs()
        if runs and (self.path / DATABASE).is_symlink():  # as we left it, so one look will do
            with suppress(duckdb.Error):
                connection = connect(path := self.private_database(runs[-1]), read_only=True)
                last_run_id(connection, path)
                return connection
        if database := self.latest()[0]:
            return connect(database, read_only=True)
        raise InputError(f"The results in {self.path} are gone. Make them with `fleetlife run`.")

    def next_run_id(self, last: int) -> int:
        return max([last, *(int(run.name.removeprefix("run-")) for run in self._runs())]) + 1

    def start_draft(self, previous: Path | None) -> Path:
        """A private database to write in: a copy of `previous`, if any, for its history."""
        self.discard_draft()
        database = self.private_database(self.draft)
        database.parent.mkdir(parents=True)
        if previous:
            shutil.copyfile(previous, database)
        return database

    def discard_draft(self) -> None:
        shutil.rmtree(self.draft, ignore_errors=True)

    def publish(self, run_id: int, report: str) -> tuple[Path, Path]:
        """Make the closed draft the latest run. Returns the paths of its database and report."""
        (self.draft / REPORT).write_text(report, encoding="utf-8")
        shutil.copyfile(self.private_database(self.draft), self.draft / DATABASE)
        for path in (self.private_database(self.draft), self.draft / DATABASE, self.draft / REPORT):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        run = self.draft.rename(self.store / f"run-{run_id:06}")
        try:
            self._link(self.store / "current", Path(run.name))
            for name in (DATABASE, REPORT):
                self._link(self.path / name, Path(self.store.name, "current", name))
            shown = self.path / DATABASE, self.path / REPORT
        except OSError:  # Windows, and some network drives, allow no links
            shown = self._copy_out(run / DATABASE), self._copy_out(run / REPORT)
        self._prune()
        return shown

    def _runs(self) -> list[Path]:
        runs = [path for path in self.store.glob("run-*") if path.name[4:].isdecimal()]
        return sorted(runs, key=lambda path: int(path.name[4:]))

    def _link(self, link: Path, target: Path) -> None:
        if link.is_symlink() and link.readlink() == target:
            return
        fresh = self.store / "link"
        fresh.unlink(missing_ok=True)
        fresh.symlink_to(target, target_is_directory=link.name == "current")
        if link.name == "current" and link.is_dir() and not link.is_symlink():
            shutil.rmtree(link)  # a copy of the workspace that followed the links
        fresh.replace(link)

    def _copy_out(self, source: Path) -> Path:
        """Replace the public file where no client holds it; else the run's own copy serves."""
        public, fresh = self.path / source.name, self.store / "copy"
        with suppress(OSError, duckdb.Error):
            if public.name == DATABASE and public.exists():
                # This fails while a client holds the file, and clears the log of one that died.
                connect(public).close()
            shutil.copyfile(source, fresh)
            return fresh.replace(public)
        fresh.unlink(missing_ok=True)
        return source

    def _prune(self) -> None:
        """Keep the latest run, and the public copy before it, which clients may still hold."""
        runs = self._runs()
        for stale in [*runs[:-2], *(run / "private" for run in runs[-2:-1])]:
            shutil.rmtree(stale, ignore_errors=True)  # what is in use goes next time


def _unreadable(path: Path, error: duckdb.Error) -> Exception:
    cause = str(error).splitlines()[0]
    if "lock" in cause or "another process" in cause or "different configuration" in cause:
        return PassingError(f"{path} holds the only history, and a client has it open. Close it.")
    return InputError(
        f"{path} cannot be opened ({cause}), and was left as it is. Restore it from a backup, or "
        "move the results folder away to start a new history."
    )
