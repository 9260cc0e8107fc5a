"""Life laws fitted by maximum likelihood, with censoring, late entry, counts and attributes.

>>> fit = fit_life_law("weibull", LifeSample.of([300, 520, 810, 0], [1, 1, 1, 0]))
>>> fit.shape.value.round(5), fit.scale.value.round(4)
(array([2.89894]), array([612.2744]))

Units are taken to fail independently, and to enter and leave observation for reasons that have
nothing to do with how near they are to failure.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, gammaincinv, ndtri

from fleetlife.core.methods._arguments import (
    CONFIDENCE,
    checked,
)
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods._life_peak import _find_peak, _Peak
from fleetlife.core.methods.life_laws import LAWS, LIMITED, _of_weak, log_survival
from fleetlife.core.methods.life_likelihood import _FORMS, _log_prior, _own_parameters
from fleetlife.core.methods.life_posterior import (
    _FIRST,
    _POINTS,
    _approximate_points,
    _integrated_points,
    _weighted_interval,
)
from fleetlife.core.methods.life_sample import LifeSample

SCALED_LAWS = ("exponential", "weibull", "lognormal", LIMITED)
"""The laws that take attributes."""

_LOOSE_SHAPE = 0.2  # standard error of ln(shape), above which Wald's bounds are not trusted
_MANY_FAILURES, _MORE_PER_ATTRIBUTE = 50, 10
_MIN_POINTS = 15
_GROUPS_AT_ONCE = 64
_USED_UP = 0.75  # until so many of the weak have failed, their share is a guess
_LEAST_WEAK_FAILURES = 5
_DOUBT_OF_LIMITED = 3.0  # in ln L: to say that most units never fail needs odds of 20 to 1
_SHAPE, _SCALE, _MEAN, _B10, _SHARE, _EFFECTS = range(6)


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


class FullDraws(NamedTuple):
    """`Draws` with the parameters that only some fits have."""

    shape: Floats
    scale: Floats
    weight: Floats
    weak_share: Floats | None = None
    slopes: Floats | None = None
    """Of ln(life), with a first axis over the attributes."""

    def take(self, places: NDArray[Any]) -> "FullDraws":
        """Those at some places along the last axis."""
        taken: list[Any] = [None if each is None else each[..., places] for each in self]
        return FullDraws(*taken)


class Regression(NamedTuple):
    """What a rise of 1 in each attribute does: a row per attribute and a column per group."""

    life_ratio: Bounded
    rate_ratio: Bounded
    """exp(-g) of `life_likelihood`: the ratio of failure rates, under the Weibull law."""
    covariance: Floats
    """Of g: [attribute, attribute, group]."""


@dataclass(frozen=True)
class LifeFit:
    """One law fitted to each group of a sample. `life_laws` says what shape and scale mean.

    With attributes, the figures are those of a unit whose attributes are all 0.
    """

    law: str
    shape: Bounded
    scale: Bounded
    mean: Bounded
    b10: Bounded
    log_likelihood: Floats
    aicc: Floats
    """NaN with fewer units than the law's parameters plus two."""
    status: NDArray[np.str_]
    """`ok`; `no_failures`; `no_spread`: no unit is known to have outlived a failure; `no_maximum`:
    the likelihood rises for ever, or shows no weak share that is nearly used up; `negative_lives`:
    a normal law with a tenth of lives below 0."""
    draws: Callable[[], Draws] = field(repr=False)
    """The uncertainty of the parameters, for predictions."""
    weak_share: Bounded | None = None
    regression: Regression | None = None
    _full_draws: Callable[[], FullDraws] | None = field(default=None, repr=False)

    def full_draws(self) -> FullDraws:
        """`draws`, with the weak share and the slopes where the fit has them."""
        return self._full_draws() if self._full_draws else FullDraws(*self.draws())


