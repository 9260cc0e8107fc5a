"""What a column holds, whatever its header says."""

import re
from typing import Literal

import polars as pl

from fleetlife.core.intake.cells import dates, words
from fleetlife.core.intake.cells.numbers import AmbiguousError, looks_numeric
from fleetlife.core.intake.sheets import SAMPLE_ROWS, Sheet

Content = Literal["nothing", "dates", "flags", "numbers", "text"]

MAX_LEVELS = 20
"""A column with more distinct values than this is no status, type or other class."""
YEAR = r"(?:18|19|20)\d\d"
_DATE = (
    rf"(\w+,? )?\d*{dates.DATE}|\d\d?[-/. ]*[^\W\d]{{3,9}}[-/., ]+\d\d|"
    rf"[^\W\d]{{3,9}}\.? \d\d?,? {YEAR}|{YEAR}(0[1-9]|1[0-2])[0-3]\d$"
)


def is_blank(texts: pl.Series) -> pl.Series:
    """Whether each cell says that there is no value, or no date."""
    is_missing = words.is_missing(texts)
    if not texts.str.contains(r"\d[-./]\d+[-./]\d|^[\s.:/]+$").any():
        return is_missing
    return is_missing | dates.is_placeholder(texts)


def filled_sample(sheet: Sheet, at: int) -> list[str]:
    """The first cells of a column that hold a value."""
    texts = sheet.column(at).drop_nulls()
    for part in (texts.head(SAMPLE_ROWS), texts):  # "NA" may fill the first thousands of rows
        if sample := part.filter(~is_blank(part)).head(SAMPLE_ROWS).to_list():
            return [text.strip() for text in sample]
    return []


def content_of(sheet: Sheet, at: int) -> Content:
    distinct = set(sheet.sample(at))
    if distinct and words.are_flags(distinct):
        return "flags"
    if not (sample := filled_sample(sheet, at)):
        return "text" if len(distinct) > 1 else "nothing"
    if holds_dates(sample):
        return "dates"
    return "numbers" if looks_numeric(sample) else "text"


def holds_dates(sample: list[str]) -> bool:
    if sum(bool(re.match(_DATE, text)) for text in sample) <= len(sample) / 2:
        return False
    return moments(pl.Series(sample)).count() > len(sample) / 2


def holds_numbers(sheet: Sheet, at: int) -> bool:
    sample = pl.Series(sheet.sample(at), dtype=pl.String)
    return looks_numeric(sample.filter(~words.is_missing(sample)).to_list())


def holds_years(sheet: Sheet, at: int) -> bool:
    sample = filled_sample(sheet, at)
    is_shaped = all(re.fullmatch(rf"{YEAR}([.,]0)?", text) for text in sample)
    # 1800, 1900 and 2000 are likelier ratings.
    return is_shaped and any(not text[:4].endswith("00") for text in sample)


def counts_rows(sheet: Sheet, at: int) -> bool:
    steps = sheet.column(at).head(SAMPLE_ROWS).cast(pl.Float64, strict=False).diff().drop_nulls()
    return len(steps) > 1 and bool((steps == 1).all())


def moments(texts: pl.Series, date_format: str | None = None) -> pl.Series:
    """Dates to judge a column by. Where the order of day and month is in doubt, any will do."""
    try:
        return dates.parse_dates(texts, date_format, lambda: {dates.DAY_FIRST})[0]
    except AmbiguousError:
        return pl.repeat(None, len(texts), dtype=dates.MOMENT, eager=True)


def levels_of(texts: pl.Series) -> dict[str, int]:
    """The rows of each value, the commonest first; nothing if the values are too many."""
    if texts.head(SAMPLE_ROWS).n_unique() > MAX_LEVELS:
        return {}
    counts = words.trimmed(texts).fill_null("").alias("text").value_counts(name="rows")
    ranked = counts.sort("rows", "text", descending=[True, False])
    return dict(ranked.rows()) if ranked.height <= MAX_LEVELS else {}


def tally(levels: dict[str, int]) -> str:
    return ", ".join(f'"{text[:40]}" ({rows})' for text, rows in levels.items())
