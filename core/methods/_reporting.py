"""Delays that hide operation or failures from a maker: to commissioning, and to a report."""

import numpy as np

from fleetlife.core.methods._arrays import Floats, Indices

# In mean lags before the end of the log. Beyond the last, 99.97% of reports have come.
_LAG_EDGES = np.array([0, 0.125, 0.35, 0.75, 1.5, 3, 8, np.inf])
# Finest among the shortest delays, which decide the first steps of a sequential test.
_DELAY_EDGES = np.array([0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 7 / 8, 1])
_GOLDEN = (5**0.5 - 1) / 2
DELAY_SHARES = np.diff(_DELAY_EDGES)


def mean_lag(group: Indices, lag: Floats, longest: Floats, groups: int) -> Floats:
    """Each group's mean of an exponential lag, by maximum likelihood; NaN if it has no reports.

    A report is seen only if its lag is at most `longest`, T. So the mean m solves
    sum(lag) = sum(m - T / (exp(T / m) - 1)). Records that set it no bound give the greatest T.
    """
    total, high = np.bincount(group, lag, groups), np.zeros(groups)
    np.maximum.at(high, group, longest)
    low, longest = np.zeros(groups), np.maximum(longest, 1e-9)
    for _ in range(40):
        mean = np.maximum((low + high) / 2, 1e-9)
        seen = mean[group] - longest / np.expm1(np.minimum(longest / mean[group], 700))
        is_short = np.bincount(group, seen, groups) < total
        low, high = np.where(is_short, mean, low), np.where(is_short, high, mean)
    return np.where(np.bincount(group, minlength=groups) > 0, low, np.nan)


def fade_out(
    start: Floats, end: Floats, log_end: Floats, lag: Floats
) -> tuple[Indices, Floats, Floats, Floats]:
    """Cut spells into pieces: each one's spell, start, end, and chance of having been reported.

    That chance is the mean of 1 - exp(-(log_end - t) / lag) over the piece.
    """
    edges = np.clip(
        log_end[:, None] - lag[:, None] * _LAG_EDGES[::-1], start[:, None], end[:, None]
    )
    spell, piece = np.nonzero(np.diff(edges) > 0)
    since, until, lag = edges[spell, piece], edges[spell, piece + 1], lag[spell]
    width = (until - since) / lag
    unreported = np.exp((until - log_end[spell]) / lag) * -np.expm1(-width) / width
    return spell, since, until, np.maximum(1 - unreported, 1e-12)


def delay_strata(group: Indices, delays: Floats, groups: int) -> Floats:
    """Each group's mean delay within each stratum of `DELAY_SHARES`; NaN if it has no delays.

    Weighted by those shares, the means add up to the group's mean exactly.
    """
    count = np.bincount(group, minlength=groups)
    sums = np.append(0, np.cumsum(delays[np.lexsort((delays, group))]))
    places = (np.cumsum(count) - count)[:, None] + count[:, None] * _DELAY_EDGES
    within = np.diff(np.interp(places, np.arange(sums.size), sums))
    return within / (np.where(count > 0, count, np.nan)[:, None] * DELAY_SHARES)


def delay_pairs(strata: Floats, group: Indices, number: Indices) -> tuple[Floats, Floats]:
    """For each unit, one delay below its group's mean and one above; and their weights.

    Every pair has that mean, and over a group's units, numbered from 0, the pairs make up its
    strata. For that, strata i and j are paired in proportion to p(i) p(j) (d(j) - d(i)).
    """
    mean = (strata @ DELAY_SHARES)[:, None]
    gaps = (strata[:, None, :] - strata[:, :, None]) * np.outer(DELAY_SHARES, DELAY_SHARES)
    gaps *= (strata <= mean)[:, :, None] & (strata > mean)[:, None, :]
    totals = np.cumsum(np.nan_to_num(gaps).reshape(len(strata), -1), axis=1)
    edges = totals / np.maximum(totals[:, -1:], 1e-300) + 2 * np.arange(len(strata))[:, None]
    # Multiples of the golden ratio fill a span evenly, however many are taken.
    drawn = np.searchsorted(edges.ravel(), 2 * group + (number + 0.5) * _GOLDEN % 1)
    pair = np.stack(np.divmod(drawn % edges.shape[1], DELAY_SHARES.size), axis=1)
    delays = strata[group[:, None], pair]
    return delays, np.abs(delays - mean[group])[:, ::-1] / np.diff(delays)
