"""The `trend`, `mcf` and `mtbf_by_age` tables."""

import math
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from scipy.special import gammaincinv, ndtr, ndtri

from fleetlife.core.analyses.exposure.mtbf import NO_EXPOSURE, SCATTERED
from fleetlife.core.analyses.repairable.failure_logs import (
    ONLY_TOTALS,
    TOO_FEW_FAILURES,
    FailureLog,
    analyse_logs,
    curves_frame,
    rows_frame,
)
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined, readable_expr, sentences
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.failure_rate import RateFit, fit_power_law, laplace_z
from fleetlife.core.methods.histories import spaced
from fleetlife.core.methods.mcf import MeanCumulative, mean_cumulative
from fleetlife.core.methods.mtbf import estimate_mtbf, scatter_of_counts
from fleetlife.core.tables import Tables
from fleetlife.core.units import year_in
from fleetlife.schemas.codes import Status
from fleetlife.schemas.repairable import Direction, Mcf, MtbfByAge, RepairableStatus, Trend

_MAX_POINTS, _THINNED_POINTS = 2000, 500  # more would swell the history and change no chart
_FAILURES_PER_INTERVAL, _MAX_INTERVALS = 5, 10  # fewer failures give an MTBF too rough to read
_MIN_FAILURES = 3
_MIN_UNITS = 5

NO_SPREAD = Phrase(
    "The failures lie at the very ends of the units' records, so they cannot show a trend.",
    "Отказы приходятся на самые границы наблюдения, поэтому тренд по ним не определить.",
)
FAILED_WHEN_NEW = Phrase(
    "{count} failure(s) at age 0 are left out of the power law, which cannot hold them.",
    "Отказы при нулевой наработке ({count}) не учтены в степенной модели: она их не допускает.",
)
DISAGREEMENT = Phrase(
    "The power law shows a trend that Laplace's test does not confirm. The test looks within each "
    "unit's record, while the power law also compares older units with younger ones.",
    "Степенная модель показывает тренд, который критерий Лапласа не подтверждает. Критерий "
    "смотрит на историю каждого изделия, а модель ещё и сравнивает старые изделия с молодыми.",
)
NO_SCATTER = Phrase(
    "Bounds need units whose histories differ.",
    "Для границ нужны изделия с разной историей отказов.",
)
FEW_UNITS = Phrase(
    "Fewer than 5 units were observed at this age, so the bounds may be too narrow.",
    "При этой наработке наблюдалось менее 5 изделий, поэтому границы могут быть слишком узкими.",
)
UNSEEN_AGES = Phrase(
    "No unit was observed at some earlier ages, whose failures are missing from this count.",
    "При части меньших наработок изделия не наблюдались, и отказы за них сюда не вошли.",
)
NO_FAILURES = Phrase(
    "No failure at these ages, so the MTBF has only a lower bound.",
    "При этих наработках отказов нет, поэтому у наработки на отказ есть только нижняя граница.",
)
NOT_OBSERVED = Phrase(
    "No unit was observed at these ages.", "При этих наработках изделия не наблюдались."
)


def measure_types(context: Context, operation: Tables) -> Tables:
    return analyse_logs(context, operation, partial(_measured, context))


def _measured(context: Context, _block: Tables, logs: list[FailureLog]) -> Tables:
    trends, curves, intervals = [], [], []
    for log in logs:
        if not log.repairable:
            continue
        key = {"asset_type": log.asset_type, "unit": log.unit}
        ages = log.failures("age")
        trends.append(key | {"failures": int(log.units("failures").sum())} | _trend(log))
        if ages.size and log.has_run.any():
            curve = _mean_cumulative(log, np.ones(ages.size))
            is_single = log.parts == ages.size
            of_parts = curve if is_single else _mean_cumulative(log, log.failures("count"))
            observed = _observed_stretches(log)
            curves.append(key | _curve_points(log, of_parts, observed))
            intervals.append(key | _intervals(log, curve, observed))
    return Tables(
        {
            Trend: rows_frame(Trend, trends),
            Mcf: _explain_curves(context, curves_frame(curves)) if curves else pl.DataFrame(),
            MtbfByAge: _estimate(context, curves_frame(intervals)) if curves else pl.DataFrame(),
        }
    )


