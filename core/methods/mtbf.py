"""The mean time between failures at a constant failure rate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincc, gammaincinv

from fleetlife.core.methods._arguments import (
    CONFIDENCE,
    amount,
    checked,
)


class MtbfEstimate(NamedTuple):
    mtbf: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


@checked(
    exposure=amount("Total operation."), failures=amount("Failures in it."), confidence=CONFIDENCE
)
def estimate_mtbf(
    exposure: ArrayLike, failures: ArrayLike, confidence: ArrayLike = 0.9
) -> MtbfEstimate:
    """MTBF = T / r, between 2T / chi2((1 + c) / 2, 2r + 2) and 2T / chi2((1 - c) / 2, 2r).

    Assumes r failures from a Poisson process in an exposure T that did not depend on them (NIST
    handbook, 8.4.5.1). With no failure only the lower bound exists; with no exposure, nothing does.
    What does not exist is NaN.
    """
    exposure, failures = np.asarray(exposure, float), np.asarray(failures, float)
    tail = (1 - np.asarray(confidence, float)) / 2
    observed = np.where(exposure > 0, exposure, np.nan)
    some = np.where(failures > 0, failures, np.nan)
    # chi2(p, 2k) / 2 is the p-quantile of the gamma law with shape k.
    return MtbfEstimate(
        mtbf=observed / some,
        lower=observed / gammaincinv(failures + 1, 1 - tail),
        upper=observed / gammaincinv(some, tail),
    )


def quiet_spell_probability(
    quiet: ArrayLike, exposure: ArrayLike, failures: ArrayLike
) -> NDArray[np.float64]:
    """The chance (1 - quiet / T)^r that all r failures miss the last `quiet` of the exposure T."""
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.clip(np.asarray(quiet, float) / np.asarray(exposure, float), 0, 1)
    return (1 - share) ** np.asarray(failures, float)


def scatter_of_counts(
    group: ArrayLike, exposure: ArrayLike, failures: ArrayLike, level: float = 0.05
) -> NDArray[np.float64]:
    """For groups 0, 1, ...: how many times their units' counts vary more than Poisson counts do.

    The ratio is sum (n - e)^2 / sum e (1 - e / r), where a unit expects its share e of the group's
    r failures. It is 1 unless it is significant at `level`, as a chi-square of the same mean and
    variance, and at most r, as if all were one cluster. Dividing T and r by it in `estimate_mtbf`
    gives quasi-Poisson bounds.
    """
    group = np.asarray(group, np.intp)
    exposure, failures = np.asarray(exposure, float), np.asarray(failures, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = exposure / np.bincount(group, exposure)[group]
        total = np.bincount(group, failures)
        expected = share * total[group]
        poisson = np.bincount(group, expected * (1 - share))
        ratio = np.bincount(group, (failures - expected) ** 2) / poisson
        spread = np.bincount(group, expected + 2 * expected**2) / np.bincount(group, expected)
        shape = poisson / spread
        is_significant = (poisson > 1e-9) & (gammaincc(shape, shape * ratio) < level)
    return np.where(is_significant, np.clip(ratio, 1, np.maximum(total, 1)), 1.0)
