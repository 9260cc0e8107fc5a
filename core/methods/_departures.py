"""Units that behave oddly, where no failure and no limit says what wear looks like."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods.histories import Histories, ratio, spaced, trailing_mean

SEASONAL_YEARS = 1.75
"""The least record in which a cycle of the seasons is seen to repeat."""
_SEASONAL_SHARE = 0.5  # of what a smooth trend leaves
_ONE_SEASON = 0.1  # years: in a shorter record the season hardly moves
_BEYOND_SEASON = 1 / 3  # of a level; a machine at 60 degrees gains less from winter to summer
_SAMPLE_UNITS = 200
_FEWEST_READINGS = 15  # for a past of five readings
_FEWEST_PEERS = 3  # a median of fewer follows the odd unit itself
_OWN_SDS = 6  # plant readings wander, so three would name one sound unit in ten
_PEER_CHANCE = 0.002  # of naming a sound unit, shared among its channels
_PERIODS = 400  # into which the calendar is cut, at most
_MAD_TO_SD = 1.4826  # under a normal law


@dataclass(frozen=True)
class Departures:
    """For each unit and channel."""

    from_past: Flags
    from_peers: Flags


def find_season(histories: Histories, values: Floats, year: Floats) -> Floats:
    """The yearly wave in a channel at each reading, or zeros. `year` is the time, in years.

    One sine wave is fitted to the records of `SEASONAL_YEARS` or more, each about a parabola of its
    own. It must explain half of what is left in their first halves and in their second halves, so
    that a fault which grows once is not taken for it.
    """
    none = np.zeros(values.size)
    span = year[histories.last] - year[histories.first]
    units = np.flatnonzero((span >= SEASONAL_YEARS) & (histories.counts >= _FEWEST_READINGS))
    if not units.size:
        return none
    units = units[spaced(units.size, _SAMPLE_UNITS)]
    long, rows = histories.take(units), histories.rows_of(units)
    wave = np.column_stack([np.sin(2 * np.pi * year), np.cos(2 * np.pi * year)])
    share = (year[rows] - year[rows][long.first][long.unit]) / span[units][long.unit]
    seen = ~np.isnan(values[rows] + share)
    trend = np.vander(np.nan_to_num(share), 3) * seen[:, None]
    both = np.nan_to_num(np.column_stack([wave[rows], values[rows]])) * seen[:, None]
    gram, moments = (long.total(trend[:, :, None] * each[:, None]) for each in (trend, both))
    both -= np.einsum("ri,rij->rj", trend, (np.linalg.pinv(gram) @ moments)[long.unit])
    size = np.linalg.lstsq(both[:, :2], both[:, 2], rcond=1e-3)[0]
    left, half = both[:, 2] - both[:, :2] @ size, 1 * (share > 0.5)
    unexplained = ratio(np.bincount(half, left**2, 2), np.bincount(half, both[:, 2] ** 2, 2))
    return np.nan_to_num(wave @ size) if np.all(unexplained < 1 - _SEASONAL_SHARE) else none


def find_departures(histories: Histories, year: Floats, window: int = 10) -> Departures:
    """Compare each unit's mean of its last `window` readings with its past and with its peers.

    `year` is the date of each reading, in years, or NaN. What three or more units do on the same
    dates, as with weather or load, is taken out first. The past is the first third of a record, and
    a departure is 6 standard deviations of such means in it. Only in a record long enough to rule
    out the seasons does a change that all units share count too. In a shorter one with no peers, a
    change must be a third of the level. Against peers, the test is Student's, on the other units'
    mean, or on their median where several may be odd.
    """
    from_past, from_peers = np.zeros((2, histories.counts.size, histories.values.shape[1]), bool)
    span = year[histories.last] - year[histories.first]
    is_long, may_be_season = span >= SEASONAL_YEARS, (span > _ONE_SEASON) & (span < SEASONAL_YEARS)
    for channel, values in enumerate(histories.values.T):
        steps = np.diff(values)[histories.position[1:] > 0]
        if (not np.any(steps < 0) and 2 * np.sum(steps > 0) > steps.size) or np.isnan(values).all():
            continue  # a meter only ever rises
        # A channel that is read in whole steps may flicker by one.
        least = np.min(np.abs(steps[np.abs(steps) > 0]), initial=np.inf) / 4
        least = least if np.isfinite(least) else 0
        shared = _shared_course(histories, values, year)
        own = values if shared is None else values - shared
        level, change, scatter = _against_past(histories, own, window, least)
        from_past[:, channel] = np.abs(change) > _OWN_SDS * scatter
        if shared is None:
            is_large = np.abs(change) > _BEYOND_SEASON * np.abs(level - change)
            from_past[:, channel] &= is_large | ~may_be_season
        elif is_long.any():
            _, change, spread = _against_past(histories, values, window, least)
            from_past[:, channel] |= is_long & (np.abs(change) > _OWN_SDS * spread)
        chance = _PEER_CHANCE / histories.values.shape[1]
        from_peers[:, channel] = _stands_out(level, np.fmax(scatter, least), chance)
    return Departures(from_past, from_peers)


def _shared_course(histories: Histories, values: Floats, year: Floats) -> Floats | None:
    """How the median unit moves with the date; None if too few are read together."""
    seen = np.flatnonzero(~np.isnan(values + year))
    if histories.counts.size < _FEWEST_PEERS or not seen.size or not np.ptp(year[seen]):
        return None
    periods = int(min(np.median(histories.counts), _PERIODS))
    period = ((year[seen] - year[seen].min()) / np.ptp(year[seen]) * (periods - 1)).round()
    shape = histories.counts.size, periods
    cell = histories.unit[seen] * periods + period.astype(np.intp)
    total, count, when = (
        np.bincount(cell, each, shape[0] * periods).reshape(shape)
        for each in (values[seen], None, year[seen])
    )
    enough = np.count_nonzero(count, axis=0) >= _FEWEST_PEERS
    if 2 * count[:, enough].sum() < count.sum():
        return None
    table = np.ma.masked_invalid(ratio(total, count)[:, enough])
    course = np.ma.median(table, axis=0)
    # Tukey's median polish: without each unit's own level, it matters less who was read when.
    course = np.ma.median(table - np.ma.median(table - course, axis=1)[:, None], axis=0)
    return np.interp(year, when.sum(axis=0)[enough] / count.sum(axis=0)[enough], course.filled())


def _against_past(
    histories: Histories, values: Floats, window: int, least: float
) -> tuple[Floats, Floats, Floats]:
    """Each unit's level now, its change from the past, and how far such a level scatters."""
    smooth = trailing_mean(histories, values, window)
    past = (3 * histories.position < histories.counts[histories.unit]) & ~np.isnan(values)
    count = histories.total(1 * past)
    mean = ratio(histories.total(np.where(past, values, 0)), count)

    def sd(series: Floats, rows: Flags) -> Floats:
        squares = np.where(rows, series - mean[histories.unit], 0) ** 2
        return np.sqrt(ratio(histories.total(squares), histories.total(1 * rows)))

    # Few windows may agree by chance, so the scatter is never less than that of white noise.
    white = sd(values, past) * np.sqrt(1 / window + ratio(1, count))
    scatter = np.fmax(sd(smooth, past & (histories.position >= window - 1)), white)
    scatter[3 * count < _FEWEST_READINGS] = np.nan
    if not np.isnan(scatter).all():
        scatter = np.maximum(scatter, max(np.nanmedian(scatter), least))
    return smooth[histories.last], smooth[histories.last] - mean, scatter


def _stands_out(level: Floats, noise: Floats, chance: float) -> Flags:
    seen = level[~np.isnan(level)]
    others = seen.size - 1
    if others < _FEWEST_PEERS:
        return np.zeros(level.size, bool)
    away = level - seen.mean()
    variance = (seen.size * seen.var() - away**2 * seen.size / others).clip(0) / (others - 1)
    limit = special.stdtrit(others - 1, 1 - chance / 2) * np.sqrt(others / seen.size)
    by_mean = np.abs(away) > limit * np.fmax(np.sqrt(variance), noise)
    # The median absolute deviation is worth as much as 37% of the readings.
    away = level - np.median(seen)
    robust = _MAD_TO_SD * np.nanmedian(np.abs(away))
    limit = special.stdtrit(0.37 * others, 1 - chance / 2)
    found = by_mean | (np.abs(away) > limit * np.fmax(robust, noise))
    return found & (np.abs(away) > 0)
