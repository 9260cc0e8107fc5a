"""The likelihood of the life laws, and its derivatives.

    ln L = sum over exact failures of ln f + sum over failures in (l, u] of ln (S(l) - S(u))
           + sum over running units of ln S - sum over late entries of ln S

Each law is worked in two numbers (a, b), b > 0, that enter its standard score linearly. With t
the age as a multiple of the typical one,

    weibull, lognormal   z = b ln t - a
    normal               z = b (t - 1) - a
    dn                   z = a sqrt(t) - b / sqrt(t)     (a Wiener drift a towards a barrier b)

Without late entry the first three are then concave, so Newton's method cannot be led astray.

If only a weak share p of units can fail, F becomes p F, and c = ln(p / (1 - p)) is fitted too.

A unit with attributes x has a + g x in place of a. In the first two laws that multiplies its life
by exp(g x / b). Each g has Student's prior with 3 degrees of freedom, as narrow at 0 as a normal
law of deviation `effect_spread`: it holds back a thin effect and hardly moves a large one.

The parameters are stacked as (b, a, c, g...), and may have further axes before that of groups.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.special import expit, log_expit, ndtri

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._normal_tail import LOG_PHI_AT_0, log_tail, log_tail_less_mirror
from fleetlife.core.methods.life_laws import LIMITED
from fleetlife.core.methods.life_sample import LifeSample, _Ages

_Curve = Iterator[Floats]
"""A function of z, and then its first two derivatives if they are asked for."""
_Terms = dict[tuple[int, int], Floats]
"""For each record, by their place in a summit matrix: a value at (0, 0), its derivative by
parameter i at (0, i), and by i and j at (i, j), i <= j."""
_B, _A, _C = 1, 2, 3
_VALUE = 0, 0
_PAIRS = (_B, _B), (_B, _A), (_A, _A)
_PLACES = _VALUE, (0, _B), (0, _A), *_PAIRS
_IN_CACHE = 4096  # records whose products stay in the processor's cache


class _Form(Protocol):
    """A law in terms of (a, b)."""

    @property
    def power(self) -> float:
        """The density is b / t^power times a function of z."""

    def terms(self, ages: _Ages, a: Floats, b: Floats, failed: bool, full: bool) -> list[Floats]:
        """The log of that function, or ln S; and if `full` the derivatives, as in `_PLACES`."""

    def start(self, share: Floats, b: Floats) -> Floats:
        """An `a` at which about this share has failed by the typical age."""

    def natural(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The shape, and the scale as a multiple of the typical age."""


@dataclass(frozen=True)
class _LocationScale:
    log_pdf: Callable[[Floats], _Curve]
    log_sf: Callable[[Floats], _Curve]
    quantile: Callable[[Floats], Floats]
    natural: Callable[[Floats, Floats], tuple[Floats, Floats]]
    power: float = 1.0

    def terms(self, ages: _Ages, a: Floats, b: Floats, failed: bool, full: bool) -> list[Floats]:
        y = ages.log_age if self.power else ages.age - 1
        curve = (self.log_pdf if failed else self.log_sf)(b * y - a)
        if not full:
            return [next(curve)]
        value, slope, bend = curve
        moment = bend * y
        return [value, slope * y, -slope, moment * y, -moment, bend]

    def start(self, share: Floats, b: Floats) -> Floats:
        return -self.quantile(share)


def _extreme_log_pdf(z: Floats) -> _Curve:
    spent = np.exp(z)
    yield z - spent
    yield from (1 - spent, -spent)


def _extreme_log_sf(z: Floats) -> _Curve:
    return iter([-np.exp(z)] * 3)


def _normal_log_pdf(z: Floats) -> _Curve:
    yield LOG_PHI_AT_0 - 0.5 * z * z
    yield from (-z, np.broadcast_to(-1.0, z.shape))


def _normal_log_sf(z: Floats) -> _Curve:
    yield (log_sf := log_tail(z))
    hazard = np.exp(LOG_PHI_AT_0 - 0.5 * z * z - log_sf)
    yield from (-hazard, hazard * (z - hazard))


