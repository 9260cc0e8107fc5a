"""Remaining life from age alone: the plain rival that a method must beat to be worth its readings.

The age at which a parameter reaches its limit is taken as Weibull, with the cumulative hazard
rate x age^shape. Units enter at their first reading, and survivors are censored at their last.
Under a flat prior on the logarithms of rate and shape, the rate has a gamma posterior for each
shape, so a grid of shapes is all the fit that thousands of kinds need.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import DRAWS, even_uniforms
from fleetlife.core.methods.peers import FEWEST_PEERS

_SHAPES = np.geomspace(0.3, 60, 64)


@dataclass(frozen=True)
class AgeLaws:
    """The posterior of each kind. Ages are shares of the kind's `oldest`."""

    oldest: Floats
    outlived: Floats
    """The age that three units were seen to reach. Of older ones the law knows nothing."""
    failures: Floats
    exposure: Floats
    """The sum of end^shape - entry^shape: (kind, shape)."""
    weight: Floats
    """The probability of each shape: (kind, shape)."""

    def lives(self, age: Floats, *, kind: ArrayLike = 0, draws: int = DRAWS) -> Floats:
        """Equally likely further lives of units sound at `age`.

        NaN with fewer than three failures, or three units that were seen at a greater age.
        """
        own = np.broadcast_to(kind, age.shape)
        known = np.isin(own, np.flatnonzero(self.failures >= FEWEST_PEERS))
        known[known] = age[known] < self.outlived[own[known]]
        kinds, index = np.unique(own[known], return_inverse=True)
        for_shape, for_life = even_uniforms(2, draws)
        picked = (self.weight[kinds].cumsum(axis=1)[:, :-1, None] < for_shape).sum(axis=1)
        growth = np.expm1(-np.log1p(-for_life) / self.failures[kinds, None])
        further = (np.take_along_axis(self.exposure[kinds], picked, 1) * growth)[index]
        shape, oldest = _SHAPES[picked][index], self.oldest[own[known], None]
        now = age[known, None] / oldest
        with np.errstate(divide="ignore"):
            end = np.exp(np.logaddexp(shape * np.log(now), np.log(further)) / shape)
        lives = np.full((age.size, draws), np.nan)
        lives[known] = np.sort(np.maximum(end - now, 0) * oldest, axis=1)
        return lives


def learn_age_laws(
    series: Series, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, kind: ArrayLike = 0
) -> AgeLaws:
    """Fit the ages at which the series of each `kind`, a number, reached a limit."""
    visits, kind = series.by_visit(), series.each(kind).astype(np.intp)
    end, reached = visits.life_ends(lower, upper)
    failures = np.bincount(kind, reached).astype(float)
    oldest, exposure = np.zeros(failures.size), np.zeros((failures.size, _SHAPES.size))
    np.maximum.at(oldest, kind, end)
    third = np.maximum(np.cumsum(np.bincount(kind)) - FEWEST_PEERS, 0)
    outlived = end[np.lexsort((end, kind))][third]
    with np.errstate(divide="ignore", invalid="ignore"):
        entry, end = visits.age[visits.first] / oldest[kind], end / oldest[kind]
        np.add.at(exposure, kind, end[:, None] ** _SHAPES - entry[:, None] ** _SHAPES)
        log_ages = np.bincount(kind[reached], np.log(end[reached]), failures.size)
        evidence = failures[:, None] * np.log(_SHAPES / exposure) + log_ages[:, None] * _SHAPES
        weight = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    return AgeLaws(oldest, outlived, failures, exposure, weight / weight.sum(axis=1, keepdims=True))
