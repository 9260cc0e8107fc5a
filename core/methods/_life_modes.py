"""A unit that must survive several modes of failure, each with a law of its own.

    S(t) = product over the modes m of S_m(t / exp(x . slopes_m))

for a unit with attributes x. The modes are taken to be independent. A type with one mode and no
attributes is the simplest case, not a different one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.age_replacement import _areas
from fleetlife.core.methods.life_draws import even_uniforms
from fleetlife.core.methods.life_laws import LAWS
from fleetlife.core.methods.life_prediction import PlausibleLaws, _Prospects

_BREAKS = -np.expm1(-np.geomspace(1e-3, 16, 12))  # shares failed, between which survival is smooth


@dataclass(frozen=True)
class CompetingModes(_Prospects):
    """Joint draws of all the modes' laws. Build one with `CompetingModes.of`."""

    modes: Sequence[PlausibleLaws]
    picks: Sequence[Indices] = ()
    """With several modes: which of each one's draws goes into each joint draw."""
    attributes: Floats | None = None
    """A row for each place along the first axis of the ages; None for a unit with all at 0."""

    @classmethod
    def of(cls, modes: Sequence[PlausibleLaws], points: int) -> Self:
        """About so many draws. The doubt about one mode is independent of that about another."""
        thinned = [each.thinned(points) for each in modes]
        if len(modes) == 1:
            return cls(thinned)
        shares = even_uniforms(len(modes), points)
        reached = (np.cumsum(each.weight) for each in thinned)
        return cls(thinned, list(map(np.searchsorted, reached, shares)))

    def with_attributes(self, attributes: Floats | None) -> Self:
        return replace(self, attributes=attributes)

    @cached_property
    def weight(self) -> Floats:
        if not self.picks:
            return self.modes[0].weight
        return np.full(self.picks[0].size, 1 / self.picks[0].size)

    @property
    def _views(self) -> Floats:
        if not self.picks:
            return self.modes[0]._views
        laws = zip(self.modes, self.picks, strict=True)
        among = np.vstack([mode._views[:, pick] > 0 for mode, pick in laws])
        return among / among.sum(axis=1, keepdims=True)

    @property
    def _typical(self) -> float:
        return min(each._typical for each in self.modes)

    def _of(self, rows: Indices) -> Self:
        return self if self.attributes is None else self.with_attributes(self.attributes[rows])

    def log_sf(self, age: ArrayLike) -> Floats:
        own = [mode.log_sf(age, self.attributes) for mode in self.modes]
        if not self.picks:
            return own[0]
        return np.sum([each[..., pick] for each, pick in zip(own, self.picks, strict=True)], axis=0)

    def likeliest_mode(self, age: Floats, span: Floats) -> Indices:
        """For each unit, the mode that would most likely end its life within the span."""
        alone = (type(self)([mode], (), self.attributes) for mode in self.modes)
        return np.argmax([each.failing(age, span) @ each.weight for each in alone], axis=0)

    def mean_left(self, age: Floats) -> Floats:
        """The mean further life at each age; infinite if some units never fail."""
        (law, first), *_ = self.modes[0].draws.items()
        if len(self.modes) == 1 == self.weight.size and law in LAWS and self.attributes is None:
            return LAWS[law].mean_residual_life(age, first.shape, first.scale).clip(0)
        breaks = self.residual_quantile(age, _BREAKS)
        ends = np.isfinite(breaks[:, -1])
        area = self.mean_within(age, np.where(ends, breaks[:, -1], 0), breaks[:, :-1])
        return np.where(ends, area, np.inf)

    def telling_ages(self, number: int) -> Floats:
        """Ages from 0 that resolve a new unit's survival under every draw, if there are enough.

        Most lie between quantiles of life. The rest run far out on both sides.
        """
        known = self.residual_quantile(0.0, _BREAKS[[0, 3, 6, 8, 9, 10]])[0]
        knots = np.log(known[np.isfinite(known)] if known[0] < np.inf else [self._typical])
        inner = np.interp(np.linspace(0, 1, number), np.linspace(0, 1, knots.size), knots)
        outer = np.geomspace(0.01, 12, number // 4)
        return np.unique(np.exp(np.r_[-np.inf, knots[0] - outer[::3], inner, knots[-1] + outer]))

    def drawn_lives(self) -> tuple[Floats, Floats]:
        """The mean life and B10 of a new unit under each draw."""
        ages = self.telling_ages(120)
        log_sf = self.log_sf(ages)
        alive, draw = np.exp(log_sf - log_sf[0]), np.arange(self.weight.size)
        after = (alive > 0.9).sum(axis=0).clip(1, ages.size - 1)
        above, below = alive[after - 1, draw], alive[after, draw]
        with np.errstate(divide="ignore"):
            b10 = ages[after] - (0.9 - below) / (above - below) * np.diff(ages)[after - 1]
        mean = np.where(alive[-1] < 0.01, _areas(ages, alive)[-1], np.inf)
        return mean, np.where(below <= 0.9, b10, np.inf)
