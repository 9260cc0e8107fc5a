"""The families of curves along which wear runs to failure, and the noise about them.

At age t of a life L, component k of wear is sum_j c_kj f_j(u) plus noise, with u = t / L. f_1 is
constant, and f_2 is g(u) = expm1(a u^b) / expm1(a), with a and b fitted to the failed units.

- `fixed_curve`: units differ in their start, end and life only.
- `flexible_curve`: two more f, the derivatives of g in a, let each component bend in its own way.
- `late_fault`: u = 1 - (L - t) / w, and 0 before that, for a fault that takes about w to grow at
  whatever age it starts. The two further f are derivatives in w.
- `walk`: the noise includes a Brownian bridge from age 0 to L, for wear that wanders.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Literal, Self

import numpy as np
from scipy import special

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.wear_signal import Bins

_PRIOR_FREEDOM, _MIN_NOISE = 3, 0.3  # a few bins must not make the noise look far below 1
_MIN_WANDER = 0.05  # of the noise: a walk with none would be a fixed curve
Family = Literal["fixed_curve", "flexible_curve", "late_fault", "walk"]

_BENDS = (-5, -3, -2, -1, 0, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 11, 15, 22, 32)
_POWERS = (0.5, 0.7, 0.85, 1, 1.2, 1.4, 1.6, 2, 2.5)
_SHAPES = np.array([(bend, power) for bend in _BENDS for power in _POWERS])
_WINDOWS = np.array([0.08, 0.13, 0.2, 0.3, 0.45, 0.7, 1])  # w, in typical lives
_WIDER = 1.4  # the step in w of the derivatives
_STEPS = 4096  # at which the f are tabulated


@dataclass(frozen=True)
class FailedPaths:
    """Whole records of failed units, with what every fit to some of them needs."""

    bins: Bins
    life: Floats
    windows: Floats
    explained: Floats
    """The sum of squares explained, by unit, clock (t / L, then each of `windows`) and shape."""
    drift: Floats
    """How far each unit moves in a life, by component."""

    @classmethod
    def describe(cls, bins: Bins, life: Floats) -> Self:
        windows, weight = np.median(life) * _WINDOWS, bins.weight
        total = weight.sum(axis=2, keepdims=True) + 1e-9
        level = bins.level - np.sum(weight * bins.level, axis=2, keepdims=True) / total
        explained, drifts = [], []
        for span in (life[:, None], *windows):
            curves = _look_up(_shape_table(), 1 - (life[:, None] - bins.age) / span)
            spread = weight @ curves**2 - (weight @ curves) ** 2 / total + 1e-6
            moment = (weight * level) @ curves
            explained.append(np.sum(moment**2 / spread, axis=1))
            drifts.append((moment / spread)[:, :, explained[-1].sum(axis=0).argmax()])
        return cls(bins, life, windows, np.stack(explained, axis=1), drifts[0])

    def take(self, units: Indices, components: int) -> Self:
        return replace(
            self,
            bins=self.bins.take(units, components),
            life=self.life[units],
            explained=self.explained[units],
            drift=self.drift[units, :components],
        )


@dataclass(frozen=True)
class Course:
    """The curves and the noise of one fault mode."""

    curves: Floats
    """The f, orthonormal and tabulated."""
    assumed: Floats
    """A covariance of c for a drift of 1, to lean on where few units have failed."""
    window: float | None
    """The time before failure that the table spans; None for the whole of any life."""
    noise: Floats
    """For each component, the variance of white noise, where a reading's stated one is 1."""
    wander: Floats
    """For each component, the variance that the walk gains in a unit of age."""

    @classmethod
    def fit(cls, paths: FailedPaths, family: Family) -> Self:
        """Take the shape that explains most; what each unit's own fit leaves is noise, or walk."""
        explained, window = paths.explained.sum(axis=0), None
        clock = 1 + explained[1:].max(axis=1).argmax() if family == "late_fault" else 0
        if clock:
            window = _WIDER * paths.windows[clock - 1]
        bend, power = _SHAPES[explained[clock].argmax()]
        components = paths.drift.shape[1]
        curves, assumed = _curves(bend, power, family)
        course = cls(curves, assumed, window, np.ones(components), np.zeros(components))

        bins, life = paths.bins, paths.life[:, None]
        root = np.sqrt(bins.weight)
        design = root[..., None] * course._at(bins.age, life)[:, None]
        fit = design @ np.linalg.inv(design.mT @ design + 1e-7 * np.eye(curves.shape[1]))
        level = (root * bins.level)[..., None]
        squares = np.sum((level - design @ (fit.mT @ level)) ** 2, axis=(0, 2, 3))
        freedom = np.count_nonzero(root, axis=(0, 2)) - np.sum(design * fit, axis=(0, 2, 3))
        if family != "walk":
            return replace(
                course,
                noise=np.maximum(
                    (squares + _PRIOR_FREEDOM) / (freedom + _PRIOR_FREEDOM), _MIN_NOISE
                ),
            )
        early, late = bins.age[:, :, None], bins.age[:, None, :]
        bridge = (np.minimum(early, late) - early * late / life[..., None])[:, None]
        whole = np.sum(bins.weight * np.diagonal(bridge, axis1=2, axis2=3), axis=(0, 2))
        fitted = np.sum(fit * root[..., None] * (bridge @ (root[..., None] * design)), (0, 2, 3))
        excess = np.maximum(squares - freedom, _MIN_WANDER * np.abs(freedom))
        return replace(course, wander=excess / np.maximum(whole - fitted, 1e-3 * life.mean()))

    def normal_equations(self, bins: Bins, life: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """X'AX and X'Ay by record, life and component; y'Ay and -ln det A, summed over the last.

        A is the inverse covariance of the noise. That of a bridge is a free walk's less t t' / L,
        so one inverse serves for all lives, by the Sherman-Morrison formula.
        """
        age, wander = bins.age[:, None], self.wander
        design = self._at(age, life[:, :, None])
        weight = bins.weight / self.noise[:, None]
        log_size = (np.count_nonzero(weight, axis=2) @ np.log(self.noise))[:, None]
        if not wander.any():
            pulled = weight * bins.level
            blocks = [design.mT * each[:, None, None] @ design for each in weight.swapaxes(0, 1)]
            squares = np.sum(pulled * bins.level, axis=(1, 2))[:, None]
            return np.stack(blocks, axis=2), pulled[:, None] @ design, squares, log_size
        pairs = np.sqrt(weight[..., :, None] * weight[..., None, :])
        walk = wander[:, None, None] * np.minimum(age[..., :, None], age[..., None, :])
        covariance = np.eye(weight.shape[2]) + pairs * walk
        inverse = pairs * np.linalg.inv(covariance)
        pulled, aged = ((inverse @ each[..., None])[..., 0] for each in (bins.level, age))
        slack = 1 - (wander * np.sum(aged * age, axis=2))[:, None] / life[..., None]
        slack = np.maximum(slack, 1e-9)
        pin = wander / life[..., None] / slack
        along, level = aged[:, None] @ design, np.sum(aged * bins.level, axis=2)[:, None]
        information = design.mT[:, :, None] @ inverse[:, None] @ design[:, :, None]
        return (
            information + pin[..., None, None] * along[..., :, None] * along[..., None, :],
            pulled[:, None] @ design + (pin * level)[..., None] * along,
            np.sum(pulled * bins.level, axis=(1, 2))[:, None] + np.sum(pin * level**2, axis=2),
            np.linalg.slogdet(covariance)[1].sum(axis=1)[:, None] + np.log(slack).sum(axis=2),
        )

    def _at(self, age: Floats, life: Floats) -> Floats:
        return _look_up(self.curves, 1 - (life - age) / self.window if self.window else age / life)


def _look_up(table: Floats, share: Floats) -> Floats:
    return np.take(table, (share * (len(table) - 1) + 0.5).astype(np.intp), axis=0, mode="clip")


def _g(bend: Floats | float, power: Floats | float, share: Floats) -> Floats:
    return share**power * special.exprel(bend * share**power) / special.exprel(bend)


@cache
def _shape_table() -> Floats:
    return _g(_SHAPES[:, 0], _SHAPES[:, 1], np.linspace(0, 1, 513)[:, None])


@lru_cache(maxsize=128)
def _curves(bend: float, power: float, family: Family) -> tuple[Floats, Floats]:
    """The f, and their assumed spread: 10% of the drift in the start, 15% in the end."""
    share = np.linspace(0, 1, _STEPS + 1)
    if family == "late_fault":
        clocks = (np.maximum(1 - (1 - share) * _WIDER**step, 0) for step in (0, 1, 2))
        below, at, above = (_g(bend, power, clock) for clock in clocks)
    else:
        below, at, above = (_g(bend + step, power, share) for step in (-0.5, 0, 0.5))
    changes = [np.full(share.size, 0.1), 0.15 * at]
    if family in ("flexible_curve", "late_fault"):
        changes += [above - below, above + below - 2 * at]
    curves, sizes = np.linalg.qr(np.column_stack(changes) / np.sqrt(share.size))
    return curves * np.sqrt(share.size), sizes @ sizes.T + 1e-8 * np.eye(len(changes))
