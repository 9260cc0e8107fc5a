"""Numbers as people write them: with either decimal mark, in groups, with a percent sign."""

from collections.abc import Callable

import polars as pl

from fleetlife.core.intake.cells.words import by_distinct, unwrapped

_ASK = '"{mark}" may be the decimal mark or group thousands. Set decimal = "," or decimal = "."'
_DOUBTFUL = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_SECONDS = r"\d\d?(?:[.,]\d{1,9})?"
_SPANS = (
    r"^(?:(\d{1,9})(?: days?,? |\.| ))?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?$",
    rf"^P(?:(\d{{1,9}})D)?(?:T(?:(\d{{1,9}})H)?(?:(\d{{1,9}})M)?(?:({_SECONDS})S)?)?$",
)
"""Days, hours, minutes and seconds, as programs write them and as ISO 8601 does."""


class AmbiguousError(Exception):
    """A cell that can be read in two ways, with nothing in the file to choose between them."""

    def __init__(self, text: str, question: str) -> None:
        super().__init__(question)
        self.text = text


def parse_numbers(
    texts: pl.Series,
    decimal: str | None = None,
    separator: str | None = None,
    marks_nearby: Callable[[], set[str]] = set,
    on_guess: Callable[[str, float], None] | None = None,
) -> pl.Series:
    """Floats, and NULL for what is no finite number.

    Only a cell like 1,234 or 1.234 is in doubt. It follows `decimal`, else the other cells of its
    column, else `marks_nearby` (the file's other numbers), else the custom of the `separator`,
    of which `on_guess` is told. With no separator the cells are a workbook's, whose own numbers
    have a point.
    """
    plain = texts.cast(pl.Float64, strict=False)
    if plain.null_count() == texts.null_count() and not _point_may_group(texts, decimal, separator):
        return _finite(plain)

    def parse(distinct: pl.Series) -> pl.Series:
        tidy = _tidy(distinct)
        by_point, by_comma = _read(tidy, "."), _read(tidy, ",")
        if separator is None:
            by_comma = tidy.cast(pl.Float64, strict=False).fill_null(by_comma)
        if decimal:
            return by_point if decimal == "." else by_comma
        doubtful = (by_point != by_comma).fill_null(False)
        numbers = by_point.fill_null(by_comma)
        if not doubtful.any():
            return numbers
        shown = decimal_marks(distinct) or marks_nearby()
        if separator is None:  # a point proves nothing, but in a text such as 1,234.5
            shown = shown - {"."} | decimal_marks(distinct.filter(distinct.str.contains(",")))
        for mark, as_decimal, as_group in ((".", by_point, by_comma), (",", by_comma, by_point)):
            cells = doubtful & tidy.str.contains(mark, literal=True)
            if not cells.any():
                continue
            text = distinct.filter(cells)[0]
            is_decimal = mark in shown if shown else _by_custom(mark, separator, tidy)
            if is_decimal is None:
                raise AmbiguousError(text, _ASK.format(mark=mark))
            numbers = (as_decimal if is_decimal else as_group).zip_with(cells, numbers)
            if on_guess and not shown and (mark, separator) != (".", ","):
                on_guess(text, numbers.filter(cells)[0])
        return numbers

    return _finite(by_distinct(texts, parse))


def parse_hours(texts: pl.Series) -> pl.Series:
    """The hours in spans such as 1234:30 (an hour meter's), "2 days 03:00:00" and PT36H."""
    texts, found = unwrapped(texts), []
    for span in _SPANS:
        written = texts.str.extract_groups(span).struct.unnest()
        parts = written.select(pl.all().str.replace(",", ".").cast(pl.Float64, strict=False))
        days, hours, minutes, seconds = parts.fill_null(0)
        total = days * 24 + hours + minutes / 60 + seconds / 3600
        # "1 234:30" groups its thousands, and is not a day and 234 hours.
        is_span = parts.select(
            pl.any_horizontal(pl.all().is_not_null())
            & (pl.nth(0).is_null() | (pl.nth(1).fill_null(0) < 24))
        )
        found.append(total.set(~is_span.to_series(), None))
    return found[0].fill_null(found[1])


def decimal_marks(texts: pl.Series) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    tidy = _tidy(texts)
    by_point, by_comma = _read(tidy, ".").is_not_null(), _read(tidy, ",").is_not_null()
    shown = {".": by_point & ~by_comma, ",": by_comma & ~by_point}
    return {mark for mark, cells in shown.items() if cells.any()}


def looks_numeric(texts: list[str]) -> bool:
    """Whether most of a sample are numbers."""
    tidy = _tidy(pl.Series(texts, dtype=pl.String))
    return _read(tidy, ".").fill_null(_read(tidy, ",")).count() > len(texts) / 2


def _point_may_group(texts: pl.Series, decimal: str | None, separator: str | None) -> bool:
    if decimal or separator in (None, " "):
        return decimal == "," and separator is not None
    if separator == ",":
        return False
    pointed = texts.filter(texts.str.contains(".", literal=True))
    return not pointed.is_empty() and all(
        part.str.contains(_DOUBTFUL).all() for part in (pointed.head(100), pointed)
    )


def _by_custom(mark: str, separator: str | None, tidy: pl.Series) -> bool | None:
    """Whether `mark` is the decimal mark in files of this make; None if that is unsafe to say."""
    # 850 beside 1,200 looks like grouping; 8,125 beside 8,110 looks like three decimals.
    has_hundreds = tidy.str.contains(r"^\d{3}$").any()
    if separator == ",":
        return True if mark == "." else (False if has_hundreds else None)
    is_customary = separator == ";" if mark == "," else separator != ";"
    return True if is_customary and not has_hundreds else None


def _tidy(texts: pl.Series) -> pl.Series:
    return (
        unwrapped(texts)
        .str.replace(r"\s*%$", "")
        .str.replace(r"^'", "")
        .str.replace_all(r"[\s'’]+", " ")
        .str.replace_all("[−–]", "-")
        .str.replace(r"^([\d., ]+)-$", "-$1")  # SAP puts the sign last
        .str.replace(r"^\(([\d., ]+)\)$", "-$1")
    )


def _read(tidy: pl.Series, mark: str) -> pl.Series:
    group = "," if mark == "." else "."
    whole = rf"\d*|[1-9]\d{{0,2}}(( \d{{3}})+|([{group}]\d{{3}})+)"
    fits = tidy.str.contains(rf"^[+-]?({whole})([{mark}]\d*)?([eE][+-]?\d+)?$")
    digits = tidy.str.replace_all(f"[ {group}]", "").str.replace(",", ".", literal=True)
    return digits.cast(pl.Float64, strict=False).set(~fits.fill_null(False), None)


def _finite(numbers: pl.Series) -> pl.Series:
    endless = ~numbers.is_finite().fill_null(True)
    return numbers.set(endless, None) if endless.any() else numbers
