"""From forecasts to rows of remaining life: by each method, and for all of a unit's parameters."""

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections import notes
from fleetlife.core.analyses.inspections.backtest import Verdicts
from fleetlife.core.analyses.inspections.forecasts import (
    AGE,
    CORROSION,
    FROM_FLEET,
    GMDH,
    LINE,
    METHODS,
    OWN_TREND,
    PEERS,
    PUBLISHED,
    STEPS,
    Forecasts,
)
from fleetlife.core.analyses.inspections.next_inspection import next_inspections
from fleetlife.core.analyses.inspections.series import SERIES_KEY, Inspections
from fleetlife.core.analyses.inspections.slips import as_written
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.methods import gmdh, gmdh_ensemble
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.life_draws import quantile, shortest
from fleetlife.core.methods.wear_signs import jumps_back, speeds_up
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inspections import InspectionMethod, InspectionStatus
from fleetlife.schemas.settings.workspace import Language

_FIGURES = [
    "rul",
    "rul_lower",
    "rul_upper",
    "rul_mean",
    "rul_gamma",
    "rul_within_horizon",
    "p_fail",
]
_KEPT = [*SERIES_KEY, "method", "age", "unit", *_FIGURES, "horizon", "inspect_in", "driver"]
_KEPT += ["chosen", "status", "note", "source", "order", "kind"]
_NEEDS_INTERVAL = [name for name in _FIGURES if name != "rul"]

_IS_METHOD = {method: pl.col("order") == method for method in range(len(METHODS))}
_IS_OWN_TREND, _IS_FROM_FLEET = (pl.col("order").is_in(each) for each in (OWN_TREND, FROM_FLEET))
_WITHIN = ~pl.col("is_out")
_ANSWERED = pl.col("rul").is_not_nan()


