"""Test the drift methods on the fleet's own past, and let the outcome rank them."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from scipy.special import betainc

from fleetlife.core.analyses.inspections import notes
from fleetlife.core.analyses.inspections.cases import FOLDS, MIN_UNITS, cut_records
from fleetlife.core.analyses.inspections.forecasts import (
    AGE,
    CORROSION,
    FROM_FLEET,
    GMDH,
    LINE,
    METHODS,
    PEERS,
    PUBLISHED,
    STEPS,
    fit_models,
    forecast,
    learn_fleet,
)
from fleetlife.core.analyses.inspections.series import KIND_KEY, Inspections
from fleetlife.core.language.phrases import sentences
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods._censored_scores import brier_losses, missed_shares
from fleetlife.core.methods._pieces import each_piece
from fleetlife.core.methods._pooled_lines import FEWEST_LINES
from fleetlife.core.methods.life_draws import quantile
from fleetlife.core.methods.scoring import score_predictions
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inspections import InspectionMethod, InspectionStatus
from fleetlife.schemas.settings.workspace import Language

_DISTRUST_LEVEL = 0.01  # strict, since several methods and parameters are tested at once
_TOLERATED = 2  # times the promised share of misses: in a large fleet any excess is significant
_SPANS = 20  # at which the chance of having reached the limit is scored
_FIGURES = 5
# On a tie the earlier method leads: `peers` where the kind's paths are smooth, else `steps`.
_CONTEST = {
    True: (CORROSION, PEERS, GMDH, LINE, STEPS, AGE),
    False: (CORROSION, GMDH, STEPS, PEERS, LINE, AGE),
}
_CLEAR_GAIN = 0.15  # of the leader's loss: among several rivals, one gains less by luck


@dataclass(frozen=True)
class Verdicts:
    """What the backtest found. Arrays are (kind, method)."""

    place: Indices
    """0 for the method to go by, 1 for the one to fall back on, and so on."""
    coverage: Floats
    failed: Flags
    """Its intervals missed far more often than they promise."""
    proven: Flags
    """Its intervals held on enough lives that reached the real limit."""
    kinds: pl.DataFrame
    """Each kind's `preferred` method and what it was `picked_by`."""
    scores: pl.DataFrame


def backtest(inspections: Inspections) -> Verdicts:
    """Predict each cut record with its unit hidden from the fleet, and judge the methods."""
    kinds = inspections.table.unique("kind", keep="first").sort("kind")
    cases = cut_records(inspections)
    bounds = np.searchsorted(cases["kind"], np.arange(kinds.height + 1))
    spans = _spans_to_score(cases, bounds)
    predictions = _predict(inspections, cases, spans)
    outcomes = {name: cases[name] for name in ("source", "seen", "ended", "crossed", "weight")}
    scores = []
    for kind in kinds.iter_rows(named=True):
        rows = slice(*bounds[kind["kind"] : kind["kind"] + 2])
        own = {name: values[rows] for name, values in outcomes.items()}
        scores += _judge(kind, predictions[:, rows], spans[rows], own)
    table = pl.DataFrame(scores, schema_overrides={"kind": pl.UInt32}, infer_schema_length=None)
    table = table.join(kinds.select("kind", *KIND_KEY, "unit", "interim", "limited"), on="kind")
    table = table.sort("kind", "order").with_columns(
        proven=pl.col("tested") & ~pl.col("failed") & ~pl.col("interim")
    )
    by_method = [
        table[name].to_numpy().reshape(kinds.height, -1)
        for name in ("place", "coverage", "failed", "proven")
    ]
    compared = table["tested"].to_numpy().reshape(kinds.height, -1).sum(axis=1) > 1
    picks = kinds.select(
        "kind",
        preferred=by_method[0].argmin(axis=1),
        picked_by=pl.when(pl.col("set_method").is_not_null())
        .then(pl.lit("setting"))
        .when(pl.Series(compared))
        .then(pl.lit("backtest"))
        .otherwise(pl.lit("default")),
    )
    place, coverage, failed, proven = by_method
    return Verdicts(place, coverage, failed, proven, picks, table)