@checked(
    law="The name of a life law, as in `life_fits`.",
    sample="The lifetimes, in one group or many.",
    confidence=CONFIDENCE,
)
def fit_life_law(law: str, sample: LifeSample, confidence: ArrayLike = 0.9) -> LifeFit:
    """Fit a law to every group at once. `confidence` is one number, or one for each group.

    The exponential law has the chi-square bounds of an MTBF. The others have Wald's bounds on the
    logarithm of each figure where 50 or more failures pin the shape down, and otherwise bounds
    from the whole likelihood (see `life_posterior`). All are positive.
    """
    parameters = np.full(sample.typical.size, _parameters(law))
    tail = np.broadcast_to((1 - np.asarray(confidence, dtype=float)) / 2, sample.typical.shape)
    if not ((tail > 0) & (tail < 0.5)).all():
        raise ValueError("The confidence must lie between 0 and 1.")
    if sample.effect_spread is not None and law not in SCALED_LAWS:
        raise ValueError(f"Only these laws take attributes: {', '.join(SCALED_LAWS)}.")
    with np.errstate(all="ignore"):
        is_plain_rate = law == "exponential" and sample.effect_spread is None
        fitted = (_fit_rate if is_plain_rate else _fit_peak)(law, sample, tail)
        parameters = parameters + fitted.attributes
        spare = np.where(sample.listed > parameters + 1, sample.listed - parameters - 1, np.nan)
    figures = np.where(np.isfinite(fitted.figures) & (fitted.figures > 0), fitted.figures, np.nan)
    shape, scale, mean, b10, share = (Bounded(*figures[:, row]) for row in range(_EFFECTS))
    regression = None
    if fitted.covariance is not None:
        life, rate = np.split(figures[:, _EFFECTS:], 2, axis=1)
        regression = Regression(Bounded(*life), Bounded(*rate), fitted.covariance)
    return LifeFit(
        *(law, shape, scale, mean, b10),
        log_likelihood=fitted.log_likelihood,
        aicc=2 * parameters * (1 + (parameters + 1) / spare) - 2 * fitted.log_likelihood,
        status=np.where(sample.failures > 0, fitted.status, "no_failures"),
        draws=lambda: Draws(*fitted.draws()[:3]),
        weak_share=share if law == LIMITED else None,
        regression=regression,
        _full_draws=fitted.draws,
    )


def weigh_laws(fits: Sequence[LifeFit]) -> tuple[NDArray[np.bool_], Floats]:
    """Which fit has the least AICc in each group, and each fit's Akaike weight: a row per fit.

    Where too few units leave no AICc at all, the first usable fit is taken. The weights come from
    the plain AIC: in a small sample AICc would rule out wear, which the data cannot.
    `limited_weibull` is charged 6 more in both.
    """
    usable = np.array([fit.status == "ok" for fit in fits])
    doubt = np.array([[_DOUBT_OF_LIMITED * (fit.law == LIMITED)] for fit in fits])
    aicc = np.nan_to_num([fit.aicc for fit in fits] + 2 * doubt, nan=np.finfo(float).max)
    best = np.arange(len(fits))[:, None] == np.where(usable, aicc, np.inf).argmin(axis=0)
    support = np.array([fit.log_likelihood - _parameters(fit.law) for fit in fits]) - doubt
    with np.errstate(invalid="ignore"):
        support = np.where(usable, support, -np.inf)
        weight = np.exp(support - support.max(axis=0))
        return best & usable, np.where(usable, weight / weight.sum(axis=0), np.nan)


def survival_band(
    law: str, draws: Draws | FullDraws, age: Floats, confidence: ArrayLike = 0.9
) -> Floats:
    """The lower and the upper bound of survival, at ages given as a row for each group."""
    tail = (1 - np.asarray(confidence, dtype=float)) / 2
    shape, scale, weight, weak_share, _ = FullDraws(*draws)
    # A draw with no weight may be no law of life at all. Sorting is quickest along rows.
    shape, scale = np.where(weight > 0, [shape, scale], np.nan).swapaxes(1, 2).copy()
    weight, share = weight.T.copy(), None if weak_share is None else weak_share.T
    band = np.empty((2, *age.shape))
    with np.errstate(all="ignore"):
        for column, ages in enumerate(age.T):
            drawn = np.exp(log_survival(law, ages[:, None], shape, scale, share))
            band[..., column] = _weighted_interval(drawn, weight, tail)
    return band