def estimate_lives(
    language: Language, inspections: Inspections, forecasts: Forecasts, verdicts: Verdicts
) -> pl.DataFrame:
    """Rows for the units in service among `inspections`, which hold all of each unit's series."""
    lives, gap = forecasts.lives, inspections["gap"]
    lives[:, inspections["is_out"]] = 0
    lives[:, ~inspections["limited"]] = np.nan
    due, outpaces = next_inspections(inspections, forecasts)
    offered = np.tile(inspections["limited"], (len(METHODS), 1))
    offered[GMDH] = True
    offered[CORROSION] &= inspections["thickness"]
    kind = inspections["kind"]
    # Where the fleet is too small for these, the row of `peers` says so for all.
    offered[[LINE, STEPS, AGE]] &= (
        ~np.isnan(lives[[LINE, STEPS, AGE], :, 0]) & ~inspections["is_out"]
    )
    offered[inspections["preferred"], np.arange(kind.size)] |= inspections["limited"]
    place = verdicts.place[kind].T.astype(float)
    # If the best method has no figure, a unit that shows no drift does not get the fleet's life.
    is_calm = np.isinf(lives[GMDH, :, lives.shape[2] // 2]) & ~verdicts.failed[kind, GMDH]
    place[GMDH, is_calm] = np.minimum(place[GMDH, is_calm], 0.5)
    chosen = _choose(place, ~np.isnan(lives[:, :, 0]), offered)

    table = inspections.table.with_columns(
        speeds_up=speeds_up(inspections.series, **inspections.limits),
        jumps_back=jumps_back(inspections.series, **inspections.limits),
    )
    parts = []
    for method, own in enumerate(lives):
        missed = np.mean(own <= gap[:, None], axis=1)
        own[:] = np.maximum(own - gap[:, None], 0)
        part = _with_figures(table, own, forecasts.reach[method] - gap).with_columns(
            method=pl.lit(METHODS[method]),
            order=pl.lit(method),
            chosen=chosen == method,
            inspect_in=due[method],
            outpaces=outpaces[method],
            coverage=verdicts.coverage[kind, method],
            failed=verdicts.failed[kind, method],
            proven=verdicts.proven[kind, method],
            missed=missed,
        )
        parts.append(part.filter(offered[method]))
    rows = _explain(language, pl.concat(parts).sort("source", "order"))
    combined = _combine(language, rows.filter("chosen"), lives[chosen, np.arange(chosen.size)])
    bare = pl.col("no_interval")
    rows = rows.with_columns(
        pl.when(~bare).then(pl.col(_NEEDS_INTERVAL)), driver=pl.lit(None, pl.String)
    )
    both = pl.concat([each.filter("in_service").select(_KEPT) for each in (rows, combined)])
    return both.sort("source", "order")


def _choose(place: Floats, answered: Flags, offered: Flags) -> Indices:
    """The best placed method that has an answer. "Beyond reach" is one, and nothing replaces it.

    The published method is never fallen back on.
    """
    barred = ~offered | (np.arange(len(METHODS))[:, None] == PUBLISHED) & (place > 0)
    return (place + len(METHODS) * (~answered + 2 * barred)).argmin(axis=0)


def _with_figures(table: pl.DataFrame, lives: Floats, reach: Floats) -> pl.DataFrame:
    """Sum up lives from now. Figures on the safe side stop at `reach`; the others are infinite."""
    tail, horizon = (1 - table["confidence"].to_numpy()) / 2, table["horizon"].to_numpy()[:, None]
    rul = quantile(lives, 0.5)
    return table.with_columns(
        rul=rul,
        rul_lower=np.minimum(quantile(lives, tail), reach),
        rul_upper=quantile(lives, 1 - tail),
        rul_mean=np.where(np.isinf(rul), np.nan, np.minimum(lives, reach[:, None]).mean(axis=1)),
        rul_gamma=np.minimum(quantile(lives, 1 - table["survival"].to_numpy()), reach),
        rul_within_horizon=np.minimum(lives, horizon).mean(axis=1),
        p_fail=np.where(np.isnan(rul), np.nan, np.mean(lives <= horizon, axis=1)),
        reach_left=reach,
    )


def _first_that_applies(cases: list[tuple[pl.Expr, str, pl.Expr]]) -> dict[str, pl.Expr]:
    return {
        "status": pl.coalesce(
            *(pl.when(case).then(pl.lit(code)) for case, code, _ in cases), pl.lit(Status.OK)
        ),
        "note": pl.coalesce(pl.when(case).then(note) for case, _, note in cases),
    }


def _common_cases(language: Language) -> list[tuple[pl.Expr, str, pl.Expr]]:
    beyond = notes.BEYOND_REACH.expr(
        language, reach=readable_expr(pl.col("reach_left")), unit=pl.col("unit")
    )
    return [
        (pl.col("rul").is_infinite(), InspectionStatus.BEYOND_REACH, beyond),
        (pl.col("rul") == 0, InspectionStatus.LIMIT_REACHED, notes.LIMIT_REACHED.expr(language)),
        (pl.col("no_interval"), InspectionStatus.NO_INTERVAL, notes.NO_INTERVAL.expr(language)),
        (pl.col("failed"), Status.POOR_FIT, pl.lit(None, pl.String)),
        (
            pl.col("rul_upper").is_infinite(),
            Status.NO_UPPER_BOUND,
            notes.NO_UPPER_BOUND.expr(language),
        ),
    ]


def too_few_readings(language: Language, method: pl.Expr) -> pl.Expr:
    """The note for a series too short for the method of that number."""
    # The examination part takes its share of the ages, rounded up.
    published = (gmdh.FEWEST_VISITS / (1 - pl.col("examination_share")) - 1e-9).ceil()
    others = pl.when(method == GMDH).then(gmdh_ensemble.FEWEST_VISITS).otherwise(2)
    needed = pl.when(method == PUBLISHED).then(published.cast(pl.Int64)).otherwise(others)
    return notes.TOO_FEW_READINGS.expr(language, needed=needed, visits=pl.col("visits"))


def _explain(language: Language, rows: pl.DataFrame) -> pl.DataFrame:
    section, rul, gap = pl.col("section"), pl.col("rul"), pl.col("gap")
    cases = [
        (
            ~pl.col("limited"),
            InspectionStatus.NO_TOLERANCE,
            notes.NO_TOLERANCE.expr(language, section=section),
        ),
        (
            pl.col("is_out"),
            InspectionStatus.OUT_OF_TOLERANCE,
            notes.OUT_OF_TOLERANCE.expr(language, parameter=pl.col("parameter")),
        ),
        (
            _IS_METHOD[CORROSION] & pl.col("lower").is_infinite(),
            InspectionStatus.NO_TOLERANCE,
            notes.THICKNESS_NEEDS_LOWER.expr(language, section=section),
        ),
        (
            ~_ANSWERED & (pl.col("visits") == 0),
            InspectionStatus.TOO_FEW_READINGS,
            notes.UNREAD.expr(language),
        ),
        (
            ~_ANSWERED & _IS_FROM_FLEET,
            InspectionStatus.TOO_FEW_PEERS,
            notes.TOO_FEW_PEERS.expr(language),
        ),
        (
            ~_ANSWERED,
            InspectionStatus.TOO_FEW_READINGS,
            too_few_readings(language, pl.col("order")),
        ),
        *_common_cases(language),
    ]
    times = (rul + gap) / (pl.col("last_age") - pl.col("first_age"))
    far = times.is_finite() & (times > pl.col("max_extrapolation")) & ~_IS_FROM_FLEET
    is_read = pl.col("visits") > 0
    unseen = is_read & (gap > 0) & ((pl.col("missed") >= 0.01) | (gap >= rul / 10))
    # The fleet has shown the bend already. Where no life ends, a bend is mostly noise.
    bends = pl.col("speeds_up") & ~_IS_FROM_FLEET & rul.is_finite()
    untested = _IS_OWN_TREND & ~pl.any_horizontal("proven", "failed", "no_interval")
    needs_age = _IS_METHOD[PEERS] | _IS_METHOD[AGE]
    coverage = (100 * pl.col("coverage")).fill_nan(None).round().cast(pl.Int64)
    caveats = [
        (~is_read, notes.UNREAD.expr(language)),
        (pl.col("outpaces"), notes.OUTPACES.expr(language)),
        (bends, notes.SPEEDING_UP.expr(language)),
        (unseen, notes.UNSEEN.expr(language, gap=readable_expr(gap), unit=pl.col("unit"))),
        (far, notes.FAR_EXTRAPOLATION.expr(language, times=readable_expr(times.round(1)))),
        (pl.col("was_out"), notes.WAS_OUT.expr(language)),
        (pl.col("jumps_back") & ~pl.col("was_out"), notes.JUMPED_BACK.expr(language)),
        (needs_age & ~pl.col("age_from_new"), notes.AGE_FROM_READINGS.expr(language)),
        (_IS_METHOD[PUBLISHED], notes.PUBLISHED.expr(language)),
        (pl.col("failed"), notes.POOR_BACKTEST.expr(language, held=coverage)),
        (untested, notes.UNTESTED_BOUNDS.expr(language)),
    ]
    slip = as_written(pl.col("slip"))
    caveat = sentences(
        pl.when(pl.col("slip").is_not_null()).then(notes.SLIP_LEFT_OUT.expr(language, value=slip)),
        pl.when(pl.col("must_reread") & _WITHIN).then(notes.READ_AGAIN.expr(language)),
        *(pl.when(_ANSWERED & _WITHIN & case).then(note) for case, note in caveats),
    )
    return (
        rows.with_columns(no_interval=_IS_METHOD[CORROSION] & (pl.col("visits") == 2) & _WITHIN)
        .with_columns(**_first_that_applies(cases), caveat=caveat)
        .with_columns(
            note=sentences(pl.col("note"), pl.col("caveat")),
            inspect_in=pl.col("inspect_in").fill_nan(None),
        )
    )


def _combine(language: Language, chosen: pl.DataFrame, lives: Floats) -> pl.DataFrame:
    """The row `all`, for units with several parameters that have tolerances."""
    several = chosen.select(pl.sum("limited").over("unit_row") > 1).to_series().to_numpy()
    chosen, lives = chosen.filter(several), lives[several]
    first = np.flatnonzero(chosen["unit_row"].is_first_distinct())
    lives = shortest(np.where(np.isnan(lives), np.inf, lives), first)
    left_out = pl.col("parameter").filter(~_ANSWERED)
    units = (
        chosen.sort("unit_row", _WITHIN, "rul", "rul_lower", "source")
        .group_by("unit_row", maintain_order=True)
        .agg(
            pl.exclude("source", "inspect_in").first(),
            pl.max("source"),
            pl.min("inspect_in"),
            answered=_ANSWERED.any(),
            least_lower=pl.min("rul_lower"),
            least_gamma=pl.min("rul_gamma"),
            left_out=pl.when(left_out.len() > 0).then(left_out.str.join(", ")),
        )
    )
    lives[~units["answered"].to_numpy()] = np.nan
    driver, left_out = pl.col("parameter"), pl.col("left_out")
    incomplete = notes.INCOMPLETE.expr(language, parameters=left_out)
    cases = [
        (
            ~pl.col("answered"),
            InspectionStatus.TOO_FEW_READINGS,
            notes.NO_PARAMETER_ANSWERS.expr(language),
        ),
        (
            ~_WITHIN,
            InspectionStatus.OUT_OF_TOLERANCE,
            notes.OUT_OF_TOLERANCE.expr(language, parameter=driver),
        ),
        *_common_cases(language),
        (left_out.is_not_null(), InspectionStatus.INCOMPLETE, pl.lit(None, pl.String)),
    ]
    return (
        _with_figures(units, lives, units["reach_left"].to_numpy())
        .with_columns(
            **_first_that_applies(cases),
            # A parameter vouches for nothing beyond its own reach.
            rul_lower=pl.min_horizontal("rul_lower", "least_lower"),
            rul_gamma=pl.min_horizontal("rul_gamma", "least_gamma"),
        )
        .with_columns(
            pl.when(~pl.col("no_interval")).then(pl.col(_NEEDS_INTERVAL)),
            inspect_in=pl.when(pl.col("inspect_in") > pl.col("rul_lower").fill_nan(None))
            .then("rul_lower")
            .otherwise("inspect_in"),
            note=sentences(
                pl.col("note"), pl.when(left_out.is_not_null()).then(incomplete), pl.col("caveat")
            ),
            driver=pl.when("answered").then(driver),
            parameter=pl.lit("all"),
            method=pl.lit(InspectionMethod.COMBINED),
            order=pl.lit(len(METHODS)),
        )
    )
