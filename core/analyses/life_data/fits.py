"""The `life_fits` and `mode_fits` tables, and all else that comes straight from the fits."""

from collections.abc import Iterable, Iterator
from itertools import chain, compress
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.life_data import curves, effects, notes
from fleetlife.core.analyses.life_data.laws import NOTED_BELOW, draw_rows, read_draws
from fleetlife.core.analyses.life_data.parts import THIN_BELOW, TYPE_FACTS, Batch, Part, fit_parts
from fleetlife.core.analyses.life_data.records import lives_by_type
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.methods._life_modes import CompetingModes
from fleetlife.core.methods._life_units import TypeLaws
from fleetlife.core.methods.life_laws import LIMITED
from fleetlife.core.methods.life_misfit import lack_of_fit
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.codes import Severity, Status
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.life_data import (
    LawDraws,
    LifeCurves,
    LifeFits,
    LifeMethod,
    LifeStatus,
    LifeTypes,
    ModeFits,
    ProbabilityPlot,
)
from fleetlife.schemas.risk import Effects, Modes

FARTHEST_MEAN = 10
"""In greatest ages seen. Beyond it, laws that fit equally well give means many times apart."""
_FARTHEST_BOUND = 1000  # a rival law's bound beyond this leaves the recommended row with none
_MISFIT_LEVEL, _MISFIT_SIZE = 0.001, 0.2  # in a large fleet, even a harmless misfit is significant
_FIGURES = ("shape", "scale", "mean", "b10", "weak_share")
_MEAN_MARGIN = 1.5  # with ten failures, a law's own lower bound of the mean holds in 92%, not 95%
_JOINT_DRAWS = 377
_WHOLE = pl.col("part") == 0


def fit_laws(context: Context, lives: Tables) -> Tables:
    if lives[LifeTypes].is_empty():
        return Tables()
    kinds = list(lives_by_type(context, lives))
    batches = fit_parts(kinds)
    draws = _by_type(rows for batch in batches for rows in draw_rows(batch))
    fits = _stacked(rows for batch in batches for rows in _fit_rows(batch))
    of_modes = read_draws(conform(LawDraws, draws.filter(~_WHOLE)))
    apart = {name: laws for name, (_, laws) in of_modes.items() if laws.estimate}
    fits = _stacked([fits, *(_together(fits, name, laws) for name, laws in apart.items())])
    fits = _explained(context, _without_shape(fits)).sort("asset_type", "part", maintain_order=True)
    whole = fits.filter(_WHOLE).with_columns(pl.col("recommended") & pl.col("predicts"))
    together = whole.filter(distribution=LifeMethod.COMPETING_MODES.value)
    has_shape = ~pl.col("asset_type").is_in(whole.filter("mean_only")["asset_type"].implode())
    left_out = [
        {"asset_type": kind.name, "severity": Severity.WARNING, "message": message}
        for kind in kinds
        for message in kind.design.warnings(kind.name, context.language)
    ]
    return Tables(
        {
            LifeFits: whole,
            ModeFits: fits.filter(~_WHOLE | pl.col("mode").is_not_null()),
            LifeCurves: _by_type(curves.survival_rows(batches, together, apart)).filter(has_shape),
            ProbabilityPlot: _by_type(map(curves.probability_rows, batches)).filter(has_shape),
            Effects: effects.effect_rows(context, batches),
            Modes: effects.mode_rows(lives),
            LawDraws: draws,
            InputProblems: pl.DataFrame(left_out),
        }
    )


def _stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames, how="diagonal_relaxed")


