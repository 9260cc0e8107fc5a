"""The `[[source]]` entries that the files seem to need, with the points left to judgement."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Any

import polars as pl

from fleetlife.core.errors import InputError, SettingNeededError
from fleetlife.core.intake.cells import codes
from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.kinds import KINDS
from fleetlife.core.intake.layout import contents, headers, shapes
from fleetlife.core.intake.layout.clues import Clues, Link, find_links, start_in_earnest
from fleetlife.core.intake.layout.mapping import map_columns
from fleetlife.core.intake.layout.recognition import kind_hinted
from fleetlife.core.intake.questions import as_toml, listed, place_of
from fleetlife.core.intake.sheets import Sheet
from fleetlife.schemas.settings.sources import Source
from fleetlife.schemas.settings.workspace import Settings

_EVENTS = r"(?i)break|burst|leak|outage|incident|repair|trip|stör|авари|простой|простои|ремонт"
_ENDS = r"(?i)end|censored|suspension|suspended|конец"
_SIZES = r"(?i)length|длина|протяж|länge"
_LINKED = ("assets", "failures")
_LINKED_TABLES = 30


@dataclass
class Draft:
    """An entry, with comments above and below it. One that is not `sure` is all commented out."""

    settings: dict[str, Any]
    above: list[str] = field(default_factory=list)
    below: list[str] = field(default_factory=list)
    is_sure: bool = True
    observed_from: date | None = None

    def text(self) -> str:
        entry = ["[[source]]", *as_toml(self.settings)]
        body = "\n".join(entry) + "\n" if self.is_sure else commented(entry)
        return commented(self.above) + body + commented(self.below)


def commented(lines: list[str]) -> str:
    controls = re.compile("[\x00-\x1f\x7f]+")
    return "".join(f"# {controls.sub(' ', line)}\n" for line in lines)


def restate(feed: Feed) -> Draft:
    """The entry that reads a table as it is read without one."""
    settings = {"kind": feed.kind, **place_of(feed.sheet.file), "columns": _columns_of(feed)}
    draft = Draft(settings, [feed.sheet.account])
    _add_choices(draft, feed)
    return draft


def _columns_of(feed: Feed) -> dict[str, str | list[str]]:
    return {
        name: [feed.name_of(at), feed.name_of(feed.clocks[name])]
        if name in feed.clocks
        else feed.name_of(at)
        for name, at in sorted(feed.columns.items(), key=lambda column: column[1])
    }


def guess(unread: list[Sheet], feeds: list[Feed]) -> list[Draft]:
    """Entries for the tables that were not understood, by their content."""
    series: dict[tuple[object, ...], list[Sheet]] = {}
    for sheet in unread:
        path = PurePosixPath(place_of(sheet.file)["path"])
        series.setdefault((path.parent, path.suffix, sheet.header), []).append(sheet)
    tables = {Clues(sheets[0]): sheets for sheets in series.values()}
    known = {Clues(feed.sheet): feed for feed in feeds[:_LINKED_TABLES] if feed.kind in _LINKED}
    links = _usable(find_links([*known, *list(tables)[:_LINKED_TABLES]], list(tables)), known)
    logs = {link.log for link in links if link.log in tables and link.log.dates}
    is_log_missing = len(logs) == 1 and all(feed.kind != "failures" for feed in feeds)
    files = [sheet.file for sheet in (*unread, *(feed.sheet for feed in feeds))]
    drafts = []
    for table, sheets in tables.items():
        entries = _as_histories(table) or [
            _guess_table(table, links, is_log_missing=is_log_missing, is_series=len(sheets) > 1)
        ]
        places = _places(sheets, files)
        drafts += [
            Draft(
                {"kind": draft.settings["kind"]} | place | draft.settings,
                *((draft.above, draft.below) if place is places[0] else ([], [])),
                is_sure=draft.is_sure,
                observed_from=draft.observed_from if len(sheets) == 1 else None,
            )
            for place in places
            for draft in entries
        ]
    return drafts


def _usable(links: list[Link], known: dict[Clues, Feed]) -> list[Link]:
    """A table that is understood is linked by its own id, and in its own role."""

    def fits(table: Clues, at: int, kind: str) -> bool:
        feed = known.get(table)
        return feed is None or (feed.kind == kind and feed.columns.get("asset_id") == at)

    return [
        link
        for link in links
        if fits(link.log, link.log_at, "failures")
        and fits(link.register, link.register_at, "assets")
    ]


def _places(sheets: list[Sheet], files: list[str]) -> list[dict[str, str]]:
    """One pattern for a series of like files, if it takes in no other file."""
    paths = sorted({PurePosixPath(place_of(sheet.file)["path"]) for sheet in sheets})
    others = {
        PurePosixPath(place_of(file)["path"]) for file in set(files) - {s.file for s in sheets}
    }
    shared = takewhile(
        lambda letters: len(set(letters)) == 1, zip(*(p.stem for p in paths), strict=False)
    )
    start = "".join(letters[0] for letters in shared)
    pattern = paths[0].parent / f"{start}*{paths[0].suffix}"
    is_plain = not re.search(r"(?i)[\[?*]|\.zip/", f"{paths[0].parent}/{start}")
    if len(paths) > 1 and is_plain and not any(other.match(str(pattern)) for other in others):
        return [{"path": str(pattern)}]
    return [place_of(sheet.file) for sheet in sheets]


def _guess_table(
    table: Clues, links: list[Link], *, is_log_missing: bool, is_series: bool
) -> Draft:
    sheet, path = table.sheet, PurePosixPath(table.sheet.file)
    hint = kind_hinted(path.name, path.parent.name)
    link = next((each for each in links if table in (each.log, each.register)), None)
    is_register = bool(link and table is link.register)
    at = (link.register_at if is_register else link.log_at) if link else table.own_id()
    if draft := _as_readings(table, at, is_register=is_register or hint in _LINKED):
        draft.is_sure |= hint == "sensors" or (at is None and is_series)
    elif at is not None and (is_register or hint == "assets"):
        draft = _as_register(table, at)
    elif at is not None and table.dates:
        draft = _as_log(table, at, link)
        is_named = hint == "failures" or bool(re.search(_EVENTS, path.name))
        draft.is_sure = is_named or (bool(link) and is_log_missing)
    else:
        kind = hint or "failures"
        columns = dict(_likeliest(table, group) for group in KINDS[kind].required)
        draft = Draft({"kind": kind, "columns": columns}, is_sure=False)
    if link:
        log, register = link.log.sheet, link.register.sheet
        draft.above.append(
            f"{link.share:.0%} of {log.title(link.log_at)} in {log.file} are among "
            f"{register.title(link.register_at)} in {register.file}, so these are the ids."
        )
    if not draft.is_sure:
        titles = listed(sheet.title(each) for each in range(len(sheet.header)))
        draft.above[:0] = [
            f"TO DO: {sheet.file} was not understood. Its headers: {titles}.",
            f"Give its kind ({', '.join(KINDS)} or ignore) and check its columns.",
        ]
    return draft


def _likeliest(table: Clues, fields: tuple[str, ...]) -> tuple[str, str]:
    for name in fields:
        for at, header in enumerate(table.sheet.header):
            if headers.rank(header, name, vague=True) is not None:
                return name, table.name_of(at)
    return fields[0], "?"


def _as_histories(table: Clues) -> list[Draft]:
    """A row for each failure, and one that ends each unit's observation: a log and a register."""
    sheet = table.sheet
    if not (feed := _feed_of(sheet, {"kind": "failures"})) or "age" not in feed.columns:
        return []
    units = sheet.column(feed.columns["asset_id"]).n_unique()
    for at in table.holding("text"):
        levels, name = contents.levels_of(sheet.column(at)), table.name_of(at)
        ends = [text for text in levels if re.fullmatch(_ENDS, text) and levels[text] == units]
        events = [text for text in levels if text not in ends and text.casefold() != "start"]
        if ends and events:
            about = f'CHECK: in {sheet.file}, "{ends[0]}" gives a unit\'s age, and the others fail.'
            register = {"kind": "assets", "keep": {name: ends}}
            return [Draft(register, [about]), Draft({"kind": "failures", "keep": {name: events}})]
    return []


