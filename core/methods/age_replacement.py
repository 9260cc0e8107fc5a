"""Age replacement: a part is renewed when it fails or reaches a set age, whichever comes first.

In the long run that costs, per unit of operation,

    C(t) = (planned cost x S(t) + failure cost x F(t)) / (the area under S from 0 to t).

A renewed part is as good as new, renewal takes no time, and money is not discounted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arguments import (
    amount,
    checked,
    positive,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.life_laws import life_law

_MIN_SAVING = 1e-3


class Policy(NamedTuple):
    replace_at: Floats
    """Infinity: run to failure."""
    cost_rate: Floats
    run_to_failure_rate: Floats


def replacement_cost_rate(
    law: str,
    age: ArrayLike,
    shape: ArrayLike,
    scale: ArrayLike,
    planned_cost: ArrayLike,
    failure_cost: ArrayLike,
) -> Floats:
    """C(age). The normal law is cut at age 0, since no part fails before it is fitted."""
    formulas = life_law(law)
    log_sf = formulas.log_sf(age, shape, scale) - formulas.log_sf(0.0, shape, scale)
    with np.errstate(all="ignore"):
        lost = np.exp(log_sf) * formulas.mean_residual_life(age, shape, scale)
        served = formulas.mean_residual_life(0.0, shape, scale) - lost
        cost = np.exp(log_sf) * planned_cost - np.expm1(log_sf) * failure_cost
        return np.where(served > 0, cost / served, np.inf)


@checked(
    law="The name of a life law, as in `life_fits`.",
    shape=amount("Its shape, as in `life_fits`."),
    scale=amount("Its scale."),
    planned_cost=positive("The cost of a planned replacement."),
    failure_cost=positive("The whole cost of a failure."),
    digits=positive("The digits to which the age is found."),
)
def best_replacement(
    law: str,
    shape: ArrayLike,
    scale: ArrayLike,
    planned_cost: ArrayLike,
    failure_cost: ArrayLike,
    digits: int = 7,
) -> Policy:
    """The age at which C is least. One that saves under 0.1% on running to failure is not offered.

    The hazard of the lognormal and DN laws rises and falls again, so C may have a dip that is no
    better than its limit. The whole range is therefore searched, and then narrowed to about
    so many significant `digits`.
    """
    formulas = life_law(law)
    given = np.broadcast_arrays(shape, scale, planned_cost, failure_cost)
    shapes, scales, planned, failure = (np.asarray(each, dtype=float)[..., None] for each in given)
    at_birth = -np.expm1(formulas.log_sf(0.0, shapes, scales))
    shares = 1 / (1 + np.exp(np.linspace(21, -9, 31)))
    ages = formulas.quantile(at_birth + (1 - at_birth) * shares, shapes, scales)
    ages = np.fmin(ages, 1e300)
    for _ in range(1 + round(1.4 * digits)):
        rates = replacement_cost_rate(law, ages, shapes, scales, planned, failure)
        best = rates.argmin(axis=-1, keepdims=True)
        around = np.clip(best + np.arange(-1, 2), 0, ages.shape[-1] - 1)
        low, age, high = np.moveaxis(np.take_along_axis(ages, around, axis=-1), -1, 0)
        ages = np.linspace(low, high, 11, axis=-1)
    with np.errstate(all="ignore"):
        limit = (failure / formulas.mean_residual_life(0.0, shapes, scales))[..., 0]
    rate = rates.min(axis=-1)
    pays = rate < (1 - _MIN_SAVING) * limit
    return Policy(np.where(pays, age, np.inf), np.where(pays, rate, limit), limit)


def best_replacement_on(
    age: Floats, log_sf: Floats, planned_cost: float, failure_cost: float
) -> Policy:
    """The same for curves of any form: ln S in a column for each, at ages that rise from 0.

    The last age stands for running to failure. The best is found between the ages, by a parabola
    in their logarithm.
    """
    alive = np.exp(log_sf - log_sf[0])
    with np.errstate(all="ignore"):
        cost = failure_cost + (planned_cost - failure_cost) * alive[1:]
        rates = cost / _areas(age, alive)
        best, curve = rates.argmin(axis=0), np.arange(rates.shape[1])
        around = np.clip(best, 1, len(rates) - 2) + np.arange(-1, 2)[:, None]
        x, y = np.log(age[1:])[around], rates[around, curve]
        before, after = np.diff(y, axis=0) / np.diff(x, axis=0)
        vertex = (x[0] + x[1] - before / (after - before) * (x[2] - x[0])) / 2
    rate, limit = rates[best, curve], rates[-1]
    pays = rate < (1 - _MIN_SAVING) * limit
    at = np.exp(np.clip(np.nan_to_num(vertex), x[0], x[2]))
    return Policy(np.where(pays, at, np.inf), np.where(pays, rate, limit), limit)


def _areas(age: Floats, alive: Floats) -> Floats:
    """The area under each column of survival, from the first age to each later one."""
    return np.cumsum(np.diff(age)[:, None] * (alive[1:] + alive[:-1]) / 2, axis=0)
