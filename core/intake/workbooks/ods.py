"""The cells of an .ods or .fods (OpenDocument 1.3, part 3, section 9)."""

import re
from collections.abc import Iterator
from itertools import product
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.sheets import ERROR_CELL, UNCALCULATED
from fleetlife.core.intake.workbooks.number_formats import CLOCK, PERCENT, Style
from fleetlife.core.intake.workbooks.worksheet import Worksheet

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_BLANKS = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def worksheets(member: Member, stream: IO[bytes]) -> Iterator[Worksheet]:
    hidden_styles, depth, row, sheet = set(), 0, 1, None
    for event, element in ElementTree.iterparse(stream, ("start", "end")):
        tag, is_start = element.tag, event == "start"
        if tag == f"{_TABLE}table":
            depth += 1 if is_start else -1
            # A table within a table is part of a chart, and one with no name caches a link.
            if is_start and depth == 1 and (name := element.get(f"{_TABLE}name")):
                is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                sheet, row = Worksheet(member, name, is_hidden=is_hidden), 1
            elif depth == 0 and sheet:
                yield sheet
                sheet = None
        elif is_start:
            continue
        elif tag == f"{_TABLE}table-row" and depth == 1 and sheet:
            row += _read_row(element, row, sheet)
            element.clear()
        elif tag == f"{_STYLE}style" and any(
            each.get(f"{_TABLE}display") == "false" for each in element
        ):
            hidden_styles.add(element.get(f"{_STYLE}name", ""))


def _read_row(element: Element, row: int, sheet: Worksheet) -> int:
    """How many rows it stands for."""
    down, column = _count(element, "rows-repeated"), 1
    for cell in element:
        across = _count(cell, "columns-repeated")
        value, style = _value(cell)
        if value != "":
            if down * across > 1:
                sheet.expect(down * across)
            for place in product(range(row, row + down), range(column, column + across)):
                sheet.add(*place, value, style)
            sheet.merge(column, row, row + _count(cell, "rows-spanned") - 1)
        column += across
    return down


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))


def _value(cell: Element) -> tuple[str | float, Style]:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if cell.get(f"{_TABLE}formula"):
        # An error is stored as 0 or as empty text, and shows only in the paragraph.
        if text == "#N/A" or re.match(ERROR_CELL, text):
            return text, None
        if kind is None and not len(cell):
            return UNCALCULATED, None
    name = "value" if kind in ("float", "percentage", "currency") else f"{kind}-value"
    if not (stored := cell.get(_OFFICE + name)):
        is_lost = cell.get(f"{_TABLE}formula") and kind not in (None, "string")
        return text or (UNCALCULATED if is_lost else ""), None
    if name == "value":
        is_padded = re.fullmatch(r"0\d+", text) and float(text) == float(stored)
        return text if is_padded else float(stored), PERCENT if kind == "percentage" else None
    if kind == "time" and (parts := _DURATION.fullmatch(stored)):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        days += hours / 24 + minutes / 1440 + seconds / 86400
        return -days if parts[1] else days, CLOCK
    if kind == "date":
        return stored.replace("T", " ") if "T" in stored else f"{stored} 00:00:00", None
    return stored, None


def _text(element: Element) -> str:
    parts = [_BLANKS.get(element.tag, ""), element.text or ""]
    for child in element:
        parts += [_text(child), child.tail or ""]
    return "".join(parts)
