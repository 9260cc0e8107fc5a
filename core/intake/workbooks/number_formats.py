"""A workbook's numbers as text, where their format changes what they say: dates, 5%, 007, 36:00."""

import re
from datetime import datetime
from functools import lru_cache

import polars as pl

PERCENT, DATE, CLOCK, SPAN = "%", "date", "clock", "span"
Style = str | None
"""One of the above, or zeros to the width of a padded number, or None for a plain number."""

EPOCH, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
_LAST_SERIAL = 2_958_465  # 9999-12-31
_LONGEST_CLOCK_DAYS = 10_000  # as a date this is 1927; as a span, 240,000 hours
_BUILT_IN = (
    dict.fromkeys([9, 10], PERCENT)
    | dict.fromkeys([14, 15, 16, 17, 22, *range(27, 37), *range(50, 59)], DATE)
    | dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 47], CLOCK)
    | {46: SPAN}
)


def style_numbered(number: int, codes: dict[int, str]) -> Style:
    """The style of a format that the workbook defines in `codes`, or that Excel has built in."""
    return style_of(codes[number]) if codes.get(number) else _BUILT_IN.get(number)


@lru_cache(maxsize=1024)
def style_of(code: str) -> Style:
    """The style of a format's code, such as `0.0%` or `[h]:mm`."""
    code = re.sub(r'"[^"]*"|[\\_*].', "", code[:255].lower()).partition(";")[0]
    if re.search(r"\[(h+|m+|s+)\]", code):
        return SPAN
    code = re.sub(r"\[[^]]*\]|general|standard|am/pm|(?<=s)[.,]0+", "", code).strip()
    if "%" in code:
        return PERCENT
    if re.search("[0#?]", code):
        return code if re.fullmatch("00+", code) else None
    if re.search("[dy]", code):
        return DATE
    return CLOCK if re.search("[hs]", code) else DATE if "m" in code else None


def shown(number: pl.Expr, style: Style, epoch: datetime = EPOCH) -> pl.Expr:
    if style is None:
        return _plain(number)
    if style == PERCENT:
        return _plain(number * 100) + "%"
    if style.startswith("0"):
        return _plain(number).str.zfill(len(style))
    days = pl.when(number.abs() < _LAST_SERIAL + 1).then(number)
    span = span_text(days * 86400)
    # Day 0 is no date in either epoch, and is spelt alike in both.
    start = pl.when(days < 1).then(pl.lit(EPOCH)).otherwise(pl.lit(epoch))
    elapsed = pl.duration(milliseconds=(days * 86_400_000).round().cast(pl.Int64))
    moment = (start + elapsed).dt.to_string("%Y-%m-%d %H:%M:%S%.f")
    is_span = (style == SPAN) | ((style == CLOCK) & (days < _LONGEST_CLOCK_DAYS))
    return pl.when(is_span).then(span).otherwise(moment).fill_null(_plain(number))


def span_text(seconds: pl.Expr) -> pl.Expr:
    """A time of day or a duration, to the second: 08:30:00, 1234:30:00."""
    whole = seconds.abs().round().cast(pl.Int64)
    parts = (whole // 3600, whole // 60 % 60, whole % 60)
    text = pl.concat_str((part.cast(pl.String).str.zfill(2) for part in parts), separator=":")
    return pl.when(seconds < 0).then("-" + text).otherwise(text)


def _plain(number: pl.Expr) -> pl.Expr:
    """Without the noise of binary arithmetic, which a spreadsheet hides: 0.3 for 0.1 + 0.2."""
    rounded = number.round(9)
    tidy = pl.when((rounded - number).abs() <= 1e-15 * number.abs()).then(rounded).otherwise(number)
    return tidy.cast(pl.String).str.strip_suffix(".0")
