"""The cells of an XML Spreadsheet 2003, which SAP and many reporting programs name .xls."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.sheets import UNCALCULATED
from fleetlife.core.intake.workbooks import number_formats
from fleetlife.core.intake.workbooks.number_formats import CLOCK, DATE, EPOCH, SPAN, Style
from fleetlife.core.intake.workbooks.worksheet import Worksheet

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS = {"Percent": "0%"} | dict.fromkeys(
    ["General Number", "Currency", "Euro Currency", "Fixed", "Scientific"], "0"
)
_NAMED_FORMATS |= dict.fromkeys(["Yes/No", "True/False", "On/Off"], "0")
_NAMED_FORMATS |= {f"{size} Time": "h:mm" for size in ("Short", "Medium", "Long")}
_FALSE_LEAP_DAY = 60  # Excel counts 29 February 1900, so the serials before it are a day off


def worksheets(member: Member, stream: IO[bytes]) -> Iterator[Worksheet]:
    styles: dict[str | None, Style] = {}
    of_columns: list[tuple[range, str]] = []
    sheet, row, column = Worksheet(member, ""), 0, 0
    for _, element in ElementTree.iterparse(stream):
        name = element.tag.rpartition("}")[2]
        if name == "Style":
            styles[_get(element, "ID")] = _style(element, styles)
        elif name == "Column":
            first = int(_get(element, "Index") or column + 1)
            column = first + int(_get(element, "Span") or 0)
            if style := _get(element, "StyleID"):
                of_columns.append((range(first, column + 1), style))
        elif name == "Row":
            row = int(_get(element, "Index") or row + 1)
            _read_row(element, row, styles, of_columns, sheet)
            row += int(_get(element, "Span") or 0)
            element.clear()
        elif name == "Worksheet":
            sheet.name = _get(element, "Name") or ""
            sheet.is_hidden = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
            yield sheet
            sheet, row, column, of_columns = Worksheet(member, ""), 0, 0, []


def _get(element: Element, name: str) -> str | None:
    return element.get(_SS + name) or element.get(name)


def _style(element: Element, earlier: dict[str | None, Style]) -> Style:
    if (number_format := element.find("{*}NumberFormat")) is None:
        return earlier.get(_get(element, "Parent") or "")
    code = _get(number_format, "Format") or ""
    return number_formats.style_of(_NAMED_FORMATS.get(code, code))


def _read_row(
    element: Element,
    row: int,
    styles: dict[str | None, Style],
    of_columns: list[tuple[range, str]],
    sheet: Worksheet,
) -> None:
    column = 0
    for cell in element.findall("{*}Cell"):
        column = int(_get(cell, "Index") or column + 1)
        style = _get(cell, "StyleID") or _get(element, "StyleID")
        style = style or next((own for span, own in of_columns if column in span), "Default")
        sheet.add(row, column, *_value(cell, styles.get(style)))
        sheet.merge(column, row, row + int(_get(cell, "MergeDown") or 0))
        column += int(_get(cell, "MergeAcross") or 0)


def _value(cell: Element, style: Style) -> tuple[str | float | None, Style]:
    data = cell.find("{*}Data")
    kind, text = (None, "") if data is None else (_get(data, "Type"), "".join(data.itertext()))
    if not text:
        return UNCALCULATED if _get(cell, "Formula") and kind != "String" else None, None
    try:
        if kind == "Number":
            return float(text), style
        if kind == "DateTime":
            days = (datetime.fromisoformat(text.strip()) - EPOCH) / timedelta(days=1)
            days -= 1 <= days <= _FALSE_LEAP_DAY
            return days, style if style in (CLOCK, SPAN) and days >= 0 else DATE
    except (ValueError, TypeError):  # such as SAP's 0000-00-00, or a time with an offset
        return text, None
    return text.strip() in ("1", "true") if kind == "Boolean" else text, None
