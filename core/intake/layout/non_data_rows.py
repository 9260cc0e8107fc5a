"""Rows among the data that are none: totals, repeated headers, headings, notes and signatures.

Each rule is narrow. A row that no rule takes is parsed, and reported if it is bad, which is better
than a failure lost as a note.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells.dates import DATE
from fleetlife.core.intake.cells.numbers import parse_numbers
from fleetlife.core.intake.layout.headers import header_key

Row = tuple[int, list[str]]
"""A row's number and its cells, empty ones as empty text."""

_LAST_ROWS = 20
_MAX_SKIPPED = 100_000
_SUMS = "(grand |sub-?)?totals?|(общий |промежуточный )?итого?|всего"
_OF_WHAT = (
    r"(\s*:.*|\s+(\d+.*|(for|of|rows|records|failures|units|hours|count|по|за|отказов|записей|"
    r"строк)\b.*))?\s*$"
)
_TOTAL = rf"(?i)^\s*({_SUMS}|sum|average|mean|сумма|среднее|\*+){_OF_WHAT}"
_SURE_TOTAL = r"(?i)^\s*(grand total|sub-?total|итого?|всего)([\s:]|$)| итог:?$"
"""Labels that no unit, type or site bears."""
_HEADING = (
    r"(?i)^(#+\s.*|(page|section|department|workshop|цех|участок|отдел|раздел|страница|стр\.|лист)"
    r"([\s:№].*)?)$"
)
_MARKED_NOTE = (
    r"(?i)^(# |[*(])|:( |$)|^\d+ (rows|records)|^((prepared|checked|approved) by|signed|подпись|"
    r"(составил|проверил|утвердил)а?|исполнитель|начальник|главный (инженер|механик|энергетик))\b"
)
_SIGNATURE = r"__|\b[^\W\d]\.\s?[^\W\d]\."


def as_rows(cells: pl.DataFrame) -> list[Row]:
    return [(row, [(text or "").strip() for text in texts]) for row, *texts in cells.iter_rows()]


def count_filled(texts: Sequence[str]) -> int:
    return sum(map(bool, texts))


def is_value(text: str) -> bool:
    """A number or a date in figures."""
    return bool(re.fullmatch(r"[-+]?\d[\d\s.,:/TZ+-]*", text))


def repeated_headers(file: str, cells: pl.DataFrame, header: list[str]) -> list[Row]:
    keys = [header_key(text) for text in header]
    words = "|".join(r"[\W_]*".join(re.findall(r"[^\W_]+", text[:100])) for text in header[:20])
    suspects = cells.filter(_first_text(cells).str.contains(rf"(?i)^[\W_]*({words})[\W_]*$"))
    repeats = []
    for row, texts in as_rows(suspects.head(_MAX_SKIPPED)):
        again = [header_key(text) for text in texts]
        if again == keys:
            repeats.append((row, texts))
        elif len(set(again) & set(keys) - {""}) > max(1, count_filled(texts) / 2):
            raise InputError(
                f"{file}, row {row}: a second table starts here, with other columns. "
                "Put each table in a file or sheet of its own."
            )
    return repeats


def _first_text(cells: pl.DataFrame) -> pl.Expr:
    if not _has_gaps(cells[:, 1]):
        return pl.nth(1)
    return pl.coalesce(pl.when(pl.col(name) != "").then(name) for name in cells.columns[1:6])


def totals(cells: pl.DataFrame, header: list[str]) -> list[Row]:
    is_total = _first_text(cells).str.contains(f"({_TOTAL})|({_SURE_TOTAL})")
    if cells.width > 2:  # the label may stand beside the row's own number
        is_total |= pl.nth(2).str.contains(rf"(?i)^\s*({_SUMS}){_OF_WHAT}")
    candidates = cells
    if cells.height > _LAST_ROWS and not any(map(_has_gaps, cells[:, 1:])):
        is_late = pl.int_range(pl.len()) >= cells.height - _LAST_ROWS
        candidates = cells.filter(is_late | pl.nth(1).str.contains(_SURE_TOTAL))
    if (suspects := candidates.filter(is_total)).is_empty():
        return []
    is_dated = pl.any_horizontal(pl.exclude("row").str.contains(rf"^\s*\d*{DATE}"))
    suspects = suspects.filter(~is_dated.fill_null(False))
    rows, width = as_rows(suspects.head(_MAX_SKIPPED)), count_filled(header)
    labels = Counter(next(filter(None, texts)) for _, texts in rows)
    last_data = max(set(cells["row"].tail(_LAST_ROWS)) - set(suspects["row"]), default=math.inf)

    def is_meant(row: int, texts: list[str]) -> bool:
        label = next(filter(None, texts))
        if re.search(_SURE_TOTAL, label):
            return True
        # A full row with a doubtful label must close the table, and have that label to itself.
        closes = (row > last_data or row == cells[-1, "row"]) and labels[label] == 1
        return not _is_namesake(texts, width) and (count_filled(texts) < width or closes)

    return [(row, texts) for row, texts in rows if is_meant(row, texts)]


