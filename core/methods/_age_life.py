"""Remaining life from age alone: the plain rival that sensors must beat.

The law of life is Kaplan and Meier's, smoothed in ln(age) by a narrow logistic kernel.
What the survivors leave beyond the last failure follows a Weibull tail. A new life may lie
outside the n seen, so the share 1 / (n + 1) goes to a wide law about their median.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods._fine_levels import LEVELS, as_lives
from fleetlife.core.methods.life_quantiles import Backtest, Cuts, Lives, folds

_ASSUMED_SD = 0.5  # of ln(life), for the wide law: as in `wear_paths`
_LEAST_SD = 1e-4  # equal lives are no promise of the next
_WIDTH = 0.45  # half of Silverman's rule, which would pull the median toward the mean
_ATOMS = 100  # equally likely lives that stand for the estimate
_SHAPES = np.geomspace(1, 10, 25)  # of the tail; under 1 it would promise too much
_LOGISTIC = np.sqrt(3) / np.pi  # the scale of a logistic law with a standard deviation of 1


@dataclass(frozen=True)
class AgeLaw:
    """The cumulative hazard at rising ages."""

    age: Floats
    hazard: Floats

    @classmethod
    def fit(cls, age: ArrayLike, failed: ArrayLike = True) -> Self:
        """From ages at failure, of which one must be above 0, and those of survivors."""
        atoms, seen = _log_lives(age, failed)
        low, centre, high = np.quantile(atoms, [0.25, 0.5, 0.75])
        width = max(_WIDTH * min(atoms.std(), (high - low) / 1.34) * seen**-0.2, _LEAST_SD)
        wide = max(_ASSUMED_SD, atoms.std())
        near = np.unique(atoms)[:, None] + width * np.linspace(-6, 6, 13)
        grid = np.union1d(near, centre + wide * np.linspace(-10, 10, 201))
        survival = seen * special.expit((atoms - grid[:, None]) / (_LOGISTIC * width)).mean(axis=1)
        survival = (survival + special.expit((centre - grid) / (_LOGISTIC * wide))) / (seen + 1)
        return cls(np.append(0, np.exp(grid)), np.append(0, -np.log(survival)))

    def predict(self, age: ArrayLike) -> Lives:
        """The life left to units that still run at `age`."""
        now = np.asarray(age, float)[:, None]
        reached = np.interp(now, self.age, self.hazard) - np.log1p(-LEVELS)
        return as_lives(np.interp(reached, self.hazard, self.age) - now)


def backtest_ages(cuts: Cuts, life: Floats, confidence: float = 0.9) -> Backtest:
    """Predict each cut from the lives of other units. `life` is that of each unit."""
    tested = np.empty((cuts.unit.size, LEVELS.size))
    for held, rest in folds(cuts.unit):
        law = AgeLaw.fit(life[np.unique(cuts.unit[rest])])
        tested[held] = law.predict(life[cuts.unit[held]] - cuts.truth[held]).quantiles
    typical = float(np.median(life[np.unique(cuts.unit)]))
    return Backtest.calibrate(cuts, Lives(tested), typical, confidence, centre=False)


def survivor_shift(age: ArrayLike, failed: ArrayLike) -> float:
    """By how many standard deviations of ln(life) the survivors raise its mean.

    In a young fleet it is large: the units that have failed are the short-lived ones.
    """
    age = np.asarray(age, float)
    alone, _ = _log_lives(age[np.asarray(failed, bool)], True)
    shift = _log_lives(age, failed)[0].mean() - alone.mean()
    return float(shift / max(alone.std(), _LEAST_SD))


def _log_lives(age: ArrayLike, failed: ArrayLike) -> tuple[Floats, int]:
    """The logarithms of equally likely lives, and the failures behind them."""
    age = np.asarray(age, float)
    age, failed = age[age > 0], np.broadcast_to(failed, age.shape)[age > 0]
    return np.log(_equally_likely(age, failed)), int(failed.sum())


def _equally_likely(age: Floats, failed: Flags) -> Floats:
    order = np.lexsort((~failed, age))
    age, failed = age[order], failed[order]
    survival = np.cumprod(1 - failed / np.arange(age.size, 0, -1))
    levels = 1 - (np.arange(_ATOMS) + 0.5) / _ATOMS
    lives = age[np.minimum(np.searchsorted(-survival, -levels), age.size - 1)]
    if (beyond := levels < survival[-1]).any():
        share, seen = age / age[-1], failed.sum()
        totals = np.array([np.sum(share**shape) for shape in _SHAPES])
        likelihood = seen * np.log(_SHAPES / totals) + _SHAPES * np.log(share[failed]).sum()
        best = likelihood.argmax()
        further = np.log(survival[-1] / levels[beyond]) * totals[best] / seen
        lives[beyond] *= (1 + further) ** (1 / _SHAPES[best])
    return lives
