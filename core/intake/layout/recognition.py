"""What kind of input a table is, where no `[[source]]` says so."""

import re
from collections.abc import Iterable
from contextlib import suppress

import polars as pl

from fleetlife.core.intake.cells import codes
from fleetlife.core.intake.cells.dates import DATE
from fleetlife.core.intake.cells.words import parse_flags
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.kinds import KINDS
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.layout.contents import counts_rows, holds_numbers
from fleetlife.core.intake.layout.mapping import (
    MisfitError,
    UnclearError,
    holds_work_orders,
    map_columns,
)
from fleetlife.core.intake.sheets import Sheet

_OF_REGISTER = {"shipped_on", "commissioned_on", "observed_from", "retired_on", "duty"}


def kind_named(name: str) -> str | None:
    """The kind with which the name of a file or sheet starts."""
    named = "|".join(kind for kind, about in KINDS.items() if about.hint)
    start = re.match(rf"({named})(?![a-z])", name.strip().casefold())
    return start[1] if start else None


def kind_hinted(*names: str) -> str | None:
    """The kind that a word suggests, in the first of the names that has such a word."""
    for name in names:
        words = re.sub(r"[\W_\d]+", " ", name.casefold()).replace("default", "")
        for kind, about in KINDS.items():
            if about.hint and re.search(about.hint, words):
                return kind
    return None


def plain_fields(sheet: Sheet) -> set[str]:
    """Our columns that the headers name beyond doubt."""
    fields = {field for kind in KINDS.values() if kind.hint for field in kind.fields}
    return {
        field
        for header in filter(headers.is_known, sheet.header)
        for field in fields
        if headers.rank(header, field, vague=False) is not None
    }


def looks_like_failures(sheet: Sheet, hint: str | None) -> bool:
    """Whether passing the table over might lose failures."""
    is_table = len(sheet.header) > 1 and sheet.cells.height > 0
    has_dates = _has_dates(sheet, range(len(sheet.header)))
    is_log = has_dates and (hint == "failures" or holds_work_orders(sheet))
    return is_table and (is_log or "failed_on" in plain_fields(sheet))


def _has_dates(sheet: Sheet, positions: Iterable[int]) -> bool:
    texts = (text for at in positions for text in sheet.sample(at)[:5])
    return any(re.match(rf"\d*{DATE}", text) for text in texts)


def recognise(sheet: Sheet, hint: str | None) -> Feed | None:
    """The sheet as the kind that its headers show, else as the kind that its name hints at."""
    for kind in filter(None, (_kind_by_headers(sheet, hint), hint)):
        try:
            feed = map_columns(sheet, kind)
        except MisfitError:
            continue
        except UnclearError:
            if kind in (hint, "failures") or "commissioned_on" in plain_fields(sheet):
                raise
            continue
        if kind not in ("assets", "commissioning") or _is_about_units(feed, hint):
            return feed
    for kind, is_one in (("maintenance", _is_planned_work), ("totals", _is_totals)):
        with suppress(MisfitError, UnclearError):
            if is_one(feed := map_columns(sheet, kind)):
                return feed
    return None


def _is_planned_work(feed: Feed) -> bool:
    """Any other list of work may hold the failures, and must not pass for understood."""
    sheet, work = feed.sheet, feed.columns["work"]
    is_ours = {"DONEON", "WORK"} <= set(map(headers.header_key, sheet.header))
    has_repairs = (codes.meanings(sheet.column(work), codes.WORK_TYPE) == "corrective").any()
    renews = codes.meanings(sheet.column(work), codes.RENEWAL).count() > 0
    return is_ours or (renews and not has_repairs)


def _is_totals(feed: Feed) -> bool:
    """Hours and failures alone may be a life table, where each row is an age."""
    title = feed.sheet.header[feed.columns["exposure"]]
    is_sum = headers.rank(title, "exposure", vague=False) is not None
    return is_sum or feed.has("asset_id") or "total" in feed.sheet.file.casefold()


