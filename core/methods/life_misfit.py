"""Whether a fitted law describes the data at all. The best of five may still be wrong."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.life_laws import _of_weak, log_survival
from fleetlife.core.methods.life_sample import _last_sound, checked_lifetimes

_FAILURES_PER_BAND = 5  # the usual least count for a chi-square
_BANDS = 8
_PIECES, _PIECES_IN_ALL = 32, 20000
_GOLDEN = 0.618034  # staggers the pieces evenly, with no random seed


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
    last_good_age: ArrayLike | None = None,
) -> Misfit:
    """Compare failures O with the law's hazard E, summed over those at risk, in bands of age.

    There are up to eight bands with about equal failures. The deviance, 2 sum of O ln(O / E) -
    (O - E), is referred to chi-square with one degree fewer than bands, which errs towards
    accepting a law that was fitted to the same data. So does spreading each failure in an
    interval over it, as the law would.
    """
    ages, failures, entries, counts = checked_lifetimes(age, failed, entry_age, count)
    if (sound := _last_sound(ages, failures, entries, last_good_age)) is not None:
        rows, ages, parts = _spread_out(law, shape, scale, sound, ages)
        failures, entries, counts = failures[rows], entries[rows], counts[rows] / parts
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
        counts @ (np.maximum(entering, edge) - np.maximum(leaving, edge)) for edge in log_sf(edges)
    ]
    expected = np.maximum(np.diff(so_far, prepend=0), 1e-100)
    deviance = max(2 * np.sum(seen * np.log(seen / expected) - seen + expected), 0)
    p_value = chdtrc(max(edges.size - 1, 1), deviance)
    return Misfit(float(p_value), float(np.sqrt(deviance / seen.sum())))


def _spread_out(
    law: str, shape: float, scale: float, sound: Floats, age: Floats
) -> tuple[Indices, Floats, Indices]:
    """Cut each interval into equally likely pieces: the record, age and divisor of each."""
    formulas, is_unsure = _of_weak(law), sound < age
    pieces = np.where(is_unsure, np.clip(_PIECES_IN_ALL // is_unsure.sum(), 1, _PIECES), 1)
    rows = np.repeat(np.arange(age.size), pieces)
    number = np.arange(rows.size) - (np.cumsum(pieces) - pieces)[rows]
    share = (number + 1 - rows * _GOLDEN % 1) / pieces[rows]
    low, high = (-np.expm1(formulas.log_sf(each[rows], shape, scale)) for each in (sound, age))
    drawn = formulas.quantile(low + share * (high - low), shape, scale)
    return rows, np.fmax(np.fmin(drawn, age[rows]), sound[rows]), pieces[rows]