class _Wiener:
    """The DN law, continued to a <= 0, where some units never fail and no mean exists.

    The maximum often lies there when few units have failed, and the search must be free to find
    that out. S = Phi(-z) - G with G = exp(2ab) Phi(-a sqrt(t) - b / sqrt(t)).
    """

    power = 1.5

    def terms(self, ages: _Ages, a: Floats, b: Floats, failed: bool, full: bool) -> list[Floats]:
        root = np.sqrt(ages.age)
        z = a * root - b / root
        if failed:
            value = LOG_PHI_AT_0 - z * z / 2
            if not full:
                return [value]
            return list(
                np.broadcast_arrays(value, z / root, -z * root, -1 / ages.age, 1, -ages.age)
            )
        w = a * root + b / root
        log_sf = log_tail_less_mirror(z, w)
        if not full:
            return [log_sf]
        mirror = np.exp(2 * a * b + log_tail(w) - log_sf)
        density = np.exp(LOG_PHI_AT_0 - z * z / 2 - log_sf) / root
        by_a, by_b = -2 * b * mirror, 2 * (density - a * mirror)
        mirror_by_b = 2 * a * mirror - density
        by_aa = 2 * b * (by_a + density * ages.age) - by_a * by_a
        by_ab = -2 * (mirror + b * mirror_by_b) - by_a * by_b
        by_bb = 2 * (z * density / root - a * mirror_by_b) - by_b * by_b
        return [log_sf, by_b, by_a, by_bb, by_ab, by_aa]

    def start(self, share: Floats, b: Floats) -> Floats:
        return b + ndtri(share)

    def natural(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return 1 / np.sqrt(a * b), np.where(a > 0, b / a, np.nan)


_WEIBULL = _LocationScale(
    _extreme_log_pdf,
    _extreme_log_sf,
    lambda share: np.log(-np.log1p(-share)),
    lambda a, b: (b, np.exp(a / b)),
)
_FORMS: dict[str, _Form] = {
    "exponential": _WEIBULL,
    "weibull": _WEIBULL,
    LIMITED: _WEIBULL,
    "lognormal": _LocationScale(
        _normal_log_pdf, _normal_log_sf, ndtri, lambda a, b: (1 / b, np.exp(a / b))
    ),
    "normal": _LocationScale(
        _normal_log_pdf, _normal_log_sf, ndtri, lambda a, b: (1 / (a + b), 1 + a / b), 0.0
    ),
    "dn": _Wiener(),
}


def _own_parameters(law: str) -> int:
    """How many parameters stand before those of the attributes."""
    return 3 if law == LIMITED else 2


def _log_likelihood(law: str, sample: LifeSample, point: Floats, full: bool = True) -> Floats:
    """Each group's summit matrix [[ln L, gradient], [gradient, Hessian]], with the prior of g.

    Unless `full`, it holds ln L alone.
    """
    form, own = _FORMS[law], _own_parameters(law)
    size = len(point) + 1 if full else 1
    summit = np.zeros((size, size, *point.shape[1:]))
    kinds = (sample.failed, 1), (sample.found, 1), (sample.running, 1), (sample.entered, -1)
    for kind, (ages, sign) in enumerate(kinds):
        if ages is None or not ages.age.size:
            continue
        b, a = ages.each(point[0]), ages.each(point[1])
        if ages.attributes is not None:
            a = a + _effects(ages, ages.attributes, point[own:])
        terms = dict(zip(_PLACES, form.terms(ages, a, b, kind == 0, full), strict=False))
        if ages.since is not None:
            before = [each * (ages.since > 0) for each in form.terms(ages.start, a, b, False, full)]
            terms = _between(dict(zip(_PLACES, before, strict=False)), terms)
        elif kind > 1 and law == LIMITED:
            terms = _diluted(terms, ages.each(point[2]))
        for place, each in terms.items():
            summit[place] += sign * ages.total(each)
        if ages.attributes is not None and full:
            summit[:, own + 1 :] += sign * _by_attributes(ages, ages.attributes, terms, own)

    exact, b = sample.failed, point[0]
    summit[_VALUE] += exact.units * np.log(b) - form.power * exact.total(exact.log_age)
    if law == LIMITED:
        summit[_VALUE] += sample.failures * log_expit(point[2])
    if sample.effect_spread is not None:
        summit[_VALUE] += _log_prior(point[own:], sample.effect_spread)
    if not full:
        return summit
    summit[0, _B] += exact.units / b
    summit[_B, _B] -= exact.units / b**2
    if law == LIMITED:
        summit[0, _C] += sample.failures * expit(-point[2])
        summit[_C, _C] -= sample.failures * expit(-point[2]) * expit(point[2])
    if sample.effect_spread is not None:
        g, at = point[own:], np.arange(own + 1, size)
        room = 4 * sample.effect_spread**2 + g * g
        summit[0, at] -= 4 * g / room
        summit[at, at] -= 4 * (room - 2 * g * g) / room**2
    below = np.tril_indices(size, -1)
    summit[below] = summit[below[::-1]]
    return summit


def _log_prior(g: Floats, spread: Floats) -> Floats:
    return -2 * np.log1p((g / spread / 2) ** 2).sum(axis=0)


def _between(start: _Terms, end: _Terms) -> _Terms:
    """The terms of ln (S(l) - S(u)), from those of ln S at the two ends."""
    gap = {place: start[place] - end[place] for place in start}
    terms = {_VALUE: start[_VALUE] + np.log(-np.expm1(-gap[_VALUE]))}
    if len(start) > 1:
        odds = 1 / np.expm1(gap[_VALUE])
        terms |= {place: start[place] + odds * gap[place] for place in _PLACES[1:]}
        for i, j in _PAIRS:
            terms[i, j] -= odds * gap[0, i] * (1 + odds) * gap[0, j]
    return terms


def _diluted(weak: _Terms, c: Floats) -> _Terms:
    """The terms of ln (1 - p + p S), from those of the weak units' ln S."""
    terms = {_VALUE: log_expit(-c) - log_expit(-c - weak[_VALUE])}
    if len(weak) > 1:
        share, is_weak = expit(c), expit(c + weak[_VALUE])
        doubt = is_weak * (1 - is_weak)
        terms |= {(0, _C): is_weak - share, (_C, _C): doubt - share * (1 - share)}
        for i in _B, _A:
            terms |= {(0, i): is_weak * weak[0, i], (i, _C): doubt * weak[0, i]}
        for i, j in _PAIRS:
            terms[i, j] = is_weak * weak[i, j] + doubt * weak[0, i] * weak[0, j]
    return terms


def _effects(ages: _Ages, x: Floats, g: Floats) -> Floats:
    """g x for each record."""
    groups = np.split(x, np.cumsum(ages.sizes)[:-1], axis=1)
    parts = [np.einsum("k...,kr->...r", g[..., at], rows) for at, rows in enumerate(groups)]
    return np.concatenate(parts, axis=-1)


def _by_attributes(ages: _Ages, x: Floats, terms: _Terms, own: int) -> Floats:
    """The columns of the summit matrix that belong to g: a derivative by g is x times one by a."""
    zero = np.zeros(ages.age.size)
    by_a = np.array([terms.get((min(i, _A), max(i, _A)), zero) for i in range(own + 1)])
    if ages.count is not None:
        by_a *= ages.count
    columns = np.zeros((own + 1 + len(x), len(x), ages.sizes.size))
    for group, (first, last) in enumerate(pairwise([0, *np.cumsum(ages.sizes)])):
        for start in range(first, last, _IN_CACHE):
            rows = slice(start, min(start + _IN_CACHE, last))
            some, weights = x[:, rows], by_a[:, rows]
            columns[: own + 1, :, group] += weights @ some.T
            columns[own + 1 :, :, group] += some * weights[_A] @ some.T
    return columns