def _is_about_units(feed: Feed, hint: str | None) -> bool:
    """Any table has ids, and a log of events may repeat the unit's dates beside its own."""
    sheet = feed.sheet
    is_log = hint == "failures" or plain_fields(sheet) & {"restored_on", "acknowledged"}
    if _has_dates(sheet, feed.unused()) and (is_log or _ids_recur(feed)):
        return False
    if hint is None and not feed.has("retired_on") and _ids_recur(feed, 0.5):
        return False  # such as deliveries of spare parts
    return len(feed.columns) > 1 or len(sheet.header) <= 2


def _ids_recur(feed: Feed, share: float = 0.9) -> bool:
    ids = feed.sheet.column(feed.columns["asset_id"]).drop_nulls().head(100_000)
    return len(ids) > 0 and ids.n_unique() <= share * len(ids)


def _kind_by_headers(sheet: Sheet, hint: str | None) -> str | None:
    fields = plain_fields(sheet)
    if "failed_on" in fields or holds_work_orders(sheet):
        return "failures"
    if {"its", "failed"} <= fields:
        return "its"
    if {"parameter", "value"} <= fields:
        return "measurements"
    if "commissioned_on" in fields and fields <= {
        "asset_id",
        "asset_type",
        "commissioned_on",
        "source",
    }:
        return "commissioning" if "source" in fields or hint == "commissioning" else "assets"
    if fields & _OF_REGISTER and "failed" not in fields:
        return "assets"
    if hint != "failures" and _is_sensor_export(sheet, fields):
        return "sensors"
    if _is_life_table(sheet, fields):
        return "lifetimes"
    if "age" in fields and fields & {"mode", "restored_on", "acknowledged"}:
        return "failures"
    is_list = fields <= {"asset_id", "asset_type", "site"} and len(fields) == len(sheet.header)
    return "assets" if is_list and hint is None else None


def _is_life_table(sheet: Sheet, fields: set[str]) -> bool:
    try:
        feed = map_columns(sheet, "lifetimes")
    except MisfitError:
        return False
    except UnclearError:
        return "failed" in fields
    if feed.spread:
        return True
    if _is_one_history(feed):
        return False
    states = pl.Series(sheet.sample(feed.columns["failed"]), dtype=pl.String)
    is_censored = states.str.contains("(?i)censor|suspen|ценз|^(left|right|interval)$").any()
    return bool(fields & {"failed", "entry_age"} or is_censored)


def _is_one_history(feed: Feed) -> bool:
    """One unit's sensors: ages that only rise, readings, and no failure but the last."""
    sheet = feed.sheet
    if feed.has("asset_id") or feed.has("count") or sheet.cells.height < 5:
        return False
    ages = sheet.column(feed.columns["age"]).str.replace(",", ".").cast(pl.Float64, strict=False)
    flags = sheet.column(feed.columns["failed"]).head(-1)
    readings = (
        at for at in feed.unused() if holds_numbers(sheet, at) and not counts_rows(sheet, at)
    )
    return bool(
        (ages.diff() > 0).all()
        and flags.n_unique() == 1
        and (not parse_flags(flags, "failed").any() or kind_hinted(sheet.file) == "sensors")
        and any(sheet.column(at).n_unique() > sheet.cells.height / 4 for at in readings)
    )


def _is_sensor_export(sheet: Sheet, fields: set[str]) -> bool:
    """Many rows to a unit, and columns of numbers that mean nothing else to us."""
    if fields & {"mode", "restored_on", "acknowledged", "count", "entry_age"}:
        return False
    try:
        feed = map_columns(sheet, "sensors")
    except (MisfitError, UnclearError):
        return False
    if feed.is_long:
        return _ids_recur(feed, 0.5)
    others = [at for at in feed.channels.values() if not headers.is_counter(sheet.header[at])]
    numeric = sum(holds_numbers(sheet, at) for at in others[:20])
    needed = 1 if fields & {"measured_on", "failed"} else 2
    return numeric >= max(needed, len(others[:20]) / 2) and _ids_recur(feed, 0.5)