def _parameters(law: str) -> int:
    return _of_weak(law).parameters + (law == LIMITED)


class _Fitted(NamedTuple):
    figures: Floats
    """[value, lower, upper][the rows of `_figures`][group]."""
    log_likelihood: Floats
    status: NDArray[np.str_]
    draws: Callable[[], FullDraws]
    attributes: Floats | int = 0
    """How many of them the data speak of."""
    covariance: Floats | None = None


def _figures(law: str, drawn: FullDraws) -> Floats:
    """Shape, scale, mean, B10, the weak share, and then each life ratio and each rate ratio."""
    formulas, (shape, scale, _, share, slopes) = _of_weak(law), drawn
    absent = np.full(shape.shape, np.nan)
    mean = formulas.mean(shape, scale) if share is None else absent
    b10 = formulas.quantile(0.1 if share is None else np.minimum(0.1 / share, 1), shape, scale)
    rows = [shape, scale, mean, b10, absent if share is None else share]
    if slopes is not None:
        b = 1 / shape if law == "lognormal" else shape
        rows += [*np.exp(slopes), *np.exp(-slopes * b)]
    return np.array(rows)


def _natural(law: str, sample: LifeSample, points: Floats, weight: ArrayLike = 1.0) -> FullDraws:
    """The parameters as users know them. Only those of a law of life keep their weight."""
    shape, scale = _FORMS[law].natural(points[1], points[0])
    scale = scale * sample.typical
    lawful = (shape > 0) & (scale > 0) & np.isfinite(shape * scale)
    if law == "normal":
        lawful &= LAWS[law].quantile(0.1, shape, scale) > 0
    weights = np.where(lawful & np.greater(weight, 0), weight, 0.0)
    return FullDraws(
        *(shape, scale, np.nan_to_num(weights / weights.sum(axis=0))),
        weak_share=expit(points[2]) if law == LIMITED else None,
        slopes=None if sample.effect_spread is None else points[_own_parameters(law) :] / points[0],
    )


def _fit_rate(law: str, sample: LifeSample, tail: Floats) -> _Fitted:
    """The exponential law. Failures in intervals count as the exact ones that tell as much."""
    failures = np.where(sample.failures > 0, sample.failures, np.nan)
    mean = sample.exposure / failures
    log_likelihood = -failures * (np.log(mean) + 1)
    if sample.found is not None:
        unsure = sample.found.units > 0
        peak = _find_peak(law, sample, np.flatnonzero(unsure))
        mean[unsure] = (np.exp(peak.point[1]) * sample.typical)[unsure]
        failures[unsure] = -peak.summit[2, 2, unsure]
        log_likelihood[unsure] = _height(law, sample, peak)[unsure]
    expected = [failures, gammaincinv(failures + 1, 1 - tail), gammaincinv(failures, tail)]
    scale = mean * failures / np.array(expected)

    def draws() -> FullDraws:
        counts, group = np.unique(failures, return_inverse=True)
        scales = mean * failures / gammaincinv(counts + 0.5, _FIRST)[:, group]
        return FullDraws(np.ones_like(scales), scales, np.isfinite(scales) / _POINTS)

    figures = _figures(law, FullDraws(scale / scale, scale, scale)).swapaxes(0, 1)
    return _Fitted(figures, log_likelihood, np.where(mean > 0, "ok", "no_maximum"), draws)


