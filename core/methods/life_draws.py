"""A life's distribution as a row of equally likely lives, which every drift method can give.

Rows are sorted. Infinity is a life beyond the reach of the data; a row of NaN is no answer.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fleetlife.core.methods._arrays import Floats, Indices

DRAWS = 401
"""The usual length of a row. It is odd, so that the median is one of the draws."""
STEPS = 48
"""Ages at which a curve is compared with its limits; it is taken as straight between them."""
CURVE_CELLS = 1_000_000
"""How many points of curves to hold at a time."""
# One unit in twenty is allowed a pace that grows e-fold with every third of its present age. That
# covers fatigue cracks and battery cells, which look straight at half life.
_UNSEEN_GROWTH = 3 / 1.645**2


def levels(draws: int) -> Floats:
    """The probability of a shorter life, for each place in a row."""
    return (np.arange(draws) + 0.5) / draws


def spans_ahead(record: Floats, reach: Floats, steps: int = STEPS) -> Floats:
    """Spans from 0 to `reach`, close together at the scale of the `record` and wider beyond."""
    fine = record[:, None] / 10
    return fine * np.expm1(np.linspace(0, 1, steps) * np.log1p(reach[:, None] / fine))


def first_exit(spans: Floats, curves: Floats, lower: Floats, upper: Floats) -> Floats:
    """The span at which each curve (series, draw, span) first leaves its series' limits."""
    low, high = lower[:, None], upper[:, None]
    outside = (curves < low[..., None]) | (curves > high[..., None])
    step = outside.argmax(axis=2)
    previous = np.maximum(step - 1, 0)
    start = np.arange(0, curves.size, curves.shape[2]).reshape(step.shape)
    before, after = curves.ravel()[start + previous], curves.ravel()[start + step]
    early, late = np.take_along_axis(spans, previous, 1), np.take_along_axis(spans, step, 1)
    share = (np.clip(after, low, high) - before) / np.where(step > 0, after - before, np.inf)
    return np.where(outside.ravel()[start + step], early + share * (late - early), np.inf)


def quantile(lives: Floats, probability: ArrayLike) -> Floats:
    """The life that is not reached with the given probability, for each row."""
    count, draws = lives.shape
    place = np.clip(np.broadcast_to(probability, count) * draws - 0.5, 0, draws - 1)
    below = lives[np.arange(count), np.floor(place).astype(int)]
    above = lives[np.arange(count), np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(above), np.inf, below + (place % 1) * (above - below))


def allow_for_unseen_bends(lives: Floats, age: Floats, reach: Floats) -> Floats:
    """Widen lives that extend a unit's own trend, where no finished life has shown that it holds.

    If the pace grows as exp(k t), a life L shrinks to ln(1 + k L) / k. Each draw takes a k that
    goes as the square of its normal score. One below the median is at most the median so shrunk,
    and one above it is longer by the root of that ratio. The median stays, and a life that is short
    beside the `age` barely changes.
    """
    score = ndtri(levels(lives.shape[1]))
    median = np.minimum(quantile(lives, 0.5), reach)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = _UNSEEN_GROWTH * score**2 * median / age[:, None]
        share = np.where(growth > 1e-9, np.log1p(growth) / growth, 1)
        shorter, longer = (
            np.minimum(lives, median * share),
            np.maximum(lives, median / np.sqrt(share)),
        )
    return np.where(score < 0, shorter, longer)


def shortest(lives: Floats, first: Indices) -> Floats:
    """The life of units that end with the first of several independent parameters.

    The rows of a unit are adjacent and begin at `first`. Survival is the product of theirs: each
    row is put in an order of its own, and the least life is taken at each place.
    """
    count, draws = lives.shape
    rank = np.arange(count) - np.repeat(first, np.diff(first, append=count))
    orders = _even_orders(rank.max(initial=0) + 1, draws)
    return np.sort(np.minimum.reduceat(np.take_along_axis(lives, orders[rank], 1), first), axis=1)


def even_uniforms(dimensions: int, draws: int) -> Floats:
    """Points (dimension, draw) that fill the unit cube more evenly than random ones."""
    return levels(draws)[_even_orders(dimensions, draws)]


def _even_orders(count: int, draws: int) -> Indices:
    """Permutations from the multiples of roots of primes, which spread evenly and independently."""
    sieve = np.ones(20 * count + 10, bool)
    for factor in range(2, int(sieve.size**0.5) + 1):
        sieve[factor * factor :: factor] = False
    primes = np.flatnonzero(sieve)[2 : count + 2]
    return (np.sqrt(primes)[:, None] * np.arange(1, draws + 1) % 1).argsort(axis=1).argsort(axis=1)
