"""The cells of an .xls, by xlrd."""

import io
import struct
from collections.abc import Iterator
from typing import Any

from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.files.encodings import detect_encoding
from fleetlife.core.intake.sheets import UNCALCULATED
from fleetlife.core.intake.workbooks import number_formats
from fleetlife.core.intake.workbooks.worksheet import ERRORS, Worksheet

_FORMULA, _END_OF_SHEET = 0x06, 0x0A
_BOOK_STREAMS = ("workbook", "book")
_EMPTY_RESULT = b"\x03\0\0\0\0\0\xff\xff"
_MAY_GIVE_EMPTY_TEXT = (b"\x17\0\0", b"\x17\0\x01")  # "" in a formula
_SHARED_FORMULA = b"\x01"


def worksheets(member: Member, content: bytes, encoding: str | None) -> Iterator[Worksheet]:
    import xlrd

    try:
        book, tabs, uncalculated = _load(content, encoding)
    except Exception as error:  # on a damaged file xlrd fails in any way, by assertions too
        raise ValueError(str(error) or "its structure is broken") from None
    codes = {number: each.format_str for number, each in book.format_map.items()}
    styles = {
        at: number_formats.style_numbered(each.format_key, codes)
        for at, each in enumerate(book.xf_list)
    }
    epoch = number_formats.EPOCH_1904 if book.datemode else number_formats.EPOCH
    # With no code page stated, xlrd reads Latin-1. 1C 7.7 writes Cyrillic so.
    page = _code_page(tabs) if book.encoding == "iso-8859-1" else None
    for tab, formulas in zip(tabs, uncalculated, strict=True):
        name = _decoded(tab.name, page)
        sheet = Worksheet(member, name, is_hidden=bool(tab.visibility), epoch=epoch)
        for row in range(tab.nrows):
            for column, cell in enumerate(tab.row(row)):
                value = _decoded(cell.value, page)
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    value = ERRORS.get(value, "#ERROR!")
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    value = bool(value)
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    value = float(value)
                sheet.add(row + 1, column + 1, value, styles.get(cell.xf_index))
        for row, column in formulas:
            sheet.add(row + 1, column + 1, UNCALCULATED)
        for first, end, column, _ in tab.merged_cells:
            sheet.merge(column + 1, first + 1, end)
        yield sheet


def _load(content: bytes, encoding: str | None) -> tuple[Any, list[Any], list[Any]]:
    import xlrd

    if content.startswith(xlrd.compdoc.SIGNATURE):
        _check_short_streams(xlrd.compdoc.CompDoc(content, io.StringIO(), 0, True))
    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        encoding_override=encoding,
        formatting_info=True,
        ignore_workbook_corruption=True,  # 1C and PHPExcel share sectors that Excel does not mind
        on_demand=True,
        ragged_rows=True,
    )
    tabs = book.sheets()
    if book.biff_version < 80:
        return book, tabs, [[] for _ in tabs]
    return book, tabs, [_uncalculated(book.mem, start) for start in book._sh_abs_posn]


def _check_short_streams(container: Any) -> None:
    """xlrd would follow a chain of sectors that runs in a circle until the memory is gone."""
    for stream in container.dirlist:
        if stream.name.lower() in _BOOK_STREAMS and stream.tot_size < container.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors run in a circle")
                seen.add(sector)
                sector = container.SSAT[sector]


def _uncalculated(stream: bytes, at: int) -> list[tuple[int, int]]:
    """The cells of a sheet's formulas, if all give empty text and none has a "" to give.

    The format has no mark for a missing value, so libraries that cannot calculate save that.
    """
    cells, kind = [], None
    while kind != _END_OF_SHEET:
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _FORMULA:
            body = stream[at + 4 : at + 4 + size]
            result, formula = body[6:14], body[22:]
            is_hidden = formula.startswith(_SHARED_FORMULA)
            if (
                result != _EMPTY_RESULT
                or is_hidden
                or any(map(formula.count, _MAY_GIVE_EMPTY_TEXT))
            ):
                return []
            cells.append(struct.unpack_from("<HH", body))
        at += 4 + size
    return cells


def _code_page(tabs: list[Any]) -> str:
    rows = (tab.row_values(row) for tab in tabs for row in range(tab.nrows))
    texts = (value for values in rows for value in values if isinstance(value, str))
    return detect_encoding(" ".join(texts).encode("latin-1", errors="replace"), None).name


def _decoded(value: Any, page: str | None) -> Any:
    if page and isinstance(value, str):
        return value.encode("latin-1", errors="replace").decode(page, errors="replace")
    return value
