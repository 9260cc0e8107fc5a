"""Tables of raw text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.schemas.settings.origins import Limits

SAMPLE_ROWS = 200
UNCALCULATED = "#FORMULA!"
"""What stands in the cell of a formula that was saved without its value."""
ERROR_CELL = (
    r"(?i)^\s*(#+(NULL|DIV/0|VALUE|REF|NAME|NUM|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|"
    r"ERROR|FORMULA|ПУСТО|ДЕЛ/0|ЗНАЧ|ССЫЛКА|ИМЯ|ЧИСЛО|WERT|BEZUG|ZAHL|VALEUR|NOM|NOMBRE)[!?]|"
    r"#GETTING_DATA|#{3,}|(Err|Ошибка):\d{3})\s*$"
)
"""A spreadsheet's error, as its cell shows it. #N/A is not one: it says that there is no value."""


def cell_names(width: int) -> list[str]:
    """Columns go by position: a user's headers may repeat, or be patterns to polars."""
    return [f"column_{number}" for number in range(1, width + 1)]


@dataclass(frozen=True)
class Reading:
    """What the settings say on how to read a table; None leaves it to be found."""

    header_row: int | None = None
    encoding: str | None = None
    separator: str | None = None
    named: frozenset[str] = frozenset()
    """The headers that they expect in it."""


class Merge(NamedTuple):
    """A cell merged over the rows from `first` to `last`."""

    position: int
    first: int
    last: int


class Grid:
    """All cells of a file or worksheet: `row` as an editor shows it, then text columns."""

    def __init__(
        self,
        cells: pl.DataFrame,
        account: str,
        *,
        separator: str | None = None,
        widths: dict[int, int] | None = None,
        names: Sequence[str] | None = None,
        is_hidden: bool = False,
        margin: int = 0,
        merges: Sequence[Merge] = (),
        is_worksheet: bool = False,
    ) -> None:
        self.cells = cells
        self.account = account
        self.separator = separator
        """None where the format has typed cells, whose numbers always have a decimal point."""
        self.widths = widths or {}
        """How many cells each of the first lines of a text has, empty ones included."""
        self.names = names
        """The headers, where the format keeps them apart from the cells."""
        self.is_hidden = is_hidden
        self.margin = margin
        """How many empty columns of a worksheet were left out before the first."""
        self.merges = merges
        self.is_worksheet = is_worksheet


class Sheet:
    """The table in a grid: its headers, and the rows of data under them."""

    def __init__(
        self,
        file: str,
        header: Sequence[str],
        cells: pl.DataFrame,
        account: str,
        separator: str | None,
        misshapen: Sequence[int] = (),
    ) -> None:
        self.file = file
        self.header = tuple(header)
        self.cells = cells
        self.account = account
        self.separator = separator
        self.misshapen = pl.Series(misshapen, dtype=pl.Int64)
        """The rows with too many cells or, where all must be filled, too few."""
        self.is_worksheet = False
        self.is_live = False
        """Whether it was queried from a database just now."""
        self.sha256: str | None = None
        self.margin = 0
        self.units: Sequence[str] = [""] * len(header)
        """The row of units under the header, if there is one."""
        self.inherited: dict[int, pl.Series] = {}
        """For a column's position, the rows that took their cell from a row above."""

    def column(self, position: int) -> pl.Series:
        return self.cells.to_series(position + 1)

    def sample(self, position: int) -> list[str]:
        """The first filled cells of a column."""
        column = self.column(position)
        texts = (column.drop_nulls() if column.has_nulls() else column)[:SAMPLE_ROWS].to_list()
        return [text.strip() for text in texts if text.strip()]

    def title(self, position: int) -> str:
        """What to call a column in a message."""
        return " ".join(self.header[position].split()) or self.address(position)

    def address(self, position: int) -> str:
        """A column by its number, as the settings may name it: "@3" is a worksheet's C."""
        return f"@{self.margin + position + 1}"


def past_limit(place: str, what: str, name: str, limits: Limits) -> InputError:
    return InputError(
        f"{place}: {what} is past the limit of {getattr(limits, name)}. If the file is sound, "
        f"raise `{name}` under [limits] in fleet.toml."
    )


def check_width(file: str, width: int, limits: Limits) -> None:
    if width > limits.columns:
        raise past_limit(file, "the number of columns", "columns", limits)


def long_cell(place: str, limits: Limits) -> InputError:
    return past_limit(place, "the size of a cell in bytes", "cell_bytes", limits)


def check_size(file: str, cells: pl.DataFrame, limits: Limits) -> None:
    check_width(file, cells.width - 1, limits)
    if cells.width > 1 and cells.estimated_size() > limits.cell_bytes:
        is_long = pl.any_horizontal(pl.exclude("row").str.len_bytes() > limits.cell_bytes)
        if (row := cells.select(pl.col("row").filter(is_long).first()).item()) is not None:
            raise long_cell(f"{file}, row {row}", limits)
