"""The latest results as a workbook, or as a folder of CSV or Parquet files."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import polars as pl

from fleetlife.core.errors import FleetlifeError, InputError
from fleetlife.core.report.export.stored_tables import StoredTable, read_tables, with_lists_as_text
from fleetlife.core.report.export.workbook import is_untouched_export, write_workbook
from fleetlife.core.store.reading import open_results

FORMATS = ("xlsx", "csv", "parquet")
MARKER = ".fleetlife-export"
"""Keeps a run from reading the folder as input, and lists the files that an export may replace."""


def export_results(folder: Path, target: Path, file_format: str | None = None) -> list[Path]:
    """Write the latest results of a workspace or results folder, and return the files written.

    `NAME.xlsx` gives one workbook. `NAME.csv`, `NAME.parquet` or `NAME` gives the folder `NAME`,
    with a file for each table. Only an earlier export is ever replaced.
    """
    file_format, target = _destination(target, file_format)
    with open_results(folder) as connection, _explained(target):
        tables = read_tables(connection)
        latest = "SELECT run_id, as_of, settings FROM runs ORDER BY run_id DESC LIMIT 1"
        [(run_id, as_of, settings)] = connection.execute(latest).fetchall()
        if file_format == "xlsx":
            title = f"fleetlife: run {run_id}, as of {as_of:%Y-%m-%d %H:%M} UTC"
            return [_export_workbook(tables, title, target)]
        if file_format == "parquet":
            return _export_folder(tables, target, ".parquet", pl.DataFrame.write_parquet)
        russian = json.loads(settings).get("language") == "ru"
        return _export_folder(tables, target, ".csv", partial(_write_csv, russian=russian))


def _destination(target: Path, asked: str | None) -> tuple[str, Path]:
    """The format, and the workbook or folder to write."""
    suffix, asked = target.suffix[1:].lower(), asked and asked.lower()
    if asked and asked not in FORMATS:
        raise InputError(f"The format {asked!r} is not known. Choose xlsx, csv or parquet.")
    if suffix in FORMATS:
        if asked and asked != suffix:
            raise InputError(f"{target} ends in .{suffix}, but the format is {asked}. Drop one.")
        return suffix, target if suffix == "xlsx" else target.with_suffix("")
    if asked == "xlsx":
        if not target.name or target.name == "..":
            raise InputError(f"{target} is a folder. Name a workbook, such as fleet.xlsx.")
        return asked, target.with_name(f"{target.name}.xlsx")
    if suffix.isalpha() and not asked and not target.is_dir():
        raise InputError(
            f"{target} names a kind of file that cannot be written. End the name in .xlsx, .csv "
            "or .parquet, or add --format if it is meant as a folder."
        )
    return asked or "csv", target


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(
            f"{target} cannot be written, and was left as it is. If it is open in Excel, close "
            "it; else choose a place where you may write."
        ) from None
    except (OSError, pl.exceptions.ComputeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FleetlifeError(
            f"{target} cannot be written ({cause}), and was left as it is. Check the path and the "
            "free space, or choose another place."
        ) from None


@contextmanager
def _staging(parent: Path) -> Iterator[Path]:
    """A scratch folder on the target's own disk, from which a file moves in one step."""
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fleetlife-", dir=parent) as name:
        (Path(name) / MARKER).touch()  # if we are killed, what is left is still not input
        yield Path(name)


def _export_workbook(tables: list[StoredTable], title: str, target: Path) -> Path:
    if target.exists() and not is_untouched_export(target):
        raise InputError(
            f"{target} is not an earlier export, or has been edited since, so it was left as it "
            "is. Choose another name, or remove it."
        )
    with _staging(target.parent) as stage:
        write_workbook(stage / "draft", tables, title)
        (stage / "draft").replace(target)
    return target


def _export_folder(
    tables: list[StoredTable],
    target: Path,
    suffix: str,
    write: Callable[[pl.DataFrame, Path], object],
) -> list[Path]:
    names = [f"{table.name}{suffix}" for table in tables]
    earlier = _earlier_files(target, names)
    replaced = [name for name in earlier if name.endswith(suffix)]
    with _staging(target if target.exists() else target.parent) as stage:
        (fresh := stage / "fresh").mkdir()
        for table, name in zip(tables, names, strict=True):
            write(table.load(), fresh / name)
        listed = sorted({*earlier} - {*replaced} | {*names})
        (fresh / MARKER).write_text("\n".join(listed), encoding="utf-8")
        if target.exists():
            (old := stage / "old").mkdir()
            leaving = [name for name in (*replaced, MARKER) if (target / name).exists()]
            _move_all(
                [(target / name, old / name) for name in leaving]
                + [(fresh / name, target / name) for name in (MARKER, *names)]
            )
        else:
            fresh.rename(target)
    return [target / name for name in names]


def _earlier_files(target: Path, names: list[str]) -> list[str]:
    """The files of an earlier export in the folder, once nothing else is in the way."""
    if not target.exists():
        return []
    if not target.is_dir():
        raise InputError(
            f"{target} is a file, where the export needs a folder. Choose another name."
        )
    present = {path.name for path in target.iterdir() if not path.name.startswith(".fleetlife-")}
    if not (target / MARKER).is_file():
        if present:
            raise InputError(
                f"The folder {target} holds files that are not an earlier export, and was left as "
                "it is. Name a new or empty folder."
            )
        return []
    ours = present & set((target / MARKER).read_text("utf-8", "replace").splitlines())
    if foreign := sorted(present.intersection(names) - ours):
        raise InputError(
            f"{target / foreign[0]} is not from an earlier export, and was left as it is. "
            "Move it away, or name another folder."
        )
    return sorted(ours)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """All or none: one file held by Excel must not leave a mixture of two runs."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in moves:
            done.append((source, source.rename(destination)))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise


def _write_csv(frame: pl.DataFrame, path: Path, *, russian: bool) -> None:
    """UTF-8 with the mark by which Excel knows it, and an apostrophe before any formula.

    Excel set up for the other separator starts cells inside our text, so those are guarded too.
    """
    separator, other = (";", ",") if russian else (",", ";")
    formula = rf'(^\s*|[{other}\t\r\n]"*)([=+\-@＝＋－＠])'
    guarded = pl.col(pl.String).str.replace_all(formula, "${1}'${2}")
    with_lists_as_text(frame.with_columns(guarded)).write_csv(
        path,
        include_bom=True,
        separator=separator,
        decimal_comma=russian,
        datetime_format="%Y-%m-%d %H:%M:%S",
    )
