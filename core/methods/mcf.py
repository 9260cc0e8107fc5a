"""The mean cumulative function: failures per unit by each age."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from fleetlife.core.methods._arguments import (
    amount,
    checked,
)
from fleetlife.core.methods._arrays import Floats


class MeanCumulative(NamedTuple):
    """The curve at each distinct failure age."""

    age: Floats
    at_risk: NDArray[np.int64]
    mcf: Floats
    standard_error: Floats
    """NaN while the units' histories are all alike, as with one unit: no scatter can be seen."""

    def bounds(self, confidence: float) -> tuple[Floats, Floats]:
        """Pointwise bounds, normal in ln(mcf) so that they stay positive."""
        factor = np.exp(ndtri((1 + confidence) / 2) * self.standard_error / self.mcf)
        return self.mcf / factor, self.mcf * factor


@checked(
    failure_ages=amount("The unit's age at each failure."),
    failure_units=amount("That unit's number, from 0."),
    start="Each unit's age when observation began.",
    end="Its age at the end.",
    sizes=amount("What each failure counts for."),
)
def mean_cumulative(
    failure_ages: ArrayLike,
    failure_units: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    sizes: ArrayLike = 1.0,
) -> MeanCumulative:
    """Nelson's estimate, the sum of d / n, with Lawless and Nadeau's robust variance.

    Unit i is at risk from `start[i]` to `end[i]`, both included, and at least from its first
    failure to its last; `failure_units` holds each failure's i. A failure counts by its size, such
    as the parts replaced.

    The variance is the sum over units of A^2, where A sums (the unit's failures - d / n) / n over
    the ages at which it was at risk. It assumes independent units, and windows that do not depend
    on failures, but no Poisson process.

    All A sum to 0 and a unit's A stays fixed once it leaves, so the variance can be updated from
    the units that fail or leave at each age. That takes a sort, not a table of units by ages.
    """
    ages, units = np.asarray(failure_ages, dtype=float), np.asarray(failure_units, dtype=np.intp)
    first, last = np.broadcast_arrays(
        np.asarray(start, float), np.atleast_1d(np.asarray(end, float))
    )
    grid, step, failures = np.unique(ages, return_inverse=True, return_counts=True)
    if not grid.size:
        return MeanCumulative(grid, failures, grid, grid)
    order = np.argsort(units * grid.size + step)
    units, step, sizes = units[order], step[order], np.broadcast_to(sizes, ages.shape)[order]
    enters, leaves = np.searchsorted(grid, first), np.searchsorted(grid, last, side="right")
    np.minimum.at(enters, units, step)
    np.maximum.at(leaves, units, step + 1)

    def running_total(at: NDArray[np.intp], weights: Floats | None = None) -> NDArray:
        return np.cumsum(np.bincount(at, weights, minlength=grid.size + 1))[:-1]

    at_risk = running_total(enters) - running_total(leaves)
    rise, jump = np.bincount(step, sizes) / at_risk, sizes / at_risk[step]
    owed = np.concatenate([[0.0], np.cumsum(rise / at_risk)])
    own = np.bincount(units, jump, minlength=last.size)
    own_before = np.cumsum(jump) - jump - (np.cumsum(own) - own)[units]
    of_failing = own_before - (owed[step] - owed[enters[units]])
    of_departed = running_total(leaves, own - (owed[leaves] - owed[enters]))
    variance = np.cumsum(
        np.bincount(step, jump * (2 * of_failing + jump))
        + rise / at_risk * (2 * of_departed - rise)
    )
    poisson_variance = owed[1:]
    error = np.sqrt(np.where(variance > 1e-9 * poisson_variance, variance, np.nan))
    return MeanCumulative(grid, at_risk, np.cumsum(rise), error)
