"""The age at which a fitted failure rate brings the MTBF down to its limit."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.failure_rate import RateFit


@dataclass(frozen=True)
class LimitAge:
    """What a log-linear `fit` says of the age at which the MTBF falls to `limit`.

    The bound that is safe with probability g is the first age where the band
    ln(rate) + z(g) x its standard error meets ln(1 / limit). That is Fieller's construction; it
    exists for a flat or falling rate too, where a delta-method bound on the crossing does not.

    The band also widens toward age 0, which says nothing of wear. So the search starts at the
    age, up to the present `age` of the oldest unit, at which the MTBF is most surely above the
    limit. For the oldest unit that gives the same term as starting from its own age.
    """

    fit: RateFit
    limit: float
    age: float

    def score(self, age: ArrayLike) -> Floats:
        """By how many standard errors the fitted rate at `age` exceeds the limiting one."""
        return (self.fit.log_rate(age) + math.log(self.limit)) / self.fit.log_rate_error(age)

    def reached_by(self, age: ArrayLike) -> Floats:
        """The confidence that the limit is reached by `age`: the inverse of `bound`."""
        until = np.maximum(age, self._start)
        if self._excess > 0:  # the score then has a peak
            until = np.minimum(until, max(self._turn, self._start))
        return ndtr(np.maximum(self.score(until), self._least_score))

    def bound(self, guarantee: ArrayLike) -> Floats:
        """The age that the limit comes after, with probability `guarantee`.

        0.5 gives the fitted crossing. Infinity if the band never meets the limit, and minus
        infinity if it is never clear of it.
        """
        fit, z = self.fit, ndtri(np.asarray(guarantee, dtype=float))
        # The band meets the limit at (excess + slope u)^2 = z^2 (1 / failures + error^2 u^2).
        curvature = fit.slope**2 - (z * fit.slope_error) ** 2
        with np.errstate(all="ignore"):
            root = np.sqrt(curvature / fit.failures + (self._excess * fit.slope_error) ** 2)
            rising = (self._excess**2 - z**2 / fit.failures) / (z * root - self._excess * fit.slope)
            # The same root, in the form that does not cancel when these two terms have one sign.
            other = -(self._excess * fit.slope + z * root) / curvature
            crossing = np.where(z * self._excess * fit.slope < 0, rising, other) + fit.centre
        is_met = self._ever_reached > ndtr(-z)
        return np.where(self._least_score >= -z, -np.inf, np.where(is_met, crossing, np.inf))

    def mean_within(self, ages: ArrayLike, horizon: float) -> Floats:
        """For units of these ages, the mean of the lesser of `horizon` and the time to the limit.

        The mean is over 200 equally likely values of the age at the limit.
        """
        ends = np.sort(self.bound((np.arange(200) + 0.5) / 200)).clip(0, self.age + horizon)
        beyond = (np.cumsum(ends[::-1])[::-1] - ends * np.arange(200, 0, -1)) / 200
        knots, excess = np.append(0.0, ends), np.append(ends.mean(), beyond)
        now = np.asarray(ages, dtype=float)
        within = np.interp(now, knots, excess) - np.interp(now + horizon, knots, excess)
        return within.clip(0, horizon)

    @property
    def _excess(self) -> float:
        return self.fit.level + math.log(self.limit)

    @property
    def _turn(self) -> float:
        """The one age at which the score is stationary."""
        fit = self.fit
        return fit.centre + fit.slope / (fit.failures * self._excess * fit.slope_error**2)

    @cached_property
    def _ever_reached(self) -> float:
        return float(self.reached_by(1e9 * (self.age + 1 / self.fit.slope_error)))

    @cached_property
    def _least_score(self) -> float:
        return float(self.score(self._start))

    @cached_property
    def _start(self) -> float:
        ages = [0.0, self.age, *([min(max(self._turn, 0), self.age)] if self._excess else [])]
        return ages[int(np.argmin(self.score(ages)))]
