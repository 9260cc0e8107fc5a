"""Dates and times as people write them, turned into UTC."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl

from fleetlife.core.intake.cells import zones
from fleetlife.core.intake.cells.numbers import AmbiguousError
from fleetlife.core.intake.cells.words import by_distinct, is_missing, unwrapped

MOMENT = pl.Datetime("us")
DAY_FIRST, MONTH_FIRST = "day first", "month first"
DATE = r"\d[-./]\d\d?[-./]\d"
"""The middle of a date in figures: enough to tell dates from numbers and names."""
CLOCK = r"^((1899-12-3\d|190[04]-01-01)[ T])?(\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?)$"
"""A time of day. A workbook shows it on the day from which it counts its dates."""

_POSSIBLE = datetime(1801, 1, 1), datetime(9999, 12, 31, 23, 59, 59)
_SMALL_SERIALS = datetime(1899, 12, 29), datetime(1901, 1, 1)
"""A spreadsheet shows an empty date, or a small number formatted as a date, between these."""
_YEARS_AHEAD = 10
_FAR = datetime(2098, 12, 31)
# The first and last days of programs' calendars: Excel, Delphi and 1C, SQL Server, SAP, Oracle.
_FAR_YEARS = r"2099|2[1-9](?:00|99)|[3-9](?:000|999)|4712"
_EDGES = (
    ("0000|0001|0100|1601|1753|1800|1900", "0?[01]", "0?[01]"),
    ("1899", "12", "3[01]"),
    (_FAR_YEARS, "12", "31"),
    (_FAR_YEARS, "0?1", "0?1"),
    ("9999", r"\d\d?", r"\d\d?"),
)
_PLACEHOLDER = "|".join(
    "[-/., ]*".join(f"(?:{part})" for part in order)
    for year, month, day in _EDGES
    for order in ((year, f"m?{month}", day), (day, f"m?{month}", year), (f"m?{month}", day, year))
)
# An empty mask, Excel's day 0 with a short year, the last year, and its last day as a serial.
_BLANK_DATE = r"[-0_./:, ]*|0?1/00?/00|00?[-./]m?0?1[-./]00|9999|2958465(?:[.,]\d+)?"
_COMMON = (
    *("%Y-%m-%d", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f%#z"),
    *("%Y-%m-%d %H:%M", "%d.%m.%Y", "%d.%m.%Y %H:%M:%S", "%d.%m.%Y %H:%M"),
)
_MONTHS = (
    *("jan(uary)?|янв(ар[ья])?", "feb(ruary)?|фев(р|рал[ья])?", "mar(ch)?|мар(та?)?"),
    *("apr(il)?|апр(ел[ья])?", "may|ма[йя]", "june?|июн[ья]?", "july?|июл[ья]?"),
    *("aug(ust)?|авг(уста?)?", "sep(t|tember)?|сен(т|тябр[ья])?", "oct(ober)?|окт(ябр[ья])?"),
    *("nov(ember)?|ноя(б|бр[ья])?", "dec(ember)?|дек(абр[ья])?"),
)
_WEEKDAY = (
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*|пн|вт|ср|чт|пт|сб|вс|понедельник|вторник|среда|"
    r"четверг|пятница|суббота|воскресенье)[.,]* "
)
_TIME = (
    r"^(?<date>.+?)(?:(?:t|_|,? (?:at |в |- )?)(?<hour>\d{1,2})[:.](?<minute>\d\d)"
    r"(?:[:.](?<second>\d\d(?:[.,]\d+)?))? ?(?:(?<half>[ap])(?:\.?m\.?)?)??"
    rf" ?\(?(?<zone>{zones.ZONE})? ?(?:(?<sign>[+-])(?<hours>\d\d?):?(?<minutes>\d\d)?)?\)?)?$"
)
_YEAR = r"(?<year>\d{4}|\d\d)"
_DAY = r"(?<day>\d\d?)"
_FORMS = {
    "year first": r"^(?<year>\d{4})[-/. ](?<month>\d\d?)[-/. ]" + _DAY + "$",
    "as YYYYMMDD": r"^(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)$",
    "day, month's name": rf"^{_DAY}[-/. ]*(?:of )?m(?<month>\d\d)[-/., ]*{_YEAR}$",
    "month's name, day": rf"^m(?<month>\d\d)[-/. ]*{_DAY}[-/., ]+{_YEAR}$",
    "year, month's name": rf"^(?<year>\d{{4}})[-/. ]*m(?<month>\d\d)[-/. ]*{_DAY}$",
}
_YEAR_LAST = rf"^(?<first>\d\d?)(?<mark>[-/.]) ?(?<second>\d\d?)[-/.] ?{_YEAR}$"
_ASK = 'Set date_format = "%d/%m/%Y" (day first) or "%m/%d/%Y" (month first)'


def parse_dates(
    texts: pl.Series,
    date_format: str | None = None,
    orders_nearby: Callable[[], set[str]] = set,
) -> tuple[pl.Series, list[str]]:
    """The moments, NULL for what is none or a placeholder, and the forms in which they stood.

    Whether 03/04/2024 has the day first follows `date_format`, else the other cells of the
    column, else `orders_nearby` (the file's other dates). Dotted dates have the day first.
    """
    moments, forms = _parse(texts, date_format, orders_nearby)
    if not _lie_between(moments, _POSSIBLE[0], _FAR):
        is_far = (moments >= _FAR).fill_null(False)
        moments = moments.set(is_far & is_placeholder(texts.set(~is_far, None)), None)
    return moments, forms


def is_placeholder(texts: pl.Series) -> pl.Series:
    """Whether each cell is what programs write for no date, such as 30.12.1899 or 9999-12-31."""

    def check(distinct: pl.Series) -> pl.Series:
        return _split(distinct)["date"].str.contains(f"^(?:{_PLACEHOLDER}|{_BLANK_DATE})$")

    return by_distinct(texts, check).fill_null(False)


def _parse(
    texts: pl.Series, date_format: str | None, orders_nearby: Callable[[], set[str]]
) -> tuple[pl.Series, list[str]]:
    pattern, moments = _by_commonest(texts, [date_format] if date_format else _COMMON)
    forms = [pattern.replace("%.f", "").replace("%#z", "%z")] if moments.count() else []
    if moments.null_count() == texts.null_count():
        return moments, forms

    def parse(distinct: pl.Series) -> pl.Series:
        declared = pl.Series([None] * len(distinct), dtype=MOMENT)
        if date_format:
            declared = pl.Series([_by_python(text, date_format) for text in distinct], dtype=MOMENT)
            forms.extend([date_format] if declared.count() else [])
        parts = _split(distinct)
        # A format with no day, such as a year alone, says nothing about the full dates beside it.
        is_told = "%d" in (date_format or "")
        order = _order_of(pattern) if is_told else _settle_order(parts, orders_nearby)
        found = _assemble(parts, order, dots_too=is_told)
        forms.extend(found.filter(declared.is_null())["form"].drop_nulls().unique().sort())
        return _in_range(declared).fill_null(_in_range(found["moment"]))

    rest = by_distinct(texts.set(moments.is_not_null(), None), parse)
    return moments.fill_null(rest), list(dict.fromkeys(forms))


def day_orders(texts: pl.Series) -> set[str]:
    """The orders of day and month that some cell shows beyond doubt."""
    return _orders(_split(texts.drop_nulls().unique()).filter(pl.col("mark") != "."))


def look_half_converted(texts: pl.Series) -> bool:
    """Whether a worksheet has as dates just the cells in which day and month can change places."""
    written = texts.filter(texts.str.contains(r"^\d\d?[-./]\d\d?[-./]\d"))
    if written.is_empty():
        return False
    typed = _by_pattern(texts, "%Y-%m-%d %H:%M:%S%.f").drop_nulls()
    parts = _split(written.unique())
    return bool(
        ((parts["first"] > 12) | (parts["second"] > 12)).all()
        and (typed.dt.day() <= 12).all()
        and (typed.dt.day() != typed.dt.month()).any()
    )


def with_clock(days: pl.Series, clocks: pl.Series) -> pl.Series:
    """Join a column of dates and one of times of day."""

    def tidy(distinct: pl.Series) -> pl.Series:
        texts = unwrapped(distinct)
        share = texts.str.replace(",", ".").cast(pl.Float64, strict=False)  # of a day, in Excel
        is_share = texts.str.contains(r"^0([.,]\d+)?$")
        seconds = (share.set(~is_share, None) * 86400).round().clip(0, 86399).cast(pl.Int64)
        shown = (seconds * 10**9).cast(pl.Time).dt.to_string("%H:%M:%S")
        written = texts.str.replace(CLOCK, "$3").str.replace(r"^(\d\d)(\d\d)(\d\d)$", "$1:$2:$3")
        return shown.fill_null(written).set(is_missing(texts), None)

    bare = unwrapped(days).str.replace(r"[ T]0?0:00(:00)?$", "")
    joined = bare + " " + by_distinct(clocks, tidy)
    return days.zip_with(joined.is_null() | is_missing(days), joined)


def _by_commonest(texts: pl.Series, patterns: Sequence[str]) -> tuple[str, pl.Series]:
    """The pattern that fits most of the first cells, and the moments that it gives."""
    sample, tried = (texts.drop_nulls() if texts.has_nulls() else texts).head(20), {}
    for pattern in patterns:
        tried[pattern] = _by_pattern(sample, pattern)
        if not tried[pattern].has_nulls():
            break
    best = max(tried, key=lambda pattern: tried[pattern].count())
    return best, tried[best] if len(sample) == len(texts) else _by_pattern(texts, best)


def _by_pattern(texts: pl.Series, pattern: str) -> pl.Series:
    try:
        moments = texts.str.to_datetime(pattern, time_unit="us", strict=False)
    except pl.exceptions.PolarsError:
        moments = None  # a pattern that only Python knows, such as a year alone
    if moments is None or "%y" in pattern or "%Z" in pattern:
        return pl.Series([None] * len(texts), dtype=MOMENT)
    return _in_range(moments.cast(MOMENT))  # those with an offset are in UTC by now


def _by_python(text: str, pattern: str) -> datetime | None:
    try:
        moment = datetime.strptime(text.strip(), pattern)
        if "%y" in pattern:
            moment = moment.replace(year=_century(moment.year % 100))
        offset = moment.utcoffset()
        return (moment - offset if offset else moment).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return None


def _century(year: Any) -> Any:
    """A two-digit year is in this century, unless that is more than a few years ahead."""
    latest = date.today().year + _YEARS_AHEAD
    return latest - (latest - year) % 100


def _in_range(moments: pl.Series) -> pl.Series:
    if _lie_between(moments, _SMALL_SERIALS[1], _FAR):
        return moments
    is_date = moments.is_between(*_POSSIBLE) & ~moments.is_between(*_SMALL_SERIALS, "left")
    return moments.set(~is_date.fill_null(True), None)


def _lie_between(moments: pl.Series, start: datetime, end: datetime) -> bool:
    """As numbers, since Python has no date for a year such as 0 or 12024."""
    first, last = ((each - datetime(1970, 1, 1)) // timedelta.resolution for each in (start, end))
    ticks: Any = moments.cast(pl.Int64)
    return not ticks.count() or first <= ticks.min() <= ticks.max() < last


def _split(distinct: pl.Series) -> pl.DataFrame:
    """Each text with its date and time apart, and the parts of a date that ends in its year."""
    text = (
        unwrapped(distinct)
        .str.to_lowercase()
        .str.replace_all(r"\s+", " ")
        .str.replace_all("[«»\"']", "")
        .str.replace(_WEEKDAY, "")
        .str.replace(r"(\d) ?(года|год|г)\b\.?", "$1")
        .str.replace(r"(\d)(st|nd|rd|th)\b", "$1")
        .str.replace(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)(z?)$", "$1 $2:$3:$4$5")
        .str.replace(r"^(\d{4}-\d\d-\d\d)-(\d\d\.\d\d)", "$1 $2")  # Db2, under Maximo
        .str.replace(r"^(\w+ \d\d?) (\d\d?:\d\d.*) (\d{4})$", "$1 $3 $2")  # Java, and Unix's date
        .str.replace(r"(:\d\d(?:\.\d+)?(?:z| ?(?:gmt)?[+-][\d:]+)) ?(?:[(\[].*|[a-z]+)$", "$1")
    )
    if text.str.contains(r"\p{L}{3}").any():
        for number, names in enumerate(_MONTHS, start=1):
            named = rf"(?<a>^|\P{{L}})(?:{names})(?<b>\P{{L}}|$)"
            text = text.str.replace(named, f"${{a}}m{number:02}${{b}}")
    parts = text.str.extract_groups(_TIME).struct.unnest().rename({"second": "seconds"})
    year_last = parts["date"].str.extract_groups(_YEAR_LAST).struct.unnest()
    return parts.hstack(year_last).with_columns(
        pl.col("first", "second", "hour", "minute", "hours", "minutes").cast(
            pl.Int64, strict=False
        ),
        text=distinct,
    )


def _orders(parts: pl.DataFrame) -> set[str]:
    first, second = parts["first"], parts["second"]
    shown = {
        DAY_FIRST: first.is_between(13, 31) & (second <= 12),
        MONTH_FIRST: second.is_between(13, 31) & (first <= 12),
    }
    return {order for order, cells in shown.items() if cells.any()}


def _order_of(date_format: str) -> str | None:
    codes = "".join(re.findall("%([dmYy])", date_format)).lower()
    return {"dmy": DAY_FIRST, "mdy": MONTH_FIRST}.get(codes)


def _settle_order(parts: pl.DataFrame, orders_nearby: Callable[[], set[str]]) -> str | None:
    dotted = parts.filter(pl.col("mark") == ".")
    if _orders(dotted) == {MONTH_FIRST} and dotted.height < 20 * (dotted["second"] > 12).sum():
        text = dotted.filter(pl.col("second") > 12)["text"][0]
        raise AmbiguousError(
            text, 'dotted dates have the day first. If these do not, set date_format = "%m.%d.%Y"'
        )
    short = parts.filter(pl.col("mark") == "-", pl.col("year").str.len_chars() == 2)
    if short.height and (short["year"].cast(pl.Int64, strict=False) <= 31).all():
        raise AmbiguousError(
            short["text"][0],
            'the year may be first or last. Set date_format, such as "%d-%m-%y" or "%y-%m-%d"',
        )
    parts = parts.filter(pl.col("mark") != ".")
    first, second = pl.col("first"), pl.col("second")
    doubtful = parts.filter(first.is_between(1, 12), second.is_between(1, 12), first != second)
    orders = _orders(parts) or (orders_nearby() if doubtful.height else {DAY_FIRST})
    if len(orders) == 1:
        return orders.pop()
    if orders:
        raise AmbiguousError(
            (doubtful if doubtful.height else parts)["text"][0],
            f"some dates have the day first and others the month. Write them one way. {_ASK}",
        )
    raise AmbiguousError(doubtful["text"][0], f"the day or the month may be first. {_ASK}")


def _assemble(parts: pl.DataFrame, order: str | None, *, dots_too: bool) -> pl.DataFrame:
    """The `moment` and the `form` of each text."""
    text, first, second = pl.col("date"), pl.col("first"), pl.col("second")
    days = {}
    for form, pattern in _FORMS.items():
        found = text.str.extract_groups(pattern).struct
        days[form] = _day(found["year"], found["month"], found["day"])
    dotted = (pl.col("mark") == ".") & (not dots_too)
    days[DAY_FIRST] = pl.when(dotted | (order == DAY_FIRST)).then(
        _day(pl.col("year"), second, first)
    )
    if order == MONTH_FIRST:
        days[MONTH_FIRST] = pl.when(~dotted).then(_day(pl.col("year"), first, second))
    number = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    # Five digits span 1927 to 2118. Fewer are likelier a year or an age than a date.
    is_serial = text.str.contains(r"^[1-7]\d{4}([.,]\d+)?$")
    days["as Excel serials"] = _after(
        datetime(1899, 12, 30), pl.when(is_serial).then(number * 86400)
    )
    days["as Unix time"] = _after(
        datetime(1970, 1, 1),
        pl.when(text.str.contains(r"^1\d{9}(\.\d+)?$"))
        .then(number)
        .when(text.str.contains(r"^1\d{12}$"))
        .then(number / 1000),
    )
    read = parts.with_columns(**days).with_columns(moment=pl.coalesce(list(days)) + _time_of_day())
    forms = [pl.when(pl.col(form).is_not_null()).then(pl.lit(form)) for form in days]
    regions = read["zone"].set(read["sign"].is_not_null(), None)
    return read.select(moment=zones.from_regions(read["moment"], regions), form=pl.coalesce(forms))


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    number = year.cast(pl.Int64, strict=False)
    full = pl.when(year.str.len_chars() == 2).then(_century(number)).otherwise(number)
    written = pl.concat_str(full, month, day, separator="-")
    return written.str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)


def _after(origin: datetime, seconds: pl.Expr) -> pl.Expr:
    return pl.lit(origin, MOMENT) + pl.duration(seconds=seconds.round().cast(pl.Int64))


def _time_of_day() -> pl.Expr:
    """The span from the day's 00:00 in UTC; NULL for a time that does not exist."""
    hour, minute = pl.col("hour").fill_null(0), pl.col("minute").fill_null(0)
    second = pl.col("seconds").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    half = pl.col("half")
    hour = pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * (half == "p"))
    seconds = hour * 3600 + minute * 60 + second
    offset = pl.col("hours") * 3600 + pl.col("minutes").fill_null(0) * 60
    offset = pl.when(pl.col("sign") == "-").then(-offset).otherwise(offset)
    offset = zones.offset_seconds(pl.col("zone"), offset, pl.col("minutes").is_not_null())
    exists = (seconds <= 86400) & (minute < 60) & (second < 61) & (offset.abs() <= 14 * 3600)
    microseconds = ((seconds - offset) * 1e6).round().cast(pl.Int64)
    return pl.when(exists).then(pl.duration(microseconds=microseconds))
