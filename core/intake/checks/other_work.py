"""Columns of a failure log that may show some of its rows to be no failures."""

import polars as pl

from fleetlife.core.intake.cells import codes, words
from fleetlife.core.intake.checks.column import Column
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.language.phrases import Phrase

_ON_SCHEDULE, _AT_RANDOM = 0.07, 0.2
"""The median deviation of gaps, over their median: 0.7 for random failures, and 0.1 for a wear-out
as sharp as Weibull's of shape 8."""
_FEWEST_GAPS = 12
_OTHER_ORDERS = 0.1
"""The share of SAP orders of other types than the commonest, from which the run asks."""


NOT_ALL_FAILURES = Phrase(
    "Every row counts as a failure, whatever this column says: {levels}. If only some are "
    "failures, list their values in `keep`; else name the column in `ignore`.",
    "Каждая строка считается отказом, что бы ни стояло в этом столбце: {levels}. Если отказы — "
    "только часть строк, перечислите их значения в `keep`, иначе укажите столбец в `ignore`.",
)
PLANNED_MODES = Phrase(
    "These look like planned work, yet they count as failures: {levels}. List the values that are "
    "failures in `keep`, even if all are.",
    "Это похоже на плановые работы, но они учтены как отказы: {levels}. Перечислите в `keep` "
    "значения, означающие отказ, даже если это все значения.",
)


def check_in_log(column: Column) -> None:
    feed, texts = column.feed, column.texts
    if column.is_named("failures") and (texts.cast(pl.Float64, strict=False) != 1).any():
        column.stop(
            f"{column.title} counts failures, but each row of a failure log counts as one.",
            {"each row gives a unit's whole operation and failures": {"kind": "totals"}},
            "each row is one failure",
        )
    if not (levels := contents.levels_of(texts)) or contents.holds_dates(list(levels)):
        return
    _check_outcomes(column, levels)
    if len(levels) < 2:
        return
    values = pl.Series(list(levels))
    is_type = headers.names_type(column.header)
    meanings = codes.meanings(values, codes.WORK_TYPE)
    others = values.filter(meanings == "planned").to_list() if is_type else []
    orders = values.filter(meanings == "order").to_list()
    if len(orders) > 1 and 1 - levels[orders[0]] / len(texts) > _OTHER_ORDERS:
        others = sorted(orders)[1:]  # PM01 is a repair in most plants
    if (others := _on_schedule(column) or others) and len(others) < len(levels):
        repairs = [level for level in levels if level not in others]
        column.stop(
            f"every row counts as a failure, but those with {column.title} = "
            f"{', '.join(others)} look like planned work. It holds {contents.tally(levels)}.",
            {
                "just these values are failures (else correct them)": {
                    "keep": {column.name: repairs}
                }
            },
            "all rows are failures",
        )
    is_flag = words.are_flags(set(levels) - {""}) and words.parse_flags(values, "").n_unique() > 1
    is_status = headers.names_status(column.header) and (
        codes.meanings(values.filter(values != ""), codes.ORDER_STATUS).has_nulls()
    )
    is_outcome = not words.parse_flags(values.filter(values != ""), "failed").all()
    is_outcome &= headers.rank(column.header, "failed", vague=True) is not None
    # A type of the unit, unlike one of work, is the same in all its rows.
    is_work = is_type and (meanings != "corrective").fill_null(True).any() and _varies(column)
    if not feed.keep and (is_flag or is_status or is_outcome or is_work):
        column.warn(NOT_ALL_FAILURES, levels=contents.tally(levels))


def _check_outcomes(column: Column, levels: dict[str, int]) -> None:
    """A column of outcomes may show that some rows are units that did not fail."""
    if headers.rank(column.header, "failed", vague=True) is None:
        return
    values = pl.Series(list(levels))
    flags = words.parse_flags(values, "failed", negated=headers.is_negated(column.header))
    is_sound = values.str.contains("(?i)^(start|end|censored|suspension)$") | (
        ~flags & (column.is_named("failed") and not headers.may_be_negated(column.header))
    )
    if is_sound.any():
        failures = values.filter(~is_sound.fill_null(False)).to_list()
        condition = 'a [[source]] of kind = "assets" lists all units, with their service'
        kept = {condition: {"keep": {column.name: failures}}} if failures else {}
        lives = {"each row is a whole life": {"kind": "lifetimes"}} if not flags.has_nulls() else {}
        column.stop(
            f'rows with {column.title} = "{values.filter(is_sound)[0]}" are no failures, but every '
            "row of a failure log counts as one. Select the failures with `keep`.",
            {**lives, **kept},
            "they are failures after all",
        )


def _varies(column: Column) -> bool:
    pairs = pl.DataFrame({"unit": column.records["asset_id"], "text": column.texts}).drop_nulls()
    return bool(pairs.unique()["unit"].is_duplicated().any())


def _on_schedule(column: Column) -> list[str]:
    """The values whose rows come at even intervals, where those of other values do not."""
    when = pl.coalesce(pl.col("failed_on").dt.epoch("d").cast(pl.Float64), "age")
    rows = column.records.select("asset_id", when=when, text=words.trimmed(column.texts))
    gap = pl.col("when").diff()
    is_same = (pl.col("asset_id", "text") == pl.col("asset_id", "text").shift()).fill_null(False)
    spread = (pl.col("gap") / pl.col("gap").median() - 1).abs().median()
    values = (
        rows.drop_nulls()
        .sort("text", "asset_id", "when")
        .with_columns(gap=pl.when(pl.all_horizontal(is_same), gap > 0).then(gap))
        .group_by("text", maintain_order=True)
        .agg(gaps=pl.count("gap"), usual=pl.median("gap"), spread=spread)
    )
    is_even = (pl.col("spread") < _ON_SCHEDULE) & (pl.col("usual") >= 5)  # whole days look even
    even = values.filter(is_even, pl.col("gaps") >= _FEWEST_GAPS)["text"].to_list()
    return even if (values["spread"] > _AT_RANDOM).any() else []


def check_modes(column: Column) -> None:
    """A column of causes may name inspections and cleaning too. A few may be true causes."""
    if column.feed.keep or not (levels := contents.levels_of(column.texts)):
        return
    values = pl.Series(list(levels))
    is_planned = codes.meanings(values, codes.WORK_TYPE).is_in(["planned", "routine"])
    planned = {level: levels[level] for level in values.filter(is_planned)}
    if sum(planned.values()) > _OTHER_ORDERS * column.records.height:
        column.warn(PLANNED_MODES, levels=contents.tally(planned))
