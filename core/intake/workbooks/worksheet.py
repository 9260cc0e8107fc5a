"""The filled cells of a worksheet in any format, and the grid of text that they make."""

from datetime import datetime

import polars as pl

from fleetlife.core.intake.files.archives import Member, check_unpacked
from fleetlife.core.intake.sheets import Grid, Merge, cell_names, check_size, check_width
from fleetlife.core.intake.workbooks.number_formats import EPOCH, Style, shown

ERRORS = {
    **{0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!"},
    **{0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"},
}
"""By their codes in the binary formats."""
CELLS = pl.Schema(
    {
        "row": pl.Int64,
        "column": pl.Int64,
        "text": pl.String,
        "number": pl.Float64,
        "style": pl.String,
    }
)

_LAST_INDEX = 2**31
_BATCH_CELLS = 100_000
_BYTES_A_CELL = 16
_WIDEST_GAP = 26
"""Empty columns are kept, so that "@3" is column C. More than so many in a row lead to a stray."""


class Worksheet:
    """Rows and columns count from 1. Only filled cells take memory."""

    def __init__(
        self, member: Member, name: str, *, is_hidden: bool = False, epoch: datetime = EPOCH
    ) -> None:
        self.name = name
        self.is_hidden = is_hidden
        self.is_text = False
        """Whether its numbers are written in the writer's own way, as on a web page."""
        self._member = member
        self._epoch = epoch
        self._pending: list[tuple[int, int, str | None, float | None, Style]] = []
        self._batches: list[pl.DataFrame] = []
        self._count = 0
        self._merges: list[tuple[int, int, int]] = []
        self._has_pointed_number = False
        self._has_pointed_text = False

    def add(self, row: int, column: int, value: str | float | None, style: Style = None) -> None:
        if isinstance(value, float):
            self._pending.append((row, column, None, value, style))
        elif isinstance(value, bool):
            self._pending.append((row, column, str(value).lower(), None, None))
        elif value:
            self._pending.append((row, column, str(value), None, None))
        if len(self._pending) >= _BATCH_CELLS:
            self._flush()

    def add_many(self, cells: pl.DataFrame) -> None:
        """Cells in the form of `CELLS`, each with a text or a number."""
        self.expect(cells.height)
        self._count += cells.height
        for (style,), alike in cells.partition_by("style", as_dict=True).items():
            text = shown(pl.col("number"), style, self._epoch)
            alike = alike.lazy().with_columns(shown=text).collect()
            self._has_pointed_number |= alike["shown"].str.contains(r"^-?\d+\.").any()
            self._has_pointed_text |= alike["text"].str.contains(r"^-?\d+\.\d+$").any()
            alike = alike.select("row", "column", pl.coalesce("text", "shown"))
            self._batches.append(alike.filter(pl.col("text") != ""))

    def expect(self, cells: int) -> None:
        """Refuse more cells than the limits allow, before they take the memory."""
        size = (self._count + len(self._pending) + cells) * _BYTES_A_CELL
        check_unpacked(self._member.label, size, self._member.limits)

    def merge(self, column: int, first_row: int, last_row: int) -> None:
        if 0 < first_row < last_row:
            self._merges.append((column, min(first_row, _LAST_INDEX), min(last_row, _LAST_INDEX)))

    def grid(self) -> Grid:
        self._flush()
        place, limits = f"{self._member.label}, sheet {self.name}", self._member.limits
        cells = pl.concat([CELLS.to_frame().select("row", "column", "text"), *self._batches])
        rows = cells["row"].unique().sort()
        positions = _positions(cells["column"].unique().sort().to_list())
        width = max(positions.values(), default=-1) + 1
        check_width(place, width, limits)
        check_unpacked(place, len(rows) * width * _BYTES_A_CELL, limits)
        empty = pl.repeat(None, len(rows), dtype=pl.String, eager=True)
        columns = [empty] * width
        for (column,), own in cells.partition_by("column", as_dict=True).items():
            own = own.unique("row", keep="last").sort("row")
            places = pl.repeat(None, len(rows), dtype=pl.UInt32, eager=True)
            places.scatter(rows.search_sorted(own["row"]), pl.int_range(own.height, eager=True))
            columns[positions[column]] = own["text"].gather(places)
        texts = pl.DataFrame({"row": rows} | dict(zip(cell_names(width), columns, strict=True)))
        check_size(place, texts, limits)
        # Where every point is in a text cell, 1.200 is as doubtful as it is in a text file.
        is_doubtful = (self.is_text or self._has_pointed_text) and not self._has_pointed_number
        return Grid(
            texts,
            "web page" if self.is_text else "worksheet",
            is_worksheet=not self.is_text,
            separator="\t" if is_doubtful else None,
            is_hidden=self.is_hidden,
            margin=min(positions, default=1) - 1,
            merges=[Merge(positions[at], *span) for at, *span in self._merges if at in positions],
        )

    def _flush(self) -> None:
        if not self._pending:
            return
        columns, self._pending = list(zip(*self._pending, strict=True)), []
        if not all(min(each) > 0 and max(each) < _LAST_INDEX for each in columns[:2]):
            raise ValueError("a cell lies outside the sheet")
        self.add_many(pl.DataFrame(dict(zip(CELLS, columns, strict=True)), schema=CELLS))


def _positions(filled: list[int]) -> dict[int, int]:
    """Where each filled column stands in the grid."""
    positions, position = {}, 0
    for before, column in zip(filled[:1] + filled, filled, strict=False):
        position += column - before if column - before <= _WIDEST_GAP + 1 else 2
        positions[column] = position
    return positions
