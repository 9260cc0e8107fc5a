"""The prospects of each unit in service, however many there are and however they differ.

They are worked out at a few points and interpolated. Attributes mostly stretch a unit's time, so
units that are otherwise alike share one grid of ages, each at its equivalent age.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods._life_modes import CompetingModes
from fleetlife.core.methods._life_renewal import renewal_moments
from fleetlife.core.methods.life_draws import levels
from fleetlife.core.methods.life_fit import FullDraws
from fleetlife.core.methods.life_prediction import (
    AgeGrid,
    PlausibleLaws,
    _count_bounds,
)

_HORIZONS = 12
_MAX_CLASSES, _CLASS_WIDTH = 40, 0.05  # in standard scores: a failure rate within about 2.5%
_SAMPLED_UNITS = 48


class TypeLaws(NamedTuple):
    """What is known of a type's life: a `PlausibleLaws` for each mode, in each of three senses."""

    estimate: Sequence[PlausibleLaws]
    """The recommended law at its fitted parameters."""
    own: Sequence[PlausibleLaws]
    """The same over its plausible parameters."""
    rivals: Sequence[PlausibleLaws]
    """All the laws, by their weights."""
    points: int
    """How many draws stand for all."""


class Units(NamedTuple):
    age: Floats
    horizon: Floats
    attributes: Floats | None = None


class Risks(NamedTuple):
    """Of each unit, within its horizon."""

    p_fail: Floats
    expected: Floats
    mode: Indices
    """The likeliest."""


@dataclass(frozen=True)
class UnitGrid:
    """The points at which to predict for a type's units. Build one with `UnitGrid.over`."""

    laws: TypeLaws
    along: AgeGrid
    attributes: Floats | None
    """Those of each point."""
    horizons: Floats
    """A row for each point."""
    ahead: AgeGrid | None
    """Where each unit lies among the logarithms of the horizons, if there are several."""
    stretch: Floats | float
    """How much longer each unit lives than those of its points."""

    @classmethod
    def over(cls, laws: TypeLaws, units: Units) -> Self:
        age, horizon, attributes = units
        if attributes is None:
            stretch, of_points, along = np.ones(1), None, AgeGrid.over(age)
        else:
            along, of_points, stretch = _by_class(laws, age, attributes)
        logs = np.log(horizon / stretch)
        if (logs == logs[0]).all():
            one = np.full((along.ages.size, 1), (horizon / stretch)[0])
            return cls(laws, along, of_points, one, None, stretch)
        nodes = np.unique(logs)
        if nodes.size > _HORIZONS:
            nodes = np.linspace(nodes[0], nodes[-1], _HORIZONS)
        if 2 * age.size <= along.ages.size * (1 + nodes.size):
            each = AgeGrid(age, np.arange(age.size), np.zeros(age.size))
            return cls(laws, each, attributes, horizon[:, None], None, 1.0)
        horizons = np.tile(np.exp(nodes), (along.ages.size, 1))
        return cls(laws, along, of_points, horizons, AgeGrid._through(nodes, logs), stretch)

    def remaining_life(self, survival: float, confidence: float) -> Floats:
        """Rows for the median life, its bounds, the mean, the life that the share `survival`
        outlives, and the mean within the horizon. The bounds also cover the rival laws."""
        ages, tail = self.along.ages, (1 - confidence) / 2
        own, rivals = self._joint(self.laws.own), self._joint(self.laws.rivals)
        found = own.residual_quantile(ages, [tail, 0.5, 1 - tail, 1 - survival])
        others = rivals.residual_quantile(ages, [tail, 1 - tail], near=found[:, [0, 2]])
        lower, median, upper, gamma = found.T
        mean = self._joint(self.laws.estimate, 1).mean_left(ages)
        lives = [median, np.minimum(lower, others[:, 0]), np.maximum(upper, others[:, 1])]
        with np.errstate(invalid="ignore"):
            far = np.fmax(upper + 2 * (upper - median), upper)
        breaks = np.column_stack([lower, median, upper, far])
        within = np.transpose([own.mean_within(ages, each, breaks) for each in self.horizons.T])
        spans = [self.along.to_units(np.array([*lives, mean, gamma])), self._to_units(within)]
        return np.vstack(spans) * self.stretch

    def risks(self, renewed: bool) -> Risks:
        """If parts are `renewed`, the failures to expect include those of the spares."""
        ages, own = self.along.ages, self._joint(self.laws.own, 4 * self.laws.points)
        chance = np.transpose([own.failing(ages, each) @ own.weight for each in self.horizons.T])
        if self.ahead is None:
            p_fail = self._to_units(chance).clip(0, 1)
        else:
            p_fail = -np.expm1(-self._to_units(-np.log1p(-chance.clip(0, 1 - 1e-15))))
        expected = p_fail
        if renewed:
            few = self._joint(self.laws.own)
            means = [renewal_moments(few, ages, each)[0] @ few.weight for each in self.horizons.T]
            expected = np.maximum(self._to_units(np.transpose(means)), p_fail)
        mode = np.zeros(p_fail.size, np.intp)
        if len(own.modes) > 1:
            of_points = own.likeliest_mode(ages, np.median(self.horizons, axis=1))
            mode = of_points[self.along.below + (self.along.part > 0.5)]
        return Risks(p_fail, expected, mode)

    def growth(self, period: float, periods: int) -> Floats:
        """The mean factor by which each unit's failure rate grows in a `period`, given in horizons.

        It is taken over so many `periods`, at the fitted parameters.
        """
        span = period * self.horizons
        ages = self.along.ages[:, None, None] + span[..., None] * [0, 1, periods, periods + 1]
        log_sf = self._joint(self.laws.estimate, 1).log_sf(ages)[..., 0]
        with np.errstate(all="ignore"):
            now, _, then = np.moveaxis(np.diff(log_sf), -1, 0)
            return self._to_units((then / now) ** (1 / periods))

    def _joint(self, modes: Sequence[PlausibleLaws], points: int = 0) -> CompetingModes:
        return CompetingModes.of(modes, points or self.laws.points).with_attributes(self.attributes)

    def _to_units(self, table: Floats) -> Floats:
        """Interpolate [point, horizon]: straight in age, and as a power of the horizon."""
        if self.ahead is None:
            return self.along.to_units(table[:, 0])
        padded, (_, row, part) = np.pad(table, (0, 1), "edge"), self.along
        short, long = (
            (1 - part) * padded[row, column] + part * padded[row + 1, column]
            for column in (self.ahead.below, self.ahead.below + 1)
        )
        return short ** (1 - self.ahead.part) * long**self.ahead.part


