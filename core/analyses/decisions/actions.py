"""The `actions` table: the gravest call for each unit, dated and ranked."""

import polars as pl

from fleetlife.core.analyses.decisions import notes as reasons
from fleetlife.core.analyses.decisions.rules import WITHDRAW, Rule, condition_rules, life_rules
from fleetlife.core.analyses.exposure.fleet_records import hours_after
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.tables import Tables
from fleetlife.core.units import hours_in
from fleetlife.schemas.codes import Status, has_status
from fleetlife.schemas.decisions import Action
from fleetlife.schemas.exposure import OperatingTime
from fleetlife.schemas.life_data import LifeStatus, Replacement
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.remaining_life import (
    IS_FROM_LIFE_LAW,
    IS_FROM_SENSORS,
    IS_TYPE_TERM,
    RemainingLife,
)
from fleetlife.schemas.sensors import Condition, SensorMethod
from fleetlife.schemas.table import UNIT_KEY

URGENT_HOURS = 30 * 24
URGENT_SHARE_OF_HORIZON = 0.1


def rank_actions(context: Context, figures: Tables, previous: pl.DataFrame) -> pl.DataFrame:
    """For each unit, the gravest of its urgent calls or, if none is urgent, of them all."""
    condition = (
        figures[Condition]
        .filter("in_service")
        .with_columns(method=pl.lit(SensorMethod.ITS), parameter=pl.lit(None, pl.String))
    )
    calls = pl.concat(
        [
            _calls(context, condition, condition_rules()),
            _calls(context, _lives(figures), life_rules()),
        ],
        how="diagonal",
    )
    if calls.is_empty():
        return pl.DataFrame()
    gravity = pl.col("action").cast(pl.Enum(Action))
    share_left = pl.col("due_in") / pl.col("horizon").fill_null(1)
    # A call that is due before an urgent one of the same unit is urgent too, and gives its reason.
    soonest_urgent = pl.when("urgent").then(share_left).min().over(UNIT_KEY)
    urgent_reason = pl.when("urgent").then("reason").min().over(UNIT_KEY)
    inherits = ~pl.col("urgent") & (share_left <= soonest_urgent).fill_null(False)
    order: list[str | pl.Expr] = ["hours_left", share_left, -pl.col("p_fail"), *UNIT_KEY]
    actions = (
        _with_dates(context, calls, figures)
        .with_columns(
            urgent=pl.col("urgent") | inherits,
            reason=sentences(pl.col("reason"), pl.when(inherits).then(urgent_reason)),
        )
        .sort(~pl.col("urgent"), gravity, *order[:2], "rule", "method", "reason", nulls_last=True)
        .unique(UNIT_KEY, keep="first", maintain_order=True)
        .sort(
            pl.col("action") != WITHDRAW,
            ~pl.col("urgent"),
            *order,
            nulls_last=True,
        )
        .with_row_index("rank", offset=1)
    )
    before = previous.select(*UNIT_KEY, was=gravity, was_urgent="urgent")
    is_graver = (gravity < pl.col("was")) | (pl.col("urgent") & ~pl.col("was_urgent"))
    return actions.join(before, on=UNIT_KEY, how="left", maintain_order="left").with_columns(
        new=is_graver.fill_null(True)
    )


def _lives(figures: Tables) -> pl.DataFrame:
    is_doubtful = has_status(LifeStatus.MAY_NOT_PAY, Status.POOR_FIT)
    plans = (
        figures[Replacement]
        .filter(~is_doubtful)
        .select("asset_type", "unit", "replace_at")
        .drop_nulls()
    )
    lives = figures[RemainingLife].join(plans, on=["asset_type", "unit"], how="left")
    return lives.with_columns(pl.when(IS_FROM_LIFE_LAW).then("replace_at"))


def _calls(context: Context, rows: pl.DataFrame, rules: list[Rule]) -> pl.DataFrame:
    """A row for each rule that applies to each of `rows`."""
    rows = rows.filter(pl.any_horizontal(rule.applies for rule in rules))
    shown = {name: readable_expr(pl.col(name)) for name in ("its", "rul", "age", "replace_at")}
    shown |= {"due": readable_expr(pl.col("due_in"))}
    is_monitored = ~(IS_TYPE_TERM | IS_FROM_LIFE_LAW)
    driver = pl.coalesce("driver", pl.when(is_monitored & ~IS_FROM_SENSORS).then("parameter"))
    cause = pl.when(driver.is_not_null()).then(reasons.DRIVER.expr(context.language, driver=driver))
    return pl.concat(
        rows.filter(rule.applies)
        .with_columns(due_in=rule.due_in)
        .select(
            pl.selectors.by_name("horizon", "p_fail", require_all=False),
            *(*UNIT_KEY, "unit", "method", "due_in"),
            is_monitored=is_monitored,
            rule=number,
            action=pl.lit(rule.action),
            can_be_urgent=rule.can_be_urgent,
            reason=sentences(
                rule.reason.expr(context.language, unit=pl.col("unit"), **shown), cause
            ),
        )
        for number, rule in enumerate(rules)
    )


def _with_dates(context: Context, calls: pl.DataFrame, figures: Tables) -> pl.DataFrame:
    """Turn operation into calendar time, for the units whose age is known as of today."""
    logged = figures[OperatingTime].select(*UNIT_KEY, "unit", "duty", "observed_to").drop_nulls()
    monitored = figures[MonitoredUnits].filter("dated").unique([*UNIT_KEY, "unit"])
    duties = pl.concat(
        each.select(*UNIT_KEY, "unit", "duty", is_monitored=flag)
        for each, flag in ((logged, False), (monitored, True))
    )
    hours = {unit: hours_in(unit) for unit in calls["unit"].unique().drop_nulls()}
    hour = pl.col("unit").replace_strict(hours, default=None, return_dtype=pl.Float64)
    due_in, left = pl.col("due_in"), pl.col("hours_left")
    is_soon = pl.coalesce(
        left <= URGENT_HOURS, due_in <= URGENT_SHARE_OF_HORIZON * pl.col("horizon"), False
    )
    return (
        calls.join(duties, on=[*UNIT_KEY, "unit", "is_monitored"], how="left")
        .with_columns(
            hours_left=pl.when(due_in == 0).then(0).otherwise(due_in * hour / pl.col("duty"))
        )
        .with_columns(
            due_on=hours_after(pl.lit(context.as_of), left).dt.date(),
            urgent=pl.col("can_be_urgent") & is_soon,
        )
    )
