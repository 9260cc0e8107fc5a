"""Whether a fitted law describes the data at all. The best of five may still be wrong."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from fleetlife.core.methods.life_laws import log_survival
from fleetlife.core.methods.life_sample import checked_lifetimes

_FAILURES_PER_BAND = 5  # the usual least count for a chi-square
_BANDS = 8


class Misfit(NamedTuple):
    p_value: float
    size: float
    """The typical relative gap between the failures seen and expected in a band of age."""


def lack_of_fit(
    law: str,
    shape: float,
    scale: float,
    age: ArrayLike,
    failed: ArrayLike,
    entry_age: ArrayLike = 0.0,
    count: ArrayLike = 1,
    weak_share: float | None = None,
) -> Misfit:
    """Compare failures O with the law's hazard E, summed over those at risk, in bands of age.

    There are up to eight bands with about equal failures. The deviance, 2 sum of O ln(O / E) -
    (O - E), is referred to chi-square with one degree fewer than bands, which errs towards
    accepting a law that was fitted to the same data.
    """
    ages, failures, entries, counts = checked_lifetimes(age, failed, entry_age, count)
    dead, weights = ages[failures], counts[failures]
    log_sf = partial(log_survival, law, shape=shape, scale=scale, weak_share=weak_share)
    bands = min(int(weights.sum()) // _FAILURES_PER_BAND, _BANDS)
    if bands < 2:
        return Misfit(1.0, 0.0)
    shares = np.arange(1, bands) / bands
    edges = np.unique(np.quantile(dead, shares, method="inverted_cdf", weights=weights))
    edges = np.r_[edges[edges < dead.max()], ages.max()]
    seen = np.bincount(np.searchsorted(edges, dead), weights)
    leaving, entering = log_sf(ages), log_sf(entries)
    so_far = [
        counts @ (np.maximum(entering, edge) - np.maximum(leaving, edge))
        for edge in log_sf(edges)
    ]
    expected = np.maximum(np.diff(so_far, prepend=0), 1e-100)
    deviance = max(2 * np.sum(seen * np.log(seen / expected) - seen + expected), 0)
    p_value = chdtrc(max(edges.size - 1, 1), deviance)
    return Misfit(float(p_value), float(np.sqrt(deviance / seen.sum())))
