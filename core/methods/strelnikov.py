"""Strelnikov's residual service life of a repairable fleet, from two intervals of its record.

Source: В. П. Стрельников, «Оценка регламентированного срока дальнейшей эксплуатации технических
систем». Ages are calendar time since commissioning, and MTBFs operating time, in one unit.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc, ndtr

from fleetlife.core.methods import dn_law
from fleetlife.core.methods.exposure import Exposure


class Interval(NamedTuple):
    end: float
    exposure: float
    failures: int

    @property
    def mtbf(self) -> float:
        return self.exposure / self.failures if self.failures and self.exposure > 0 else math.nan


class ResidualLife(NamedTuple):
    mean: float
    cv: float
    term: float


@dataclass(frozen=True)
class TwoIntervals:
    first: Interval
    second: Interval

    def ageing_p_value(self) -> float:
        """The chance of so many failures in the second interval, if the rate is constant."""
        first, second = self.first, self.second
        if not (first.exposure > 0 and second.exposure > 0):
            return math.nan
        share = second.exposure / (first.exposure + second.exposure)
        return float(bdtrc(second.failures - 1, first.failures + second.failures, share))

    def age_at_limit(self, limit: float) -> float:
        """t1 + (t2 - t1) ln(T1 / limit) / ln(T1 / T2); NaN unless the MTBF falls.

        The paper calls this the residual life, but it counts from commissioning.
        """
        first, second = self.first, self.second
        if not first.mtbf > second.mtbf * (1 + 1e-9):
            return math.nan
        falls = math.log(first.mtbf / limit) / math.log(first.mtbf / second.mtbf)
        return first.end + (second.end - first.end) * falls

    def confidence(
        self, cv: float = 0.7, cv_confidence: float = 0.9, relative_error: float = 0.3
    ) -> float:
        """q = q1 Phi(xi sqrt(2m) / (cv sqrt(1 + sqrt(1 + xi^2)))), m being the fewer failures.

        This is the formula of the paper's example; its text has sqrt(1 + xi^2) instead.
        """
        fewer = min(self.first.failures, self.second.failures)
        spread = cv * math.sqrt(1 + math.hypot(1, relative_error))
        return cv_confidence * float(ndtr(relative_error * math.sqrt(2 * fewer) / spread))

    def residual_life(
        self, limit: float, probability: float, cv: float = 0.7, served: float = 0, duty: float = 1
    ) -> ResidualLife:
        """The DN law of the residual life, and the term that it outlasts with `probability`.

        `probability` is the guarantee divided by `confidence`. The law's CV is cv / sqrt(mean x
        duty / T2). The defaults give the figures as published; the age `served` and the `duty`
        correct them.
        """
        mean = self.age_at_limit(limit) - served
        if mean <= 0:
            return ResidualLife(0.0, math.nan, 0.0)
        life_cv = cv / math.sqrt(mean * duty / self.second.mtbf)
        return ResidualLife(mean, life_cv, float(dn_law.quantile(1 - probability, mean, life_cv)))


def split_record(
    failure_ages: ArrayLike, exposure: Exposure, split: float | None = None
) -> TwoIntervals:
    """Divide a record at the age `split`; a failure at that very age goes to the first interval.

    By default the split lies midway between the two failures that divide the rest most evenly.
    """
    ages, oldest = np.sort(np.asarray(failure_ages, dtype=float)), float(exposure.end.max())
    if split is None:
        # Ages that differ only by rounding are one age, and must stay in one interval.
        cuts = np.flatnonzero(np.diff(ages) > 1e-12 * oldest) + 1
        if cuts.size:
            cut = cuts[np.argmin(np.abs(cuts - ages.size / 2))]
            split = float(ages[cut - 1] + ages[cut]) / 2
        else:
            split = (float(exposure.start.min()) + oldest) / 2
    early, before = int(np.searchsorted(ages, split, side="right")), exposure.until(split)
    # Downtime that cancels an interval's whole exposure leaves a residue of rounding.
    total = exposure.total
    before, after = (part if part > 1e-12 * total else 0.0 for part in (before, total - before))
    return TwoIntervals(
        Interval(split, before, early),
        Interval(oldest, after, ages.size - early),
    )
