"""Life laws fitted by maximum likelihood, with right censoring, late entry and counts.

>>> fit = fit_life_law("weibull", LifeSample.of([300, 520, 810, 0], [1, 1, 1, 0]))
>>> fit.shape.value.round(5), fit.scale.value.round(4)
(array([2.89894]), array([612.2744]))

Units are taken to fail independently, and to enter and leave observation for reasons that have
nothing to do with how near they are to failure.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincinv, ndtri

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.life_laws import LAWS, life_law
from fleetlife.core.methods.life_likelihood import _FORMS, _covariance_root, _maximise, _Peak
from fleetlife.core.methods.life_posterior import (
    _FIRST,
    _POINTS,
    _gaussian_points,
    _integrated_points,
    _weighted_interval,
)
from fleetlife.core.methods.life_sample import LifeSample

_LOOSE_SHAPE = 0.2  # standard error of ln(shape), above which Wald's bounds are not trusted
_MANY_FAILURES = 50
_MIN_POINTS = 15
_GROUPS_AT_ONCE = 16


class Bounded(NamedTuple):
    """A figure of each group with its two-sided bounds; NaN where there is none."""

    value: Floats
    lower: Floats
    upper: Floats


class Draws(NamedTuple):
    """Plausible parameters: a row per point and a column per group, whose weights sum to 1."""

    shape: Floats
    scale: Floats
    weight: Floats


@dataclass(frozen=True)
class LifeFit:
    """One law fitted to each group of a sample. `life_laws` says what shape and scale mean."""

    law: str
    shape: Bounded
    scale: Bounded
    mean: Bounded
    b10: Bounded
    log_likelihood: Floats
    aicc: Floats
    """NaN with fewer units than the law's parameters plus two."""
    status: NDArray[np.str_]
    """`ok`; `no_failures`; `no_spread`: every failure is at the greatest age seen; `no_maximum`:
    the likelihood rises for ever; `negative_lives`: a normal law with a tenth of lives below 0."""
    draws: Callable[[], Draws] = field(repr=False)
    """The uncertainty of the parameters, for predictions."""


def fit_life_law(law: str, sample: LifeSample, confidence: ArrayLike = 0.9) -> LifeFit:
    """Fit a law to every group at once. `confidence` is one number, or one for each group.

    The exponential law has the chi-square bounds of an MTBF. The others have Wald's bounds on the
    logarithm of each figure where 50 or more failures pin the shape down, and otherwise bounds
    from the whole likelihood (see `life_posterior`). All are positive.
    """
    parameters = life_law(law).parameters
    tail = np.broadcast_to((1 - np.asarray(confidence, dtype=float)) / 2, sample.typical.shape)
    if not ((tail > 0) & (tail < 0.5)).all():
        raise ValueError("The confidence must lie between 0 and 1.")
    with np.errstate(all="ignore"):
        fit = _fit_exponential if parameters == 1 else _fit_two_parameters
        figures, log_likelihood, status, draws = fit(law, sample, tail)
        spare = np.where(sample.listed > parameters + 1, sample.listed - parameters - 1, np.nan)
    aicc = 2 * parameters * (1 + (parameters + 1) / spare) - 2 * log_likelihood
    figures[~(np.isfinite(figures) & (figures > 0))] = np.nan
    shape, scale, mean, b10 = (Bounded(*each) for each in figures.swapaxes(0, 1))
    status = np.where(sample.failed.units > 0, status, "no_failures")
    return LifeFit(law, shape, scale, mean, b10, log_likelihood, aicc, status, draws)


def weigh_laws(fits: Sequence[LifeFit]) -> tuple[NDArray[np.bool_], Floats]:
    """Which fit has the least AICc in each group, and each fit's Akaike weight: a row per fit.

    Where too few units leave no AICc at all, the first usable fit is taken. The weights come from
    the plain AIC: in a small sample AICc would rule out wear, which the data cannot.
    """
    usable = np.array([fit.status == "ok" for fit in fits])
    aicc = np.nan_to_num([fit.aicc for fit in fits], nan=np.finfo(float).max)
    best = np.arange(len(fits))[:, None] == np.where(usable, aicc, np.inf).argmin(axis=0)
    support = np.array([fit.log_likelihood - LAWS[fit.law].parameters for fit in fits])
    with np.errstate(invalid="ignore"):
        support = np.where(usable, support, -np.inf)
        weight = np.exp(support - support.max(axis=0))
        return best & usable, np.where(usable, weight / weight.sum(axis=0), np.nan)


def survival_band(law: str, draws: Draws, age: Floats, confidence: ArrayLike = 0.9) -> Floats:
    """The lower and the upper bound of survival, at ages given as a row for each group."""
    tail, log_sf = (1 - np.asarray(confidence, dtype=float)) / 2, life_law(law).log_sf
    band = np.empty((2, *age.shape))
    with np.errstate(all="ignore"):
        for column, ages in enumerate(age.T):
            drawn = np.exp(log_sf(ages, draws.shape, draws.scale))
            band[..., column] = _weighted_interval(drawn, draws.weight, tail)
    return band


_Fitted = tuple[Floats, Floats, NDArray[np.str_], Callable[[], Draws]]
"""The figures as [value, lower, upper][shape, scale, mean, b10][group], ln L, status and draws."""


def _figures(law: str, shape: Floats, scale: Floats) -> Floats:
    formulas = LAWS[law]
    return np.array(
        [shape, scale, formulas.mean(shape, scale), formulas.quantile(0.1, shape, scale)]
    )


