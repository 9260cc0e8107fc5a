"""Tables with no column for each of ours: life tables, a column per date, a row per reading."""

import copy
import re

import polars as pl

from fleetlife.core.intake.cells import dates
from fleetlife.core.intake.cells.numbers import AmbiguousError
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.intake.questions import ask

FURTHER_NAMES = {"lifetimes": ("failures", "suspensions"), "sensors": ("channel", "value")}
"""What `columns` may name beside the columns of the kind's table."""
DEFAULT_PARAMETER = "value"

_DATED_HEADER = re.compile(
    rf"(?P<before>\D*?)[ _,(]*(?P<date>\d{{1,4}}[-./]\d\d?[-./]\d{{1,4}}(?: 00:00:00)?|"
    rf"(?:\d\d?[./])?{contents.YEAR}(?:-\d\d)?)(?:\.0)? ?(?:г\.?|год)?\)?[ _,]*(?P<after>\D*)"
)
_TAG_MARKS = ("[.]", "/", ":", r"\\", "_", "-", " ")


def find_shape(feed: Feed) -> None:
    """Note in the feed how its table departs from one row per record."""
    finders = {"lifetimes": _find_counts, "measurements": _find_dates, "sensors": _find_tags}
    if feed.kind in finders:
        finders[feed.kind](feed)


def unfold(feed: Feed) -> list[Feed]:
    """A feed for each of the columns over which the records are spread."""
    if not feed.spread:
        return [feed]
    feeds = []
    for at, constants in feed.spread.items():
        feeds.append(each := copy.copy(feed))
        each.columns = feed.columns | {feed.spread_field: at}
        each.constants = feed.constants | constants
    return feeds


def _free(feed: Feed) -> list[int]:
    return [at for at in feed.unused() if at not in feed.ignored]


def _find_counts(feed: Feed) -> None:
    """A life table gives, for each age, how many units failed and how many were taken out."""
    sheet, named = feed.sheet, {"failures", "suspensions"} & feed.columns.keys()
    found = {name: feed.columns.pop(name) for name in named}
    if not named and not (feed.has("count") or "failed" in feed.source.columns | feed.constants):
        places = [*_free(feed), *([feed.columns["failed"]] if "failed" in feed.columns else [])]
        for at in places:
            if (name := headers.counted_in(sheet.header[at])) and contents.holds_numbers(sheet, at):
                found.setdefault(name, at)
        if len(found) < 2:
            return
    if found:
        feed.columns.pop("failed", None)
        feed.spread = {
            at: {"failed": str(name == "failures")} for name, at in sorted(found.items())
        }


def _find_dates(feed: Feed) -> None:
    """Inspections with a column per date or year. Words beside the date name the parameter."""
    sheet = feed.sheet
    matches = {at: _DATED_HEADER.fullmatch(sheet.title(at)) for at in _free(feed)}
    dated = {at: match for at, match in matches.items() if match and sheet.header[at]}
    if feed.has("value") or len(dated) < 2:
        return
    texts = pl.Series([_with_day(match["date"]) for match in dated.values()])
    try:
        moments, _ = dates.parse_dates(texts, feed.source.date_format)
    except AmbiguousError as doubt:
        orders = {"the day comes first": "%d/%m/%Y", "the month comes first": "%m/%d/%Y"}
        answers = {condition: {"date_format": form} for condition, form in orders.items()}
        raise ask(feed, f'the header "{doubt.text}" is ambiguous.', answers) from None
    # Any other date or age of the row, such as that of its last inspection, is not the readings'.
    for field in ("measured_on", "age"):
        feed.columns.pop(field, None)
    is_named = feed.has("parameter")
    for (at, match), moment in zip(dated.items(), moments, strict=True):
        if moment is not None:
            name = (match["before"] or match["after"]).strip() or DEFAULT_PARAMETER
            parameter = {} if is_named else {"parameter": name}
            feed.spread[at] = {"measured_on": moment.isoformat(" ")} | parameter


def _with_day(date: str) -> str:
    if month_first := re.fullmatch(r"(\d\d?)[./](\d{4})", date):
        date = f"{month_first[2]}-{month_first[1]:0>2}"
    return f"{date}-01-01"[:10] if re.fullmatch(r"\d{4}(-\d\d)?", date) else date


def _find_tags(feed: Feed) -> None:
    """A historian writes a row per reading: the channel's name, and its value."""
    sheet, columns, pattern = feed.sheet, feed.columns, feed.source.tag_pattern
    for name in ("channel", "value"):
        named = [at for at in _free(feed) if headers.names_in_long_form(sheet.header[at], name)]
        if name == "channel" and not pattern:
            named = [at for at in named if _names_channels(feed, at)]
        if name not in columns and named:
            columns[name] = named[0]
    if pattern and "asset_id" in columns:
        columns.setdefault("channel", columns["asset_id"])
    is_asked = pattern or "channel" in feed.source.columns
    if is_asked and "value" not in columns:
        numeric = [at for at in _free(feed) if contents.holds_numbers(sheet, at)]
        columns |= {"value": numeric[0]} if len(numeric) == 1 else {}
    if pattern and "channel" in columns:
        columns["asset_id"] = columns["channel"]
    if not is_asked and not {"channel", "value"} <= columns.keys():
        for name in ("channel", "value"):
            at = columns.pop(name, None)
            if at is not None and name in feed.source.columns:
                feed.channels[name] = at  # just the name of a channel


def _names_channels(feed: Feed, at: int) -> bool:
    """Units have channels in common. A "sensor" may as well be a reading, or a serial number."""
    sheet = feed.sheet
    is_text = contents.content_of(sheet, at) == "text"
    if not is_text or "asset_id" not in feed.columns:
        return is_text
    pairs = pl.DataFrame([sheet.column(feed.columns["asset_id"]), sheet.column(at)]).unique()
    return pairs.to_series(0).n_unique() == 1 or bool(pairs.to_series(1).is_duplicated().any())


def guess_tag_pattern(tags: pl.Series) -> str | None:
    """A pattern under which several units have the same channels, as in P1.vib and P2.vib."""
    names = tags.drop_nulls().unique().sort().head(10_000).to_list()
    for mark in _TAG_MARKS:
        for greed in ("", "?"):
            pattern = f"(?P<asset_id>.+{greed}){mark}(?P<channel>.+)"
            parts = [re.fullmatch(pattern, name) for name in names]
            if not all(parts):
                break
            units, channels = ({part[at] for part in parts if part} for at in (1, 2))
            is_grid = len(names) >= len(units) * len(channels) / 2
            if is_grid and len(channels) > 1 and not any(map(str.isdigit, channels)):
                return pattern
    return None
