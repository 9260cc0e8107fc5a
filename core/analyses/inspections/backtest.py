"""Test the drift methods on the fleet's own past, and let the outcome pick among them."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import polars as pl
from scipy.special import bdtr

from fleetlife.core.analyses.inspections import notes
from fleetlife.core.analyses.inspections.forecasts import (
    CORROSION,
    GMDH,
    METHODS,
    PEERS,
    fit_models,
    forecast,
)
from fleetlife.core.analyses.inspections.series import KIND_KEY, Inspections
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import sentences
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.life_draws import quantile
from fleetlife.core.methods.peers import Peers, evenly_thinned
from fleetlife.core.methods.scoring import score_predictions
from fleetlife.schemas.codes import Status

_DISTRUST_LEVEL = 0.01  # strict, since several methods and parameters are tested at once
_MIN_CASES = 4
_MAX_CASES = 50
_WORST_MISS = 20.0  # a life that is off by more than this factor is simply wrong


def backtest(
    context: Context, inspections: Inspections, peers: Peers
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `accuracy`, and a row per kind with the method picked and what picked it.

    Each unit that reached the limit is predicted from the first half of its record, with the other
    units as its peers. `held` is the share of lives that were no shorter than their lower bound.
    """
    kinds = inspections.table.unique("kind", keep="first").sort("kind")
    cases = _half_lives(inspections)
    predictions = _predict(cases, peers)
    scores, picks = [], []
    for kind in kinds.iter_rows(named=True):
        rows = slice(*np.searchsorted(cases["kind"], [kind["kind"], kind["kind"] + 1]))
        own, truth = predictions[..., rows], cases["truth"][rows]
        method, picked_by = _pick(kind, own, truth)
        picks.append({"kind": kind["kind"], "preferred": method, "picked_by": picked_by})
        about = {name: kind[name] for name in ("kind", *KIND_KEY, "unit", "confidence")}
        about["interim"] = bool(cases["interim"][rows].any())
        for each in np.flatnonzero(~np.isnan(own[:, 0]).all(axis=1)):
            figures = _score(own[each], truth, kind["horizon"])
            scores.append(
                about | figures | {"method": METHODS[each], "chosen": bool(each == method)}
            )
    return _accuracy(context, scores), pl.DataFrame(picks, schema_overrides={"kind": pl.UInt32})


def failed_bounds(accuracy: pl.DataFrame) -> pl.DataFrame:
    """The kinds and methods whose lower bounds held less often than chance can explain."""
    columns = {"kind": pl.UInt32, "method": pl.String, "held": pl.Float64}
    if accuracy.is_empty():
        return pl.DataFrame(schema=columns)
    held, units, confidence = (
        accuracy[name].to_numpy() for name in ("held", "units", "confidence")
    )
    return accuracy.filter(
        bdtr(np.rint(held * units), units, (1 + confidence) / 2) < _DISTRUST_LEVEL
    ).select(*columns)


def _half_lives(inspections: Inspections) -> Inspections:
    """Series cut at half their way to the limit, by kind, with the `truth` of what was left.

    In a kind where few have reached the limit, a series that moves steadily toward it is given
    its own latest level as an `interim` limit.
    """
    visits, kind = inspections.series.by_visit(), inspections["kind"]
    lower, upper = inspections["lower"], inspections["upper"]
    end, _ = visits.limit_reached(lower, upper)
    interim = (np.bincount(kind, np.isfinite(end)) < _MIN_CASES)[kind]

    start, latest = visits.value[visits.first], visits.value[visits.last]
    moves = np.abs(np.diff(visits.value, prepend=0))
    moves[visits.first] = 0
    steady = interim & (np.abs(latest - start) > visits.total(moves) / 2)
    lower = np.where(
        steady & (latest < start) & (latest > lower) & (lower > -np.inf), latest, lower
    )
    upper = np.where(steady & (latest > start) & (latest < upper) & (upper < np.inf), latest, upper)
    end, _ = visits.limit_reached(lower, upper)

    series = inspections.series
    half = (series.age[series.first] + end) / 2
    # The margin keeps a reading at exactly half on the same side in any unit of age.
    known = series.total(series.age <= half[series.owner] * (1 + 1e-9)).astype(np.intp)
    last_known = series.age[series.first + known - 1]
    table = inspections.table.with_columns(
        lower=lower, upper=upper, interim=interim, truth=end - last_known
    )
    rows = np.flatnonzero(end > last_known)
    rows = rows[np.argsort(kind[rows], kind="stable")]
    rows = rows[evenly_thinned(kind[rows].astype(np.intp), _MAX_CASES)]
    return replace(inspections, table=table).take(rows, known[rows])