def _by_type(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return _stacked(frames).sort("asset_type", maintain_order=True)


def _fit_rows(batch: Batch) -> Iterator[pl.DataFrame]:
    """For each law, a row for each part. The limited law is listed only where it is plausible."""
    judged = [_judged(batch, group) for group in range(len(batch.parts))]
    labels = batch.labels.hstack(pl.DataFrame(judged, schema=_JUDGED))
    spans = {name: _span(batch, name) for name in ("mean", "b10")}
    for row, fit in enumerate(batch.fits):
        figures = {"status": fit.status, "log_likelihood": fit.log_likelihood, "aicc": fit.aicc}
        for name in _FIGURES:
            value, *bounds = getattr(fit, name) or np.full((3, labels.height), np.nan)
            if name in spans and (name, fit.law) != ("mean", LIMITED):
                bounds = np.where(batch.best[row], spans[name], bounds)
            figures |= {name: value, f"{name}_lower": bounds[0], f"{name}_upper": bounds[1]}
        yield labels.with_columns(
            *(pl.Series(name, values, nan_to_null=True) for name, values in figures.items()),
            distribution=pl.lit(fit.law),
            recommended=batch.best[row],
            weight=batch.weight[row],
        ).filter(batch.plausible[row] | (fit.law != LIMITED))


def _span(batch: Batch, figure: str) -> np.ndarray:
    """The bounds that span those of all plausible laws: a few failures seldom tell them apart."""
    figures = np.array([getattr(fit, figure) for fit in batch.fits]).swapaxes(0, 1)
    value, lower, upper = np.where(batch.plausible, figures, np.nan)
    if figure == "mean":
        lower = lower * (lower / value) ** (_MEAN_MARGIN / batch.sample.failures.clip(THIN_BELOW))
    return np.array([np.fmin.reduce(lower), np.fmax.reduce(upper)])


_JUDGED = {
    "flaw": pl.String,
    "observed_b10": pl.Float64,
    "seen_from": pl.Float64,
    "speaks_for": pl.String,
    "unsure": pl.String,
}


def _judged(batch: Batch, group: int) -> dict[str, Any]:
    """How a part's best law stands to its records."""
    part, fit, records = batch.parts[group], batch.winner(group), batch.records[group]
    row = _reference_unit(part)
    if fit is None:
        return row
    misfit = lack_of_fit(
        *(fit.law, fit.shape.value[group], fit.scale.value[group]),
        *(records.age, records.failed, records.entry_age, records.count),
        weak_share=fit.weak_share.value[group] if fit.weak_share else None,
        last_good_age=records.last_good_age,
    )
    if records.failures >= THIN_BELOW and not batch.sample.has_spread[group]:
        # Only the exponential law is left. Failures all at one age plainly do not follow it.
        row["flaw"] = Status.POOR_FIT if records.is_exact else Status.NO_SPREAD
    elif misfit.p_value < _MISFIT_LEVEL and misfit.size > _MISFIT_SIZE:
        row["flaw"] = Status.POOR_FIT
    if row.get("flaw") == Status.POOR_FIT:
        curve = records.curve(part.kind.settings.confidence, 4000)
        for name, alive in {"observed_b10": curve.survival, "seen_from": curve.lower}.items():
            row[name] = next(iter(curve.age[(alive <= 0.9) & (curve.given_age == 0)]), None)
    return row


def _reference_unit(part: Part) -> dict[str, Any]:
    """For which unit the figures speak, and whether the data can reach the level that was set."""
    terms = part.kind.design.terms
    levels = {
        each.attribute: each.commonest or f"{each.rise[0]:g}" for each in compress(terms, part.kept)
    }
    sure = {term.attribute for term in compress(terms, part.vouched)} & levels.keys()
    asked = part.kind.settings.attribute.items()
    unsure = [name for name, own in asked if own.use is not None and name not in sure]
    listed = ", ".join(f"{name} = {level}" for name, level in levels.items())
    return {"speaks_for": listed or None, "unsure": ", ".join(unsure) or None}


def _together(fits: pl.DataFrame, name: str, laws: TypeLaws) -> pl.DataFrame:
    """The row of a unit that must survive all its type's modes."""
    own = fits.filter(asset_type=name)
    modes = own.filter("recommended", ~_WHOLE)
    row = own.filter(_WHOLE).sort("recommended").row(-1, named=True)
    kept = *TYPE_FACTS, "units", "failures", "confidence", "oldest"
    row = {each: row[each] for each in (*kept, "part", "observed_b10", "seen_from")}
    estimate, tail = CompetingModes.of(laws.estimate, 1), (1 - row["confidence"]) / 2
    values = estimate.mean_left(np.zeros(1))[0], estimate.residual_quantile(0, 0.1)[0, 0]
    drawn = [
        CompetingModes.of(each, _JOINT_DRAWS).drawn_lives() for each in (laws.own, laws.rivals)
    ]
    lower, upper = np.quantile(drawn, [tail, 1 - tail], axis=-1, method="inverted_cdf")
    for at, (figure, value) in enumerate(zip(("mean", "b10"), values, strict=True)):
        found = value, min(*lower[:, at], value), max(*upper[:, at], value)
        for side, each in zip(("", "_lower", "_upper"), found, strict=True):
            row[figure + side] = float(each) if np.isfinite(each) else None
    return pl.DataFrame([row]).with_columns(
        distribution=pl.lit(LifeMethod.COMPETING_MODES),
        status=pl.lit(Status.OK),
        flaw=pl.lit(modes["flaw"].max(), pl.String),
        speaks_for=_all_of(modes["speaks_for"]),
        unsure=_all_of(modes["unsure"]),
        weight=1.0,
        recommended=True,
        predicts=True,
    )


def _all_of(lists: pl.Series) -> pl.Expr:
    items = lists.drop_nulls().str.split(", ").to_list()
    return pl.lit(", ".join(dict.fromkeys(chain(*items))) or None, pl.String)


def _without_shape(fits: pl.DataFrame) -> pl.DataFrame:
    """Where the records give only the mean life, no other figure of a law is stated."""
    mean_only = pl.col("mean_only")
    others = pl.selectors.starts_with(*(name for name in _FIGURES if name != "mean"))
    return fits.with_columns(
        pl.when(~mean_only).then(others | pl.selectors.by_name("observed_b10", "seen_from")),
        flaw=pl.when(mean_only).then(pl.lit(LifeStatus.MEAN_ONLY)).otherwise("flaw"),
    )


def _explained(context: Context, fits: pl.DataFrame) -> pl.DataFrame:
    """Withhold what the data cannot support, and give each row its status and note."""
    status, failures, language = pl.col("status"), pl.col("failures"), context.language
    law, reach = pl.col("distribution"), FARTHEST_MEAN * pl.col("oldest")
    is_single, is_far = law != LifeMethod.COMPETING_MODES, pl.col("is_far")
    is_near = pl.col("mean_upper") < _FARTHEST_BOUND * pl.col("oldest")
    lacks_bound = pl.any_horizontal(
        pl.col(name).is_not_null() & pl.col(f"{name}_{side}").is_null()
        for name in _FIGURES
        for side in ("lower", "upper")
    )
    fits = fits.with_columns(
        pl.when(pl.col("recommended") | pl.col("mean_only")).then(pl.col("flaw")),
        pl.when("recommended", pl.col("flaw").is_not_null()).then(
            pl.col("observed_b10", "seen_from")
        ),
        pl.when(~pl.col("recommended") | is_near).then("mean_upper"),
        fitted=status == Status.OK,
        is_far=(pl.col("mean") > reach).fill_null(status == Status.OK),
    ).with_columns(
        pl.when(~is_far).then(pl.col("mean", "mean_upper")),
        mean_lower=pl.col("mean_lower").clip(upper_bound=reach),
        b10_lower=pl.col("b10_lower").clip(upper_bound="seen_from"),
        b10_upper=pl.col("b10_upper").clip("observed_b10"),
        weight=pl.col("weight") * pl.col("predicts"),
        status=pl.when(~pl.col("fitted"))
        .then(status)
        .when(pl.col("flaw").is_not_null())
        .then("flaw")
        .when(is_single, pl.col("aicc").is_null())
        .then(pl.lit(Status.FEW_UNITS))
        .when(is_far)
        .then(pl.lit(LifeStatus.MEAN_OUT_OF_REACH))
        .when(lacks_bound)
        .then(pl.lit(Status.UNBOUNDED))
        .otherwise(status),
    )
    texts = {str(code): phrase.text(language) for code, phrase in notes.FIT_STATUS.items()}
    levels, unsure = pl.col("speaks_for"), pl.col("unsure")
    seen, share = pl.col("observed_b10"), pl.col("weak_share")
    return fits.with_columns(
        note=sentences(
            pl.when(~pl.col("predicts")).then(notes.ALL_MODES_AS_ONE.expr(language)),
            status.replace_strict(texts, default=None),
            pl.when(seen > 0).then(notes.SEEN_B10.expr(language, age=readable_expr(seen))),
            pl.when(share > 0)
            .then(notes.WEAK_SHARE.expr(language, share=readable_expr(100 * share)))
            .when(is_far)
            .then(notes.MEAN_OUT_OF_REACH.expr(language)),
            pl.when("fitted", failures < NOTED_BELOW).then(
                notes.THIN_EVIDENCE.expr(language, count=failures)
            ),
            pl.when("fitted", levels.is_not_null()).then(
                notes.SPEAKS_FOR.expr(language, levels=levels)
            ),
            pl.when("fitted", unsure.is_not_null()).then(
                notes.USE_UNSURE.expr(language, names=unsure)
            ),
            pl.col("note"),
        ),
        status=pl.when("fitted", (failures < THIN_BELOW) | unsure.is_not_null())
        .then(pl.lit(Status.THIN_EVIDENCE))
        .when("fitted", ~pl.col("registered"))
        .then(pl.lit(Status.NO_REGISTER))
        .when("fitted", "doubtful_start", pl.col("flaw").is_null())
        .then(pl.lit(Status.DOUBTFUL_START))
        .otherwise(status),
    )
