"""How many failures a fleet of repairable units will have, allowing for what is not known."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, ndtri

from fleetlife.core.methods import failure_rate
from fleetlife.core.methods._arguments import (
    CONFIDENCE,
    amount,
    checked,
    positive,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._counts import least_count
from fleetlife.core.methods.exposure import Exposure

LEAST_FOR_TREND = 5
_MAX_FAILURES = 10**15
_SIGNIFICANT_DEVIANCE = 3.84  # the likelihood-ratio test at 5%
_AIC_STILL_PLAUSIBLE = 4.0


class RepairForecast(NamedTuple):
    model: str
    expected: float
    lower: int
    upper: int | None
    """None if the data set no bound."""
    dispersion: float
    """Above 1 if the units' counts scatter more than chance allows, which widens the interval."""


class _Candidate(NamedTuple):
    model: str
    aic: float
    expected: float
    evidence: float
    """The failures that would fix a constant rate as well as this model fixes its forecast."""
    dispersion: float


@checked(
    failures=amount("Failures so far."),
    ratio=amount("Future exposure over past exposure."),
    confidence=CONFIDENCE,
    dispersion=positive("The variance of a count over its mean."),
)
def prediction_interval(
    failures: float, ratio: float, confidence: float = 0.9, dispersion: float = 1.0
) -> tuple[int, int | None]:
    """Bounds on the failures in `ratio` times the exposure that has had `failures`.

    Given their sum, the past and the future count of a Poisson process are binomial. Inverting
    that test gives quantiles of negative binomial laws, and a coverage of at least `confidence`.
    With a `dispersion` above 1, failures count as if they came in clusters of that size.
    """
    tail, past_share = (1 - confidence) / 2, 1 / (1 + ratio)

    def quantile(shape: float, probability: float) -> int:
        def is_reached(count: int) -> bool:
            return bool(betainc(shape, count / dispersion + 1, past_share) >= probability)

        # The normal law's quantile is seldom far off, so the search starts around it.
        mean = shape * ratio
        guess = dispersion * (mean + float(ndtri(probability)) * math.sqrt(mean / past_share))
        return least_count(is_reached, guess, _MAX_FAILURES)

    clusters = failures / dispersion
    upper = quantile(clusters + 1, 1 - tail) + math.ceil(dispersion - 1)
    return quantile(clusters, tail) if failures else 0, upper if upper < _MAX_FAILURES else None


def forecast_failures(
    failure_ages: ArrayLike,
    counts: ArrayLike,
    past: Exposure,
    future: Exposure,
    confidence: float = 0.9,
    trends: bool = True,
    *,
    spell_units: ArrayLike | None = None,
    if_falling: Exposure | None = None,
) -> RepairForecast:
    """Failures in the `future` spells of operating age, from `counts` in each spell of the `past`.

    The rate is constant unless a log-linear or a power-law trend fits significantly better. The
    interval spans those of all models within 4 of the best AIC, so it allows for a trend too weak
    to be shown. A trend's uncertainty enters by the delta method: the forecast has the relative
    variance (1 + d^2 / v) / r, where v is the variance of the r failures' ages, and d the distance
    from their mean to that of the future ones. Fewer than 5 failures of known age, or
    `trends` off, leave only the constant rate. No spell may be empty.

    Where units have several spells, `spell_units` numbers each spell's unit, and `counts` are by
    unit. A rate that falls with age is taken over the spells `if_falling`, if they are given.
    """

    def dispersion(shares: Floats) -> float:
        if spell_units is not None:
            shares = np.bincount(np.asarray(spell_units), shares, np.size(counts)).astype(float)
        return max(failure_rate.dispersion(counts, shares), 1.0)

    ages = np.asarray(failure_ages, dtype=float)
    failures, ratio = ages.size or int(np.sum(counts)), future.total / past.total
    scatter = dispersion(past.duty * (past.end - past.start))
    if not trends or ages.size < LEAST_FOR_TREND:
        bounds = prediction_interval(failures, ratio, confidence, scatter)
        return RepairForecast("constant", failures * ratio, *bounds, scatter)

    aic = 2 - 2 * failures * (math.log(failures / past.total) - 1)
    candidates = [_Candidate("constant", aic, failures * ratio, failures, scatter)]
    if log_linear := failure_rate.fit_log_linear(ages, past):
        ahead = if_falling if if_falling and log_linear.slope < 0 else future
        candidates.append(_follow("log_linear", log_linear, ahead, dispersion(log_linear.shares)))
    # With a shape of 0 or less, a new unit would fail infinitely often.
    if (power_law := failure_rate.fit_power_law(ages, past)) and power_law.slope > 0:
        ahead = failure_rate.on_log_axis(
            if_falling if if_falling and power_law.slope < 1 else future
        )
        candidates.append(_follow("power_law", power_law, ahead, dispersion(power_law.shares)))

    best = min(candidates, key=lambda each: each.aic)
    # Clustered failures overstate every difference in likelihood by their dispersion.
    lowers, uppers = zip(
        *(
            prediction_interval(
                each.evidence, each.expected / each.evidence, confidence, best.dispersion
            )
            for each in candidates
            if each.aic - best.aic <= _AIC_STILL_PLAUSIBLE * best.dispersion
        ),
        strict=True,
    )
    has_trend = aic - best.aic + 2 > _SIGNIFICANT_DEVIANCE * best.dispersion
    chosen = best if has_trend else candidates[0]
    upper = None if None in uppers else max(uppers)
    return RepairForecast(chosen.model, chosen.expected, min(lowers), upper, best.dispersion)


def _follow(
    model: str, fit: failure_rate.RateFit, future: Exposure, dispersion: float
) -> _Candidate:
    ahead = failure_rate.expectation(future, fit.slope, fit.centre)
    return _Candidate(
        model=model,
        aic=4 - 2 * fit.log_likelihood,
        expected=math.exp(min(fit.level + ahead.log_total, 100)),
        evidence=float(fit.log_rate_error(ahead.mean_age)) ** -2,
        dispersion=dispersion,
    )
