"""Which column of a sheet holds which of ours: as `[[source]]` says, else by the headers."""

import difflib
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePosixPath

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells import codes, orders
from fleetlife.core.intake.cells.dates import CLOCK, DATE
from fleetlife.core.intake.cells.outcomes import outcome_answers
from fleetlife.core.intake.cells.words import parse_flags
from fleetlife.core.intake.feeds import ID_JOINT, Feed
from fleetlife.core.intake.kinds import DATE_FIELDS, KINDS, NUMBER_FIELDS
from fleetlife.core.intake.layout import contents, headers, shapes
from fleetlife.core.intake.layout.contents import holds_numbers
from fleetlife.core.intake.layout.headers import header_key
from fleetlife.core.intake.questions import Answer, place_of, question
from fleetlife.core.intake.sheets import Sheet
from fleetlife.core.units import hours_in
from fleetlife.schemas.settings.sources import Source

_SHOWN_HEADERS = 30
_OFFERED = 4


class MisfitError(InputError):
    """A sheet lacks a column that a kind needs. Another sheet of the file may have it."""


class UnclearError(InputError):
    """A sheet has the columns that a kind needs, but several may be one of them."""


def map_columns(
    sheet: Sheet, kind: str, source: Source | None = None, tab: str | None = None
) -> Feed:
    feed, rivals = Feed(sheet, kind, source), {}
    if not sheet.header:
        raise MisfitError(
            f"{sheet.file} is empty: it has not even a header. Export it again, or remove it."
        )
    _apply_source(feed, tab)
    # Dates go first: "Time" beside "Date" is its clock, and only otherwise an age.
    for field in sorted(KINDS[kind].fields, key=lambda name: name not in DATE_FIELDS):
        taken = {at for at, use in feed.uses() if use not in ("filter", "attribute")} | feed.ignored
        if field in ("asset_type", "site"):
            taken |= set(feed.attributes.values())
        free = [at for at in range(len(sheet.header)) if at not in taken]
        if not feed.has(field) and (found := _find(feed, field, free)):
            feed.columns[field], rivals[field] = found[0], found
        if field in DATE_FIELDS and field in feed.columns and field not in feed.clocks:
            _find_clock(feed, field, free)
    _find_states(feed)
    orders.find_codes(feed)
    shapes.find_shape(feed)
    for group in (*KINDS[kind].required, *([("value",)] if feed.is_long else [])):
        if not any(map(feed.has, group)):
            raise _misfit(feed, group)
    for field, found in rivals.items():
        try:
            _only(sheet, found, field)
        except UnclearError:
            if field == "restored_on" or field not in KINDS[kind].details:
                raise
            feed.columns.pop(field, None)  # not worth a stop
    if kind == "sensors" and not feed.is_long:
        feed.channels |= {f"@{at}": at for at in feed.unused() if at not in feed.ignored}
    return feed


def _misfit(feed: Feed, group: tuple[str, ...]) -> MisfitError:
    doubt = (
        f"as {feed.kind} it needs a column for {' or '.join(group)}, but "
        f"{_list_headers(feed.sheet)}. `fleetlife init` drafts settings for it."
    )
    answers = {condition: answer for field in group for condition, answer in _offers(feed, field)}
    return MisfitError(question(feed, doubt, answers | {"it is no input": {"kind": "ignore"}}))


def _offers(feed: Feed, field: str) -> list[tuple[str, Answer]]:
    """The columns whose cells would do for `field`."""
    sheet, offers = feed.sheet, []
    wanted = ("dates",) if field in DATE_FIELDS else ("numbers",) * (field in NUMBER_FIELDS)
    for at in feed.unused()[:_SHOWN_HEADERS]:
        title, named = sheet.title(at), {"columns": {field: feed.name_of(at)}}
        if field != "failed":
            if contents.content_of(sheet, at) in (wanted or ("text", "numbers")):
                offers.append((f"{title} is {field}", named))
        elif headers.counted_in(title) == "failures" and holds_numbers(sheet, at):
            counted = {"columns": {"failures": feed.name_of(at)}}
            offers.append((f"{title} counts the failures, and no unit survived", counted))
        elif len(levels := contents.levels_of(sheet.column(at))) == 2:
            answers = outcome_answers(list(levels)).items()
            offers += [(f"in {title}, {case}", {**named, **answer}) for case, answer in answers]
    others: dict[str, dict[str, Answer]] = {
        "failed": {"every unit failed, and none still runs": {"constants": {"failed": True}}},
        "parameter": {"all rows are of one parameter": {"constants": {"parameter": "value"}}},
        "asset_id": {"each row is another unit": {"columns": {"asset_id": "@row"}}}
        if feed.kind in ("assets", "its")
        else {"the whole file is about one unit": {"columns": {"asset_id": "@file"}}},
    }
    return [*offers[:_OFFERED], *others.get(field, {}).items()]


