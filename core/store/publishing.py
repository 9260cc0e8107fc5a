"""How a finished run takes the place of the last in one move, and what becomes of the last."""

import logging
import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from fleetlife.core.context import now
from fleetlife.core.store.copies import pack
from fleetlife.core.store.folder import DATABASE, PRIVATE, REPORT, ResultsFolder
from fleetlife.core.store.users_work import HeldError, logs_of, users_work

log = logging.getLogger("fleetlife")


def publish(
    folder: ResultsFolder, run_id: int, report: str, ours: Collection[str]
) -> tuple[Path, Path]:
    """Make the closed draft, whose tables are `ours`, the latest run.

    Returns the paths of its database and report.
    """
    draft = folder.draft
    (draft / REPORT).write_text(report, encoding="utf-8")
    (draft / PRIVATE).parent.mkdir()
    pack(draft / DATABASE, draft / PRIVATE)
    for name in (DATABASE, PRIVATE, REPORT):
        with (draft / name).open("rb+") as file:
            os.fsync(file.fileno())
    is_free = _free_the_name(folder, ours)
    run = draft.rename(folder.store / f"run-{run_id:06}")
    shown = {name: run / name for name in (DATABASE, REPORT)}
    names = [DATABASE, REPORT] if is_free else [REPORT]
    try:
        _link(folder, folder.store / "current", Path(run.name))
        for name in names:
            _link(folder, folder.path / name, Path(folder.store.name, "current", name))
            shown[name] = folder.path / name
    except OSError:  # Windows, and some network drives, allow no links
        for name in names:
            with suppress(OSError):  # nor replacing a file that is open
                shown[name] = shown[name].replace(folder.path / name)
    for earlier in folder.runs()[:-1]:
        with suppress(OSError):  # what is in use goes next time
            _retire(folder, earlier, ours)
    return shown[DATABASE], shown[REPORT]


def _free_the_name(folder: ResultsFolder, ours: Collection[str]) -> bool:
    """Make it safe for `fleet.duckdb` to name another file. False if a client forbids that."""
    public = folder.path / DATABASE
    if public.is_file() and not public.is_symlink():
        try:
            work = users_work(public, ours)
        except HeldError:
            return False
        if work:
            kept = _place_to_keep(folder, "published")
            kept.mkdir()
            for each in [public, *logs_of(public)]:
                shutil.copyfile(each, kept / each.name)
            _tell_of_kept(work, kept)
    # A log left here would be replayed into the next file. DuckDB 1.x puts it beside the link.
    stray, home = public.with_name(f"{DATABASE}.wal"), public.resolve().parent
    try:
        if stray.exists() and public.is_symlink() and public.exists():
            is_taken = (home / stray.name).exists()
            stray.replace(home / (f"{DATABASE}.other.wal" if is_taken else stray.name))
        stray.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _link(folder: ResultsFolder, link: Path, target: Path) -> None:
    if link.is_symlink() and link.readlink() == target:
        return
    fresh = folder.store / "link"
    fresh.unlink(missing_ok=True)
    fresh.symlink_to(target, target_is_directory=link.name == "current")
    if link.name == "current" and link.is_dir() and not link.is_symlink():
        shutil.rmtree(link)  # a copy of the workspace that followed the links
    fresh.replace(link)


def _retire(folder: ResultsFolder, run: Path, ours: Collection[str]) -> None:
    """Delete an earlier run's files, unless a client is writing to them or has done so."""
    shutil.rmtree((run / PRIVATE).parent, ignore_errors=True)
    try:
        work = users_work(run / DATABASE, ours) if (run / DATABASE).exists() else None
    except HeldError:
        log.warning(
            "A SQL client holds an earlier run open for writing: %s. Reconnect to see this run. "
            "Any tables of your own stay in that file, which is kept for them.",
            run / DATABASE,
        )
        return
    if work:
        _tell_of_kept(work, run.rename(_place_to_keep(folder, run.name)))
    else:
        shutil.rmtree(run)


def _place_to_keep(folder: ResultsFolder, name: str) -> Path:
    (folder.store / "kept").mkdir(exist_ok=True)
    return folder.store / "kept" / f"{name}-{now():%Y%m%d-%H%M%S}"


def _tell_of_kept(work: str, kept: Path) -> None:
    log.warning(
        "An earlier %s held %s, which a run does not carry over. That file is kept as %s: copy "
        "what you need to a database of your own, then delete its folder.",
        *(DATABASE, work, kept / DATABASE),
    )