def fleet_count_bounds(
    laws: TypeLaws,
    units: Units,
    count: Floats,
    expected: Floats,
    order: Indices,
    renewed: bool,
    confidence: float,
) -> tuple[int, int]:
    """The prediction interval of the failures among all units, as in `failure_count_bounds`.

    Many units are stood for by a sample, drawn evenly along their `order` of risk, and more
    densely where more failures are `expected`.
    """

    def moments(drawn: CompetingModes, rows: Indices) -> tuple[Floats, Floats]:
        of_rows = drawn.with_attributes(units.attributes)._of(rows)
        if renewed:
            return renewal_moments(of_rows, units.age[rows], units.horizon[rows])
        chance = of_rows.failing(units.age[rows], units.horizon[rows])
        return chance, chance * (1 - chance)

    rows, weight = np.arange(count.size), count
    if count.size > _SAMPLED_UNITS:
        size = expected + count @ expected / count.sum() + 1e-300
        reached = np.cumsum((count * size)[order])
        rows = order[np.searchsorted(reached, levels(_SAMPLED_UNITS) * reached[-1])]
        weight = reached[-1] / _SAMPLED_UNITS / size[rows]
        # The sample must expect as many failures as all the units do.
        own = CompetingModes.of(laws.own, (1 if renewed else 4) * laws.points)
        if sampled := weight @ moments(own, rows)[0] @ own.weight:
            weight *= count @ expected / sampled
    rivals = CompetingModes.of(laws.rivals, 300)
    mean, variance = moments(rivals, rows)
    bounds = _count_bounds(rivals._views, weight @ mean, weight @ variance, confidence)
    lower, upper = bounds if renewed else (min(each, round(count.sum())) for each in bounds)
    return lower, upper


def _by_class(laws: TypeLaws, age: Floats, attributes: Floats) -> tuple[AgeGrid, Floats, Floats]:
    """A grid of ages for each class of units, the attributes of its points, and each's stretch.

    Within a class, the modes' lives stand in the same ratios and are known equally well.
    """
    shifts, doubts, spreads = [], [], []
    for estimate, own in zip(laws.estimate, laws.own, strict=True):
        ((law, best),), (drawn,) = estimate.draws.items(), own.draws.values()
        shape, slopes, slope_draws = (
            best.shape[0],
            FullDraws(*best).slopes,
            FullDraws(*drawn).slopes,
        )
        spreads.append(1 / shape if law.endswith("weibull") else shape)
        shifts.append(np.zeros(age.size) if slopes is None else attributes @ slopes[:, 0])
        if slope_draws is not None:
            covariance = np.cov(np.vstack([np.log(drawn.scale), slope_draws]))
            x = np.column_stack([np.ones(age.size), attributes])
            doubts.append(np.log1p(np.einsum("ui,ui->u", x @ covariance, x) / spreads[-1] ** 2) / 2)
    spread = np.array(spreads)[:, None]
    common = np.average(shifts, axis=0, weights=spread[:, 0] ** -2)
    traits = np.vstack([(shifts - common) / spread, *doubts])

    ages: list[Floats] = []
    of_points: list[int] = []
    below, part, stretch = np.empty(age.size, np.intp), np.empty(age.size), np.empty(age.size)
    for members in _classes(traits):
        offsets = traits[:, members] - traits[:, members].mean(axis=1, keepdims=True)
        middle = members[(offsets**2).sum(axis=0).argmin()]
        stretch[members] = np.exp(common[members] - common[middle])
        grid = AgeGrid.over(age[members] / stretch[members])
        below[members], part[members] = grid.below + len(of_points), grid.part
        ages.append(grid.ages)
        of_points += [middle] * grid.ages.size
    return AgeGrid(np.concatenate(ages), below, part), attributes[of_points], stretch


def _classes(traits: Floats) -> list[Indices]:
    """Halve the class that is widest in any trait, until all are narrow or there are too many."""
    classes, widths = [np.arange(traits.shape[1])], [np.ptp(traits, axis=1)]
    while len(classes) < _MAX_CLASSES and np.max(widths) > _CLASS_WIDTH:
        widest = int(np.max(widths, axis=1).argmax())
        members = classes.pop(widest)
        trait = traits[widths.pop(widest).argmax(), members]
        is_low = trait < (trait.min() + trait.max()) / 2
        classes += [members[is_low], members[~is_low]]
        widths += [np.ptp(traits[:, each], axis=1) for each in classes[-2:]]
    return classes