def _trend(log: FailureLog) -> dict[str, Any]:
    ages = log.failures("age")
    if not log.has_run.any():
        return {"status": Status.NO_EXPOSURE, "note": log.say(NO_EXPOSURE)}
    if not log.timed:
        return {"status": Status.NO_AGE, "note": log.say(ONLY_TOTALS)}
    if ages.size < _MIN_FAILURES:
        note = log.say(TOO_FEW_FAILURES, least=_MIN_FAILURES, failures=ages.size)
        return {"status": Status.TOO_FEW_FAILURES, "note": note}

    z, critical = laplace_of(log), float(ndtri((1 + log.settings.confidence) / 2))
    fit = fit_power_law(ages[ages > 0], log.stretches.ages)
    shape, lower, upper = _shape_with_bounds(log, fit) if fit else (math.nan,) * 3
    shown = Direction.AGEING if z > 0 else Direction.IMPROVING
    direction = Direction.NONE if abs(z) <= critical else shown
    disagrees = (lower > 1 or upper < 1) and z * np.sign(shape - 1) <= critical
    is_whole, when_new = math.isfinite(z + shape), int((ages == 0).sum())
    status = Status.DOUBTFUL_START if log.doubtful_start else Status.OK
    return {
        "direction": None if math.isnan(z) else direction,
        "laplace_z": z,
        "p_value": 2 * float(ndtr(-abs(z))),
        "power_law_shape": shape,
        "power_law_shape_lower": lower,
        "power_law_shape_upper": upper,
        "status": status if is_whole else Status.NO_SPREAD,
        "note": joined(
            None if is_whole else log.say(NO_SPREAD),
            log.say(FAILED_WHEN_NEW, count=when_new) if when_new else None,
            log.say(DISAGREEMENT) if disagrees else None,
            log.caveats(),
        ),
    }


def _shape_with_bounds(log: FailureLog, fit: RateFit) -> tuple[float, float, float]:
    """Crow's chi-square bounds, which stay positive, if some unit was observed from new.

    Otherwise the shape may be 0 or less, and the bounds are normal.
    """
    shape, tail = fit.slope, (1 - log.settings.confidence) / 2
    if shape > 0 and log.stretches.ages.start.min() == 0:
        evidence = (shape / fit.slope_error) ** 2
        lower, upper = shape * gammaincinv(evidence, [tail, 1 - tail]) / evidence
    else:
        lower, upper = shape + fit.slope_error * ndtri([tail, 1 - tail])
    return shape, float(lower), max(float(upper), shape)


def laplace_of(log: FailureLog) -> float:
    """Laplace's statistic of a type, with each unit's spells as one of the same mean and spread."""
    (spells, owner, _), units = log.stretches, log.failure_units
    width, middle = spells.end - spells.start, (spells.start + spells.end) / 2
    share = spells.duty * width / log.units("exposure")[owner]
    mean = log.per_unit(share * middle, owner)
    reach = np.sqrt(log.per_unit(share * (width**2 / 4 + 3 * (middle - mean[owner]) ** 2), owner))
    # A record that stops at a failure was ended by it, and that failure shows no trend.
    at, end = ("failed_on", "observed_to") if log.dated else ("age", "age")
    at_end = np.flatnonzero(log.failures(at) == log.units(end)[units])
    kept = log.has_run[units]
    if not log.dated or log.idle_hours:
        kept[at_end[np.unique(units[at_end], return_index=True)[1]]] = False
    counts = np.bincount(units[kept], minlength=mean.size)
    return laplace_z(log.failures("age")[kept], mean - reach, mean + reach, counts)


def _mean_cumulative(log: FailureLog, sizes: Floats) -> MeanCumulative:
    """Each life is a unit of the curve. A failure also stands for those that go unreported."""
    (spells, owner, life), ages = log.stretches, log.failures("age")
    most = max(life.max(), log.failures("life").max()) + 1
    of_spells = owner * most + life
    of_failures = log.failure_units * most + log.failures("life")
    lives = log.has_run.size
    if most > 1:
        known, places = np.unique(np.append(of_spells, of_failures), return_inverse=True)
        lives, (of_spells, of_failures) = known.size, np.split(places, [of_spells.size])
    # A life that never ran is at risk at no age, unless it failed.
    start, end = np.full(lives, np.inf), np.full(lives, -1.0)
    for owners, since, until in ((of_spells, spells.start, spells.end), (of_failures, ages, ages)):
        np.minimum.at(start, owners, since)
        np.maximum.at(end, owners, until)
    start = np.minimum(start, end)
    if (spells.duty != 1).any():
        seen = spells.running_at(ages) / np.maximum(Exposure.of(start, end).running_at(ages), 1)
        sizes = sizes / np.where(seen > 1e-9, seen, spells.duty.min())
    return mean_cumulative(ages, of_failures, start, end, sizes)


def _observed_stretches(log: FailureLog) -> tuple[Floats, Floats]:
    """The starts and ends of the stretches of age at which some unit was observed."""
    start, end = np.sort(log.stretches.ages.start), np.sort(log.stretches.ages.end)
    gaps = np.flatnonzero(start[1:] - end[:-1] > 1e-9 * end[-1])  # ages across a stop are rounded
    return start[np.append(0, gaps + 1)], end[np.append(gaps, -1)]