def _fit_exponential(law: str, sample: LifeSample, tail: Floats) -> _Fitted:
    failures = np.where(sample.failed.units > 0, sample.failed.units, np.nan)
    expected = [failures, gammaincinv(failures + 1, 1 - tail), gammaincinv(failures, tail)]
    scale = sample.exposure / np.array(expected)

    def draws() -> Draws:
        counts, group = np.unique(failures, return_inverse=True)
        scales = sample.exposure / gammaincinv(counts + 0.5, _FIRST)[:, group]
        return Draws(np.ones_like(scales), scales, np.isfinite(scales) / _POINTS)

    figures = _figures(law, scale / scale, scale).swapaxes(0, 1)
    return figures, -failures * (np.log(scale[0]) + 1), np.full(failures.shape, "ok"), draws


def _fit_two_parameters(law: str, sample: LifeSample, tail: Floats) -> _Fitted:
    # Unless some unit outlived a failure, a law with no spread at all fits best.
    first = sample.failed.reduce(np.minimum, sample.failed.age)
    spread = (first > 0) & (sample.oldest > first * (1 + 1e-6))
    peak = _find_peak(law, sample, np.flatnonzero(spread))
    figures = _wald_figures(law, peak, sample.typical, tail)
    value, lower, upper = figures
    fitted = (np.isfinite(value[:3]) & (value[:3] > 0)).all(axis=0)
    figures[..., ~fitted] = np.nan
    usable = value[3] > 0

    loose = np.log(upper[0] / value[0]) > -_LOOSE_SHAPE * ndtri(tail)
    thin = np.flatnonzero(usable & (loose | (sample.failed.units < _MANY_FAILURES)))
    parts = []
    for start in range(0, thin.size, _GROUPS_AT_ONCE):
        groups = thin[start : start + _GROUPS_AT_ONCE]
        points = _integrated_points(law, sample.pooled.take(groups), _peak_of(peak, groups))
        part = _lawful_draws(law, sample.typical[groups], *points)
        parts.append((groups, part))
        for row, drawn in enumerate(np.log(_figures(law, part.shape, part.scale))):
            figures[1:, row, groups] = np.exp(_weighted_interval(drawn, part.weight, tail[groups]))
        # Where the weight falls on a few points, the likelihood runs on beyond the lattice.
        figures[1:, :, groups[(part.weight**2).sum(axis=0) > 1 / _MIN_POINTS]] = np.nan
    # With a failure or two the estimate is so biased that it may lie outside its interval.
    figures[1:] = np.minimum(lower, value), np.maximum(upper, value)

    def draws() -> Draws:
        with np.errstate(all="ignore"):
            whole = _lawful_draws(law, sample.typical, *_gaussian_points(peak), usable * 1.0)
        for groups, part in parts:
            for into, values in zip(whole, part, strict=True):
                into[:, groups] = values
        return whole

    status = np.select(
        [~spread, ~fitted, ~usable], ["no_spread", "no_maximum", "negative_lives"], "ok"
    )
    log_likelihood = peak.sums[0] - sample.failed.units * np.log(sample.typical)
    return figures, np.where(fitted, log_likelihood, np.nan), status, draws


def _find_peak(law: str, sample: LifeSample, groups: Indices) -> _Peak:
    """The maximum for these groups, and NaN for the rest. Pooled ages do most of the climb."""
    form, size = _FORMS[law], sample.typical.size
    pooled = sample.pooled.take(groups)
    failed = pooled.failed
    deviation = np.sqrt(failed.total(failed.log_age**2) / failed.units)
    b = 1 / np.maximum(deviation, np.log(pooled.oldest) / 2)
    peak = _maximise(form, pooled, form.start(pooled.failed_share / 2, b), b)
    if sample.pooled is not sample:
        peak = _maximise(form, sample.take(groups), peak.a, peak.b)
    whole = np.full((8, size), np.nan)
    whole[:, groups] = np.where(peak.found, [peak.a, peak.b, *peak.sums], np.nan)
    return _Peak(whole[0], whole[1], whole[2:], np.isfinite(whole[0]))


def _peak_of(peak: _Peak, groups: Indices) -> _Peak:
    return _Peak(peak.a[groups], peak.b[groups], peak.sums[:, groups], peak.found[groups])


def _wald_figures(law: str, peak: _Peak, typical: Floats, tail: Floats) -> Floats:
    """The delta method on the logarithm of each figure, along two uncorrelated directions."""
    error_b, along, across = _covariance_root(peak)
    step = 1e-4
    in_b, in_a = step * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])[:, :, None]
    shape, scale = _FORMS[law].natural(
        peak.a + along * in_b + across * in_a, peak.b + error_b * in_b
    )
    value, *moved = _figures(law, shape, scale * typical).swapaxes(0, 1)
    error = np.hypot(np.log(moved[0] / moved[1]), np.log(moved[2] / moved[3])) / (2 * step)
    factor = np.exp(-ndtri(tail) * error)
    return np.array([value, value / factor, value * factor])


def _lawful_draws(law: str, typical: Floats, a: Floats, b: Floats, weight: Floats) -> Draws:
    """Only points at which the law is a law of life keep their weight."""
    shape, scale = _FORMS[law].natural(a, b)
    scale = scale * typical
    lawful = (shape > 0) & (scale > 0) & np.isfinite(shape * scale) & (weight > 0)
    if law == "normal":
        lawful &= LAWS[law].quantile(0.1, shape, scale) > 0
    weight = np.where(lawful, weight, 0.0)
    return Draws(shape, scale, np.nan_to_num(weight / weight.sum(axis=0)))
