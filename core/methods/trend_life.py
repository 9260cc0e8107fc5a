"""Remaining life as the time for a falling index to reach a level (Hieu 2025, figure 1)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods.histories import Histories, ratio
from fleetlife.core.methods.life_quantiles import Lives

_RECENT = 10  # readings: the least over which a trend is fitted, if the record has them
_CLEAR_BEND, _UNCLEAR_SHARE = -2, 0.3  # a z score; the weight of a bend that may be noise
_MAX_SERIAL = 0.95  # at 1 the variance would be infinite
FEWEST_READINGS = 5
_GRID = np.concatenate([[0], np.geomspace(1e-3, 1, 96)])  # shares of the longest life considered


def extend_trend(
    histories: Histories,
    index: ArrayLike,
    level: ArrayLike,
    *,
    longest: float,
    age_now: ArrayLike | None = None,
) -> tuple[Lives, Flags]:
    """When each unit's `index` will fall to `level`, and whether it has the readings to say.

    A straight line is fitted to the later half of the record, or to its last ten readings. Wear
    tends to quicken, so a parabola is fitted too: it leads where it bends down significantly, and
    otherwise lends 30% of its chance of an earlier crossing. The chance of a crossing by a time is
    the normal probability that the curve is below the level then, with its variance raised for
    serial correlation. A life is cut at `longest`, which is also the life where nothing falls.
    """
    unit, end = histories.unit, histories.age[histories.last]
    above = np.asarray(index, float) - np.broadcast_to(level, end.shape)[unit]
    present = ~np.isnan(above)
    later = np.cumsum(present)[histories.last][unit] - np.cumsum(present)
    used = present & (later < np.maximum(histories.total(1 * present) / 2, _RECENT)[unit])
    span = end - np.minimum.reduceat(np.where(used, histories.age, end[unit]), histories.first)
    known = (histories.total(1 * used) >= FEWEST_READINGS) & (span > 0)
    span = np.where(known, span, longest)

    remaining = np.broadcast_to(longest * _GRID, (end.size, _GRID.size))
    idle = np.zeros(end.size) if age_now is None else np.maximum(age_now, end) - end
    ahead = (idle[:, None] + remaining) / span[:, None]
    time = np.where(used, (histories.age - end[unit]) / span[unit], 0)
    line, _ = _chance_below(histories, time, np.where(used, above, 0), used, ahead, 2)
    parabola, bend = _chance_below(histories, time, np.where(used, above, 0), used, ahead, 3)
    cdf = np.maximum(line, parabola * np.where(bend < _CLEAR_BEND, 1, _UNCLEAR_SHARE)[:, None])
    return Lives.from_cdf(remaining, np.maximum.accumulate(cdf, axis=1) * known[:, None]), known


def _chance_below(
    histories: Histories, time: Floats, above: Floats, used: Flags, ahead: Floats, terms: int
) -> tuple[Floats, Floats]:
    """The chance that a fitted polynomial is below 0 at `ahead`, and its last term's t value."""
    powers = np.vander(time, 2 * terms - 1, increasing=True) * used[:, None]
    order = np.arange(terms)
    sums = histories.total(powers)
    inverse = np.linalg.inv(sums[:, order[:, None] + order] + 1e-9 * np.eye(terms))
    fit = np.einsum("uij,uj->ui", inverse, histories.total(powers[:, :terms] * above[:, None]))
    left = above - np.sum(powers[:, :terms] * fit[histories.unit], axis=1)
    squares = histories.total(left**2)
    lagged = histories.total(left * np.roll(left, 1) * (histories.position > 0))
    serial = np.clip(np.nan_to_num(ratio(lagged, squares)), 0, _MAX_SERIAL)
    # Two degrees of freedom fewer give the normal law the variance of Student's.
    variance = squares / np.maximum(sums[:, 0] - terms - 2, 0.5) * (1 + serial) / (1 - serial)
    error = inverse * (variance + 1e-12)[:, None, None]
    at = ahead[..., None] ** order
    sd = np.sqrt(np.abs(np.sum(at @ error * at, axis=2)))
    chance = special.ndtr(-np.einsum("ugi,ui->ug", at, fit) / sd)
    return chance, fit[:, -1] / np.sqrt(np.abs(error[:, -1, -1]))
