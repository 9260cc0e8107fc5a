"""How the failure rate of repairable units moves with age: a test, and two Poisson models."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arguments import (
    amount,
    checked,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure

_Z_99 = 2.326  # the normal quantile for a one-sided test at 1%
_LOG_AGE_DEPTH = 1000.0  # stands in for the distance from ln(age) down to ln(0)


class Expectation(NamedTuple):
    """The failures that a model expects in each spell, and the mean and variance of their ages."""

    log_total: float
    shares: Floats
    mean_age: float
    age_variance: float


@dataclass(frozen=True)
class RateFit:
    """ln(rate) = level + slope x (age - centre), where `centre` is the mean age at failure.

    About that centre the two estimates are uncorrelated, and var(level) = 1 / failures.
    """

    level: float
    slope: float
    centre: float
    slope_error: float
    failures: int
    shares: Floats
    """Each spell's share of the failures, as fitted."""
    log_likelihood: float

    def log_rate(self, age: ArrayLike) -> Floats:
        return self.level + self.slope * (np.asarray(age, dtype=float) - self.centre)

    def log_rate_error(self, age: ArrayLike) -> Floats:
        """The standard error of `log_rate`."""
        from_slope = self.slope_error * (np.asarray(age, dtype=float) - self.centre)
        return np.sqrt(1 / self.failures + from_slope**2)


@checked(
    failure_ages=amount("The unit's age at each failure."),
    start="Each unit's age when observation began.",
    end="Its age at the end.",
    counts=amount("Its failures."),
)
def laplace_z(
    failure_ages: ArrayLike, start: ArrayLike, end: ArrayLike, counts: ArrayLike
) -> float:
    """Laplace's statistic for units observed from `start` to `end`, with `counts` failures each.

    z = (sum of ages - sum n (start + end) / 2) / sqrt(sum n (end - start)^2 / 12) is standard
    normal if each unit's rate is constant, even if the units' rates differ (NIST handbook, 8.2.3.4,
    for one unit). Leave out a failure that itself ended a unit's observation.
    """
    first, last, count = (np.asarray(each, dtype=float) for each in (start, end, counts))
    variance = (count * (last - first) ** 2).sum() / 12
    excess = np.sum(np.asarray(failure_ages, dtype=float)) - (count * (first + last)).sum() / 2
    return float(excess / math.sqrt(variance)) if variance > 0 else math.nan


@checked(
    failure_ages="The unit's age at each failure.", exposure="The spells of age under observation."
)
def fit_log_linear(failure_ages: ArrayLike, exposure: Exposure) -> RateFit | None:
    """The rate exp(a + b x age) per unit of operation, by maximum likelihood.

    At the maximum, the expected mean age at failure equals the observed one. None if no slope can
    do that, as when all failures lie at one end of the ages observed.
    """
    return _fit(np.asarray(failure_ages, dtype=float), exposure, first_slope=0.0)


@checked(
    failure_ages="The unit's age at each failure.", exposure="The spells of age under observation."
)
def fit_power_law(failure_ages: ArrayLike, exposure: Exposure) -> RateFit | None:
    """The rate proportional to age^(shape - 1), by maximum likelihood; None if an age is 0.

    This is the log-linear model on the axis of ln(age), so the fit's ages are logarithms and its
    `slope` is the shape. Its likelihood is comparable with that of `fit_log_linear`.
    """
    ages = np.asarray(failure_ages, dtype=float)
    if (ages <= 0).any():
        return None
    log_ages = np.log(ages)
    return _fit(log_ages, on_log_axis(exposure), first_slope=1.0, jacobian=-log_ages.sum())


def on_log_axis(exposure: Exposure) -> Exposure:
    """The spells, which must not be empty, with ln(age) for age."""
    with np.errstate(divide="ignore"):
        start, end = np.log(exposure.start), np.log(exposure.end)
    return Exposure(np.maximum(start, end - _LOG_AGE_DEPTH), end, exposure.duty)


