"""The posterior of remaining life, summed over fault modes and, if unknown, over entry ages."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.life_quantiles import Lives
from fleetlife.core.methods.wear_paths import Mode
from fleetlife.core.methods.wear_signal import Bins, Wear, find_recoveries

_BINS = 12
_NODES = 18
_ENTRY_AGES = np.linspace(0, 1.2, 13)  # in typical lives, tried for a unit of unknown age


@dataclass(frozen=True)
class Records:
    """What a prediction rests on: each unit's readings since its last repair, if any."""

    bins: Bins
    start: Floats
    """The age at the first reading that counts."""
    now: Floats
    repaired: Flags
    age_unknown: Flags

    @classmethod
    def gather(
        cls, wear: Wear, least_repair: float, age_unknown: ArrayLike, now: ArrayLike | None = None
    ) -> Self:
        histories = wear.histories
        since = find_recoveries(wear, least_repair)
        repaired, last = since > histories.first, histories.age[histories.last]
        now = last if now is None else np.maximum(now, last)
        unknown = repaired | np.asarray(age_unknown, bool)
        return cls(wear.condense(_BINS, since), histories.age[since], now, repaired, unknown)

    def take(self, rows: Indices) -> Self:
        flags = self.repaired[rows], self.age_unknown[rows]
        return type(self)(self.bins.take(rows), self.start[rows], self.now[rows], *flags)


def infer_lives(modes: list[Mode], records: Records, life: float) -> tuple[Lives, Floats]:
    """The remaining lives, and each record's least chi-square per point."""
    size = records.now.size
    work = np.cumsum(np.where(records.age_unknown, _ENTRY_AGES.size, 1)) // 256
    chunks = np.split(np.arange(size), np.flatnonzero(np.diff(work)) + 1)
    parts = [_infer_chunk(modes, records.take(rows), life) for rows in chunks]
    quantiles, misfit = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Lives(quantiles), misfit


def _infer_chunk(modes: list[Mode], records: Records, life: float) -> tuple[Floats, Floats]:
    copies = np.where(records.age_unknown, _ENTRY_AGES.size, 1)
    record, first = np.repeat(np.arange(copies.size), copies), np.cumsum(copies) - copies
    entry = life * _ENTRY_AGES[np.arange(record.size) - first[record]]
    moved = np.where(records.age_unknown[record], entry - records.start[record], 0)
    bins = records.bins.take(record, modes[0].course.noise.size)
    bins = replace(bins, age=np.maximum(bins.age + moved[:, None], 0))
    now = np.maximum(records.now[record] + moved, 1e-6 * life)[:, None]

    def remaining(node: Floats) -> Floats:
        return life / 25 * np.expm1(node)

    def evaluate(nodes: Floats) -> tuple[Floats, Floats]:
        found = [mode.log_density(bins, now + remaining(nodes)[record]) for mode in modes]
        density = np.logaddexp.reduce([each[0] for each in found])
        density = np.logaddexp.reduceat(density, first) + nodes  # per unit of node
        misfit = np.minimum.reduceat(np.min([each[1] for each in found], axis=(0, 2)), first)
        return density - density.max(axis=1, keepdims=True), misfit

    # A coarse grid over all that is possible finds the peak, and a second one resolves it.
    longest = max(np.exp(mode.log_life + min(4 * mode.log_life_sd, 3)) for mode in modes)
    top = np.log1p(25 * np.maximum(longest, records.now - records.start) / life)[:, None]
    coarse = np.linspace(0, 1, 12)
    likely = evaluate(top * coarse)[0] > -8
    low = coarse[np.maximum(likely.argmax(axis=1) - 1, 0), None]
    high = coarse[::-1][np.maximum(likely[:, ::-1].argmax(axis=1) - 1, 0), None]
    density, misfit = evaluate(top * (low + (high - low) * np.linspace(0, 1, _NODES)))
    mass = np.exp(np.maximum(density, -40) @ _SPLINE)
    cdf = np.cumsum(np.pad(mass[:, 1:] + mass[:, :-1], ((0, 0), (1, 0))), axis=1)
    fine = top * (low + (high - low) * np.linspace(0, 1, _SPLINE.shape[1]))
    points = np.count_nonzero(bins.weight[first], axis=(1, 2))
    return Lives.from_cdf(remaining(fine), cdf / cdf[:, -1:]).quantiles, misfit / (points + 3)


def _cubic_spline(nodes: int, between: int) -> Floats:
    """The matrix that fills in `between` points per step, by Catmull-Rom interpolation."""
    distance = np.abs(
        np.arange(-1, nodes + 1)[:, None] - np.arange((nodes - 1) * between + 1) / between
    )
    near = 1 - 2.5 * distance**2 + 1.5 * distance**3
    far = 2 - 4 * distance + 2.5 * distance**2 - 0.5 * distance**3
    weights = np.select([distance < 1, distance < 2], [near, far])
    weights[[1, 2, -2, -3]] += weights[[0, 0, -1, -1]] * np.array([[2], [-1], [2], [-1]])
    return weights[1:-1]


_SPLINE = _cubic_spline(_NODES, 6)