def _feed_of(sheet: Sheet, settings: dict[str, Any]) -> Feed | None:
    with suppress(InputError):
        source = Source.model_validate(settings | {"path": sheet.file})
        return map_columns(sheet, source.kind, source)
    return None


def _as_readings(table: Clues, at: int | None, *, is_register: bool) -> Draft | None:
    """Inspections with a column per date, a historian's tags, or sensors."""
    sheet = table.sheet
    ids = {"asset_id": "@file" if at is None else table.name_of(at)}
    settings: dict[str, Any] = {"kind": "measurements", "columns": ids}
    if (feed := _feed_of(sheet, settings)) and feed.spread:
        return _as_inspections(table, feed, settings)
    if is_register:
        return None
    has_times = any(map(headers.is_known, (sheet.header[each] for each in table.dates)))
    start, _ = table.event_dates()
    times = {} if has_times or start is None else {"measured_on": table.name_of(start)}
    settings = {"kind": "sensors", "columns": ids | times}
    numbers = [each for each in table.holding("numbers") if each != at]
    if (
        at is not None
        and (pattern := shapes.guess_tag_pattern(sheet.column(at)))
        and len(numbers) <= 2
    ):
        tagged = {"kind": "sensors", "columns": {"channel": ids["asset_id"]} | times}
        if _feed_of(sheet, tagged | {"tag_pattern": pattern}):
            about = (
                f"{sheet.file} has a row for each reading. CHECK: a tag is a unit and a channel."
            )
            return Draft(tagged | {"tag_pattern": pattern}, [about])
    if not (feed := _feed_of(sheet, settings)):
        return None
    numeric = [each for each in feed.channels.values() if each in numbers]
    is_dense = at is None or table.names[at].n_unique() <= len(table.names[at]) / 5
    if not (is_dense and len(numeric) > len(feed.channels) / 2):
        return None
    about = "the sensors of one unit" if at is None else "sensors"
    # One or two columns of numbers may as well be costs, or inspections.
    is_sure = at is not None and len(numeric) > 2
    return Draft(settings, [f"CHECK: {sheet.file} seems to hold {about}."], is_sure=is_sure)