def check_names(source: Source) -> None:
    """Refuse names that are no columns of the source's kind."""
    if source.kind == "ignore":
        return
    fields = KINDS[source.kind].fields
    # A sensor export may give any name to a channel.
    renamed = [] if source.kind == "sensors" else list(source.columns)
    renamed = [name for name in renamed if name not in shapes.FURTHER_NAMES.get(source.kind, ())]
    for name in (*renamed, *source.constants, *source.values, *source.confirmed):
        if name not in fields:
            raise InputError(
                f'fleet.toml: the [[source]] of "{source.place}" names {name}, which is not a '
                f"column of {source.kind}. {suggestion(name, fields)}Our name goes on the left: "
                f"{', '.join(fields)}."
            )


def suggestion(name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=1)
    return f"Did you mean {nearest[0]}? " if nearest else ""


def _apply_source(feed: Feed, tab: str | None) -> None:
    sheet, source = feed.sheet, feed.source
    path = PurePosixPath(place_of(sheet.file)["path"].removesuffix(".gz"))
    own_names = {"@file": path.stem, "@sheet": tab or path.stem, "@folder": path.parent.name}
    ours = (*KINDS[feed.kind].fields, *shapes.FURTHER_NAMES.get(feed.kind, ()))
    for field, names in source.columns.items():
        if field != "asset_id" and len(names) > 1 + (field in DATE_FIELDS):
            raise InputError(
                f"fleet.toml: {field} of {sheet.file} takes one header. Only an id may take "
                "several, and a date two: its day and its time."
            )
        if field == "asset_id" and names == ["@row"]:
            feed.numbered = True
            continue
        parts = [own_names[name] if name in own_names else _position(sheet, name) for name in names]
        positions = [part for part in parts if isinstance(part, int)]
        if not positions:
            feed.constants[field] = ID_JOINT.join(map(str, parts))
        elif field == "asset_id":
            feed.columns[field], feed.id_parts = positions[-1], parts * (len(parts) > 1)
        else:
            (feed.columns if field in ours else feed.channels)[field] = positions[0]
            if len(positions) > 1:
                feed.clocks[field] = positions[1]
    feed.filled = {_position(sheet, header) for header in source.fill_down}
    for header in source.ignore:
        # Of the files that a pattern or a folder gives, some may lack the column.
        with suppress(*[MisfitError] * (PurePosixPath(source.path or path).name != path.name)):
            feed.ignored.add(_position(sheet, header))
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
        raise UnclearError(
            f"{sheet.file}: several columns may be {what}. Choose one in the `columns` of the "
            f"file's [[source]] in fleet.toml: {choices}."
        )
    return found[0]


def _find(feed: Feed, field: str, free: list[int]) -> list[int]:
    """The columns whose headers name `field` best."""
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
    return [at for at, rank in ranks.items() if rank == min(ranks.values())]


def _may_hold(feed: Feed, field: str, at: int) -> bool:
    """Where one header has several meanings, the cells tell which: "Retired" is a date or a yes."""
    sheet, header = feed.sheet, feed.sheet.header[at]
    if field in ("retired", "retired_on"):
        sample = pl.Series(sheet.sample(at), dtype=pl.String)
        return (parse_flags(sample, "retired").count() > len(sample) / 2) == (field == "retired")
    if field == "asset_type" and feed.kind == "failures":
        return not codes.are_work_types(sheet.column(at))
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
    # A repair order with no date of failure has that of its request.
    is_undated = "reported_on" in columns and not (feed.has("failed_on") or feed.has("age"))
    if is_undated and holds_work_orders(sheet):
        columns["failed_on"] = columns.pop("reported_on")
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


def holds_work_orders(sheet: Sheet) -> bool:
    types = (sheet.column(at) for at, text in enumerate(sheet.header) if headers.names_type(text))
    return any(map(codes.are_work_types, types))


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
