"""Unused columns of a register that may say when a unit entered service, or left it."""

import polars as pl

from fleetlife.core.intake.cells import codes, words
from fleetlife.core.intake.checks.column import Column
from fleetlife.core.intake.checks.identity import UNIT
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.intake.questions import Answer, settings_for
from fleetlife.core.language.phrases import Phrase

_MISSED_FAILURES = 7.0
"""Where so many failures are expected, none comes by chance once in a thousand times."""
_STRAY_SHARE = 0.05
"""Of the expected failures, the share that may be slips in a log."""

ONE_A_ROW = Phrase(
    "The column was not used: each row counts as one unit. If it is a number of like parts, name "
    "it as size in `columns`; else name it in `ignore`.",
    "Столбец не использован: каждая строка — одна единица. Если это число одинаковых частей, "
    "укажите его в `columns` как size, иначе — в `ignore`.",
)
UNUSED_DATE = Phrase(
    "These dates were not used. If they are when units {event}, set {setting} in the file's "
    "[[source]]; else name the column in `ignore`.",
    "Эти даты не использованы. Если это даты {event}, задайте {setting} в [[source]] этого файла, "
    "иначе укажите столбец в `ignore`.",
)
_EVENTS = {
    "commissioned_on": Phrase("entered service", "ввода в эксплуатацию"),
    "retired_on": Phrase("left service", "вывода из эксплуатации"),
}
UNUSED_STATE = Phrase(
    "This status was not used, so all units count as in service: {levels}. If some have left it, "
    "name the column as retired in `columns` and its words in `values`; else name it in `ignore`.",
    "Этот статус не использован, все единицы считаются работающими: {levels}. Если часть выведена, "
    "укажите столбец в `columns` как retired, а его слова в `values`; иначе — в `ignore`.",
)


def check_in_register(column: Column, failures: pl.DataFrame) -> None:
    feed, sheet = column.feed, column.feed.sheet
    content = contents.content_of(sheet, column.at)
    is_yearly = content == "numbers" and contents.holds_years(sheet, column.at)
    if (content == "dates" or is_yearly) and not column.is_named("failed_on"):
        _check_dates(column, failures, is_yearly=is_yearly)
    elif column.is_named("count") and set(sheet.sample(column.at)) - {"1"}:
        column.warn(ONE_A_ROW)
    elif not (feed.has("retired") or feed.has("retired_on")):
        is_status = headers.names_status(column.header)
        if is_status or content == "flags":
            _check_states(column, failures, is_status=is_status)


def _check_dates(column: Column, failures: pl.DataFrame, *, is_yearly: bool) -> None:
    """A date may open or close a unit's service. The failures on each side of it show which."""
    feed = column.feed
    form = {"date_format": "%Y"} if is_yearly else {}
    dates = contents.moments(column.texts, form.get("date_format", feed.source.date_format))
    lacks_start = not (feed.has("commissioned_on") or feed.has("shipped_on"))
    if not dates.count() or (feed.has("retired_on") and not lacks_start):
        return

    def taken_as(field: str) -> Answer:
        return {"columns": {field: column.name}} | form

    for side, events in (
        ("before", {"commissioned_on": "they entered service", "observed_from": "their log began"}),
        ("after", {"retired_on": "they left service", "observed_to": "their log ended"}),
    ):
        is_open = lacks_start if side == "before" else not feed.has("retired_on")
        edges = dates.dt.offset_by("1y") if is_yearly and side == "after" else dates
        if is_open and (missed := _missed_failures(column.records, edges, failures, side)):
            column.stop(
                f"{column.title} is not used, but units hardly ever fail {side} their date in it, "
                f"where about {missed:.0f} failures would be expected. That time would count as "
                "service without failure.",
                {f"{event} then": taken_as(field) for field, event in events.items()},
                "they were in service, and logged, all the same",
            )
    # Every unit has a start, but only some have an end.
    field = "commissioned_on" if lacks_start and dates.count() > len(dates) / 2 else "retired_on"
    if not feed.has(field):
        setting = "; ".join(settings_for(feed, taken_as(field)))
        column.warn(
            UNUSED_DATE, event=_EVENTS[field].text(column.findings.language), setting=setting
        )


def _check_states(column: Column, failures: pl.DataFrame, *, is_status: bool) -> None:
    """Units that have left service stop failing, while the others go on."""
    texts = words.trimmed(column.texts).fill_null("")
    levels = contents.levels_of(texts)
    known = codes.meanings(
        pl.Series(list(levels.keys() - {""}), dtype=pl.String), codes.UNIT_STATUS
    )
    if len(levels) < 2 or not known.has_nulls():
        return
    middle = pl.select(pl.lit(failures["failed_on"]).median()).to_series()
    for level in levels:
        dates = middle.new_from_index(0, len(texts)).set(texts != level, None)
        # Any flag may mark sound units, so those must have failed before.
        earlier = failures[UNIT].is_in(column.records[UNIT].filter(texts == level).implode()).sum()
        if not (is_status or earlier >= _MISSED_FAILURES):
            continue
        if missed := _missed_failures(column.records, dates, failures, "after"):
            meanings = {"retired": {each: each == level for each in levels}}
            column.stop(
                f'{column.title} is not used, but units with "{level}" have stopped failing, where '
                f"about {missed:.0f} failures would be expected. They would count as in service.",
                {"they have left it": {"columns": {"retired": column.name}, "values": meanings}},
            )
    if is_status:
        column.warn(UNUSED_STATE, levels=contents.tally(levels))


def _missed_failures(
    units: pl.DataFrame, dates: pl.Series, failures: pl.DataFrame, side: str
) -> float | None:
    """The failures expected on one side of the units' dates, if far too few were seen there.

    They are expected at the rate of each type, between its first failure and its last.
    """
    date, failed_on = pl.col("date"), pl.col("failed_on")
    units = units.select(UNIT, "asset_type", "commissioned_on", "retired_on", date=dates)
    log = failures.select(UNIT, failed_on).drop_nulls().join(units, on=UNIT)
    if log.is_empty():
        return None
    day = pl.duration(days=1)
    if side == "after":
        # After the date of its last repair, no unit has failed: that is what the date means.
        last = log.group_by(UNIT).agg((date.first() - failed_on.max()).is_between(-day, 30 * day))
        if last["date"].sum() >= 0.9 * last.height:
            return None
    seen = log.filter(failed_on > date + day if side == "after" else failed_on < date - day).height
    types = log.group_by("asset_type").agg(first=failed_on.min(), last=failed_on.max(), n=pl.len())
    start = pl.max_horizontal("first", "commissioned_on")
    end = pl.min_horizontal("last", "retired_on")
    whole = (end - start).dt.total_hours().clip(0)
    part = (end - date if side == "after" else date - start).dt.total_hours().clip(0, whole)
    share = (part / whole.sum().over("asset_type")).fill_nan(0)
    expected = units.join(types, on="asset_type").select((pl.col("n") * share).sum()).item()
    return expected if expected >= _MISSED_FAILURES and seen <= _STRAY_SHARE * expected else None