def describe_accuracy(language: Language, scores: pl.DataFrame, used: pl.DataFrame) -> pl.DataFrame:
    """The rows of `accuracy`: each method that was tested, `age`, and any that a unit goes by.

    `used` has the `kind` and `order` of those last.
    """
    rows = scores.join(
        used.with_columns(used=True), on=["kind", "order"], how="left", maintain_order="left"
    ).with_columns(chosen=pl.col("place") == 0)
    units, survivors, interim = pl.col("units"), pl.col("survivors"), pl.col("interim")
    shown = pl.any_horizontal(units > 0, pl.col("order") == AGE, "chosen", "used")
    unbounded = (units > 0) & ~(pl.col("rmse") + pl.col("width")).is_finite()
    return rows.filter("limited", shown).with_columns(
        method=pl.col("order").replace_strict(dict(enumerate(METHODS))),
        test=pl.when(interim).then(pl.lit("backtest_interim")).otherwise(pl.lit("backtest")),
        status=pl.when(~pl.col("tested"))
        .then(pl.lit(Status.FEW_UNITS))
        .when("failed")
        .then(pl.lit(Status.POOR_FIT))
        .when(unbounded)
        .then(pl.lit(Status.UNBOUNDED))
        .otherwise(pl.lit(Status.OK)),
        note=sentences(
            pl.when(units == 0)
            .then(notes.NOT_TESTED.expr(language))
            .when(~pl.col("tested"))
            .then(notes.FEW_TESTED.expr(language)),
            pl.when("failed").then(notes.FAILED_BACKTEST.expr(language)),
            pl.when(pl.col("chosen") & pl.col("tested") & (pl.col("order") == AGE)).then(
                notes.READINGS_ADD_NOTHING.expr(language)
            ),
            pl.when(interim & (units > 0)).then(notes.INTERIM_BACKTEST.expr(language)),
            pl.when(survivors > 0).then(notes.SURVIVORS_TESTED.expr(language, count=survivors)),
            pl.when(unbounded).then(notes.UNBOUNDED_BACKTEST.expr(language)),
        ),
    )


def describe_combined(language: Language, lives: pl.DataFrame) -> pl.DataFrame:
    """A row of `accuracy` for each type with the row `all`, which has no test of its own."""
    return (
        lives.filter(method=InspectionMethod.COMBINED)
        .select(*KIND_KEY, "method", "unit")
        .unique(maintain_order=True)
        .with_columns(
            test=pl.lit("backtest"),
            units=0,
            predictions=0,
            chosen=True,
            status=pl.lit(InspectionStatus.TESTED_BY_PARTS),
            note=notes.TESTED_BY_PARTS.expr(language),
        )
    )


def _spans_to_score(cases: Inspections, bounds: Indices) -> Floats:
    """For each case, quantiles of its kind's times to an inspection: only then is a state known."""
    kind, shares = cases["kind"], (np.arange(_SPANS) + 0.5) / _SPANS
    ordered = cases["found"][np.lexsort((cases["found"], kind))]
    spans = ordered[bounds[kind, None] + (np.diff(bounds)[kind, None] * shares).astype(int)]
    return spans * (1 - 1e-9)  # equal times stay on one side in any unit of age


def _predict(inspections: Inspections, cases: Inspections, spans: Floats) -> Floats:
    """(method, case, figure): the median, both bounds and the mean within the horizon, then the
    chance of having reached the limit by the time seen, and by each of `spans`."""
    predictions = np.full((len(METHODS), len(cases), _FIGURES + _SPANS), np.nan)
    # Against the real limit a method is tested bare; against a nearer one, as it will be used.
    as_proven = np.ones((inspections["kind"].max() + 1, len(METHODS)), bool)
    as_proven[inspections["kind"][inspections["interim"]]] = False
    training = inspections.sample()
    # Where no kind has enough units to teach, there is nothing to hide and one pass will do.
    teaches = (
        ~training["interim"] | (np.bincount(training["kind"]) >= FEWEST_LINES)[training["kind"]]
    )
    folds = cases["fold"] * teaches.any()
    hidden = {fold: rows for fold in range(FOLDS) if (rows := np.flatnonzero(folds == fold)).size}
    pieces = ((fold, cases.take(rows), spans[rows]) for fold, rows in hidden.items())
    found = each_piece(partial(_predict_fold, training, as_proven), pieces)
    for rows, own in zip(hidden.values(), found, strict=True):
        predictions[:, rows] = own
    return predictions


def _predict_fold(
    training: Inspections, as_proven: Flags, piece: tuple[int, Inspections, Floats]
) -> Floats:
    fold, cases, spans = piece
    fleet = learn_fleet(training.where(pl.col("fold") != fold))
    predictions = np.full((len(METHODS), len(cases), _FIGURES + _SPANS), np.nan)
    for rows in cases.batches():
        batch = cases.take(rows)
        lives = forecast(batch, fit_models(batch), fleet, as_proven).lives
        lives[CORROSION, batch.series.sizes == 2] = np.nan  # it claims no bounds then
        for method in FROM_FLEET:  # they know the way to the real limit only
            lives[method, batch["interim"]] = np.nan
        tail = (1 - batch["confidence"]) / 2
        times = np.column_stack([batch["seen"], spans[rows]])
        for method, own in enumerate(lives):
            figures = [quantile(own, probability) for probability in (0.5, tail, 1 - tail)]
            figures.append(np.minimum(own, batch["horizon"][:, None]).mean(axis=1))
            chances = np.mean(own[:, None] <= times[..., None], axis=2)
            predictions[method, rows] = np.column_stack([*figures, chances])
    return predictions