def _has_gaps(column: pl.Series) -> bool:
    return column.has_nulls() or (column == "").any()


def _is_namesake(texts: list[str], width: int) -> bool:
    """A site may be called Total, and a row may be starred; but then it has more to say."""
    words = [text.casefold() for text in texts if re.match(r"[^\W\d]", text)]
    if next(filter(None, texts)).startswith("*"):
        return bool(words) or count_filled(texts) - 1 > width / 2
    return len(words) > 1 and not {"total", "sum", "average", "mean"}.isdisjoint(words)


def headings(cells: pl.DataFrame, header: list[str], titles: list[Row], is_text: bool) -> list[Row]:
    """Comments, headings of sections, a title on each page, and notes in a worksheet's margin."""
    headed = [name for name, text in zip(cells.columns[1:], header, strict=True) if text]
    if len(headed) == 1 and not is_text:
        return as_rows(cells.filter(pl.col(headed[0]).is_null()).head(_MAX_SKIPPED))
    if len(headed) < 2 or not all(_has_gaps(cells[name]) for name in headed[1:]):
        return []
    lone = cells.filter(pl.all_horizontal(pl.col(headed[1:]).fill_null("") == ""))
    text = pl.coalesce(cells.columns[1:]).str.strip_chars()
    is_aside = text.str.contains(_HEADING) | text.is_in([row[0] for _, row in titles if row[0]])
    if not is_text:
        is_aside |= pl.col(headed[0]).is_null()
    return as_rows(lone.filter(is_aside).head(_MAX_SKIPPED))


def footnotes(cells: pl.DataFrame, skipped: set[int]) -> list[Row]:
    """Signatures, remarks and unlabelled sums under the table."""
    tail = [each for each in as_rows(cells.tail(_LAST_ROWS)) if each[0] not in skipped]
    if len(tail) < 2:
        return []
    start, width = len(tail), max(count_filled(texts) for _, texts in tail)
    while start > 1 and _is_prose(tail[start - 1][1], width):
        start -= 1
    # The first note must stand apart or show what it is, or it may be a row that lacks its date.
    while start < len(tail) and tail[start][0] == tail[start - 1][0] + 1:
        if re.search(_MARKED_NOTE, next(filter(None, tail[start][1]))):
            break
        start += 1
    row, texts = tail[start - 1]
    if start > 2 and not texts[0] and _is_sum(cells.filter(pl.col("row") < row), texts):
        start -= 1
    return tail[start:]


def _is_prose(texts: list[str], width: int) -> bool:
    first, *others = filter(None, texts)
    if len(others) > 1 or len(others) + 1 >= width:
        return False
    if re.search(_MARKED_NOTE, first):
        return True
    if others:
        return bool(re.search(_SIGNATURE, others[0]))
    return len(first.split()) > 2 or bool(re.search(_SIGNATURE, first))


def _is_sum(above: pl.DataFrame, texts: list[str]) -> bool:
    """Whether only this row lacks a first cell, and it holds nothing but the others' sums."""
    filled = {at: text for at, text in enumerate(texts, start=1) if text}
    if above[:, 1].has_nulls() or not all(map(is_value, filled.values())):
        return False
    for decimal in ".,":
        stated = parse_numbers(pl.Series(filled.values()), decimal)
        sums = pl.Series([float(parse_numbers(above[:, at], decimal).sum()) for at in filled])
        if ((stated - sums).abs() <= 1e-6 * sums.abs()).fill_null(False).all():
            return True
    return False
