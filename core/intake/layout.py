"""Finding the table in a grid: under its titles, without its totals, notes and repeated headers."""

import re
from collections import Counter
from collections.abc import Sequence

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.findings import LISTED, Findings
from fleetlife.core.intake.headers import header_key, is_known
from fleetlife.core.intake.numbers import looks_numeric, parse_numbers
from fleetlife.core.intake.sheets import Grid, Reading, Sheet, cell_names
from fleetlife.core.phrases import Phrase
from fleetlife.core.units import hours_in

_SEARCHED_ROWS = 100
_NOTE_ROWS = 20
_TOTAL = (
    r"(?i)^\s*(\*+|(grand |sub-?)?totals?|sum|average|mean|среднее|"
    r"(общий |промежуточный )?итого?|всего|сумма)"
    r"(\s*:.*|\s+(\d+.*|(for|of|rows|records|failures|units|по|за|отказов|записей|строк)\b.*))?\s*$"
)
_RULE = r"^[\s\-=_+|`]*$"
_UNIT = r"(?i)[(\[].*[)\]]|%|°[CFС]|mm|мм|bar|[km]?pa|[км]?па|rpm|cycles|циклы|km|км"
_DATE = r"\d[-./]\d\d?[-./]\d"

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

Row = tuple[int, list[str]]


def find_table(file: str, grid: Grid, options: Reading, findings: Findings) -> Sheet:
    cells, header_row = without_blank_rows(grid.cells), options.header_row
    if grid.names is not None:
        return Sheet(file, grid.names, cells, grid.account, grid.separator)
    if header_row == 0 or cells.is_empty():
        header = [""] * (cells.width - 1) if cells.height else []
        return Sheet(file, header, cells, f"{grid.account}, no header", grid.separator)
    top = _rows(cells.filter(pl.col("row") >= (header_row or 0)).head(_SEARCHED_ROWS))
    if header_row and (not top or top[0][0] != header_row):
        raise InputError(f"{file}: row {header_row} is empty. Correct `header_row` in fleet.toml.")
    keys = {header_key(header) for header in options.named}
    at = 0 if header_row else _header_position(top, keys)
    row, header = top[at]
    for number, texts in top[:at]:
        if _filled(texts) >= max(2, _filled(header)) and any(map(_is_value, texts)):
            findings.note("warning", ABOVE_HEADER, file=file, row=number, header=row)
    header, subheaders = _whole_header(top, at, keys)
    cells = cells.filter(pl.col("row") > row)
    others = [*subheaders, *_totals_and_repeats(file, cells, top[at][1])]
    others += _footnotes(cells, header, {number for number, _ in others})
    for number, texts in others[:LISTED]:
        findings.note("info", NOT_DATA, file=file, row=number, value=next(filter(None, texts)))
    if others:
        cells = cells.filter(~pl.col("row").is_in([number for number, _ in others]))
    width = grid.widths.get(row, len(header))
    beyond = cells.columns[width + 1 :]
    overlong = cells.filter(_has_text(beyond))["row"].to_list() if beyond else []
    while not header[width - 1] and width > 1 and cells[:, width].null_count() == cells.height:
        width -= 1
    cells = cells.select("row", *cell_names(width))
    account = f"{grid.account}, header in row {row}"
    return Sheet(file, header[:width], cells, account, grid.separator, overlong)


def _rows(cells: pl.DataFrame) -> list[Row]:
    return [(row, [(text or "").strip() for text in texts]) for row, *texts in cells.iter_rows()]


def _filled(texts: Sequence[str]) -> int:
    return sum(map(bool, texts))


