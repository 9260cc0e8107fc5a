"""The tables of a web page as one sheet, one under another, as a spreadsheet program opens them."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from fleetlife.core.intake.cells.dates import DATE
from fleetlife.core.intake.workbooks.worksheet import Worksheet

_WIDEST_SPAN = 1000  # as in browsers
_LAST_SPANNED_COLUMN = 4096  # each row steps over them all, so they must be few
_TABLE = re.compile(r"(?i)<table\b")
_BREAKS = ("br", "p", "div", "li")
_ROUNDED = re.compile(r"#+|-?(?!0\d)\d[\d\s.,']*-?")
"""A number that may be shown with fewer digits than it has."""


@dataclass
class _Cell:
    down: int = 1
    across: int = 1
    stored: str | None = None
    pieces: list[str] = field(default_factory=list)

    def text(self) -> str:
        lines = (" ".join(line.split()) for line in "".join(self.pieces).split("\n"))
        return "\n".join(filter(None, lines))

    def value(self) -> str | float:
        text = self.text()
        is_number = self.stored and re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", self.stored)
        if self.stored and is_number and _ROUNDED.fullmatch(text) and not re.search(DATE, text):
            return float(self.stored)
        return text


@dataclass
class _Table:
    rows: list[list[_Cell]] = field(default_factory=list)
    row: list[_Cell] | None = None
    cell: _Cell | None = None

    def end_row(self) -> None:
        if self.row is not None:
            self.rows.append(self.row)
        self.row = self.cell = None


class _Page(HTMLParser):
    """Closing tags of cells and rows are optional in HTML, so each new one ends the last."""

    def __init__(self, sheet: Worksheet) -> None:
        super().__init__()
        self.sheet = sheet
        self.open: list[_Table] = []
        self.row = 0
        self._is_in_note = False
        self._spanned_until: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_in_note = tag == "comment"  # LibreOffice's, on a cell
        if tag == "table":
            if self.open and self.open[-1].cell is None:
                self._end_table()
            self.open.append(_Table())
        elif not self.open:
            return
        table = self.open[-1]
        if tag == "tr":
            self._end_row()
            table.row = []
        elif tag in ("td", "th"):
            given = dict(attrs)
            down, across = _span(given.get("rowspan")), _span(given.get("colspan"))
            stored = given.get("x:num") or given.get("sdval")  # by Excel and SAP, or LibreOffice
            table.cell = _Cell(down, min(across, _WIDEST_SPAN), stored)
            table.row = table.row or []
            table.row.append(table.cell)
        elif tag in _BREAKS and table.cell:
            table.cell.pieces.append("\n")

    def handle_endtag(self, tag: str) -> None:
        self._is_in_note = False
        while self.open and tag in ("body", "html"):
            self._end_table()
        if not self.open:
            return
        if tag == "table":
            self._end_table()
        elif tag == "tr":
            self._end_row()
        elif tag in ("td", "th"):
            self.open[-1].cell = None

    def handle_data(self, data: str) -> None:
        if self.open and (cell := self.open[-1].cell) and not (self.cdata_elem or self._is_in_note):
            cell.pieces.append(data.replace("\n", " "))

    def _end_row(self) -> None:
        table = self.open[-1]
        table.end_row()
        if len(self.open) == 1:
            rows, table.rows = table.rows, []
            for cells in rows:
                self._place(cells)

    def _end_table(self) -> None:
        self._end_row()
        rows = self.open.pop().rows
        if not self.open:
            self._spanned_until.clear()
        elif len(rows) > 1:  # the outer table only lays out the page
            outer = self.open[-1]
            outer.end_row()
            outer.rows += rows
            outer.row = [cell := _Cell()]
            outer.cell = cell
        elif around := self.open[-1].cell:
            around.pieces += [f" {each.text()} " for row in rows for each in row]

    def _place(self, cells: list[_Cell]) -> None:
        self.row += 1
        column = 1
        for cell in cells:
            while self._spanned_until.get(column, 0) >= self.row:
                column += 1
            self.sheet.add(self.row, column, cell.value())
            if cell.down > 1:
                last = self.row + cell.down - 1
                self.sheet.merge(column, self.row, last)
                if column > _LAST_SPANNED_COLUMN:
                    raise ValueError("its merged cells pile up")
                self._spanned_until |= dict.fromkeys(range(column, column + cell.across), last)
            column += cell.across


def read_tables(html: str, sheet: Worksheet) -> bool:
    """Whether the page had any rows."""
    if not _TABLE.search(html):
        return False
    page = _Page(sheet)
    try:
        page.feed(html)
    except AssertionError:  # the parser's way to refuse a broken <![ section
        raise ValueError("its markup is broken") from None
    if page.open or _TABLE.search(page.rawdata):  # the latter after a comment with no end
        raise ValueError("a table has no end")
    return page.row > 0


def _span(given: str | None) -> int:
    number = re.match(r"\s*([0-9]{1,7})", given or "")
    return max(1, int(number[1])) if number else 1
