"""The likelihood of the two-parameter life laws, its derivatives and its maximum.

    ln L = sum over failures of ln f + sum over running units of ln S - sum over entries of ln S

Each law is worked in two numbers (a, b), b > 0, that enter its standard score linearly. With t
the age as a multiple of the typical one,

    weibull, lognormal   z = b ln t - a
    normal               z = b (t - 1) - a
    dn                   z = a sqrt(t) - b / sqrt(t)     (a Wiener drift a towards a barrier b)

Without late entry the first three are then concave, so Newton's method cannot be led astray.
Arrays of a and b may have further axes in front of the one that runs over groups.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.life_sample import LifeSample, _Ages

_Terms = tuple[Floats, Floats, Floats]
_LOG_PHI_AT_0 = -0.5 * np.log(2 * np.pi)
_MAX_STEPS = 80


class _Form(Protocol):
    """A law in terms of (a, b)."""

    def sums(self, ages: _Ages, a: Floats, b: Floats, failed: bool, full: bool) -> list[Floats]:
        """Each group's sum of ln f or ln S and, if `full`, its derivatives: a, b, aa, ab, bb."""

    def start(self, share: Floats, b: Floats) -> Floats:
        """An `a` at which about this share has failed by the typical age."""

    def natural(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The shape, and the scale as a multiple of the typical age."""


@dataclass(frozen=True)
class _LocationScale:
    log_pdf: Callable[[Floats], _Terms]
    log_sf: Callable[[Floats], _Terms]
    """Both give a function of z with its first two derivatives."""
    quantile: Callable[[Floats], Floats]
    natural: Callable[[Floats, Floats], tuple[Floats, Floats]]
    logarithmic: bool = True

    def sums(self, ages: _Ages, a: Floats, b: Floats, failed: bool, full: bool) -> list[Floats]:
        y = ages.log_age if self.logarithmic else ages.age - 1
        value, slope, bend = (self.log_pdf if failed else self.log_sf)(
            ages.each(b) * y - ages.each(a)
        )
        sums = [ages.total(value)]
        if full:
            moment = bend * y
            sums += [-ages.total(slope), ages.total(slope * y)]
            sums += [ages.total(bend), -ages.total(moment), ages.total(moment * y)]
        if failed:
            sums[0] += ages.units * np.log(b) - (ages.total(y) if self.logarithmic else 0)
        if failed and full:
            sums[2] += ages.units / b
            sums[5] -= ages.units / b**2
        return sums

    def start(self, share: Floats, b: Floats) -> Floats:
        return -self.quantile(share)


def _extreme_log_pdf(z: Floats) -> _Terms:
    log_sf = -np.exp(z)
    return z + log_sf, 1 + log_sf, log_sf


def _extreme_log_sf(z: Floats) -> _Terms:
    log_sf = -np.exp(z)
    return log_sf, log_sf, log_sf


def _normal_log_pdf(z: Floats) -> _Terms:
    return _LOG_PHI_AT_0 - z * z / 2, -z, np.broadcast_to(-1.0, z.shape)


def _normal_log_sf(z: Floats) -> _Terms:
    log_sf = log_ndtr(-z)
    hazard = np.exp(_LOG_PHI_AT_0 - z * z / 2 - log_sf)
    return log_sf, -hazard, hazard * (z - hazard)


class _Wiener:
    """The DN law, continued to a <= 0, where some units never fail and no mean exists.

    The maximum often lies there when few units have failed, and the search must be free to find
    that out. S = Phi(-z) - G with G = exp(2ab) Phi(-a sqrt(t) - b / sqrt(t)).
    """

    def sums(self, ages: _Ages, a: Floats, b: Floats, failed: bool, full: bool) -> list[Floats]:
        if failed:
            n, direct, inverse = ages.units, ages.total(ages.age), ages.total(1 / ages.age)
            fixed = n * _LOG_PHI_AT_0 - 1.5 * ages.total(ages.log_age)
            squares = (a - b) ** 2 * n + a * a * (direct - n) + b * b * (inverse - n)
            sums = [fixed + n * np.log(b) - squares / 2]
            slopes = [n * b - a * direct, n / b + n * a - b * inverse]
            bends = np.broadcast_arrays(-direct, n, -n / b**2 - inverse)
            return [*sums, *slopes, *bends] if full else sums
        a, b, root = ages.each(a), ages.each(b), np.sqrt(ages.age)
        z = a * root - b / root
        log_main, log_mirror = log_ndtr(-z), 2 * a * b + log_ndtr(-a * root - b / root)
        log_sf = log_main + np.log1p(-np.exp(log_mirror - log_main))
        if not full:
            return [ages.total(log_sf)]
        mirror = np.exp(log_mirror - log_sf)
        density = np.exp(_LOG_PHI_AT_0 - z * z / 2 - log_sf) / root
        by_a, by_b = -2 * b * mirror, 2 * (density - a * mirror)
        mirror_by_b = 2 * a * mirror - density
        by_aa = 2 * b * (by_a + density * ages.age) - by_a * by_a
        by_ab = -2 * (mirror + b * mirror_by_b) - by_a * by_b
        by_bb = 2 * (z * density / root - a * mirror_by_b) - by_b * by_b
        return [ages.total(each) for each in (log_sf, by_a, by_b, by_aa, by_ab, by_bb)]

    def start(self, share: Floats, b: Floats) -> Floats:
        return b + ndtri(share)

    def natural(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return 1 / np.sqrt(a * b), np.where(a > 0, b / a, np.nan)


_FORMS: dict[str, _Form] = {
    "weibull": _LocationScale(
        _extreme_log_pdf,
        _extreme_log_sf,
        lambda share: np.log(-np.log1p(-share)),
        lambda a, b: (b, np.exp(a / b)),
    ),
    "lognormal": _LocationScale(
        _normal_log_pdf, _normal_log_sf, ndtri, lambda a, b: (1 / b, np.exp(a / b))
    ),
    "normal": _LocationScale(
        _normal_log_pdf, _normal_log_sf, ndtri, lambda a, b: (1 / (a + b), 1 + a / b), False
    ),
    "dn": _Wiener(),
}


def _log_likelihood(
    form: _Form, sample: LifeSample, a: Floats, b: Floats, full: bool = True
) -> Floats:
    """Each group's ln L and, if `full`, its derivatives by a, b, aa, ab and bb, stacked."""
    sums = np.array(form.sums(sample.failed, a, b, True, full))
    for sign, ages in (1, sample.running), (-1, sample.entered):
        if ages.age.size:
            sums += sign * np.array(form.sums(ages, a, b, False, full))
    return sums


@dataclass(frozen=True)
class _Peak:
    a: Floats
    b: Floats
    sums: Floats
    """As from `_log_likelihood`."""
    found: NDArray[np.bool_]


def _maximise(form: _Form, sample: LifeSample, a: Floats, b: Floats, hold_b: bool = False) -> _Peak:
    """Newton's method for all groups at once, halving each step that fails to climb.

    A group stops when it has arrived, so its answer owes nothing to the others.
    """
    a, b = a.copy(), b.copy()
    sums = _log_likelihood(form, sample, a, b)
    found, reach = np.zeros(a.shape, bool), np.ones(a.shape)
    part, groups = sample, np.arange(a.shape[-1])
    tolerance = 1e-2 if hold_b else 1e-5
    for _ in range(_MAX_STEPS):
        step_a, step_b, concave = _newton_step(sums, hold_b)
        gain = (sums[1] * step_a + sums[2] * step_b) / 2
        small = (abs(step_a) < tolerance * (1 + abs(a))) & (abs(step_b) < tolerance * b)
        arrived = ~found & concave & small & (gain < 10 * tolerance)
        for value, change in (a, step_a), (b, step_b), (sums[0], gain):
            value[arrived] += change[arrived]
        found |= arrived
        moving = ~found & (reach > 1e-9) & np.isfinite(gain)
        if not moving.any():
            break
        busy = np.flatnonzero(moving.reshape(-1, a.shape[-1]).any(axis=0))
        if busy.size <= groups.size // 2:
            part, groups = sample.take(busy), busy
        length = reach * np.minimum(1, 0.8 * b / np.maximum(-step_b, 0))
        new_a, new_b, new_sums = a + length * step_a, b + length * step_b, sums.copy()
        new_sums[..., groups] = _log_likelihood(form, part, new_a[..., groups], new_b[..., groups])
        climbed = new_sums[0] >= sums[0] - 1e-12 * abs(sums[0])
        climbed &= moving & np.isfinite(new_sums).all(axis=0)
        a, b = np.where(climbed, new_a, a), np.where(climbed, new_b, b)
        sums = np.where(climbed, new_sums, sums)
        reach = np.where(climbed, np.minimum(4 * reach, 1), reach / 3)
    return _Peak(a, b, sums, found)


def _newton_step(sums: Floats, hold_b: bool) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The step in a and in b, and whether ln L is concave here. If not, the step still climbs."""
    _, by_a, by_b, by_aa, by_ab, by_bb = sums
    if hold_b:
        return by_a / abs(by_aa), np.zeros_like(by_a), by_aa < 0
    # Eliminating a leaves the curvature of the profile in b. Either pivot is taken unsigned.
    lean = by_ab / by_aa
    profile = by_bb - lean * by_ab
    step_b = (by_b - lean * by_a) / abs(profile)
    return by_a / abs(by_aa) - lean * step_b, step_b, (by_aa < 0) & (profile < 0)


def _covariance_root(peak: _Peak) -> tuple[Floats, Floats, Floats]:
    """The standard error of b, the change in a that goes with it, and the error of a given b."""
    by_aa, by_ab, by_bb = peak.sums[3:]
    error_b = 1 / np.sqrt(by_ab**2 / by_aa - by_bb)
    return error_b, -by_ab / by_aa * error_b, 1 / np.sqrt(-by_aa)
