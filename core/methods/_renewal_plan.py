"""Which units a yearly budget should renew, and the failures to expect afterwards."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats, Indices

NEVER = 10**6
"""The year of a unit that is not renewed."""
_REFILLS = 20  # each passes over one unit that is too dear for what is left of the budget
_MAX_LOG_GROWTH = 50.0


@dataclass(frozen=True)
class Rates:
    """Failures a year, now and if new, and the factor by which both grow each year."""

    now: Floats
    new: Floats
    growth: Floats
    fails_once: Flags
    """Such a unit gives way to a new one when it fails, with or without a plan."""

    def in_year(self, year: int, renewed_in: Indices | int = NEVER) -> Floats:
        """The failures to expect in year 0, 1, ...; renewal is at the start of a year.

        A unit that fails once has the hazard h g^y in year y. Its place has the failures of a new
        unit from the moment that it fails, and those are taken to stay level.
        """
        log_growth = np.log(self.growth)

        def grown(years: Indices | int) -> Floats:
            return np.exp(np.minimum(log_growth * years, _MAX_LOG_GROWTH))

        hazard = self.now * grown(year)
        with np.errstate(invalid="ignore"):
            before = np.where(log_growth > 0, (grown(year) - 1) / (self.growth - 1), year)
        lost = np.exp(-self.now * before) * -np.expm1(-hazard)
        standing = np.divide(lost, hazard, out=np.ones(lost.size), where=hazard > 0)
        kept = np.where(self.fails_once, lost + (1 - standing) * self.new, hazard)
        since = np.maximum(year - renewed_in, 0) * ~self.fails_once
        return np.where(year >= renewed_in, self.new * grown(since), kept)


def spend(
    cost: Floats, budget: float, years: int, candidates: Callable[[int], Indices]
) -> tuple[Indices, Indices]:
    """Each unit's year of renewal, and the renewed units in their order.

    Each year takes its `candidates` in order. One that is too dear for what is left is passed over.
    Money is not carried into the next year.
    """
    renewed_in, bought = np.full(cost.size, NEVER), []
    for year in range(years):
        waiting, left = candidates(year), budget * (1 + 1e-12)
        for _ in range(_REFILLS):
            waiting = waiting[(renewed_in[waiting] == NEVER) & (cost[waiting] <= left)]
            taken = waiting[np.cumsum(cost[waiting]) <= left]
            renewed_in[taken], left = year, left - cost[taken].sum()
            bought.append(taken)
    return renewed_in, np.concatenate(bought)