def expectation(exposure: Exposure, slope: float, centre: float) -> Expectation:
    """Integrate the rate exp(slope x (age - centre)) over the spells, without overflow.

    Within a spell, the distance of a failure from the spell's high-rate edge is a truncated
    exponential variable. Its moments cancel where the rate is nearly flat, so series stand in.
    """
    width = exposure.end - exposure.start
    edge = (exposure.end if slope >= 0 else exposure.start) - centre
    peak = float((slope * edge).max())
    if slope == 0:
        mass, depth, spread = exposure.duty * width, width / 2, width**2 / 12
    else:
        fall = np.maximum(abs(slope) * width, 1e-300)
        kept = -np.expm1(-np.minimum(fall, 50))
        mass = exposure.duty * kept * np.exp(slope * edge - peak) / abs(slope)
        cut = fall * (1 - kept) / kept
        depth, spread = (1 - cut) / abs(slope), (1 - cut * (cut + fall)) / slope**2
        flat = np.flatnonzero(fall < 1e-3)
        depth[flat], spread[flat] = width[flat] * (0.5 - fall[flat] / 12), width[flat] ** 2 / 12
    total = float(mass.sum())
    if not total > 0:
        return Expectation(math.nan, mass, math.nan, math.nan)
    shares, offset = mass / total, edge - depth if slope >= 0 else edge + depth
    mean = float((shares * offset).sum())
    variance = float((shares * (spread + (offset - mean) ** 2)).sum())
    return Expectation(math.log(total) + peak, shares, centre + mean, variance)


def dispersion(counts: ArrayLike, shares: ArrayLike) -> float:
    """How many times the variance of the units' failure counts exceeds a Poisson model's.

    `shares` are the parts of all failures that the model expects of each unit. The answer is 1
    unless the excess is significant at 1%, with the sum of squares taken as a scaled chi-square.
    """
    observed, share = np.asarray(counts, dtype=float), np.asarray(shares, dtype=float)
    expected = observed.sum() * share / share.sum()
    poisson = float((expected * (1 - share / share.sum())).sum())
    if not poisson > 1e-9:
        return 1.0
    ratio = float(((observed - expected) ** 2).sum()) / poisson
    # Wilson and Hilferty: the cube root of a chi-square is nearly normal.
    variance = float((expected + 2 * expected**2).sum() / expected.sum() / poisson) / 9
    is_significant = ratio ** (1 / 3) > 1 - variance + _Z_99 * math.sqrt(variance)
    return max(ratio, 1.0) if is_significant else 1.0


def curvature_z(failure_ages: ArrayLike, fit: RateFit) -> float:
    """The score statistic for a square term in ln(rate); positive for a bathtub.

    A rate that bends upward spreads the failures' ages wider than the log-linear `fit` expects.
    The statistic's variance comes from the ages themselves, so it needs some 20 failures.
    """
    scaled = (np.asarray(failure_ages, float) - fit.centre) * fit.slope_error * fit.failures**0.5
    squares = scaled * scaled
    if not squares.mean() > 0:
        return math.nan
    variance = squares.var() - (squares * scaled).mean() ** 2 / squares.mean()
    return float((squares.mean() - 1) / math.sqrt(max(variance, 0.1) / fit.failures))


def _fit(
    ages: Floats, exposure: Exposure, first_slope: float, jacobian: float = 0.0
) -> RateFit | None:
    """Newton's method on the slope, kept inside the bracket that its own steps have found."""
    if not ages.size or not exposure.end.size:
        return None
    centre, youngest, oldest = float(ages.mean()), exposure.start.min(), exposure.end.max()
    margin = 1e-9 * (oldest - youngest)
    if not youngest + margin < centre < oldest - margin:
        return None
    slope, low, high = first_slope, -math.inf, math.inf
    for _ in range(100):
        expected = expectation(exposure, slope, centre)
        if not expected.age_variance > 0:
            return None
        spread = math.sqrt(expected.age_variance)
        miss = (centre - expected.mean_age) / spread
        if abs(miss) < 1e-6:
            level = math.log(ages.size) - expected.log_total
            return RateFit(
                level=level,
                slope=slope + miss / spread,
                centre=centre,
                slope_error=1 / (spread * math.sqrt(ages.size)),
                failures=ages.size,
                shares=expected.shares,
                log_likelihood=ages.size * (level - 1) + float(jacobian),
            )
        low, high = (slope, high) if miss > 0 else (low, slope)
        slope += min(max(miss, -3), 3) / spread
        if not low < slope < high:
            slope = (low + high) / 2
    return None
