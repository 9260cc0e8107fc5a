"""Formats with typed cells: .xlsx, .xls and .ods workbooks, and Parquet."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import fastexcel
import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.archives import Member, check_unpacked
from fleetlife.core.intake.sheets import Grid, cell_names, check_size, check_width

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FAR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,3})\d+"[^>/]*>')
_CHUNK_BYTES = 2**22


def is_workbook(member: Member) -> bool:
    """By content: many an .xls is text, and many a .csv a renamed workbook."""
    return member.head.startswith((_ZIP, _OLE))


def is_parquet(member: Member) -> bool:
    return member.suffix == ".parquet" or member.head.startswith(b"PAR1\x15")


def read_workbook(member: Member) -> dict[str, Grid]:
    """Each worksheet by name. Nothing for a workbook that we exported."""
    content = member.read()
    with _reading(member.label, "a workbook"):
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if _is_our_export(archive):
                return {}
            _check_extent(member, archive)
        book = fastexcel.read_excel(content)
        return {name: _read_sheet(member, book, name) for name in book.sheet_names}


def read_parquet(member: Member) -> Grid:
    content = member.read()
    with _reading(member.label, "Parquet"):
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


def _read_sheet(member: Member, book: fastexcel.ExcelReader, name: str) -> Grid:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    check_width(member.label, sheet.width, member.limits)
    texts = sheet.to_polars()
    texts.columns = cell_names(texts.width)
    if any(column.str.contains(r"^-?(0|\d+\.\d+)$").any() for column in texts):
        # As text a number is rounded to nine decimals, which would turn 2e-10 into 0.
        numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
        texts = pl.DataFrame(map(_unrounded, texts, numbers))
    cells = texts.select(pl.int_range(1, pl.len() + 1, dtype=pl.Int64).alias("row"), pl.all())
    check_size(f"{member.label}, sheet {name}", cells, member.limits)
    return Grid(cells, "worksheet", is_hidden=sheet.visible != "visible")


def _unrounded(texts: pl.Series, numbers: pl.Series) -> pl.Series:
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
            while chunk := stream.read(_CHUNK_BYTES):
                for letters in set(_FAR_CELL.findall(chunk)):
                    number = sum((code - 64) * 26**at for at, code in enumerate(letters[::-1]))
                    check_width(member.label, number, member.limits)


@contextmanager
def _reading(file: str, form: str) -> Iterator[None]:
    try:
        yield
    except (
        *(fastexcel.FastExcelError, pl.exceptions.PolarsError, pl.exceptions.PanicException),
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError),
    ) as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(
            f"{file} cannot be read as {form} ({cause}). It is damaged, cut short or protected "
            "by a password: save it again."
        ) from None
