"""Wear-out of a non-repairable part, after the steam-pipe study of the Podgorny Institute (2009).

Life is normal, and is set by two lives in load steps: n1 with the material's weak elements placed
at random, and n2, the guaranteed life, with the weakest of them gathered in one section.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, exprel, log_ndtr, ndtr, ndtri, ndtri_exp

from fleetlife.core.methods._arguments import (
    amount,
    checked,
    positive,
    share,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.inspection_series import blocks

_STRAINS_AT_A_TIME = 2_000_000


@dataclass(frozen=True)
class NormalLife:
    mean: float
    sd: float

    @classmethod
    def between(cls, random_life: float, weak_life: float) -> Self:
        """T0 = (n1 + n2) / 2 and S = (T0 - n2) / 3. The paper's T0 has a minus, a misprint."""
        if not 0 < weak_life < random_life:
            raise ValueError("weak_life must be positive and below random_life")
        return cls((random_life + weak_life) / 2, (random_life - weak_life) / 6)

    def reliability(self, age: ArrayLike) -> Floats:
        return ndtr(-self._score(age))

    def density(self, age: ArrayLike) -> Floats:
        return np.exp(-(self._score(age) ** 2) / 2) / (self.sd * np.sqrt(2 * np.pi))

    def hazard(self, age: ArrayLike) -> Floats:
        """Density over reliability, in a form that holds where both underflow."""
        return np.sqrt(2 / np.pi) / erfcx(self._score(age) / np.sqrt(2)) / self.sd

    def age_at(self, reliability: float) -> float:
        """The age at which reliability falls to the given level; 0 if it starts below it."""
        return max(self.mean - self.sd * float(ndtri(reliability)), 0.0)

    def life_left(self, age: float, survival: ArrayLike) -> Floats:
        """The further life that a part sound at `age` outlives with probability `survival`."""
        end = -ndtri_exp(log_ndtr(-self._score(age)) + np.log(survival))
        return np.maximum(self.mean + self.sd * end - age, 0)

    def mean_life_left(self, age: float) -> float:
        return max(self.mean - age + self.sd**2 * float(self.hazard(age)), 0.0)

    def survives(self, age: float, span: float) -> float:
        """The probability that a part sound at `age` lasts a further `span`."""
        return float(np.exp(log_ndtr(-self._score(age + span)) - log_ndtr(-self._score(age))))

    def _score(self, age: ArrayLike) -> Floats:
        return (np.asarray(age, float) - self.mean) / self.sd


@checked(
    pressure=amount("The inner pressure."),
    inner_diameter=positive("The pipe's inner diameter."),
    wall=positive("Its wall, in the same unit."),
)
def hoop_stress(pressure: float, inner_diameter: float, wall: float) -> float:
    """p R / h for a thin-walled pipe, with the inner radius, in the unit of `pressure`."""
    return pressure * inner_diameter / 2 / wall


@checked(
    life=amount("Life with a whole wall, in load steps."),
    at_step=amount("When the wall thins."),
    thinning=share("The share that it loses."),
)
def thinned_life(life: ArrayLike, at_step: ArrayLike, thinning: ArrayLike) -> Floats:
    """The life if the wall loses the share d at step c: c + (n - c)(1 - d), for n > c.

    Stress, and with it the strain of each step, goes as one over the wall.
    """
    whole = np.asarray(life, float)
    return whole - np.maximum(whole - np.asarray(at_step, float), 0) * np.asarray(thinning, float)


def life_with_wall_history(life: ArrayLike, steps: ArrayLike, wall: ArrayLike) -> Floats:
    """The life of a part whose wall was measured, as a share of the nominal one, at rising steps.

    A step uses up 1 / wall of a step of nominal life. The wall runs straight from 1 at step 0
    through the readings, and goes on thinning at its long-term rate. A wall thicker than nominal
    earns no credit.
    """
    at, share = np.asarray(steps, float), np.asarray(wall, float)
    since_first = (share[0] - share[-1]) / (at[-1] - at[0]) if at[-1] > at[0] else 0.0
    since_new = (1 - share[-1]) / at[-1] if at[0] > 0 else 0.0
    at, share = np.append(0.0, at), np.append(1.0, np.clip(share, 1e-9, 1))
    spans = np.diff(at)
    rates = -np.diff(share) / np.where(spans > 0, spans, np.inf)
    rates = np.append(rates, max(since_first, since_new, 0))
    used = np.append(0, np.cumsum(spans / share[:-1] / exprel(np.diff(np.log(share)))))
    stretch = np.searchsorted(used, np.asarray(life, float), side="right") - 1
    left = np.asarray(life, float) - used[stretch]
    return at[stretch] + share[stretch] * left * exprel(-rates[stretch] * left)


def part_lives(limit_strains: ArrayLike) -> tuple[Floats, Floats]:
    """The lives of parts (part, section, element) as placed, and with the worst placement.

    Each step adds a unit of strain, and the load of a broken element passes to the rest of its
    section. While k of m elements are whole, strain grows by m / k a step; summed over the breaks,
    the section lasts the mean of its limit strains. The part lasts as long as its weakest section.
    """
    strains = np.asarray(limit_strains, float)
    parts, _, elements = strains.shape
    weakest = np.partition(strains.reshape(parts, -1), elements - 1, axis=1)[:, :elements]
    return strains.mean(axis=2).min(axis=1), weakest.mean(axis=1)


def simulate_material(
    cv: float, *, sections: int = 20, elements: int = 400, trials: int = 200, seed: int = 0
) -> tuple[Floats, Floats]:
    """`part_lives` for limit strains that are normal about 1, cut off at 0.

    The authors' own material model is not published in the paper; this is a reconstruction.
    """
    generator, below_zero = np.random.default_rng(seed), ndtr(-1 / cv)
    lives = np.empty((2, trials))
    for here in blocks(trials, _STRAINS_AT_A_TIME // (sections * elements)):
        chances = generator.uniform(below_zero, 1, (lives[0, here].size, sections, elements))
        lives[:, here] = part_lives(1 + cv * ndtri(chances))
    return lives[0], lives[1]
