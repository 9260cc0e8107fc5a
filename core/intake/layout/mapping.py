"""Which column of a sheet holds which of ours: as `[[source]]` says, else by the headers."""

import difflib
import re
from collections.abc import Iterable

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells import codes
from fleetlife.core.intake.cells.dates import CLOCK, DATE
from fleetlife.core.intake.cells.numbers import looks_numeric
from fleetlife.core.intake.cells.words import is_missing, parse_flags
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.kinds import DATE_FIELDS, KINDS
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.layout.headers import header_key
from fleetlife.core.intake.sheets import Sheet
from fleetlife.core.units import hours_in
from fleetlife.schemas.settings.sources import Source

_SHOWN_HEADERS = 30


class MisfitError(InputError):
    """A sheet lacks a column that a kind needs. Another sheet of the file may have it."""


def map_columns(sheet: Sheet, kind: str, source: Source | None = None) -> Feed:
    feed = Feed(sheet, kind, source)
    _apply_source(feed)
    feed.filled = {_position(sheet, header) for header in feed.source.fill_down}
    ignored = feed.ignored = {_position(sheet, header) for header in feed.source.ignore}
    # Dates go first: "Time" beside "Date" is its clock, and only otherwise an age.
    for field in sorted(KINDS[kind].fields, key=lambda name: name not in DATE_FIELDS):
        taken = {*feed.columns.values(), *feed.clocks.values(), *feed.channels.values(), *ignored}
        if field in ("asset_type", "site"):
            taken |= set(feed.attributes.values())
        free = [at for at in range(len(sheet.header)) if at not in taken]
        if not feed.has(field) and (found := _find(feed, field, free)) is not None:
            feed.columns[field] = found
        if field in DATE_FIELDS and field in feed.columns and field not in feed.clocks:
            _find_clock(feed, field, free)
    _find_states(feed)
    if not sheet.header:
        raise MisfitError(
            f"{sheet.file} is empty: it has not even a header. Export it again, or remove it."
        )
    for group in KINDS[kind].required:
        if not any(map(feed.has, group)):
            numbering = ' (or "@row" to number the rows)' if group == ("asset_id",) else ""
            raise MisfitError(
                f"{sheet.file}: as {kind} it needs a column for {' or '.join(group)}, but "
                f"{_list_headers(sheet)}. Name the column in fleet.toml: [[source]] with "
                f'columns = {{ {group[0]} = "its header" }}{numbering}. `fleetlife init` drafts '
                'the entry; kind = "ignore" passes the file over.'
            )
    if kind == "sensors":
        feed.channels |= {f"@{at}": at for at in feed.unused() if at not in ignored}
    return feed


def check_names(source: Source) -> None:
    """Refuse names that are no columns of the source's kind."""
    if source.kind == "ignore":
        return
    fields = KINDS[source.kind].fields
    # A sensor export may give any name to a channel.
    renamed = [] if source.kind == "sensors" else list(source.columns)
    for name in (*renamed, *source.constants, *source.values):
        if name not in fields:
            raise InputError(
                f'fleet.toml: the [[source]] of "{source.path}" names {name}, which is not a '
                f"column of {source.kind}. {suggestion(name, fields)}Our name goes on the left: "
                f"{', '.join(fields)}."
            )


def suggestion(name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=1)
    return f"Did you mean {nearest[0]}? " if nearest else ""


def _apply_source(feed: Feed) -> None:
    sheet = feed.sheet
    for field, names in feed.source.columns.items():
        if len(names) > 1 + (field in DATE_FIELDS):
            raise InputError(
                f"fleet.toml: {field} of {sheet.file} takes one header. Only a date may take two: "
                "its day and its time."
            )
        if field == "asset_id" and names == ["@row"]:
            feed.numbered = True
            continue
        target = feed.columns if field in KINDS[feed.kind].fields else feed.channels
        target[field] = _position(sheet, names[0])
        if len(names) > 1:
            feed.clocks[field] = _position(sheet, names[1])
    for name in feed.source.attributes:
        if name == "site":  # which always is one
            continue
        feed.attributes[name] = _position(sheet, name)
    for name, values in feed.source.keep.items():
        is_ours = name in feed.columns and name not in sheet.header
        feed.keep[feed.columns[name] if is_ours else _position(sheet, name)] = values


def _position(sheet: Sheet, name: str) -> int:
    if name in (addresses := [sheet.address(at) for at in range(len(sheet.header))]):
        return addresses.index(name)
    found = [at for at, header in enumerate(sheet.header) if header == name] or [
        at for at, header in enumerate(sheet.header) if header_key(header) == header_key(name) != ""
    ]
    if not found:
        raise MisfitError(
            f'{sheet.file}: fleet.toml names the column "{name}", but {_list_headers(sheet)}. '
            f"{suggestion(name, sheet.header)}Correct the name, or set `header_row`."
        )
    return _only(sheet, found, f'"{name}"')


def _only(sheet: Sheet, found: list[int], what: str) -> int:
    if any(not sheet.column(at).equals(sheet.column(found[0])) for at in found[1:]):
        choices = " or ".join(f'"{sheet.address(at)}" ({sheet.title(at)})' for at in found)
        raise InputError(
            f"{sheet.file}: several columns may be {what}. Choose one in the `columns` of the "
            f"file's [[source]] in fleet.toml: {choices}."
        )
    return found[0]


