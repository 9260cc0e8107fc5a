"""How the units of a fault mode differ, and the life that part of a path implies.

The coefficients c of `wear_curves` are normal, with a mean linear in ln L, and ln L follows
Student's law. So for a given life L the readings are jointly normal, c integrates out in closed
form, and the posterior of L is a curve in one dimension.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.histories import ratio
from fleetlife.core.methods.wear_curves import Course, FailedPaths, Family
from fleetlife.core.methods.wear_signal import Bins

_MAX_FREEDOM = 30  # of the law of ln L, so that its tails stay heavier than normal
_MARGIN = 0.1  # of ln L: the slope is followed only a little beyond the lives seen
_TAILS = 30  # degrees of freedom of the readings, so that one odd stretch does not decide
_EM_STEPS = 8
_ASSUMED_LOG_LIFE_SD = 0.5


@dataclass(frozen=True)
class Mode:
    units: int
    course: Course
    mean: Floats
    """The mean of c at `log_life`, and its slope in ln L."""
    covariance: Floats
    log_life: float
    log_life_sd: float
    log_life_range: tuple[float, float]
    """How far from `log_life` the slope is followed."""

    def outlived(self, shift: float, variance: float) -> Self:
        """The same paths, with `shift` and `variance` added to ln L."""
        low, high = self.log_life_range
        return replace(
            self,
            mean=np.array([self.mean[0] + shift * self.mean[1], self.mean[1]]),
            log_life=self.log_life + shift,
            log_life_sd=np.sqrt(self.log_life_sd**2 + variance),
            log_life_range=(low - shift, high - shift),
        )

    def log_density(self, bins: Bins, life: Floats) -> tuple[Floats, Floats]:
        """ln p(readings, L, mode) but for a constant, and the readings' chi-square, at each L.

        `life` has a row for each record.
        """
        information, score, squares, log_size = self.course.normal_equations(bins, life)
        log_life = np.log(life) - self.log_life
        mean = self.mean[0] + np.clip(log_life, *self.log_life_range)[..., None] * self.mean[1]
        mean = mean.reshape(score.shape)
        left = score - np.einsum("rlkij,rlkj->rlki", information, mean)
        size = len(self.covariance)
        # One Cholesky factor of the bordered matrix gives the determinant and the chi-square.
        bordered = np.zeros((*life.shape, size + 1, size + 1))
        bordered[..., :size, :size] = np.linalg.inv(self.covariance)
        _add_blocks(bordered, information)
        bordered[..., size, :size] = left.reshape(*life.shape, size)
        squares = squares - np.einsum("rlki,rlki->rl", mean, score + left)
        bordered[..., size, size] = np.abs(squares) * (1 + 1e-7) + 1
        pivots = np.diagonal(np.linalg.cholesky(bordered), axis1=-2, axis2=-1)
        chi_square = pivots[..., size] ** 2 - 1
        log_size = log_size + 2 * np.log(pivots[..., :size]).sum(axis=-1)
        log_size += np.linalg.slogdet(self.covariance)[1]
        points = np.count_nonzero(bins.weight, axis=(1, 2))[:, None]
        readings = -(log_size + (points + _TAILS) * np.log1p(chi_square / _TAILS)) / 2
        freedom = min(self.units + 1, _MAX_FREEDOM)
        prior = -(freedom + 1) / 2 * np.log1p((log_life / self.log_life_sd) ** 2 / freedom)
        return readings + prior + np.log(self.units / self.log_life_sd / life), chi_square


def split_modes(drift: Floats, modes: int) -> list[Indices]:
    """Group units by the direction of their drift: bisecting k-means, which needs no seed."""
    direction = np.nan_to_num(ratio(drift, np.linalg.norm(drift, axis=1, keepdims=True)))
    label = np.zeros(len(drift), np.intp)
    for new in range(1, modes):
        groups = [np.flatnonzero(label == each) for each in np.unique(label)]
        widest = max(groups, key=lambda units: direction[units].var(axis=0).sum() * units.size)
        centred = direction[widest] - direction[widest].mean(axis=0)
        label[widest[centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 1e-9]] = new
        for _ in range(4):
            centres = np.array([direction[label == each].mean(0) for each in np.unique(label)])
            label = np.sum((direction[:, None] - centres) ** 2, axis=2).argmin(axis=1)
    return [np.flatnonzero(label == each) for each in np.unique(label)]


def fit_mode(paths: FailedPaths, family: Family) -> Mode:
    """Fit the law of c by a few steps of EM, which copes with late and sparse records.

    A few units cannot show how units differ, so the variances of c and of ln L also have an
    assumed part, which fades as 1 / n^2.
    """
    units, life, course = paths.life.size, paths.life, Course.fit(paths, family)
    blocks, score, _, _ = course.normal_equations(paths.bins, life[:, None])
    size = score[0].size
    information, score = np.zeros((units, size, size)), score.reshape(units, size, 1)
    _add_blocks(information, blocks[:, 0])

    drift = paths.drift.mean(axis=0)
    extent = np.mean(np.sum(paths.drift**2, axis=1)) + 1
    assumed = np.kron(np.outer(drift, drift) + extent / 9 * np.eye(drift.size), course.assumed)
    centre = np.log(life).mean()
    log_life = np.log(life) - centre
    pooled = np.linalg.solve(information.sum(axis=0) + 1e-6 * np.eye(size), score.sum(axis=0))
    mean, covariance = np.array([pooled[:, 0], np.zeros(size)]), 100 * assumed
    design = np.column_stack([np.ones(units), log_life])
    to_slope = max(units - 3, 0) / units * log_life / (log_life @ log_life + 1e-3)
    for _ in range(_EM_STEPS):
        precision = np.linalg.inv(covariance)
        error = np.linalg.inv(information + precision)
        found = (error @ (score + (design @ mean @ precision)[..., None]))[..., 0]
        mean = np.array([found.mean(axis=0), to_slope @ found])
        scatter = found - design @ mean
        covariance = scatter.T @ scatter / max(units - 2, 1) + error.mean(axis=0)
        covariance += assumed / units**2
    variance = (log_life @ log_life + _ASSUMED_LOG_LIFE_SD**2 / units) / (units - 1 + 1 / units)
    sd, seen = (
        np.sqrt(variance * (1 + 1 / units)),
        (log_life.min() - _MARGIN, log_life.max() + _MARGIN),
    )
    return Mode(units, course, mean, covariance, centre, sd, seen)


def allow_for_survivors(modes: list[Mode], running: Floats, weight: float) -> list[Mode]:
    """In a young fleet the units that failed are the short-lived ones, so lengthen the prior.

    The lognormal law is refitted by EM with the units in service as censored. No backtest can
    vouch for the shift, so it is made only on three failures, and if above a standard deviation.
    """
    counts = np.array([mode.units for mode in modes])
    centres = np.array([mode.log_life for mode in modes])
    seen = np.average(centres, weights=counts)
    sds = np.array([mode.log_life_sd for mode in modes])
    scatter = np.average(sds**2 + (centres - seen) ** 2, weights=counts)
    ages = np.log(running[running > 0])
    mean, variance, total = seen, scatter, counts.sum() + weight * ages.size
    for _ in range(100):
        sd = np.sqrt(variance)
        z = (ages - mean) / sd
        hazard = np.sqrt(2 / np.pi) / special.erfcx(np.maximum(z, -20) / np.sqrt(2))
        step = (counts.sum() * (seen - mean) + weight * sd * hazard.sum()) / total
        squares = counts.sum() * (scatter + (seen - mean) ** 2)
        variance = (squares + weight * variance * np.sum(1 + z * hazard)) / total - step**2
        mean += step
    if counts.sum() < 3 or mean - seen < np.sqrt(scatter):
        return modes
    return [mode.outlived(mean - seen, max(variance - scatter, 0)) for mode in modes]


def _add_blocks(matrices: Floats, blocks: Floats) -> None:
    terms = blocks.shape[-1]
    for component in range(blocks.shape[-3]):
        part = slice(component * terms, (component + 1) * terms)
        matrices[..., part, part] += blocks[..., component, :, :]