def _judge(
    kind: dict[str, Any], predictions: Floats, spans: Floats, outcomes: dict[str, Any]
) -> list[dict[str, Any]]:
    """The scores of every method on one kind's cases, each with its `place`."""
    scores = [_score(kind, own, outcomes) for own in predictions]
    tested, failed = (np.array([each[name] for each in scores]) for name in ("tested", "failed"))
    order = np.arange(len(METHODS))
    barred = (order == PUBLISHED) | (order == CORROSION) & (not kind["is_wall"])
    merit = np.full(len(METHODS), len(METHODS))
    # A test against nearer levels is weak evidence: it may unseat a default, but not pass it over.
    may_lead = (tested | kind["interim"] & tested.any() & (order <= GMDH)) & ~failed & ~barred
    if rivals := [method for method in _CONTEST[kind["smooth"]] if may_lead[method]]:
        seen, ended, weight = (outcomes[name] for name in ("seen", "ended", "weight"))
        losses = brier_losses(predictions[..., _FIGURES:], spans[0], seen, ended, weight)
        losses[np.isnan(predictions[..., 0])] = np.nan
        # One that answered under half of the cases must not lead merely because little is known.
        is_thin = (~np.isnan(losses) @ weight < weight.sum() / 2) & (not kind["interim"])
        rivals.sort(key=lambda method: (method == AGE, is_thin[method]))
        merit[_best_first(rivals, losses, outcomes["source"], weight)] = range(len(rivals))
    is_set = np.array([method == kind["set_method"] for method in METHODS])
    places = np.lexsort((order, merit, failed, barred, ~is_set)).argsort()
    return [
        {"kind": kind["kind"], "order": method, "place": int(places[method])} | figures
        for method, figures in enumerate(scores)
    ]


def _best_first(rivals: list[int], losses: Floats, source: Indices, weight: Floats) -> list[int]:
    """Rank the rivals, comparing each two on the cases that both answered.

    A later one takes the lead only by a clear gain that is also more than a standard error. That
    error takes units as the sample, since the cuts of one record are alike.
    """
    gains = losses[:, None] - losses
    weights, gains = weight * ~np.isnan(gains), np.nan_to_num(gains)
    total = (weights * gains).sum(axis=2)
    mean = total / np.maximum(weights.sum(axis=2), 1e-9)
    opens_unit = np.flatnonzero(np.diff(source.astype(int), prepend=-1))
    by_unit = np.add.reduceat(weights * (gains - mean[..., None]), opens_unit, axis=2)
    error = np.sqrt((by_unit**2).sum(axis=2))
    shared = np.count_nonzero(np.add.reduceat(weights, opens_unit, axis=2), axis=2)
    clear = _CLEAR_GAIN * (weights * np.nan_to_num(losses)[:, None]).sum(axis=2)
    loses_to = (total > np.maximum(error, clear)) & (shared >= MIN_UNITS)
    waiting, ranked = list(rivals), []
    while waiting:
        leader = waiting[0]
        for rival in waiting[1:]:
            if loses_to[leader, rival]:
                leader = rival
        ranked.append(leader)
        waiting.remove(leader)
    return ranked


def _score(kind: dict[str, Any], predictions: Floats, outcomes: dict[str, Any]) -> dict[str, Any]:
    """One method's errors on the lives that ended, and its coverage on survivors too."""
    answered = ~np.isnan(predictions[:, 0])
    source, seen, ended, crossed, weight = (values[answered] for values in outcomes.values())
    if not ended.any():
        counts = {"units": 0, "predictions": 0, "survivors": 0, "tested": False, "failed": False}
        return counts | dict.fromkeys(("coverage", "rmse", "width"), np.nan)
    rul, lower, upper, within, chance = predictions[answered, :_FIGURES].T
    # Errors are measured on lives that were seen to their end, if there are enough.
    known = crossed if np.unique(source[crossed]).size >= MIN_UNITS else ended
    scores = score_predictions(
        unit=source[known],
        truth=seen[known],
        rul=rul[known],
        lower=lower[known],
        upper=upper[known],
        within_horizon=within[known],
        horizon=kind["horizon"],
    )
    tail, everyone = (1 - kind["confidence"]) / 2, np.unique(source).size
    early, late = missed_shares(lower, upper, chance, seen, ended, weight, tail)
    # The lower bound is the one that people rely on, so it is judged by itself as well.
    missed, promised = np.array([early, min(early + late, 1)]), np.array([tail, 2 * tail])
    by_chance = betainc(missed * everyone + 1e-9, (1 - missed) * everyone + 1, promised)
    failed = (missed > _TOLERATED * promised) & (by_chance < _DISTRUST_LEVEL)
    return asdict(scores) | {
        "nasa_score": None,  # it is set in engine cycles, and means nothing in other units
        "coverage": float(1 - missed[1]),
        "survivors": everyone - scores.units,
        "tested": scores.units >= MIN_UNITS,
        "failed": bool(failed.any()),
    }
