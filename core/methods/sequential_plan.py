"""Wald's truncated sequential test of an MTBF, after plan [NMS] of GOST 27.410.

Failures are taken to arrive at a constant rate per unit of the fleet's accumulated exposure.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, gammaln, xlogy

from fleetlife.core.methods._arguments import (
    amount,
    checked,
    positive,
    probability,
)
from fleetlife.core.methods._arrays import Floats

_MAX_FAILURES = 10**12
_LONGEST_EXACT_PLAN = 20_000


class Decision(NamedTuple):
    """The verdict, with the exposure and failures at which it fell, or reached so far."""

    verdict: Literal["accept", "reject", "continue"]
    exposure: float
    failures: int


@dataclass(frozen=True)
class SequentialPlan:
    """Two parallel lines of exposure against failures, cut off at a most of either."""

    acceptable: float
    rejectable: float
    slope: float
    accept_intercept: float
    reject_intercept: float
    max_exposure: float
    max_failures: int

    def accept_at(self, failures: ArrayLike) -> Floats:
        """The exposure at which this many failures mean acceptance; NaN if none does."""
        count = np.asarray(failures, dtype=float)
        line = np.minimum(self.accept_intercept + self.slope * count, self.max_exposure)
        return np.where(count < self.max_failures, line, np.nan)

    def reject_by(self, failures: ArrayLike) -> Floats:
        """The exposure up to which this many failures mean rejection; NaN if too few to reject."""
        count = np.asarray(failures, dtype=float)
        line = np.minimum(self.reject_intercept + self.slope * count, self.max_exposure)
        line = np.where(count < self.max_failures, line, self.max_exposure)
        return np.where(line >= 0, line, np.nan)

    def decide(self, at_failures: ArrayLike, exposure: float) -> Decision:
        """The first crossing, given the fleet's exposure at each failure and in all."""
        reached = np.append(np.sort(np.asarray(at_failures, dtype=float)), exposure)
        before = np.arange(reached.size)
        accepted = reached >= self.accept_at(before)
        rejected = np.append(reached[:-1] <= self.reject_by(before[1:]), False)
        first = int(np.argmax(accepted | rejected))
        if accepted[first]:
            return Decision("accept", float(self.accept_at(first)), first)
        if rejected[first]:
            return Decision("reject", float(reached[first]), first + 1)
        return Decision("continue", exposure, reached.size - 1)


@checked(
    acceptable=positive("The stated MTBF."),
    rejectable=positive("The MTBF that must be rejected."),
    producer_risk=probability("The nominal risk of a wrong rejection."),
    consumer_risk=probability("That of a wrong acceptance."),
)
def sequential_plan(
    acceptable: float, rejectable: float, producer_risk: float = 0.1, consumer_risk: float = 0.1
) -> SequentialPlan | None:
    """The plan for nominal risks a and b; None if the two MTBFs are too close to tell apart.

    With d = acceptable / rejectable and k = 1 / rejectable - 1 / acceptable, r failures accept at
    T >= (r ln d - ln(b / (1 - a))) / k and reject at T <= (r ln d - ln((1 - b) / a)) / k. The test
    is cut off at the least r0 with chi2(a, 2 r0) / chi2(1 - b, 2 r0) >= 1 / d, and at
    T = acceptable x chi2(a, 2 r0) / 2.
    """
    ratio = acceptable / rejectable

    def discriminates(failures: int) -> bool:
        low, high = gammaincinv(failures, [producer_risk, 1 - consumer_risk])
        return bool(low * ratio >= high)

    if not discriminates(_MAX_FAILURES):
        return None
    most = bisect_left(range(_MAX_FAILURES), True, lo=1, key=discriminates)
    rate_gap = (ratio - 1) / acceptable
    return SequentialPlan(
        acceptable=acceptable,
        rejectable=rejectable,
        slope=math.log(ratio) / rate_gap,
        accept_intercept=math.log((1 - producer_risk) / consumer_risk) / rate_gap,
        reject_intercept=-math.log((1 - consumer_risk) / producer_risk) / rate_gap,
        max_exposure=acceptable * float(gammaincinv(most, producer_risk)),
        max_failures=most,
    )


@lru_cache(maxsize=256)
def true_risks(plan: SequentialPlan) -> tuple[float, float]:
    """The producer's and the consumer's exact risk; NaN for a plan of over 20,000 failures."""
    if plan.max_failures > _LONGEST_EXACT_PLAN:
        return math.nan, math.nan
    counts = np.arange(plan.max_failures)
    lines = plan.accept_at(counts), plan.reject_by(counts)
    return (
        1 - acceptance_probability(*lines, plan.acceptable),
        acceptance_probability(*lines, plan.rejectable),
    )


@checked(
    accept_at=amount("The exposure that accepts, for 0, 1, ... failures."),
    reject_by=amount("The exposure up to which they reject; NaN for none."),
    mtbf=positive("The true MTBF."),
)
def acceptance_probability(accept_at: ArrayLike, reject_by: ArrayLike, mtbf: float) -> float:
    """The exact chance that a plan accepts a type whose true MTBF is `mtbf`.

    Entry r of each line is for r failures; neither line may fall, and one failure more than they
    list rejects. NaN in `reject_by` means no rejection. Between two neighbouring corners of the
    lines the counts that keep the test going do not change, so their distribution is carried from
    corner to corner by convolution with the Poisson law.
    """
    accept = np.asarray(accept_at, dtype=float) / mtbf
    reject = np.nan_to_num(np.asarray(reject_by, dtype=float)) / mtbf
    corners = np.unique(np.concatenate([[0.0], accept, reject]))
    rejecting = np.searchsorted(reject, corners[1:], side="left")
    accepting = np.searchsorted(accept, corners[1:], side="right")
    counts = np.arange(accept.size)
    log_factorials = gammaln(counts + 1)

    going, least, accepted = np.ones(1), 0, 0.0
    for span, too_many, few_enough in zip(np.diff(corners), rejecting, accepting, strict=True):
        width = too_many - least
        if width <= 0:
            break
        poisson = np.exp(xlogy(counts[:width], span) - span - log_factorials[:width])
        going = np.convolve(going, poisson)[:width]
        accepted += going[: few_enough - least].sum()
        going, least = going[few_enough - least :], few_enough
        if not going.size:
            break
    return float(accepted)