def _is_value(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d[\d\s.,:/TZ+-]*", text))


def _has_text(columns: Sequence[str]) -> pl.Expr:
    return pl.any_horizontal(~pl.col(columns).str.contains(_RULE)).fill_null(False)


def without_blank_rows(cells: pl.DataFrame) -> pl.DataFrame:
    """Rows of nothing, or of dashes that draw a line."""
    if cells.width == 1:
        return cells.clear()
    suspects = cells.filter(~_has_text(cells.columns[1:2]))
    blank = suspects.filter(~_has_text(cells.columns[1:]))["row"]
    return cells.filter(~pl.col("row").is_in(blank.implode())) if len(blank) else cells


def _known(texts: Sequence[str], keys: set[str]) -> int:
    return len({text for text in texts if text and (header_key(text) in keys or is_known(text))})


def _header_position(top: list[Row], keys: set[str]) -> int:
    """The row with the most known headers, else the first that is about as full as the rest."""
    usual = Counter(_filled(texts) for _, texts in top).most_common(1)[0][0]

    def merit(at: int) -> tuple[bool, int, bool, bool]:
        texts = top[at][1]
        known, is_full = _known(texts, keys), _filled(texts) > usual / 2
        is_wordy = sum(map(_is_value, texts)) < max(known, 1)
        is_caption = any(text.endswith(":") for text in texts)  # "Equipment:", "Date:"
        return is_wordy and (is_full or known > 1), known * is_wordy, is_full, not is_caption

    return max(range(len(top)), key=merit)


def _whole_header(top: list[Row], at: int, keys: set[str]) -> tuple[list[str], list[Row]]:
    """The header with its second storey, if any, and the rows below that belong to it."""
    row, header = top[at]
    if at and top[at - 1][0] == row - 1 and _filled(top[at - 1][1]) > 1:
        # A header merged over two rows has its text in the upper one.
        upper = top[at - 1][1]
        header = [
            own or (above if is_known(above) else "")
            for own, above in zip(header, upper, strict=True)
        ]
    below = []
    for number, texts in top[at + 1 : at + 3]:
        filled = list(filter(None, texts))
        is_numbering = len(filled) > 2 and filled == [str(n + 1) for n in range(len(filled))]
        is_storey = _known(texts, keys) >= max(2, len(filled) / 2) and not any(
            map(_is_value, texts)
        )
        if is_storey and set(map(header_key, filled)).isdisjoint(map(header_key, header)):
            pairs = zip(header, texts, strict=True)
            header = [own if is_known(own) or not lower else lower for own, lower in pairs]
        elif not (_are_units(texts) or (is_numbering and _is_apart(top[at + 2 : at + 6], number))):
            break
        below.append((number, texts))
    return header, below


def _are_units(texts: list[str]) -> bool:
    """A row such as: nothing, [h], mm."""
    filled = [text for text in texts if text not in ("", "-")]
    is_unit = [bool(re.fullmatch(_UNIT, text) or hours_in(text)) for text in filled]
    return (
        not any(map(_is_value, filled))
        and sum(is_unit) > len(filled) / 2
        and (
            texts[0] in ("", "-")
            or bool(re.match(r"[(\[]", texts[0]))
            or len(filled) == sum(is_unit) > 1
        )
    )


def _is_apart(following: list[Row], numbering: int) -> bool:
    """Russian forms number their columns 1, 2, 3; among rows of plain numbers that is data."""
    texts = [text for row, texts in following if row > numbering for text in texts]
    return any(text and not re.fullmatch(r"[-+\d.,eE]+", text) for text in texts)


def _totals_and_repeats(file: str, cells: pl.DataFrame, header: list[str]) -> list[Row]:
    keys = [header_key(text) for text in header]
    words = "|".join(
        r"[\W_]*".join(re.findall(r"[^\W_]+", text)) for text in header[:50] if header_key(text)
    )
    first = pl.coalesce(pl.when(pl.col(name) != "").then(name) for name in cells.columns[1:6])
    if cells.width > 2:  # a total's label may stand in the second column, beside a count
        is_total = first.str.contains(_TOTAL) | pl.nth(2).str.contains(_TOTAL)
    else:
        is_total = first.str.contains(_TOTAL)
    repeats = _rows(cells.filter(first.str.contains(rf"(?i)^[\W_]*({words})[\W_]*$")).head(10**5))
    found = []
    for row, texts in repeats:
        again = [header_key(text) for text in texts]
        if again == keys:
            found.append((row, texts))
        elif len(set(again) & set(keys) - {""}) > max(1, _filled(texts) / 2):
            raise InputError(
                f"{file}, row {row}: a second table starts here, with other columns. "
                "Put each table in a file or sheet of its own."
            )
    has_date = pl.any_horizontal(pl.exclude("row").str.contains(rf"^\s*\d*{_DATE}")).fill_null(
        False
    )
    totals = _rows(cells.filter(is_total).filter(~has_date).head(10**5))
    last = cells["row"].max()
    return found + [
        (row, texts)
        for row, texts in totals
        if not _is_named_total(texts) and (_filled(texts) < _filled(header) or row == last)
    ]


def _is_named_total(texts: list[str]) -> bool:
    """A site or a mode may be called Total, but then the row has other words too."""
    words = [text.casefold() for text in texts if re.match(r"[^\W\d]", text)]
    return len(words) > 1 and not {"total", "sum", "average", "mean"}.isdisjoint(words)


def _footnotes(cells: pl.DataFrame, header: list[str], skipped: set[int]) -> list[Row]:
    """Signatures, remarks and unlabelled sums under the table."""
    tail = [each for each in _rows(cells.tail(_NOTE_ROWS)) if each[0] not in skipped]
    start = len(tail)
    while start > 1 and _is_prose(tail[start - 1][1], _filled(header)):
        start -= 1
    # The first note must stand apart or show what it is, or it may be a row that lacks its date.
    while start < len(tail) and tail[start][0] == tail[start - 1][0] + 1:
        if re.search(r"^[#*(]|: |__|^\d+ (rows|records)", " ".join(filter(None, tail[start][1]))):
            break
        start += 1
    if start > 2 and _is_sum(cells.filter(pl.col("row") < tail[start - 1][0]), tail[start - 1][1]):
        start -= 1
    return tail[start:]


def _is_prose(texts: list[str], width: int) -> bool:
    filled = list(filter(None, texts))
    is_wordy = re.search(r"^[#*(]|:|__|\S+ \S+ \S+|\w\.\s?\w\.", " ".join(filled))
    return bool(is_wordy) and len(filled) <= min(2, width - 1) and not any(map(_is_value, filled))


def _is_sum(above: pl.DataFrame, texts: list[str]) -> bool:
    filled = {at: text for at, text in enumerate(texts, start=1) if text}
    if texts[0] or not all(map(_is_value, filled.values())):
        return False
    if not looks_numeric(list(filled.values())):
        return False
    for decimal in ".,":
        stated = parse_numbers(pl.Series(filled.values()), decimal)
        sums = pl.Series(
            [parse_numbers(above[:, at], decimal).sum() for at in filled], dtype=pl.Float64
        )
        if ((stated - sums).abs() <= 1e-6 * sums.abs()).fill_null(False).all():
            return above[:, 1].null_count() == 0
    return False
