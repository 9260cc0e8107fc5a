"""Turnbull's survival curve, for failures that are known only to lie in intervals of age.

>>> found = turnbull([1, 2, 2], [1, 1, 0], last_good_age=[0, 1, 2], count=[2, 3, 5])
>>> found.survival.round(6)
array([0.8, 0.5])
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from fleetlife.core.methods._arguments import (
    CONFIDENCE,
    amount,
    checked,
)
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.kaplan_meier import SurvivalCurve, kaplan_meier
from fleetlife.core.methods.life_sample import _last_sound, checked_lifetimes

_MAX_STEPS = 200  # each step of the curve is a parameter; more would move it by under 0.5%


@checked(
    age=amount("Age at failure, or when last seen running."),
    failed="Whether each failed.",
    last_good_age=amount("Age when last seen sound; NaN if the failure's age is exact."),
    entry_age=amount("Age when observation began."),
    count=amount("Units that each record stands for."),
    confidence=CONFIDENCE,
)
def turnbull(
    age: ArrayLike,
    failed: ArrayLike,
    last_good_age: ArrayLike,
    entry_age: ArrayLike = 0.0,
    count: ArrayLike = 1,
    confidence: float = 0.9,
) -> SurvivalCurve:
    """The curve of greatest likelihood (Turnbull 1976); Kaplan and Meier's if all ages are exact.

    It can fall only within the innermost intervals, and is given at the end of each. With h_j the
    cumulative hazard of one such step, and R_j the units seen to pass it,

        ln L = sum over failures of ln(1 - exp(-sum of h_j in its interval)) - sum of h_j R_j,

    which is concave, even with late entry. `failures` and `at_risk` are expected numbers. The
    bounds are Clopper and Pearson's, for as many units as would give the same variance.
    Inspections are taken to have nothing to do with how near a unit is to failure.
    """
    ages, failures, entries, counts = checked_lifetimes(age, failed, entry_age, count)
    sound = _last_sound(ages, failures, entries, last_good_age)
    if sound is None:
        return kaplan_meier(ages, failures, entries, counts, confidence)
    sound = np.where(failures & (sound == ages), np.nextafter(ages, 0), sound)
    points = _innermost(sound[ages > entries], ages[failures])
    size = points.size
    entered, passed, reached = (np.searchsorted(points, x, "right") for x in (entries, sound, ages))
    first = np.minimum(passed[failures], size - 1)
    last = np.maximum(reached[failures] - 1, first)
    passing = np.cumsum(
        np.bincount(entered, counts, size + 1) - np.bincount(passed, counts, size + 1)
    )
    passing = np.where(passing[:-1] > 1e-9 * counts.min(), passing[:-1], 0)
    spans = np.zeros((size, size))
    np.add.at(spans, (first, last), counts[failures])

    # A step that no unit was seen to pass takes the curve to 0. It then starts afresh.
    fatal = passing == 0
    hazards, covariance = _best_steps(spans, passing)
    fresh = np.r_[True, fatal[:-1]]
    segment = np.cumsum(fresh)
    adds = np.tril(segment[:, None] == segment) * 1.0
    survival = np.exp(-adds @ hazards)
    variance = np.einsum("ij,ij->i", adds @ covariance, adds)
    died, at_risk = _expected_counts(spans, np.where(fatal, 50, hazards), passing)

    with np.errstate(all="ignore"):
        units = np.where(variance > 0, (1 - survival) / survival / variance, at_risk)
        alive, tail = units * survival, (1 - confidence) / 2
        lower = betaincinv(alive, units - alive + 1, tail)
        upper = np.where(survival < 1, betaincinv(alive + 1, units - alive, 1 - tail), 1)
        upper = upper * np.where(fatal, 1 - tail ** (1 / at_risk), 1)
        began = np.r_[entries.min(), points[:-1]]
        rate = np.where(fatal, np.nan, hazards / (points - began))
    columns = {
        "age": points,
        "at_risk": at_risk,
        "failures": died,
        "survival": survival * ~fatal,
        "lower": lower * ~fatal,
        "upper": upper,
        "standard_error": survival * np.sqrt(variance) * ~fatal,
        "hazard": rate,
        "cumulative_hazard": adds @ np.where(fatal, 1, -np.expm1(-hazards)),
        "given_age": began[fresh][segment - 1],
    }
    thin = np.full(size, segment[-1] > 1)
    if (later := ~failures & (ages > points[-1]) & (ages > entries)).any() and not fatal[-1]:
        oldest = ages[later].max()
        ending = {"age": oldest, "at_risk": counts[later & (ages == oldest)].sum()}
        ending |= {"failures": 0, "hazard": 0}
        columns = {name: np.r_[each, ending.get(name, each[-1])] for name, each in columns.items()}
        thin = np.r_[thin, thin[-1]]
    return SurvivalCurve(**columns, thin=thin)


def _innermost(starts: Floats, ends: Floats) -> Floats:
    """The ends that follow a start with no other end between."""
    ends = np.unique(ends)
    points = ends[np.diff(np.searchsorted(np.sort(starts), ends), prepend=0) > 0]
    kept = np.linspace(0, points.size - 1, min(points.size, _MAX_STEPS))
    return points[np.rint(kept).astype(np.intp)]


def _covering(first: Indices, last: Indices, values: Floats, size: int) -> Floats:
    """For each two steps, the sum of the values of the intervals that cover both."""
    table = np.zeros((size, size))
    table[first, last] = values
    both = np.triu(table.cumsum(axis=0)[:, ::-1].cumsum(axis=1)[:, ::-1])
    return both + np.triu(both, 1).T


def _within(hazards: Floats, first: Indices, last: Indices) -> Floats:
    reached = np.r_[0, np.cumsum(hazards)]
    return np.maximum(reached[last + 1] - reached[first], 0)


def _best_steps(spans: Floats, passing: Floats) -> tuple[Floats, Floats]:
    """The hazards at the maximum, and their covariance. `spans[first, last]` counts failures.

    Each Newton step is kept at or above 0 by non-negative least squares (Wang 2008).
    """
    from scipy.optimize import nnls  # slow to import, and only inspections need it

    size, (first, last) = passing.size, np.nonzero(spans)
    # An interval that holds a fatal step is explained by it, and tells nothing of the others.
    telling = _within(1.0 * (passing == 0), first, last) == 0
    first, last = first[telling], last[telling]
    counts, covariance = spans[first, last], np.zeros((size, size))
    shared = np.diag(_covering(first, last, counts / (last - first + 1), size))
    hazards, free = shared / np.maximum(passing + shared, 1e-300), np.flatnonzero(shared)
    if not free.size:
        return hazards, covariance

    def height(at: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(counts @ np.log(-np.expm1(-_within(at, first, last))) - passing @ at)

    for _ in range(100):
        odds = 1 / np.expm1(_within(hazards, first, last))
        slope = np.diag(_covering(first, last, counts * odds, size)) - passing
        bend = _covering(first, last, counts * odds * (1 + odds), size)
        bend[free, free] *= 1 + 1e-9
        root = np.linalg.cholesky(bend[np.ix_(free, free)])
        target = root.T @ hazards[free] + np.linalg.solve(root, slope[free])
        step = np.zeros(size)
        step[free] = nnls(root.T, target, maxiter=30 * size)[0] - hazards[free]
        if slope @ step < 1e-13 * counts.sum():
            break
        before, length = height(hazards), 1.0
        while length > 1e-9 and not height(hazards + length * step) >= before:
            length /= 2
        hazards = hazards + length * step
    used = np.ix_(*[np.flatnonzero(hazards + step > 0)] * 2)
    covariance[used] = np.linalg.inv(bend[used])
    return np.maximum(hazards + step, 0), covariance


def _expected_counts(spans: Floats, hazards: Floats, passing: Floats) -> tuple[Floats, Floats]:
    """The failures at each step and the units that reach it, with each interval shared out."""
    first, last = np.nonzero(spans)
    steps = np.arange(hazards.size)
    before = np.r_[0, np.cumsum(hazards)]
    inside = (steps >= first[:, None]) & (steps <= last[:, None])
    chance = inside * np.exp(np.minimum(before[first, None] - before[:-1], 0)) * -np.expm1(-hazards)
    shares = spans[first, last, None] * chance / chance.sum(axis=1, keepdims=True)
    return shares.sum(axis=0), passing + (inside * shares[:, ::-1].cumsum(axis=1)[:, ::-1]).sum(0)
