"""The `actions` table: the gravest call for each unit, dated and ranked."""

import polars as pl

from fleetlife.core.analyses.decisions import evidence
from fleetlife.core.analyses.decisions import notes as reasons
from fleetlife.core.analyses.decisions.costs import loss_of_failure, with_costs
from fleetlife.core.analyses.decisions.rules import (
    WITHDRAW,
    Rule,
    condition_rules,
    life_rules,
    review_rules,
)
from fleetlife.core.analyses.exposure.fleet_records import hours_after
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, readable_span, sentences
from fleetlife.core.lookup import may_repeat
from fleetlife.core.tables import Tables
from fleetlife.core.units import hours_in
from fleetlife.schemas.codes import Status
from fleetlife.schemas.decisions import Action
from fleetlife.schemas.exposure import OperatingTime
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.remaining_life import IS_FROM_LIFE_LAW, IS_FROM_SENSORS, IS_TYPE_TERM
from fleetlife.schemas.risk import UnitRisk
from fleetlife.schemas.table import UNIT_KEY

URGENT_HOURS = 30 * 24
URGENT_SHARE_OF_HORIZON = 0.1
UNKNOWN_CHANCE = 0.5
"""What a chance of failure counts as in the ranking, if it is unknown or in doubt."""
_GRAVITY = pl.col("action").cast(pl.Enum(Action))
_FIGURES = ("its", "rul", "age", "replace_at", "horizon", "p_fail", "failures", "failures_of_like")


def rank_actions(
    context: Context, figures: Tables, assets: pl.DataFrame, previous: pl.DataFrame
) -> pl.DataFrame:
    """For each unit, the gravest of its urgent calls or, if none is urgent, of them all."""
    judged = [
        (evidence.conditions(figures), condition_rules()),
        (evidence.lives(context, figures), life_rules()),
        (evidence.bad_actors(figures), review_rules()),
    ]
    found = [_calls(context, rows, rules) for rows, rules in judged if rows.height]
    if not any(each.height for each in found):
        return pl.DataFrame()
    calls = _gravest(_with_dates(context, pl.concat(found), figures))
    return _with_history(context, _ranked(context, calls, figures, assets), previous)


def _calls(context: Context, rows: pl.DataFrame, rules: list[Rule]) -> pl.DataFrame:
    """A row for each rule that applies to each of `rows`."""
    language, lacking = context.language, pl.lit(None, pl.String)
    rows = rows.filter(pl.any_horizontal(rule.applies for rule in rules)).with_columns(
        *(pl.lit(None, pl.Float64).alias(name) for name in _FIGURES if name not in rows.columns),
        *(
            lacking.alias(name)
            for name in ("driver", "parameter", "note")
            if name not in rows.columns
        ),
    )
    spans = {"due": "due_in", "rul": "rul", "age": "age", "replace_at": "replace_at"}
    shown = {
        name: readable_span(language, pl.col(column), pl.col("unit"), rows["unit"])
        for name, column in spans.items()
    }
    shown |= {name: readable_expr(pl.col(name).cast(float)) for name in ("its", "failures")}
    shown["like"] = readable_expr(pl.col("failures_of_like").round_sig_figs(2))
    is_monitored = ~(IS_TYPE_TERM | IS_FROM_LIFE_LAW) & pl.col("failures").is_null()
    driver = pl.coalesce("driver", pl.when(is_monitored & ~IS_FROM_SENSORS).then("parameter"))
    remarks = [
        pl.when(driver.is_not_null()).then(reasons.DRIVER.expr(language, driver=driver)),
        pl.when(IS_FROM_LIFE_LAW, status=Status.POOR_FIT).then(reasons.POOR_FIT.expr(language)),
    ]
    return pl.concat(
        rows.lazy()
        .filter(rule.applies)
        .with_columns(due_in=rule.due_in)
        .select(
            *(*UNIT_KEY, "unit", "method", "due_in", "horizon", "its", "rul"),
            # A term's chance is that of the type's limit, not of this unit's failure.
            pl.when(~IS_TYPE_TERM).then("p_fail"),
            is_monitored=is_monitored,
            rule=number,
            action=pl.lit(rule.action),
            can_be_urgent=rule.can_be_urgent,
            danger=rule.danger,
            in_doubt=rule.doubts_the_model,
            reason=sentences(rule.reason.expr(language, note=pl.col("note"), **shown), *remarks),
        )
        for number, rule in enumerate(rules)
    ).collect()