def _curve_points(
    log: FailureLog, curve: MeanCumulative, observed: tuple[Floats, Floats]
) -> dict[str, Any]:
    if curve.age.size > _MAX_POINTS:
        kept = spaced(curve.age.size, _THINNED_POINTS)
        curve = MeanCumulative._make(values[kept] for values in curve)
    lower, upper = curve.bounds(log.settings.confidence)
    first_unseen = 0 if observed[0][0] > 0 else observed[1][0]
    return curve._asdict() | {
        "mcf_lower": lower,
        "mcf_upper": upper,
        "after_gap": curve.age > first_unseen,
    }


def _explain_curves(context: Context, curves: pl.DataFrame) -> pl.DataFrame:
    no_scatter, few_units = pl.col("standard_error").is_nan(), pl.col("at_risk") < _MIN_UNITS
    return curves.with_columns(
        status=pl.when(no_scatter)
        .then(pl.lit(RepairableStatus.NO_SCATTER))
        .when("after_gap")
        .then(pl.lit(RepairableStatus.UNSEEN_AGES))
        .when(few_units)
        .then(pl.lit(Status.FEW_UNITS))
        .otherwise(pl.lit(Status.OK)),
        note=sentences(
            pl.when(no_scatter)
            .then(NO_SCATTER.expr(context.language))
            .when(few_units)
            .then(FEW_UNITS.expr(context.language)),
            pl.when("after_gap").then(UNSEEN_AGES.expr(context.language)),
        ),
    )


def _intervals(
    log: FailureLog, curve: MeanCumulative, observed: tuple[Floats, Floats]
) -> dict[str, Any]:
    ages, (start, end) = log.failures("age"), observed
    edges = _round_edges(
        start[0],
        end[-1],
        min(max(ages.size // _FAILURES_PER_INTERVAL, 2), _MAX_INTERVALS),
        log.unit,
    )
    inner = edges[1:-1]
    spans = np.diff((edges[:, None] - start).clip(0, end - start).sum(axis=1))
    reached = np.append(0, curve.mcf)[np.searchsorted(curve.age, inner, side="right")]
    rises = np.diff(reached, prepend=0, append=curve.mcf[-1])
    # [interval, unit]
    (spells, owner, _), units = log.stretches, log.has_run.size
    ran = np.diff(edges[:, None].clip(spells.start, spells.end), axis=0) * spells.duty
    exposure = np.array([log.per_unit(each, owner) for each in ran]) * (spans > 0)[:, None]
    cells = np.searchsorted(inner, ages) * units + log.failure_units
    counts = np.bincount(cells, minlength=exposure.size)
    interval = np.arange(spans.size).repeat(units)
    return {
        "age_from": edges[:-1],
        "age_to": edges[1:],
        "exposure": exposure.sum(axis=1),
        "failures": counts.reshape(exposure.shape).sum(axis=1),
        "dispersion": scatter_of_counts(interval, exposure.ravel(), counts),
        "mtbf_from_mcf": spans / np.where((rises > 0) & (spans > 0), rises, np.nan),
        "confidence": log.settings.confidence,
    }


def _round_edges(youngest: float, oldest: float, most: int, unit: str) -> Floats:
    """About `most` intervals, 1, 2 or 5 times a power of ten wide: of years, if they are long."""
    rough, year = (oldest - youngest) / most, year_in(unit) or math.nan
    base = year if rough > year / 4 else 1.0
    power = base * 10.0 ** math.floor(math.log10(rough / base))
    width = next(step * power for step in (1, 2, 5, 10) if step * power >= rough * 0.6)
    inner = width * np.arange(math.ceil(youngest / width), math.floor(oldest / width) + 1)
    # A sliver at either end, such as two leap days, joins its neighbour.
    inner = inner[(inner > youngest + width / 4) & (inner < oldest - width / 4)]
    return np.concatenate([[youngest], inner, [oldest]])


def _estimate(context: Context, intervals: pl.DataFrame) -> pl.DataFrame:
    dispersion = pl.col("dispersion")
    evidence = intervals.select(pl.col("exposure", "failures") / dispersion, "confidence")
    mtbf, lower, upper = estimate_mtbf(*evidence)
    unobserved, unfailed = pl.col("exposure") == 0, pl.col("failures") == 0
    return intervals.with_columns(
        mtbf=mtbf,
        mtbf_lower=lower,
        mtbf_upper=upper,
        status=pl.when(unobserved)
        .then(pl.lit(Status.NO_EXPOSURE))
        .when(unfailed)
        .then(pl.lit(Status.NO_FAILURES))
        .otherwise(pl.lit(Status.OK)),
        note=pl.when(unobserved)
        .then(NOT_OBSERVED.expr(context.language))
        .when(unfailed)
        .then(NO_FAILURES.expr(context.language))
        .when(dispersion > 1)
        .then(SCATTERED.expr(context.language, dispersion=readable_expr(dispersion))),
    )