def _predict(cases: Inspections, peers: Peers) -> Floats:
    """(method, figure, case): median, lower bound, upper bound and mean within the horizon."""
    predictions = np.full((len(METHODS), 4, len(cases)), np.nan)
    for rows in cases.batches():
        batch = cases.take(rows)
        lives = forecast(batch, fit_models(batch), peers).lives
        lives[PEERS, batch["interim"]] = np.nan  # they know the way to the true limit only
        tail = (1 - batch["confidence"]) / 2
        for method, own in enumerate(lives):
            within = np.minimum(own, batch["horizon"][:, None]).mean(axis=1)
            bounds = (quantile(own, probability) for probability in (0.5, tail, 1 - tail))
            predictions[method][:, rows] = [*bounds, within]
    return predictions


def _pick(kind: dict[str, Any], predictions: Floats, truth: Floats) -> tuple[int, str]:
    """The default gives way to a method that beats it by a standard error on the same units.

    The loss is the pinball loss of the median and both bounds, on the logarithm of life, so a
    method gains nothing by narrow intervals that miss. Its lower bounds must also hold no worse.
    """
    if kind["set_method"]:
        return METHODS.index(kind["set_method"]), "setting"
    default = CORROSION if kind["thickness"] and np.isfinite(kind["lower"]) else GMDH
    tail = (1 - kind["confidence"]) / 2
    level = np.array([[0.5], [tail], [1 - tail]])
    late = np.log(np.clip(predictions[:, :3] / truth, 1 / _WORST_MISS, _WORST_MISS))
    loss = np.maximum((1 - level) * late, -level * late).sum(axis=1)
    best, best_gain, compared = default, 0.0, False
    for method, gains in enumerate(loss[default] - loss):
        shared = ~np.isnan(gains)
        if method == default or shared.sum() < _MIN_CASES:
            continue
        compared = True
        gain = gains[shared].mean() - gains[shared].std(ddof=1) / np.sqrt(shared.sum())
        missed, missed_by_default = (late[[method, default], 1][:, shared] > 0).mean(axis=1)
        if gain > best_gain and missed <= max(missed_by_default, 2 * tail):
            best, best_gain = method, gain
    return best, "backtest" if compared else "default"


def _score(predictions: Floats, truth: Floats, horizon: float) -> dict[str, Any]:
    answered = ~np.isnan(predictions[0])
    (rul, lower, upper, within), truth = predictions[:, answered], truth[answered]
    scores = score_predictions(
        unit=np.arange(truth.size),
        truth=truth,
        rul=rul,
        lower=lower,
        upper=upper,
        within_horizon=within,
        horizon=horizon,
    )
    # NASA's score is set in engine cycles, and means nothing in other units.
    return asdict(scores) | {"nasa_score": None, "held": float(np.mean(lower <= truth))}


def _accuracy(context: Context, scores: list[dict[str, Any]]) -> pl.DataFrame:
    if not scores:
        return pl.DataFrame()
    unbounded = ~(pl.col("rmse") + pl.col("width")).is_finite()
    few = pl.col("units") < _MIN_CASES
    language = context.language
    return pl.DataFrame(scores, schema_overrides={"kind": pl.UInt32}).with_columns(
        test=pl.when("interim").then(pl.lit("backtest_interim")).otherwise(pl.lit("backtest")),
        status=pl.when(few)
        .then(pl.lit(Status.FEW_UNITS))
        .when(unbounded)
        .then(pl.lit(Status.UNBOUNDED))
        .otherwise(pl.lit(Status.OK)),
        note=sentences(
            pl.when(few).then(notes.FEW_TESTED.expr(language)),
            pl.when("interim").then(notes.INTERIM_BACKTEST.expr(language)),
            pl.when(unbounded).then(notes.UNBOUNDED_BACKTEST.expr(language)),
        ),
    )
