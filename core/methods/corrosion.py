"""Life of a thinning wall from its long-term and short-term loss, as in piping inspection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fleetlife.core.methods._arguments import (
    checked,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import DRAWS, levels


@dataclass(frozen=True)
class WallLoss:
    """Loss of thickness per unit of age; NaN for a wall measured only once."""

    thickness: Floats
    long_term_rate: Floats
    """From the first inspection to the last."""
    short_term_rate: Floats
    """Between the last two inspections."""
    span: Floats
    """The time over which the larger rate was measured."""
    scatter: Floats
    """The readings' standard deviation about a straight line; NaN with fewer than three."""
    inspections: Floats

    @property
    def rate(self) -> Floats:
        return np.maximum(self.long_term_rate, self.short_term_rate)

    def lives(self, lower: ArrayLike, draws: int = DRAWS) -> Floats:
        """Equally likely lives after the last reading. The median is (thickness - lower) / rate.

        The spread is that of the two readings behind the rate: x spans ahead, their line is off
        by scatter x root((1 + x)^2 + x^2) x Student's t, and setting that equal to the margin left
        gives a quadratic in x. With no scatter known, all draws are the median.
        """
        freedom, index = np.unique(np.maximum(self.inspections - 2, 1), return_inverse=True)
        student = -stdtrit(freedom[:, None], levels(draws))
        student[:, draws // 2] *= 1 - draws % 2  # exactly 0, where the library leaves 1e-17
        error = np.nan_to_num(self.scatter)[:, None] * student[index]
        margin = np.maximum(self.thickness - np.asarray(lower, float), 0)[:, None]
        loss = (self.rate * self.span)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            middle = margin * loss + error**2
            root = np.abs(error) * np.sqrt((margin + loss) ** 2 + margin**2 - error**2)
            early = np.where(middle + root > 0, (margin**2 - error**2) / (middle + root), np.inf)
            late = np.where(loss > -np.sqrt(2) * error, middle + root, np.inf)
            late /= np.abs(loss**2 - 2 * error**2)
        spans = np.where(error < 0, late, np.where(error >= margin, 0, early))
        return np.where(np.isnan(loss), np.nan, spans) * self.span[:, None]


@checked(series="The thicknesses of one wall or many.")
def measure_wall_loss(series: Series) -> WallLoss:
    """The rates of each wall. Of several readings at one age, the thinnest counts."""
    walls = series.by_visit(least=True)
    age, value, last = walls.age, walls.value, walls.last
    count = walls.sizes.astype(float)
    previous = np.maximum(last - 1, walls.first)
    long_span, short_span = age[last] - age[walls.first], age[last] - age[previous]
    x = age - (walls.total(age) / count)[walls.owner]
    y = value - (walls.total(value) / count)[walls.owner]
    with np.errstate(divide="ignore", invalid="ignore"):
        long_term = (value[walls.first] - value[last]) / long_span
        short_term = (value[previous] - value[last]) / short_span
        slope = walls.total(x * y) / walls.total(x * x)
        variance = walls.total((y - slope[walls.owner] * x) ** 2) / (count - 2)
    scatter = np.sqrt(np.where(count > 2, np.maximum(variance, walls.rounding_variance()), np.nan))
    # Equal rates, but for rounding, are better known from the longer span.
    span = np.where(short_term > long_term + 1e-9 * np.abs(long_term), short_span, long_span)
    return WallLoss(value[last], long_term, short_term, span, scatter, count)
