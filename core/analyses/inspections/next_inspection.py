"""When each series must be read again."""

from dataclasses import replace

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections.forecasts import (
    CORROSION,
    FROM_FLEET,
    GMDH,
    OWN_TREND,
    Forecasts,
)
from fleetlife.core.analyses.inspections.series import Inspections
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods.life_draws import quantile

_GAUGE_ERROR = 0.07  # of a wall: two ultrasonic readings of it can differ so much with no loss
_FAST_SHARE = 0.95
_UNKNOWN_LOSS = 0.05  # of a wall in a year: severe corrosion, assumed until some rate is measured


def with_type_paces(inspections: Inspections) -> Inspections:
    """Add `rise`, from first visit to last per unit of age, and the kind's paces to each limit.

    A kind's pace is twice its mean, or that which few of its units exceed, if that is more. So a
    unit that goes by it is read again at half the usual life, and before a fast unit's whole life.
    Where no wall of a kind has been read twice, nothing says that its loss is slow.
    """
    visits = inspections.series.by_visit()
    change, span = (each[visits.last] - each[visits.first] for each in (visits.value, visits.age))
    table = inspections.table.with_columns(
        change=change, span=span, level=visits.value[visits.last]
    )
    rise = pl.when(pl.col("span") > 0).then(pl.col("change") / pl.col("span"))
    mean = (pl.sum("change") / pl.sum("span")).fill_nan(None)

    def pace(sign: int) -> pl.Expr:
        fast = (sign * rise).quantile(_FAST_SHARE, "linear")
        return pl.max_horizontal(2 * sign * mean, fast, 0).over("kind")

    is_unknown = pl.col("is_wall") & (pl.max("span").over("kind") == 0)
    assumed = _UNKNOWN_LOSS * pl.col("level") / (pl.col("year") * pl.col("duty"))
    down = pl.coalesce(pl.when(is_unknown).then(assumed), pace(-1))
    paces = table.with_columns(rise=rise.fill_null(0), pace_up=pace(1), pace_down=down)
    return replace(inspections, table=paces)


def next_inspections(inspections: Inspections, forecasts: Forecasts) -> tuple[Floats, Flags]:
    """The operation from today to the next reading (method, series), and where a unit `outpaces`.

    That is half the life after the last reading, and never more than the life's lower bound. A
    unit outpaces a method that speaks for the fleet when its own trend, even at its upper bound,
    ends sooner than that method's median; its own trend then sets the date too.
    """
    tail = (1 - inspections["confidence"]) / 2
    medians = np.array([quantile(lives, 0.5) for lives in forecasts.lives])
    due = np.minimum(medians, forecasts.reach) / 2
    for method, lives in enumerate(forecasts.lives):
        risk = tail if method == CORROSION else np.minimum(tail, 1 - inspections["survival"])
        due[method] = np.minimum(due[method], quantile(lives, risk))

    outpaces = np.zeros(due.shape, bool)
    outpaces[FROM_FLEET] = quantile(forecasts.lives[GMDH], 1 - tail) < medians[FROM_FLEET]
    due = np.where(outpaces, np.minimum(due, due[GMDH]), due)
    # The trade's half-life holds for a wall, whichever method gives its life.
    due = np.where(np.isnan(due), due, np.fmin(due, medians[CORROSION] / 2))
    short = _due_on_a_short_record(inspections)
    due = np.fmin(due, np.where(inspections["is_wall"], short, np.nan))
    due[OWN_TREND] = np.fmin(due[OWN_TREND], short)
    due = np.maximum(np.fmin(due, inspections["max_interval"]) - inspections["gap"], 0)
    return np.where(inspections["must_reread"], 0, due), outpaces


def _due_on_a_short_record(inspections: Inspections) -> Floats:
    """With one or two visits: half the life at the unit's own pace, or the life at its kind's.

    Two readings do not show their own error, so a wall is also allowed that of its gauge. One
    unread since its renewal is taken at its thickest reading before. NaN for a longer record, and
    where nothing moves toward a limit.
    """
    level, rise, span, visits = (inspections[name] for name in ("level", "rise", "span", "visits"))
    lower, upper = inspections.limits.values()
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.where(inspections["is_wall"], _GAUGE_ERROR * level, 0)
        hidden = np.where(span > 0, error / span, 0)
        down = np.max([-2 * rise, np.maximum(-rise, 0) + hidden, inspections["pace_down"]], axis=0)
        up = np.maximum(2 * rise, inspections["pace_up"])
        due = np.fmin(
            np.maximum(level - lower - error / 2, 0) / np.abs(down), (upper - level) / np.abs(up)
        )
    is_short = (visits <= 2) & ((visits > 0) | inspections["is_wall"]) & np.isfinite(due)
    due = np.where(inspections["is_wall"], due, np.minimum(due, inspections["reach"] / 2))
    return np.where(is_short, due, np.nan)
