"""Tables as one Excel workbook, in which text is only ever text."""

import logging
import re
import zipfile
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from fleetlife.core.report.export.stored_tables import StoredTable, with_lists_as_text

AUTHOR = "fleetlife"
"""A run reads no workbook of this author as input."""
MAX_ROWS, LONGEST_CELL = 1_048_575, 32_767
_WIDEST, _ROWS_MEASURED = 70, 1000
_CUT = " [cut: too long for Excel]"
_FIRST_DAY = date(1900, 3, 1)  # Excel has no earlier dates, or counts them wrongly

log = logging.getLogger("fleetlife")


def is_untouched_export(path: Path) -> bool:
    """Whether we wrote this workbook, and nobody has saved their own work in it since."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            head = properties.read(4096).decode(errors="replace")
    except (zipfile.BadZipFile, KeyError, IsADirectoryError):
        return False
    stamps = set(re.findall(r"<dcterms:(?:created|modified)[^>]*>([^<]*)", head))
    signed = all(f"<{tag}>{AUTHOR}</{tag}>" in head for tag in ("dc:creator", "cp:lastModifiedBy"))
    return signed and len(stamps) == 1


def write_workbook(path: Path, tables: list[StoredTable], title: str) -> None:
    """A contents sheet, a sheet for each table that has rows, and the meaning of each column."""
    options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    book = xlsxwriter.Workbook(path, options)
    book.set_properties({"author": AUTHOR, "title": title})
    writer, contents = _SheetWriter(book), book.add_worksheet("contents")
    entries = [entry for table in tables for entry in _write_table(writer, table)]
    meanings = [(table.name, *column) for table in tables for column in table.columns.items()]
    writer.write(book.add_worksheet("columns"), _frame(meanings, "table", "column", "meaning"))
    entries.append(("columns", len(meanings), "One row per column above: its meaning.", None))

    contents.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    sheets = {sheet.name for sheet in book.worksheets()}
    writer.write(contents, _frame(entries, "table", "rows", "meaning", "note"), 2, links=sheets)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _frame(rows: list[Any], *names: str) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=list(names), orient="row", infer_schema_length=None)


def _write_table(writer: "_SheetWriter", table: StoredTable) -> list[tuple[Any, ...]]:
    """Write a table, on as many sheets as it needs, and return its entries in the contents."""
    frame = with_lists_as_text(table.load())
    if frame.is_empty() and table.name != "actions":
        return [(table.name, 0, table.meaning, "Empty in this run, so it has no sheet.")]
    frame, notes = _with_cells_that_fit(frame)
    if frame.height > MAX_ROWS:
        notes.append(f"Its {frame.height} rows are too many for one sheet, so they fill several.")
    for note in notes:
        log.warning("%s: %s", table.name, note)
    entries = []
    for number, start in enumerate(range(0, max(frame.height, 1), MAX_ROWS), 1):
        name = table.name if number == 1 else f"{table.name}_{number}"
        part = frame.slice(start, MAX_ROWS)
        writer.write(writer.book.add_worksheet(name), part)
        entries.append((name, part.height, table.meaning, " ".join(notes) or None))
    return entries


def _with_cells_that_fit(frame: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    notes = []
    for name in frame.select(pl.col(pl.String)).columns:
        text = pl.col(name)
        # Excel counts in UTF-16, where a rare character takes two places.
        doubles = text.str.count_matches(r"[\x{10000}-\x{10FFFF}]")
        too_long = text.str.len_chars() + doubles > LONGEST_CELL
        if count := frame.select(too_long.sum()).item():
            room = (LONGEST_CELL - len(_CUT) - doubles.cast(pl.Int64)).clip(LONGEST_CELL // 3)
            cut = pl.when(too_long).then(text.str.head(room) + _CUT).otherwise(text)
            frame = frame.with_columns(cut)
            notes.append(f"Cells of {name} cut to fit Excel: {count}. CSV and Parquet keep all.")
    return frame, notes


class _SheetWriter:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.book = book
        self._header = book.add_format({"bold": True, "bg_color": "#E4E9F0", "bottom": 1})
        self._link = book.add_format({"font_color": "#1F5FA8", "underline": 1, "valign": "top"})

    def write(
        self, sheet: Worksheet, frame: pl.DataFrame, top: int = 0, links: set[str] | None = None
    ) -> None:
        """A table under a frozen header with filters. A first cell among `links` opens a sheet."""
        writers = [self._column(sheet, at, column) for at, column in enumerate(frame)]
        for at, name in enumerate(frame.columns):
            sheet.write_string(top, at, name, self._header)
        for number, row in enumerate(frame.iter_rows(), top + 1):
            for at, value in enumerate(row):
                if value is not None:
                    writers[at](number, at, value)
            if links and row[0] in links:
                sheet.write_url(number, 0, f"internal:'{row[0]}'!A1", self._link, row[0])
        sheet.freeze_panes(top + 1, 0)
        sheet.autofilter(top, 0, top + frame.height, frame.width - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.repeat_rows(top)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def _column(self, sheet: Worksheet, at: int, column: pl.Series) -> Callable[..., object]:
        """Give the column its width and format, and return what writes its cells."""
        style: dict[str, Any] = {"valign": "top"}
        write: Callable[..., object] = sheet.write_number
        width = 10
        if column.dtype == pl.String:
            longest = max(map(len, column.drop_nulls().head(_ROWS_MEASURED)), default=0)
            width, write = longest + 2, _text_writer(sheet)
            style |= {"text_wrap": True} if longest > _WIDEST else {"num_format": "@"}
        elif column.dtype == pl.Boolean:
            write = sheet.write_boolean
        elif column.dtype.is_temporal():
            timed = (column.cast(pl.Datetime) != column.cast(pl.Date).cast(pl.Datetime)).any()
            style["num_format"] = "yyyy-mm-dd hh:mm" if timed else "yyyy-mm-dd"
            width, write = 17 if timed else 12, _date_writer(sheet)
        elif column.dtype.is_float():
            width = 13
        width = min(max(width, len(column.name) + 4), _WIDEST)
        sheet.set_column(at, at, width, self.book.add_format(style))
        return write


def _text_writer(sheet: Worksheet) -> Callable[[int, int, str], object]:
    def write(row: int, column: int, text: str) -> object:
        if text.startswith("<r>"):  # XlsxWriter would copy this into the file as XML
            return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        return sheet.write_string(row, column, text)

    return write


def _date_writer(sheet: Worksheet) -> Callable[[int, int, date], object]:
    def write(row: int, column: int, moment: date) -> object:
        if moment.toordinal() < _FIRST_DAY.toordinal():
            return sheet.write_string(row, column, str(moment))
        return sheet.write_datetime(row, column, moment)

    return write
