"""Which files a workspace holds, and which `[[source]]` entries name them."""

import difflib
import glob
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError, PassingError
from fleetlife.core.intake.files import databases
from fleetlife.core.intake.files.archives import is_litter
from fleetlife.core.workspace import SETTINGS_FILE, is_settings_file, settings_path
from fleetlife.schemas.settings.sources import Source

_OUR_MARKS = ("fleet.duckdb", ".fleetlife-export")


class FoundFile:
    """A file, or a query. The path of a query is that of the settings which state it."""

    def __init__(self, path: Path, label: str, query: Source | None = None) -> None:
        self.path = path
        self.label = label
        self.query = query
        self.sources: list[Source] = []


class FoundFiles:
    """The files to look at, in the order of their names."""

    def __init__(self, files: list[FoundFile]) -> None:
        self.files = files


def find_files(context: Context) -> FoundFiles:
    folder = context.folder.resolve()
    ours = {(folder / "results").resolve(), (context.results or folder / "results").resolve()}
    ours -= {folder, *folder.parents}
    found: dict[Path, FoundFile] = {}

    def enter(path: Path) -> FoundFile:
        # By real path, so that a link to a log does not count its failures again.
        return found.setdefault(Path(os.path.realpath(path)), FoundFile(path, _label(path, folder)))

    for path in _walk(folder, ours, set()):
        enter(path)
    queries = _queries(context.settings.source, folder)
    for source in context.settings.source:
        if source.query:
            for path in databases.own_files(source, folder):
                found.pop(Path(os.path.realpath(path)), None)
            continue
        pattern = source.path
        if inside := re.fullmatch(r"(?i)(.*?\.zip)[/\\](?:.*[/\\])?(.+)", pattern):
            pattern, source = (
                inside[1],
                source.model_copy(update={"sheet": source.sheet or inside[2]}),
            )
        paths = list(_matches(pattern, folder, ours))
        if not paths and source.kind != "ignore":
            labels = [file.label for file in found.values()]
            nearest = difflib.get_close_matches(source.path, labels, n=1)
            raise InputError(
                f'{SETTINGS_FILE}: no input file matches path = "{source.path}". '
                + (f"Did you mean {nearest[0]}?" if nearest else f"Paths start from {folder}.")
            )
        for file in dict.fromkeys(map(enter, paths)):
            file.sources.append(source)
    return FoundFiles(sorted([*found.values(), *queries], key=lambda file: file.label))


def _queries(sources: list[Source], folder: Path) -> list[FoundFile]:
    """Named as PLANT_DB[failures]. Sources with the same query share its rows."""
    found: dict[tuple[str | None, str], FoundFile] = {}
    labels: Counter[str] = Counter()
    for source in sources:
        if not source.query or source.kind == "ignore":
            continue
        if (key := (source.url_env, source.query)) not in found:
            name = f"{source.url_env}[{source.kind}"
            labels[name] += 1
            label = f"{name}]" if labels[name] == 1 else f"{name} {labels[name]}]"
            found[key] = FoundFile(settings_path(folder), label, source)
        found[key].sources.append(source)
    return list(found.values())


def _label(path: Path, folder: Path) -> str:
    shown = path.relative_to(folder) if path.is_relative_to(folder) else path
    return os.fsencode(shown.as_posix()).decode(errors="backslashreplace")


def _is_ours(folder: Path, ours: set[Path]) -> bool:
    return folder.resolve() in ours or any(os.path.lexists(folder / mark) for mark in _OUR_MARKS)


def _walk(folder: Path, ours: set[Path], seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        if len(seen) > 1:  # whether a subfolder matters is decided as for a file
            yield folder
            return
        raise PassingError(f"The folder {folder} cannot be read: {error.strerror}.") from None
    holds_results = os.path.lexists(folder / _OUR_MARKS[0])  # `--out` named the workspace itself
    for path in entries:
        if is_litter(path.name) or is_settings_file(path):
            continue
        if holds_results and (".duckdb" in path.name or path.name == "report.html"):
            continue
        if not path.is_dir():
            yield path
        elif not (path.resolve() in seen or _is_ours(path, ours) or _is_environment(path)):
            yield from _walk(path, ours, seen)


def _is_environment(folder: Path) -> bool:
    return os.path.lexists(folder / "pyvenv.cfg")


def _matches(pattern: str, folder: Path, ours: set[Path]) -> Iterator[Path]:
    pattern = os.path.expanduser(pattern.replace("\\", "/"))  # noqa: PTH111
    if "\0" in pattern:
        return
    # A real name may hold brackets, and Path.glob takes no absolute pattern.
    is_literal = os.path.lexists(folder / pattern)
    names = [pattern] if is_literal else glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    for name in sorted(names):
        path = folder / name
        inner = [parent for parent in path.parents if parent not in (folder, *folder.parents)]
        if is_litter(path.name) or any(_is_ours(parent, ours) for parent in inner):
            continue
        if not path.is_dir():
            if not is_settings_file(path):
                yield path
        elif is_literal and (path == folder or not _is_ours(path, ours)):
            yield from _walk(path, ours, set())
