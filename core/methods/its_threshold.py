"""The threshold of the condition index, from its values at failure (Hieu 2025, steps 2 to 6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetlife.core.methods._arguments import (
    CONFIDENCE,
    checked,
    probability,
)
from fleetlife.core.methods._arrays import Floats


@dataclass(frozen=True)
class Threshold:
    """A bound that the sample is too small to give is NaN."""

    value: float
    published_margin: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Normality:
    chi_square: float
    degrees_of_freedom: int
    critical: float
    p_value: float


def share_reaching(final_index: ArrayLike, level: ArrayLike) -> Floats:
    """Formula 4: the share of units that still ran when their index had fallen to `level`."""
    ordered = np.sort(np.asarray(final_index, float))
    return np.searchsorted(ordered, np.asarray(level, float), side="right") / ordered.size


@checked(
    final_index="Each failed unit's last index.",
    survival=probability("The share that must reach the threshold."),
    confidence=CONFIDENCE,
)
def find_threshold(
    final_index: ArrayLike, survival: float = 0.9, confidence: float = 0.9
) -> Threshold:
    """The smallest index at failure that the share `survival` of units reached alive.

    The published margin is t sqrt(sum (x - threshold)^2 / (n (n - 1))): the error of a mean, which
    is too small for a quantile. `lower` and `upper` are the order statistics that enclose the true
    quantile with at least `confidence`, whatever the distribution, by the binomial law.
    """
    ordered = np.sort(np.asarray(final_index, float))
    n, tail = ordered.size, (1 - confidence) / 2
    value = ordered[max(int(np.ceil(n * survival - 1e-9)), 1) - 1]
    margin = np.nan
    if n > 1:
        error = np.sqrt(np.sum((ordered - value) ** 2) / (n * (n - 1)))
        margin = special.stdtrit(n - 1, 1 - tail) * error
    ranks = np.searchsorted(special.bdtr(np.arange(n + 1), n, survival), [tail, 1 - tail])
    by_rank = np.concatenate([[np.nan], ordered, [np.nan]])
    return Threshold(float(value), float(margin), by_rank[ranks[0]], by_rank[ranks[1] + 1])


def check_normality(final_index: ArrayLike, edges: ArrayLike | None = None) -> Normality:
    """Pearson's chi-square test against the fitted normal law, at the 5% level.

    By default the range is cut into Sturges' number of equal bins, the outer two open-ended.
    With `edges`, the tails beyond them are left out, as in the paper. It needs four bins.
    """
    values = np.asarray(final_index, float)
    bins = round(1 + np.log2(values.size)) if edges is None else np.asarray(edges, float)
    observed, cuts = np.histogram(values, bins)
    below = special.ndtr((cuts - values.mean()) / values.std(ddof=1))
    if edges is None:
        below[[0, -1]] = 0, 1
    expected = np.maximum(values.size * np.diff(below), 1e-12)
    statistic, freedom = float(np.sum((observed - expected) ** 2 / expected)), observed.size - 3
    return Normality(
        statistic, freedom, special.chdtri(freedom, 0.05), special.chdtrc(freedom, statistic)
    )
