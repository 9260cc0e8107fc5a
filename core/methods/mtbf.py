"""The mean time between failures at a constant failure rate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincinv


class MtbfEstimate(NamedTuple):
    mtbf: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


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
