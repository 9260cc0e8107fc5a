"""Failures at a position whose failed part is at once replaced by a new one.

With G the law of the life left to the part now in place, and F that of a new part, the count N
within a span h has

    E N = integral of (1 + M(h - t)) dG(t),    E N^2 = integral of (1 + 2 M + Q)(h - t) dG(t),

where M and Q are the same two moments with F in place of G (Cox, Renewal Theory). They are solved
with lives rounded to whole steps.
"""

import numpy as np

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._life_modes import CompetingModes

_LONG = 6  # after so many times the 90% life, both moments grow in a straight line
_STEPS_PER_LIFE, _FEWEST_STEPS = 16, 16  # within 1% of the mean, down to a Weibull shape of 0.7


def renewal_moments(laws: CompetingModes, age: Floats, horizon: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of each position's failures under each draw: [position, draw]."""
    alike = laws.attributes is None and (horizon == horizon[0]).all()
    new = np.zeros(1 if alike else age.size)
    life = laws.residual_quantile(new, 0.9)[:, 0]
    span = np.minimum(horizon[: new.size], _LONG * life)
    steps = 2 * int(max(_STEPS_PER_LIFE * (span / life).max(), _FEWEST_STEPS) / 2)
    edges = span[:, None] * (np.arange(steps + 1) + 0.5) / (steps + 0.5)
    of_new, of_old = (
        np.diff(laws.failing(each[:, None], edges), axis=1, prepend=0).swapaxes(0, 1)
        for each in (new, age)
    )

    def ahead(chance: Floats, after: Floats) -> Floats:
        """The mean of what follows a first failure, which may come at any of the steps left."""
        return np.einsum("s...,s...->...", chance[: len(after)], after[::-1])

    # 1 + M and 1 + 2 M + Q, by the steps that are left.
    first, second = np.empty((2, *of_new.shape))
    later, lasts = of_new[1:], np.maximum(1 - of_new[0], 1e-3)
    for left in range(steps + 1):
        first[left] = (1 + ahead(later, first[:left])) / lasts
        second[left] = (2 * first[left] - 1 + ahead(later, second[:left])) / lasts

    def moments(left: int) -> Floats:
        mean = ahead(of_old, first[: left + 1])
        return np.array([mean, ahead(of_old, second[: left + 1]) - mean**2])

    whole, half = moments(steps), moments(steps // 2)
    beyond = (horizon - span) / (edges[:, steps] - edges[:, steps // 2])
    mean, variance = whole + beyond[:, None] * np.maximum(whole - half, 0)
    return mean, np.maximum(variance, 0)