def _find(feed: Feed, field: str, free: list[int]) -> int | None:
    sheet, ranks = feed.sheet, {}
    for at in free:
        header = sheet.header[at]
        rank = headers.rank(header, field, vague=True)
        is_plain = headers.rank(header, field, vague=False) is not None
        if field == "age" and "failed_on" in feed.columns and hours_in(header):
            continue  # beside a failure's date, "Hours" are likelier those of the repair
        if rank is None or not _may_hold(feed, field, at):
            continue
        if is_plain or _suits(feed, field, at):
            # An empty or time-only column yields to a namesake that has dates.
            is_poor = not sheet.sample(at) or (field in DATE_FIELDS and _holds_clocks(sheet, at))
            ranks[at] = (is_poor, rank)
    best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    return _only(sheet, best, field) if best else None


def _may_hold(feed: Feed, field: str, at: int) -> bool:
    """Where one header has several meanings, the cells tell which: "Retired" is a date or a yes."""
    sheet, header = feed.sheet, feed.sheet.header[at]
    if field in ("retired", "retired_on"):
        sample = pl.Series(sheet.sample(at), dtype=pl.String)
        return (parse_flags(sample, "retired").count() > len(sample) / 2) == (field == "retired")
    if field == "downtime" and sheet.sample(at):
        is_time = hours_in(headers.unit_named(header) or "") or not re.search(r"[(\[,]", header)
        is_span = re.fullmatch(r"\d+(:\d\d)+", sheet.sample(at)[0]) or holds_numbers(sheet, at)
        return bool(is_time and is_span)
    return True


def _find_states(feed: Feed) -> None:
    """Columns that are known by their words more than by their headers."""
    sheet, columns = feed.sheet, feed.columns
    statuses = [
        at
        for at, header in enumerate(sheet.header)
        if headers.names_status(header) and at not in {*feed.ignored, *columns.values()}
    ]
    for at in statuses:
        is_wanted = feed.kind == "assets" and not feed.has("retired")
        if is_wanted and (codes.meanings(sheet.column(at), codes.UNIT_STATUS) == "retired").any():
            columns["retired"] = at
        is_wanted = "restored_on" in columns and not feed.has("still_open")
        if is_wanted and codes.is_written_in(sheet.sample(at), codes.ORDER_STATUS):
            columns["still_open"] = at
    if feed.kind != "lifetimes":
        return
    # One column may give the mode of each failure, and a word such as "suspended" for the others.
    if "mode" in columns and not feed.has("failed"):
        if not parse_flags(sheet.column(columns["mode"]), "failed").all():
            columns["failed"] = columns["mode"]
    elif "failed" in columns and not feed.has("mode"):
        header = sheet.header[columns["failed"]]
        if headers.rank(header, "mode", vague=False) is not None:
            columns["mode"] = columns["failed"]


def _suits(feed: Feed, field: str, at: int) -> bool:
    """Whether a vague header is taken for `field`, judging by the kind and the cells."""
    if field in DATE_FIELDS:
        is_time = headers.is_bare_clock(feed.sheet.header[at])
        return feed.kind != "assets" and not (is_time and holds_numbers(feed.sheet, at))
    if field == "age":
        is_dated = any(name in feed.columns for name in DATE_FIELDS)
        return feed.kind != "assets" and not is_dated and holds_numbers(feed.sheet, at)
    if field in ("last_good_age", "exposure"):
        return holds_numbers(feed.sheet, at)
    if (feed.kind, field) in (("failures", "count"), ("lifetimes", "mode")):
        return False
    if field == "asset_id" and feed.kind == "lifetimes":
        return not all(map(headers.unit_named, feed.sheet.sample(at)))  # "unit" may hold "hours"
    # A sensor's "status" is more likely on and off than the end of a life.
    return not (field == "failed" and feed.kind == "sensors")


def holds_numbers(sheet: Sheet, at: int) -> bool:
    sample = pl.Series(sheet.sample(at), dtype=pl.String)
    return looks_numeric(sample.filter(~is_missing(sample)).to_list())


def _holds_clocks(sheet: Sheet, at: int) -> bool:
    sample = sheet.sample(at)
    return sum(bool(re.match(CLOCK, text)) for text in sample) > len(sample) / 2


def _find_clock(feed: Feed, field: str, free: list[int]) -> None:
    sheet, day = feed.sheet, feed.columns[field]
    if any(re.search(r"\d:\d\d", re.sub(r"0?0:00(:00)?$", "", text)) for text in sheet.sample(day)):
        return
    for at in sorted(set(free) - {day}, key=lambda at: (at < day, abs(at - day))):
        is_named = headers.names_clock(sheet.header[at], field, sheet.header[day])
        follows_date = at > 0 and bool(re.search(DATE, " ".join(sheet.sample(at - 1)[:5])))
        is_ours = at == day + 1 or (field in ("failed_on", "measured_on") and not follows_date)
        is_bare = headers.is_bare_clock(sheet.header[at]) and is_ours
        if (is_named or is_bare) and (_holds_clocks(sheet, at) or _holds_day_shares(sheet, at)):
            feed.clocks[field] = at
            return


def _holds_day_shares(sheet: Sheet, at: int) -> bool:
    sample = sheet.sample(at)
    return bool(sample) and all(re.fullmatch(r"0([.,]\d+)?|[0-2]\d([0-5]\d){2}", t) for t in sample)


def _list_headers(sheet: Sheet) -> str:
    found = [sheet.title(at)[:60] for at, header in enumerate(sheet.header) if header]
    more = ", ..." if len(found) > _SHOWN_HEADERS else ""
    return f"its headers are {', '.join(found[:_SHOWN_HEADERS])}{more}" if found else "it has none"