def _as_inspections(table: Clues, feed: Feed, settings: dict[str, Any]) -> Draft:
    draft = Draft(settings, [f"{table.sheet.file} has a column for each date of inspection."])
    if any(each.get("parameter") == shapes.DEFAULT_PARAMETER for each in feed.spread.values()):
        draft.below += ["CHECK: name the parameter, and give it limits under [type]:"]
        draft.below += as_toml({"constants": {"parameter": shapes.DEFAULT_PARAMETER}})
    return draft


def _as_register(table: Clues, at: int) -> Draft:
    sheet = table.sheet
    settings: dict[str, Any] = {"kind": "assets", "columns": {"asset_id": table.name_of(at)}}
    draft, feed = Draft(settings), _feed_of(sheet, settings)
    start = table.start_of_service()
    if feed and start is not None and start in feed.unused() and not feed.has("commissioned_on"):
        settings["columns"]["commissioned_on"] = table.name_of(start)
        settings |= {} if start in table.dates else {"date_format": "%Y"}
        draft.above.append(f"CHECK: {sheet.title(start)} is taken for the start of service.")
    if feed := _feed_of(sheet, settings):
        settings["columns"] = _columns_of(feed)
        _add_choices(draft, feed)
    return draft


def _as_log(table: Clues, at: int, link: Link | None) -> Draft:
    sheet, (start, end) = table.sheet, table.event_dates()
    named = {"asset_id": at, "failed_on": start, "restored_on": end}
    columns = {name: table.name_of(each) for name, each in named.items() if each is not None}
    settings: dict[str, Any] = {"kind": "failures", "columns": columns}
    draft = Draft(settings, [f"CHECK: each row of {sheet.file} is taken for a failure."])
    if link and link.share < 1 - Settings().max_rejected:
        settings["unregistered"] = "skip"
        draft.above.append(
            f"CHECK: {1 - link.share:.0%} of the failures are of units that the register lacks. It "
            "may list only the survivors. Add the others with their retired_on, if you can."
        )
    if feed := _feed_of(sheet, settings):
        _add_choices(draft, feed, is_guessed=True)
        settings["columns"] = _columns_of(feed)
    if start is not None:
        draft.observed_from = start_in_earnest(table.dates[start])
    return draft


