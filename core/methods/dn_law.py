"""The DN law (diffusion non-monotone, after GOST 27.005): the inverse Gaussian distribution.

With x = age / mean, a = (x - 1) / (cv sqrt(x)) and b = (x + 1) / (cv sqrt(x)),

    F = Phi(a) + exp(2 / cv^2) Phi(-b).

As written, that overflows below a CV of 0.053, and 1 - F cancels in the tail. In terms of Mills'
ratio R(z) = Phi(-z) / phi(z) the large exponents drop out:

    F = phi(a) (R(-a) + R(b)),    S = phi(a) (R(a) - R(b)).

Every function broadcasts its arguments, and gives NaN unless the mean and the CV are positive.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fleetlife.core.methods._arguments import (
    checked,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._normal_tail import any_mills

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def log_pdf(age: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The logarithm of the density, phi(a) / (mean cv x^1.5)."""
    with np.errstate(all="ignore"):
        return _evaluate(_log_pdf, age, mean, cv, at_zero=-np.inf, at_end=-np.inf) - np.log(mean)


def log_cdf(age: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The logarithm of the probability of failure by `age`."""
    return _evaluate(_log_cdf, age, mean, cv, at_zero=-np.inf, at_end=0.0)


@checked(
    age="The age.",
    mean="The mean life.",
    cv="Its coefficient of variation. Unless both are above 0, the result is NaN.",
)
def cdf(age: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The probability of failure by `age`."""
    return np.exp(log_cdf(age, mean, cv))


def log_sf(age: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The logarithm of the probability of outliving `age`."""
    return _evaluate(_log_sf, age, mean, cv, at_zero=0.0, at_end=-np.inf)


def sf(age: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The probability of outliving `age`."""
    return np.exp(log_sf(age, mean, cv))


def hazard(age: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The failure rate at `age`. It rises, then settles at 1 / (2 mean cv^2)."""
    with np.errstate(all="ignore"):
        settled = 0.5 / np.square(cv)
        return _evaluate(_hazard, age, mean, cv, at_zero=0.0, at_end=settled) / np.asarray(mean)


@checked(
    age="The age reached.",
    mean="The mean life.",
    cv="Its coefficient of variation. Unless both are above 0, the result is NaN.",
)
def mean_residual_life(age: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The mean life left to a unit that has reached `age`. It settles at 2 mean cv^2."""
    settled = 2.0 * np.square(cv)
    return _evaluate(_residual, age, mean, cv, at_zero=1.0, at_end=settled) * np.asarray(mean)


@checked(
    probability="The share that has failed.",
    mean="The mean life.",
    cv="Its coefficient of variation. Unless both are above 0, the result is NaN.",
)
def quantile(probability: ArrayLike, mean: ArrayLike, cv: ArrayLike) -> Floats:
    """The age by which the share `probability` of units has failed.

    ln F and ln S are concave in ln x, so Newton's method cannot overshoot if it starts on the
    tail's side of the root. Such starts follow from F <= 2 Phi(a) and S <= Phi(-a).
    """
    p, scale, spread = _broadcast(probability, mean, cv)
    lawful = (scale > 0) & (spread > 0)
    x = np.where(lawful & (p == 0), 0.0, np.where(lawful & (p == 1), np.inf, np.nan))
    early, late = lawful & (p > 0) & (p <= 0.5), lawful & (p > 0.5) & (p < 1)
    with np.errstate(all="ignore"):
        x[early] = _invert(_log_cdf, 1, np.log(p[early]), ndtri(p[early] / 2), spread[early])
        x[late] = _invert(_log_sf, -1, np.log1p(-p[late]), ndtri(p[late]), spread[late])
        return x * scale


def _invert(
    log_tail: Callable[[Floats, Floats], Floats],
    direction: int,
    target: Floats,
    first_a: Floats,
    cv: Floats,
) -> Floats:
    x = np.exp(2 * np.arcsinh(first_a * cv / 2))
    moving = np.arange(x.size)
    for _ in range(100):
        at, spread = x[moving], cv[moving]
        reached = log_tail(at, spread)
        slope = direction * at * np.exp(_log_pdf(at, spread) - reached)
        step = (target[moving] - reached) / slope
        x[moving] = at * np.exp(step)
        moving = moving[np.abs(step) > 1e-10 * np.minimum(spread, 1)]
        if not moving.size:
            break
    return x


def _broadcast(*arrays: ArrayLike) -> tuple[Floats, ...]:
    return tuple(np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in arrays)))


def _evaluate(
    of_unit_mean: Callable[[Floats, Floats], Floats],
    age: ArrayLike,
    mean: ArrayLike,
    cv: ArrayLike,
    at_zero: float,
    at_end: ArrayLike,
) -> Floats:
    """Apply a function of (x, cv) where x is positive and finite, and its limits elsewhere."""
    ages, scale, spread = _broadcast(age, mean, cv)
    with np.errstate(all="ignore"):
        x = np.where((scale > 0) & (spread > 0), ages / scale, np.nan)
        values = np.where(x <= 0, at_zero, np.where(x == np.inf, at_end, np.nan))
        inside = (x > 0) & (x < np.inf)
        values[inside] = of_unit_mean(x[inside], spread[inside])
    return values[()]


def _a(x: Floats, cv: Floats) -> Floats:
    return (x - 1) / (cv * np.sqrt(x))


def _b(x: Floats, cv: Floats) -> Floats:
    return (x + 1) / (cv * np.sqrt(x))


def _log_phi(z: Floats) -> Floats:
    return -0.5 * z * z - _LOG_ROOT_TWO_PI


def _by_side(
    early: Callable[[Floats, Floats], Floats],
    late: Callable[[Floats, Floats], Floats],
    x: Floats,
    cv: Floats,
) -> Floats:
    """Use `early` in the left tail, where R(a) would overflow, and `late` elsewhere."""
    left = _a(x, cv) < -1
    values = np.empty_like(x)
    values[left] = early(x[left], cv[left])
    values[~left] = late(x[~left], cv[~left])
    return values


def _log_pdf(x: Floats, cv: Floats) -> Floats:
    return _log_phi(_a(x, cv)) - np.log(cv) - 1.5 * np.log(x)


def _early_log_cdf(x: Floats, cv: Floats) -> Floats:
    a = _a(x, cv)
    return _log_phi(a) + np.log(any_mills(-a) + any_mills(_b(x, cv)))


def _late_log_sf(x: Floats, cv: Floats) -> Floats:
    return _log_phi(_a(x, cv)) + np.log(_moment_gap(0, x, cv))


def _early_log_sf(x: Floats, cv: Floats) -> Floats:
    return np.log1p(-np.exp(_early_log_cdf(x, cv)))


def _log_cdf(x: Floats, cv: Floats) -> Floats:
    return _by_side(_early_log_cdf, lambda x, cv: np.log1p(-np.exp(_late_log_sf(x, cv))), x, cv)


def _log_sf(x: Floats, cv: Floats) -> Floats:
    return _by_side(_early_log_sf, _late_log_sf, x, cv)


def _hazard(x: Floats, cv: Floats) -> Floats:
    return _by_side(
        lambda x, cv: np.exp(_log_pdf(x, cv) - _early_log_sf(x, cv)),
        lambda x, cv: 1 / (cv * x**1.5 * _moment_gap(0, x, cv)),
        x,
        cv,
    )


def _residual(x: Floats, cv: Floats) -> Floats:
    return _by_side(
        lambda x, cv: (
            1 - x + 2 * np.exp(_log_phi(_a(x, cv)) - _early_log_sf(x, cv)) * any_mills(_b(x, cv))
        ),
        lambda x, cv: cv * np.sqrt(x) * _moment_gap(1, x, cv) / _moment_gap(0, x, cv),
        x,
        cv,
    )


def _moment_gap(order: int, x: Floats, cv: Floats) -> Floats:
    """M(a) - M(b) for the moment of this order; by Taylor's series where the two would cancel."""
    middle, half = np.sqrt(x) / cv, 1 / (cv * np.sqrt(x))
    gap = _moment(order, _a(x, cv)) - _moment(order, _b(x, cv))
    close = half < 1e-3 * np.maximum(middle, 1)
    if close.any():
        z, h = middle[close], half[close]
        gap[close] = 2 * h * _moment(order + 1, z) + h**3 / 3 * _moment(order + 3, z)
    return gap


def _moment(order: int, z: Floats) -> Floats:
    """M_n(z), the integral over u > 0 of u^n exp(-z u - u^2 / 2). M_0 is Mills' ratio.

    M_(n+1) = n M_(n-1) - z M_n is stable upward for small z, and downward, as a continued
    fraction, for large z.
    """
    mills = any_mills(z)
    if order == 0:
        return mills
    before, moment = mills, 1 - z * mills
    for n in range(1, order):
        before, moment = moment, n * before - z * moment
    large = z > 5
    far, product = z[large], mills[large]
    ratio = np.zeros_like(far)
    for n in range(40, 0, -1):
        ratio = n / (far + ratio)
        if n <= order:
            product *= ratio
    moment[large] = product
    return moment