def _fit_peak(law: str, sample: LifeSample, tail: Floats) -> _Fitted:
    spread = sample.failures > 0 if law == "exponential" else sample.has_spread
    tried = spread & _may_be_limited(sample) if law == LIMITED else spread
    peak = _find_peak(law, sample, np.flatnonzero(tried))
    figures, root = _wald_figures(law, sample, peak, tail), peak.root
    value, lower, upper = figures
    needed = value[: _MEAN if law == LIMITED else _B10]
    fitted = (np.isfinite(needed) & (needed > 0)).all(axis=0)
    if law == LIMITED:
        left = LAWS["weibull"].log_sf(sample.oldest * sample.typical, *value[:_MEAN])
        fitted &= (left < np.log(1 - _USED_UP)) & ((root[2] ** 2).sum(axis=0) < 1)
    figures[..., ~fitted] = np.nan
    usable = value[_B10] > 0

    covariance, attributes = None, np.zeros(usable.size)
    if sample.effect_spread is not None:
        of_effects = root[_own_parameters(law) :]
        covariance = np.einsum("idg,jdg->ijg", of_effects, of_effects)
        known = 1 - (of_effects**2).sum(axis=1) / sample.effect_spread**2
        attributes = np.nan_to_num(known).clip(0).sum(axis=0)
    spent = (1 + attributes) * sample.failed_share

    loose = np.log(upper[_SHAPE] / value[_SHAPE]) > -_LOOSE_SHAPE * ndtri(tail)
    few = sample.failures < _MANY_FAILURES + _MORE_PER_ATTRIBUTE * attributes
    thin = np.flatnonzero(usable & (loose | few | (law == LIMITED)))
    integrated = []
    for start in range(0, thin.size, _GROUPS_AT_ONCE):
        groups = thin[start : start + _GROUPS_AT_ONCE]
        some = sample.pooled.take(groups)
        if len(root) == 2:
            part = _natural(law, some, *_integrated_points(law, some, peak.take(groups)))
            integrated.append((groups, part))
        else:
            part = _natural(law, some, _approximate_points(peak.take(groups), spent[groups]))
        for row, drawn in enumerate(np.log(_figures(law, part))):
            if not np.isnan(drawn).all():
                bounds = _weighted_interval(drawn.T.copy(), part.weight.T.copy(), tail[groups])
                figures[1:, row, groups] = np.exp(bounds)
        # Where the weight falls on a few points, the likelihood runs on beyond the lattice.
        figures[1:, :, groups[(part.weight**2).sum(axis=0) > 1 / _MIN_POINTS]] = np.nan
    # With a failure or two the estimate is so biased that it may lie outside its interval.
    figures[1:] = np.minimum(lower, value), np.maximum(upper, value)

    def draws() -> FullDraws:
        with np.errstate(all="ignore"):
            whole = _natural(law, sample, _approximate_points(peak, spent), usable * 1.0)
        for groups, part in integrated:
            for into, values in zip(whole[:3], part[:3], strict=True):
                into[:, groups] = values
        return whole

    status = np.select(
        [~spread, ~fitted, ~usable], ["no_spread", "no_maximum", "negative_lives"], "ok"
    )
    log_likelihood = np.where(fitted, _height(law, sample, peak), np.nan)
    return _Fitted(figures, log_likelihood, status, draws, attributes, covariance)


def _may_be_limited(sample: LifeSample) -> Flags:
    outlasted = sample.running.reduce(np.maximum, sample.running.age) > 1
    return outlasted & (sample.failures >= _LEAST_WEAK_FAILURES)


def _height(law: str, sample: LifeSample, peak: _Peak) -> Floats:
    """ln L at the peak, in the unit of age and without the prior."""
    height = peak.summit[0, 0] - sample.failed.units * np.log(sample.typical)
    if sample.effect_spread is None:
        return height
    return height - _log_prior(peak.point[_own_parameters(law) :], sample.effect_spread)


def _wald_figures(law: str, sample: LifeSample, peak: _Peak, tail: Floats) -> Floats:
    """The delta method on the logarithm of each figure, along uncorrelated directions."""
    step, root, point = 1e-4, peak.root, peak.point[:, None]
    value, ahead, behind = (
        _figures(law, _natural(law, sample, each))
        for each in (point, point + step * root, point - step * root)
    )
    error = np.sqrt((np.log(ahead / behind) ** 2).sum(axis=1)) / (2 * step)
    factor = np.exp(-ndtri(tail) * error)
    return np.array([value[:, 0], value[:, 0] / factor, value[:, 0] * factor])
