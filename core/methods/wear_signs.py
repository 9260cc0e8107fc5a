"""Signs in a series of readings that its past is a poor guide to its future."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from fleetlife.core.methods._arrays import Flags
from fleetlife.core.methods.inspection_series import Series

_BEND_P_VALUE = 0.1  # generous, since a bend that is missed costs more than a needless warning


def speeds_up(series: Series, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Flags:
    """Whether each series moves toward a limit ever faster. It takes readings at four ages.

    This is Student's one-sided test of the square term of a parabola through the readings.
    """
    visits = series.by_visit()
    owner, count = visits.owner, visits.sizes
    x, y = (each - (visits.total(each) / count)[owner] for each in (visits.age, visits.value))
    with np.errstate(divide="ignore", invalid="ignore"):
        x /= np.sqrt(visits.total(x * x))[owner]
        square = x * x - 1 / count[owner] - visits.total(x**3)[owner] * x
        square /= np.sqrt(visits.total(square * square))[owner]
        slope, bend, total = (visits.total(each * y) for each in (x, square, y))
        variance = (total - slope**2 - bend**2) / (count - 3)
        variance = np.maximum(variance, series.rounding_variance() + 1e-12 * total)
        p_value = stdtr(count - 3, -np.sign(slope) * bend / np.sqrt(variance))
    limit = np.where(slope > 0, series.each(upper), series.each(lower))
    return (count > 3) & (p_value < _BEND_P_VALUE) & np.isfinite(limit)


def jumps_back(series: Series, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Flags:
    """Whether each series once leapt away from its nearer limit, as after a repair.

    The leap must follow some wear, and win back a third of the greatest margin in one step.
    """
    visits = series.by_visit()
    owner, margin = visits.owner, visits.margin(lower, upper)
    margin[np.isinf(margin)] = 0
    gain = np.diff(margin, prepend=0)
    gain[visits.first] = 0
    was_worn = np.roll(margin, 1) < margin[visits.first][owner]
    greatest = np.maximum.reduceat(np.abs(margin), visits.first)
    return visits.total(was_worn & (gain > greatest[owner] / 3)) > 0
