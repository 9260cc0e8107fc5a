"""The `plan` and `plan_outlook` tables: what a yearly budget should renew, and what it buys."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.core.analyses.decisions.costs import loss_of_failure, with_costs
from fleetlife.core.context import Context
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods._renewal_plan import NEVER, Rates, spend
from fleetlife.core.tables import Tables
from fleetlife.core.units import year_in
from fleetlife.schemas.decisions import Policy
from fleetlife.schemas.exposure import OperatingTime
from fleetlife.schemas.remaining_life import IS_FROM_LIFE_LAW, RemainingLife
from fleetlife.schemas.risk import UnitRisk
from fleetlife.schemas.settings.workspace import PlanSettings
from fleetlife.schemas.table import UNIT_KEY

_WORTH_RENEWING = 0.01  # a unit must fail by this share more than a new one; less is rounding
_MAX_PIECES = 200
_ALL_BUT_CERTAIN = 1 - 1e-9


class Renewals(NamedTuple):
    plan: pl.DataFrame
    outlook: pl.DataFrame
    shortfalls: pl.DataFrame
    """For each type: its `unpriced` units, and the `unfunded` that must go, with their `cost`."""


def plan_renewals(
    context: Context, figures: Tables, assets: pl.DataFrame, actions: pl.DataFrame
) -> Renewals:
    """Those that must go come first, when they are due. Then the most loss avoided per cost."""
    if not (settings := context.settings.plan):
        return Renewals(pl.DataFrame(), pl.DataFrame(), pl.DataFrame())
    everything = _candidates(context, figures, assets, actions)
    is_priced = pl.col("cost").count().over("asset_type") > 0
    units = _in_pieces(everything.filter(is_priced)).with_columns(loss=loss_of_failure())
    known = units.select(pl.col("now", "new").fill_null(0), "growth", "fails_once")
    rates = Rates(*(each.to_numpy() for each in known))
    cost = units["cost"].fill_null(np.inf).to_numpy()
    count, due = (units[name].to_numpy() for name in ("units", "due_year"))
    worth = units["loss"].to_numpy() * count / cost
    by_rank = units["action_rank"].arg_sort(nulls_last=True).to_numpy().astype(np.intp)

    def best_buys(year: int) -> Indices:
        kept, new = rates.in_year(year), rates.in_year(year, year)
        pays = np.flatnonzero((kept > (1 + _WORTH_RENEWING) * new) & ~(due <= year))
        best = pays[np.argsort(((new - kept) * worth)[pays], kind="stable")]
        return np.append(by_rank[due[by_rank] <= year], best)

    oldest = units["age_years"].arg_sort(descending=True, nulls_last=True).to_numpy()
    renewed_in, order = spend(cost, settings.budget, settings.years, best_buys)
    policies = {
        Policy.PLAN: renewed_in,
        Policy.OLDEST_FIRST: spend(cost, settings.budget, settings.years, lambda _: oldest)[0],
        Policy.NONE: np.full(cost.size, NEVER),
    }
    avoided = np.zeros(cost.size)
    for year in range(settings.years):
        gain = (rates.in_year(year) - rates.in_year(year, year)) * count
        avoided = np.where(renewed_in == year, gain, avoided)
    units = units.with_columns(renewed_in=renewed_in, avoided=avoided)
    plan = (
        units[order]
        .group_by(*UNIT_KEY, year=pl.col("renewed_in") + 1, maintain_order=True)
        .agg(
            pl.sum("units", "cost", "avoided"), pl.first("site", "now", "failure_cost", "due_year")
        )
        .with_columns(
            failures_avoided=pl.when(pl.col("now").is_not_null()).then("avoided"),
            payback_years=pl.when(pl.col("avoided") > 0).then(
                pl.col("cost") / (pl.col("avoided") * pl.col("failure_cost"))
            ),
            must_go=pl.col("due_year").is_not_null(),
        )
    )
    return Renewals(
        plan.with_row_index("rank", offset=1),
        _outlook(settings, units, rates, policies) if units.height else pl.DataFrame(),
        _shortfalls(settings, everything, units),
    )


def _candidates(
    context: Context, figures: Tables, assets: pl.DataFrame, actions: pl.DataFrame
) -> pl.DataFrame:
    """The units that have a risk or must go, with their failures a year, `now` and if `new`."""
    risks = figures[UnitRisk].with_columns(fails_once=IS_FROM_LIFE_LAW.fill_null(False))
    must_go = actions.filter("must_go")
    days = (pl.col("due_on") - context.as_of.date()).dt.total_days()
    must_go = must_go.select(*UNIT_KEY, action_rank="rank", due_year=(days // 365).fill_null(0))
    lives = (
        figures[RemainingLife].filter(IS_FROM_LIFE_LAW, "chosen").select(*UNIT_KEY, life_age="age")
    )
    rows = (
        risks.join(must_go, on=UNIT_KEY, how="full", coalesce=True)
        .join(figures[OperatingTime].select(*UNIT_KEY, "duty", "age"), on=UNIT_KEY, how="left")
        .join(lives, on=UNIT_KEY, how="left")
        .sort(UNIT_KEY)
    )
    usual = context.settings_frame(rows["asset_type"].unique(), "duty")
    years = {name: year_in(name) for name in rows["unit"].unique().drop_nulls()}
    year = pl.col("unit").replace_strict(years, default=None, return_dtype=pl.Float64)
    year *= pl.coalesce("duty", "duty_of_type")
    count = pl.col("units").fill_null(1)
    hazard = -(-pl.col("p_fail").clip(0, _ALL_BUT_CERTAIN)).log1p()
    now = pl.when("fails_once").then(hazard).otherwise(pl.col("expected") / count)
    # From the mean over the horizon to the first year's: they differ where the rate grows.
    growth, span = pl.col("yearly_growth").fill_null(1), pl.col("horizon") / year
    first_year = pl.when(growth > 1).then((growth - 1) / (growth**span - 1)).otherwise(1 / span)
    new = (
        pl.col("expected_if_new")
        / count
        * pl.when("fails_once").then(1 / span).otherwise(first_year)
    )
    rows = with_costs(context, rows, assets)
    return rows.join(usual, on="asset_type", suffix="_of_type", maintain_order="left").select(
        *(*UNIT_KEY, "site", "action_rank", "due_year", "failure_cost"),
        pl.col("fails_once").fill_null(False),
        units=count,
        cost=pl.col("planned_cost") * count,
        now=now * first_year,
        new=pl.coalesce(new, now * first_year),
        growth=growth,
        age_years=pl.coalesce("life_age", "age") / year,
    )


def _in_pieces(rows: pl.DataFrame) -> pl.DataFrame:
    """Split each row that stands for a group, so that a budget can renew a part of it."""
    count, piece = pl.col("units"), pl.col("piece")
    pieces = count.clip(upper_bound=_MAX_PIECES)
    size = (piece + 1) * count // pieces - piece * count // pieces
    split = rows.with_columns(piece=pl.int_ranges(pieces)).explode("piece")
    return split.with_columns(units=size, cost=pl.col("cost") * (size / count))


def _outlook(
    settings: PlanSettings, units: pl.DataFrame, rates: Rates, policies: dict[Policy, Indices]
) -> pl.DataFrame:
    count, cost = units["units"].to_numpy(), units["cost"].to_numpy()
    is_priced = (
        pl.col("failure_cost").is_not_null().any().over("asset_type") | pl.col("now").is_null()
    )
    loss: Floats = units.select(pl.when(is_priced).then("loss")).to_series().to_numpy()
    rows = []
    for policy, renewed_in in policies.items():
        for year in range(settings.years):
            failures, is_renewed = rates.in_year(year, renewed_in) * count, renewed_in == year
            rows.append(
                {
                    "policy": str(policy),
                    "year": year + 1,
                    "renewed": int(count[is_renewed].sum()),
                    "renewal_cost": float(cost[is_renewed].sum()),
                    "failures": float(failures.sum()),
                    "failure_cost": float((failures * loss).sum()),
                }
            )
    unrated = int(units.filter(pl.col("now").is_null())["units"].sum())
    return (
        pl.DataFrame(rows)
        .with_columns(pl.when(unrated < count.sum()).then(pl.col("failures", "failure_cost")))
        .with_columns(cost=pl.col("renewal_cost") + pl.col("failure_cost"), unrated=unrated)
    )


def _shortfalls(
    settings: PlanSettings, everything: pl.DataFrame, units: pl.DataFrame
) -> pl.DataFrame:
    due = pl.col("due_year")
    late = units.filter(pl.col("renewed_in") > due, due < settings.years).drop_nulls("cost")
    # Beside types with costs, a type with none was left out on purpose, unless some of it must go.
    matters = pl.col("cost").count().over("asset_type") > 0
    unpriced = everything.filter(
        matters | due.is_not_null() | units.is_empty(), pl.col("cost").is_null()
    )
    return pl.concat(
        [
            late.group_by("asset_type").agg(pl.sum("cost"), unfunded=pl.sum("units")),
            unpriced.group_by("asset_type").agg(unpriced=pl.sum("units")),
        ],
        how="diagonal",
    )