def _gravest(calls: pl.DataFrame) -> pl.DataFrame:
    """One call for each unit, with the most that any of its calls says of its danger."""
    calls = calls.with_columns(
        share_left=pl.col("due_in") / pl.col("horizon").fill_null(1),
        must_go=pl.col("danger") & pl.col("action").is_in([WITHDRAW, Action.PLAN_REPLACEMENT]),
    )
    is_contested = may_repeat(calls, UNIT_KEY)
    # A call that is due before an urgent one of the same unit is urgent too, and gives its reason.
    soonest_urgent = pl.when("urgent").then("share_left").min().over(UNIT_KEY)
    urgent_reason = pl.when("urgent").then("reason").min().over(UNIT_KEY)
    inherits = ~pl.col("urgent") & (pl.col("share_left") <= soonest_urgent).fill_null(False)
    why_it_must_go = pl.col("reason").filter("must_go").first().over(UNIT_KEY)
    order: list[pl.Expr | str] = [
        ~pl.col("urgent"),
        _GRAVITY,
        ~pl.col("danger"),
        "hours_left",
        "share_left",
        "rule",
    ]
    picked = (
        calls.filter(is_contested)
        .with_columns(
            urgent=pl.col("urgent") | inherits,
            reason=sentences(pl.col("reason"), pl.when(inherits).then(urgent_reason)),
        )
        .sort(*order, "method", "reason", nulls_last=True)
        .with_columns(
            pl.col("p_fail", "in_doubt", "danger", "must_go").max().over(UNIT_KEY),
            reason=sentences(pl.col("reason"), pl.when(~pl.col("must_go")).then(why_it_must_go)),
        )
        .unique(UNIT_KEY, keep="first")
    )
    return pl.concat([calls.filter(~is_contested), picked])


def _ranked(
    context: Context, calls: pl.DataFrame, figures: Tables, assets: pl.DataFrame
) -> pl.DataFrame:
    """Danger before cost; within each, by the chance of failure times its cost."""
    risks = _of_called(figures[UnitRisk], calls, "expected", fleet_p_fail="p_fail")
    calls = with_costs(context, calls.join(risks, on=UNIT_KEY, how="left"), assets)
    p_fail, stays = pl.col("p_fail"), pl.col("action") != WITHDRAW
    chance = (
        pl.when(~stays)
        .then(1.0)
        .when("in_doubt")
        .then(pl.max_horizontal(p_fail, UNKNOWN_CHANCE))
        .otherwise(p_fail.fill_null(UNKNOWN_CHANCE))
    )
    # Chances that are all but certain differ only by the noise of their methods.
    risk = chance.round_sig_figs(3) * loss_of_failure()
    ties: list[pl.Expr | str] = [
        "hours_left",
        "share_left",
        -chance,
        -pl.col("expected"),
        "rul",
        "its",
        *UNIT_KEY,
    ]
    return (
        calls.with_columns(pl.coalesce(p_fail, "fleet_p_fail"))
        .sort(stays, ~pl.col("danger"), -risk, ~pl.col("urgent"), *ties, nulls_last=True)
        .with_columns(risk=p_fail * pl.col("failure_cost"))
        .with_row_index("rank", offset=1)
    )


def _of_called(
    units: pl.DataFrame, calls: pl.DataFrame, *columns: str, **named: str
) -> pl.DataFrame:
    """Few of a large fleet's units are called, and a join would index them all."""
    is_called = pl.col("asset_id").is_in(calls["asset_id"].implode())
    return units.select(*UNIT_KEY, *columns, **named).filter(is_called)


def _with_history(context: Context, actions: pl.DataFrame, previous: pl.DataFrame) -> pl.DataFrame:
    # A run of an earlier release has no `since`, but dated what was due at once.
    before = previous.select(
        *UNIT_KEY, was=_GRAVITY, was_urgent="urgent", was_since=pl.coalesce("since", "due_on")
    )
    is_graver = (pl.col("was") > _GRAVITY) | (pl.col("urgent") & ~pl.col("was_urgent"))
    stood_since = pl.when(pl.col("was") <= _GRAVITY).then("was_since")
    return actions.join(before, on=UNIT_KEY, how="left", maintain_order="left").with_columns(
        new=is_graver.fill_null(True), since=pl.min_horizontal(stood_since, context.as_of.date())
    )


def _with_dates(context: Context, calls: pl.DataFrame, figures: Tables) -> pl.DataFrame:
    """Turn operation into calendar time, for the units whose age is known as of today."""
    logged = _of_called(figures[OperatingTime], calls, "unit", "duty", "observed_to").drop_nulls()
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
