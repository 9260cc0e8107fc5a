"""The cells of an .xlsb. The numbers of its records are those of [MS-XLSB], section 2.3."""

import struct
from collections.abc import Iterator

from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.workbooks import number_formats
from fleetlife.core.intake.workbooks.number_formats import Style
from fleetlife.core.intake.workbooks.package import Package
from fleetlife.core.intake.workbooks.worksheet import ERRORS, Worksheet

_ROW, _BLANK, _PACKED, _ERROR, _BOOLEAN, _REAL, _TEXT, _SHARED_TEXT = range(8)
_RICH_TEXT = 62
_CELLS = {kind: kind for kind in (*range(_BLANK, _SHARED_TEXT + 1), _RICH_TEXT)}
_CELLS |= {8: _TEXT, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}  # formulas, by what they give
_SHORT_CELLS = {kind + 11: kind for kind in range(_BLANK, _SHARED_TEXT + 1)}
"""These state no column: each follows the cell before it."""
_STRING, _FORMAT, _STYLE, _END_OF_CELLS, _PROPERTIES, _TAB, _MERGE = 19, 44, 47, 146, 153, 156, 176
_CELL_STYLES = 617
_NO_TEXT = 0xFFFFFFFF


def worksheets(member: Member, package: Package) -> Iterator[Worksheet]:
    strings = [
        _text(body, 1)[0]
        for kind, body in _records(package.part("sharedStrings"))
        if kind == _STRING
    ]
    styles, epoch = _styles(package.part("styles")), number_formats.EPOCH
    for kind, body in _records(package.read(package.book)):
        if kind == _PROPERTIES and body[0] & 1:
            epoch = number_formats.EPOCH_1904
        elif kind == _TAB:
            link, end = _text(body, 8)
            sheet = Worksheet(member, _text(body, end)[0], is_hidden=body[0] != 0, epoch=epoch)
            if path := package.worksheet_path(link):
                _read_cells(package.open(path).read(), strings, styles, sheet)
            yield sheet


def _styles(content: bytes) -> dict[int, Style]:
    codes: dict[int, str] = {}
    numbers: list[int] = []
    for kind, body in _records(content):
        if kind == _FORMAT:
            codes[_integer(body, 0, 2)] = _text(body, 2)[0]
        elif kind == _CELL_STYLES:
            numbers.clear()  # those before were named styles
        elif kind == _STYLE:
            numbers.append(_integer(body, 2, 2))
    return {at: number_formats.style_numbered(each, codes) for at, each in enumerate(numbers)}


def _read_cells(
    content: bytes, strings: list[str], styles: dict[int, Style], sheet: Worksheet
) -> None:
    row, column, is_whole = 0, 0, False
    for kind, body in _records(content):
        if kind == _ROW:
            row, column = _integer(body) + 1, 0
        elif kind in _CELLS:
            column = _integer(body) + 1
            value = _value(_CELLS[kind], body[8:], strings)
            sheet.add(row, column, value, styles.get(_integer(body, 4, 3)))
        elif kind in _SHORT_CELLS:
            column += 1
            value = _value(_SHORT_CELLS[kind], body[4:], strings)
            sheet.add(row, column, value, styles.get(_integer(body, 0, 3)))
        elif kind == _MERGE:
            sheet.merge(_integer(body, 8) + 1, _integer(body) + 1, _integer(body, 4) + 1)
        is_whole |= kind == _END_OF_CELLS
    if not is_whole:
        raise ValueError("a sheet has no end")


def _value(kind: int, body: bytes, strings: list[str]) -> str | float | None:
    if kind == _REAL:
        return struct.unpack_from("<d", body)[0]
    if kind == _PACKED:  # 30 bits of an integer or a float, and a flag for hundredths
        (bits,) = struct.unpack_from("<i", body)
        number = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<4xi", bits & ~3))[0]
        return number / (100 if bits & 1 else 1)
    if kind == _SHARED_TEXT:
        return strings[_integer(body)]
    if kind in (_TEXT, _RICH_TEXT):
        return _text(body, int(kind == _RICH_TEXT))[0]
    if kind == _ERROR:
        return ERRORS.get(body[0], "#ERROR!")
    return bool(body[0]) if kind == _BOOLEAN else None


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _varint(content, at)
        size, at = _varint(content, at)
        if at + size > len(content):
            raise ValueError("a record has no end")
        yield kind, content[at : at + size]
        at += size


def _varint(content: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits to a byte, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte, at = content[at], at + 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _integer(body: bytes, at: int = 0, size: int = 4) -> int:
    return int.from_bytes(body[at : at + size], "little")


def _text(body: bytes, at: int) -> tuple[str, int]:
    """A text that follows its length, and where it ends."""
    length = _integer(body, at)
    end = at + 4 + (0 if length == _NO_TEXT else 2 * length)
    return body[at + 4 : end].decode("utf-16-le", errors="replace"), end
