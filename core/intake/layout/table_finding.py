"""Finding the table in a grid: under its titles, without its totals, notes and repeated headers."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.findings import LISTED, Findings
from fleetlife.core.intake.layout import non_data_rows
from fleetlife.core.intake.layout.headers import header_key, is_known, is_plain
from fleetlife.core.intake.layout.merged import spread_merged
from fleetlife.core.intake.layout.non_data_rows import Row, as_rows, count_filled, is_value
from fleetlife.core.intake.sheets import Grid, Reading, Sheet
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.units import hours_in

_SEARCHED_ROWS = 100
_RULE = r"^[\s\x1c-\x1f\-=_+|`]*$"  # Python takes those four controls for blanks; polars does not
_UNIT = r"(?i)[(\[].*[)\]]|%|°[CFС]|mm|мм|bar|[km]?pa|[км]?па|rpm|cycles|циклы|km|км"

NOT_DATA = Phrase(
    "The row was taken for a total, a note or a part of the header, and passed over.",
    "Строка принята за итог, примечание или часть заголовка и пропущена.",
)
ABOVE_HEADER = Phrase(
    "The row looks like data but stands above the header in row {header}, so it was not read. "
    "Move it, or set `header_row` in the file's [[source]].",
    "Строка похожа на данные, но стоит выше заголовка (строка {header}) и не прочитана. "
    "Перенесите её или задайте `header_row` в [[source]] этого файла.",
)


def find_table(file: str, grid: Grid, options: Reading, findings: Findings) -> Sheet:
    sheet = _cut_out(file, grid, options, findings)
    sheet.is_worksheet = grid.is_worksheet
    sheet.margin = grid.margin
    if grid.merges:
        spread_merged(sheet, grid.merges)
    return sheet


def _cut_out(file: str, grid: Grid, options: Reading, findings: Findings) -> Sheet:
    cells, header_row = without_blank_rows(grid.cells), options.header_row
    if grid.names is not None:
        return Sheet(file, grid.names, cells, grid.account, grid.separator)
    if header_row == 0 or cells.is_empty():
        header = [""] * (cells.width - 1) if cells.height else []
        return Sheet(file, header, cells, f"{grid.account}, no header", grid.separator)
    if header_row:
        cells = cells.filter(pl.col("row") >= header_row - 1)
    top = as_rows(cells.head(_SEARCHED_ROWS))
    numbers = [number for number, _ in top]
    if header_row and header_row not in numbers:
        raise InputError(f"{file}: row {header_row} is empty. Correct `header_row` in fleet.toml.")
    keys = {header_key(header) for header in options.named}
    at = numbers.index(header_row) if header_row else _header_position(top, keys)
    row, header = top[at]
    for number, texts in [] if header_row else top[:at]:
        if count_filled(texts) >= max(2, count_filled(header)) and any(map(is_value, texts)):
            findings.note("warning", ABOVE_HEADER, file=file, row=number, header=row)
    _check_split(file, header)
    header, subheaders = _whole_header(top, at, keys)
    cells = cells.slice(at + 1)
    others = [
        *subheaders,
        *non_data_rows.repeated_headers(file, cells, top[at][1]),
        *non_data_rows.totals(cells, header),
        *non_data_rows.headings(cells, header, top[:at], is_text=bool(grid.widths)),
    ]
    others += non_data_rows.footnotes(cells, {number for number, _ in others})
    for number, texts in others[:LISTED]:
        findings.note("info", NOT_DATA, file=file, row=number, value=next(filter(None, texts)))
    if others:
        cells = cells.filter(~pl.col("row").is_in([number for number, _ in others]))
    width = grid.widths.get(row, len(header))
    beyond = cells.columns[width + 1 :]
    misshapen = cells.filter(_has_text(beyond))["row"].to_list() if beyond else []
    while not header[width - 1] and width > 1 and cells[:, width].null_count() == cells.height:
        width -= 1
    cells = cells[:, : width + 1]
    account = f"{grid.account}, header in row {row}"
    sheet = Sheet(file, header[:width], cells, account, grid.separator, misshapen)
    sheet.units = next((texts for _, texts in subheaders if _are_units(texts)), sheet.units)
    return sheet


def _has_text(columns: Sequence[str]) -> pl.Expr:
    return pl.any_horizontal(~pl.col(columns).str.contains(_RULE)).fill_null(False)


def without_blank_rows(cells: pl.DataFrame) -> pl.DataFrame:
    """Rows of nothing, or of dashes that draw a line."""
    if cells.width == 1:
        return cells.clear()
    if (suspects := cells.filter(pl.nth(1).str.contains(_RULE).fill_null(True))).is_empty():
        return cells
    blank = suspects.filter(~_has_text(cells.columns[1:]))["row"]
    return cells.filter(~pl.col("row").is_in(blank.implode())) if len(blank) else cells


def _known(texts: Sequence[str], keys: set[str]) -> int:
    return len({text for text in texts if text and (header_key(text) in keys or is_known(text))})


def _header_position(top: list[Row], keys: set[str]) -> int:
    """The row with the most known headers, else the first that is about as full as the rest."""
    usual = Counter(count_filled(texts) for _, texts in top).most_common(1)[0][0]

    def merit(at: int) -> tuple[bool, int, bool, bool]:
        texts = top[at][1]
        known, is_full = _known(texts, keys), count_filled(texts) > usual / 2
        is_wordy = sum(map(is_value, texts)) < max(known, 1)
        is_caption = any(text.endswith(":") for text in texts)  # "Equipment:", "Date:"
        return is_wordy and (is_full or known > 1), known * is_wordy, is_full, not is_caption

    return max(range(len(top)), key=merit)


def _whole_header(top: list[Row], at: int, keys: set[str]) -> tuple[list[str], list[Row]]:
    """The header with its second storey, if any, and the rows below that belong to it."""
    row, header = top[at]
    if at and top[at - 1][0] == row - 1 and count_filled(upper := top[at - 1][1]) > 1:
        # A header merged over two rows has its text in the upper one.
        storeys = zip(upper, header, _read_together(upper, header, keys), strict=True)
        header = [both or own or (up if _known([up], keys) else "") for up, own, both in storeys]
    below = []
    for position, (number, texts) in enumerate(top[at + 1 : at + 3], start=at + 1):
        if _is_lower_storey(texts, header, keys):
            storeys = zip(header, texts, _read_together(header, texts, keys), strict=True)
            header = [both or _likelier(own, lower, keys) for own, lower, both in storeys]
        elif not (_are_units(texts) or _is_numbering(texts, header, top[position + 1 :])):
            break
        below.append((number, texts))
    return header, below


def _likelier(upper: str, lower: str, keys: set[str]) -> str:
    """Of the two texts that head a column, the one that says more."""
    if not lower:
        return upper
    texts = (upper, lower) if is_plain(upper) else (lower, upper)
    return max(texts, key=lambda text: (header_key(text) in keys, is_known(text)))


def _read_together(upper: list[str], lower: list[str], keys: set[str]) -> list[str]:
    """The headers that two storeys make only together, as "Дата" over "отказа" does."""

    def join(above: str, below: str) -> str:
        both = f"{above} {below}"
        if not (above and below) or header_key(below) in keys:
            return ""
        # What follows a comma or bracket passes for a unit, whatever it is.
        is_new = is_plain(both) and not is_plain(below) and not re.search(r"[(\[,]", above)
        return both if is_new or header_key(both) in keys else ""

    spread: Iterable[str] = accumulate(upper, lambda left, own: own or left)
    return [join(above, below) for above, below in zip(spread, lower, strict=True)]


def _is_lower_storey(texts: list[str], header: list[str], keys: set[str]) -> bool:
    """Known headers under a merged cell, whose text stands in its first column only."""
    is_merged = any(lower and not upper for upper, lower in zip(header, texts, strict=True))
    is_known_row = (
        _known(texts, keys) >= max(2, count_filled(texts) / 2)
        or any(header_key(text) in keys for text in texts if text)
        or any(_read_together(header, texts, keys))
    )
    return is_merged and is_known_row and not any(map(is_value, texts))


def _are_units(texts: list[str]) -> bool:
    """A row such as: nothing, [h], mm."""
    filled = [text for text in texts if text not in ("", "-")]
    units = sum(bool(re.fullmatch(_UNIT, text) or hours_in(text)) for text in filled)
    has_id = bool(re.match(r"\w", texts[0])) and not len(filled) == units > 1
    return units > len(filled) / 2 and not has_id and not any(map(is_value, filled))


def _is_numbering(texts: list[str], header: list[str], following: list[Row]) -> bool:
    """Russian forms number their columns 1, 2, 3; among rows of plain numbers that is data."""
    numbers = [str(number + 1) for number in range(max(3, count_filled(header)))]
    others = (text for _, row in following[:5] for text in row)
    has_words = any(text and not re.fullmatch(r"[-+\d.,eE]+", text) for text in others)
    return list(filter(None, texts))[: len(numbers)] == numbers and has_words


def _check_split(file: str, header: list[str]) -> None:
    if count_filled(header) == 1 and _known(re.split("[,;\t]", "".join(header)), set()) > 1:
        raise InputError(
            f"{file}: each row lies whole in one cell. Split it into columns (in Excel: Data, Text "
            "to Columns) and save it again, or correct `separator` in fleet.toml."
        )