def _add_choices(draft: Draft, feed: Feed, *, is_guessed: bool = False) -> None:
    """Settings to choose from, commented out. Only a guessed log has its `keep` in force."""
    sheet, unused = feed.sheet, feed.unused()
    if not feed.has("asset_type"):
        draft.below.append('constants = { asset_type = "pump" }')
    if feed.kind == "failures":
        _offer_keep(draft, feed, is_guessed=is_guessed)
    if feed.kind in ("assets", "lifetimes"):
        traits = [
            feed.name_of(at)
            for at in unused
            if 1 < len(contents.levels_of(sheet.column(at).drop_nulls())) < sheet.cells.height / 2
            and sheet.column(at).count() > sheet.cells.height / 2
            and contents.content_of(sheet, at) != "dates"
            and not headers.names_status(sheet.header[at])
        ]
        if traits:
            draft.below += ["Traits that units had from the start; remove any given later:"]
            draft.below += as_toml({"attributes": traits})
    for at in unused if feed.kind == "assets" else []:
        if re.search(_SIZES, sheet.header[at]) and contents.holds_numbers(sheet, at):
            (size,) = as_toml({"size": feed.name_of(at)})
            draft.below.append(f"If failures go with {sheet.title(at)}, add to columns: {size}")
    named = {*draft.settings.get("keep", ())}
    if titles := [
        sheet.title(at) for at in unused if sheet.sample(at) and feed.name_of(at) not in named
    ]:
        draft.below.append(f"Not used: {listed(titles)}.")
    try:
        FeedReader(0, Findings("en", shapes.unfold(feed))).records({})
    except SettingNeededError as error:
        draft.below += [f"TO DO: {error.question}:", error.example]
    except InputError:
        draft.below.append("TO DO: `fleetlife check` has a question about this file.")


def _offer_keep(draft: Draft, feed: Feed, *, is_guessed: bool) -> None:
    sheet, offered = feed.sheet, {}
    for at in sorted({*feed.unused(), feed.columns.get("mode", -1)} - {-1}):
        header, levels = sheet.header[at], contents.levels_of(sheet.column(at))
        if len(levels) < 2 or contents.holds_dates(list(levels)):
            continue
        values = pl.Series(list(levels))
        meanings = codes.meanings(values, codes.WORK_TYPE)
        is_other_order = (meanings == "order") & (values != "PM01") & ("PM01" in levels)
        is_planned = meanings.is_in(["planned", "routine"]) | is_other_order
        repairs = values.filter(~is_planned.fill_null(False)).to_list()
        if not (headers.names_status(header) or headers.names_type(header) or is_planned.any()):
            continue
        draft.below.append(
            f"CHECK which are failures. {sheet.title(at)}: {contents.tally(levels)}."
        )
        if is_guessed and is_planned.any() and repairs:
            draft.settings.setdefault("keep", {})[feed.name_of(at)] = repairs
        else:
            offered[feed.name_of(at)] = repairs or list(levels)
    if offered:
        draft.below += ["To select by more, put this in place of `keep`:"] * (
            "keep" in draft.settings
        )
        draft.below += as_toml({"keep": draft.settings.get("keep", {}) | offered})
