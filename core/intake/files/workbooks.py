"""Formats with typed cells: .xlsx, .xls and .ods workbooks, and Parquet."""

import io
import os
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from xml.etree.ElementTree import ParseError

import fastexcel
import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.files.appearance import Appearance, column_number
from fleetlife.core.intake.files.archives import Member, check_unpacked
from fleetlife.core.intake.sheets import Grid, cell_names, check_size, check_width

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>/]*><(?!/)')
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_BYTES_A_CELL = 32
_CHUNK_BYTES = 2**22
_XLS_REHEARSAL = """
import sys, fastexcel
book = fastexcel.read_excel(sys.stdin.buffer.read())
for name in book.sheet_names:
    book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
"""
_PARQUET_REHEARSAL = """
import sys, polars
scan = polars.scan_parquet(sys.stdin.buffer.read())
if scan.select(polars.len()).collect().item() * len(scan.collect_schema()) <= {cells}:
    scan.collect()
"""


def is_workbook(member: Member) -> bool:
    """By content: many an .xls is text, and many a .csv a renamed workbook."""
    return member.head.startswith((_ZIP, _OLE))


def is_parquet(member: Member) -> bool:
    return member.suffix == ".parquet" or member.head.startswith(b"PAR1\x15")


def read_workbook(member: Member) -> dict[str, Grid]:
    """Each worksheet by name. Nothing for a workbook that we exported."""
    content = member.read()
    with _reading(member.label, "a workbook"):
        appearance = None
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if _is_our_export(archive):
                return {}
            _check_extent(member, archive)
            appearance = Appearance(archive)
        else:
            _rehearse(_XLS_REHEARSAL, content)
        book = fastexcel.read_excel(content)
        return {name: _read_sheet(member, book, name, appearance) for name in book.sheet_names}


def read_parquet(member: Member) -> Grid:
    content = member.read()
    with _reading(member.label, "Parquet"):
        _rehearse(_PARQUET_REHEARSAL.format(cells=member.limits.file_bytes), content)
        scan = pl.scan_parquet(content)
        schema = scan.collect_schema()
        check_width(member.label, len(schema), member.limits)
        # A cell takes a byte at the very least, however well the file packs it.
        rows = scan.select(pl.len()).collect().item()
        check_unpacked(member.label, rows * len(schema), member.limits)
        columns = zip(cell_names(len(schema)), scan.collect().iter_columns(), strict=True)
        cells = pl.DataFrame({name: _as_text(column) for name, column in columns})
    cells = cells.select(pl.int_range(1, pl.len() + 1, dtype=pl.Int64).alias("row"), pl.all())
    check_size(member.label, cells, member.limits)
    return Grid(cells, "Parquet", names=schema.names())


def _rehearse(program: str, content: bytes) -> None:
    """Read the bytes in a process of their own first.

    These formats have no checksum, and a damaged length makes their readers abort the process.
    """
    quiet = os.environ | {"RUST_BACKTRACE": "0"}  # tracing a crash takes seconds
    command = [sys.executable, "-Pc", program]
    trial = subprocess.run(command, input=content, capture_output=True, env=quiet)
    if trial.returncode not in (0, 1) or b"panicked" in trial.stderr:
        raise ValueError("its structure is broken")


def _as_text(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if dtype.is_nested() or dtype in (pl.Binary, pl.Object):
        return pl.Series([None] * len(column), dtype=pl.String)
    if isinstance(dtype, pl.Datetime) and dtype.time_zone:
        column = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if isinstance(dtype, pl.Duration):
        return column.dt.to_string("iso")
    texts = column.cast(pl.String)
    return texts.str.strip_suffix(".0") if dtype.is_float() else texts


def _read_sheet(
    member: Member, book: fastexcel.ExcelReader, name: str, appearance: Appearance | None
) -> Grid:
    load = partial(book.load_sheet, name, header_row=None, skip_rows=0)
    sheet = load(dtypes="string")
    check_width(member.label, sheet.width, member.limits)
    texts, separator = sheet.to_polars(), None
    texts.columns = cell_names(texts.width)
    if any(column.str.contains(r"^-?(0|\d+\.\d+)$").any() for column in texts):
        is_number = load(dtypes="boolean").to_polars().select(pl.all().is_not_null())
        pointed = pl.concat(map(pl.Series.filter, texts, is_number)).str.contains(".", literal=True)
        # Where every point is in a text cell, 1.200 is as doubtful as it is in a text file.
        separator = None if pointed.any() else "\t"
        texts = pl.DataFrame(map(_unrounded, texts, load(dtypes="float").to_polars()))
    margin = sheet.selected_columns[0].absolute_index if texts.width else 0
    texts, merges = appearance.apply(name, texts, margin) if appearance else (texts, [])
    cells = texts.select(pl.int_range(1, pl.len() + 1, dtype=pl.Int64).alias("row"), pl.all())
    check_size(f"{member.label}, sheet {name}", cells, member.limits)
    is_hidden = sheet.visible != "visible"
    return Grid(
        cells,
        "worksheet",
        is_worksheet=True,
        separator=separator,
        is_hidden=is_hidden,
        margin=margin,
        merges=merges,
    )


def _unrounded(texts: pl.Series, numbers: pl.Series) -> pl.Series:
    """As text a number has nine decimals at most, which would turn 2e-10 into 0."""
    shown = texts.cast(pl.Float64, strict=False)
    is_rounded = ((shown - numbers).abs() > 1e-14 * numbers.abs()).fill_null(False)
    return numbers.cast(pl.String).zip_with(is_rounded, texts).alias(texts.name)


def _is_our_export(archive: zipfile.ZipFile) -> bool:
    if "docProps/core.xml" not in archive.namelist():
        return False
    with archive.open("docProps/core.xml") as properties:
        return b"<dc:creator>fleetlife</dc:creator>" in properties.read(_CHUNK_BYTES)


def _check_extent(member: Member, archive: zipfile.ZipFile) -> None:
    """The reader allots memory to the whole rectangle, so one far cell could exhaust it."""
    entries = archive.infolist()
    check_unpacked(member.label, sum(entry.file_size for entry in entries), member.limits)
    for entry in entries:
        if not entry.filename.startswith("xl/worksheets/"):
            continue
        with archive.open(entry) as stream:
            chunk = stream.read(_CHUNK_BYTES)
            # The stated size takes in cells that are only formatted, so it cannot refuse.
            width, height = _extent(_DIMENSION.findall(chunk))
            limits = member.limits
            if 0 < width <= limits.columns and width * height * _BYTES_A_CELL <= limits.file_bytes:
                continue
            width = height = 0
            while chunk:
                columns, rows = _extent(_FILLED_CELL.findall(chunk))
                width, height = max(width, columns), max(height, rows)
                check_width(member.label, width, limits)
                check_unpacked(member.label, width * height * _BYTES_A_CELL, limits)
                chunk = stream.read(_CHUNK_BYTES)


def _extent(references: list[tuple[bytes, bytes]]) -> tuple[int, int]:
    """The last column and row among references such as (AB, 12)."""
    columns = map(column_number, {letters for letters, _ in references})
    return max(columns, default=0), max((int(row) for _, row in references), default=0)


@contextmanager
def _reading(file: str, form: str) -> Iterator[None]:
    try:
        yield
    except (
        *(fastexcel.FastExcelError, pl.exceptions.PolarsError, pl.exceptions.PanicException),
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError),
        ParseError,
    ) as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(
            f"{file} cannot be read as {form} ({cause}). It is damaged, cut short or protected "
            "by a password: save it again."
        ) from None
