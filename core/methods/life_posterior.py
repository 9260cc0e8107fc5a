"""The parameters that a sample leaves plausible, as weighted points of a fixed lattice.

With few failures the likelihood is far from a Gaussian, and Wald's bounds are too narrow. Here it
is integrated instead, against a prior chosen so that the bounds keep their confidence:

- flat in location and in ln(spread) for a complete sample, which makes the bounds of the Weibull,
  lognormal and normal laws exact;
- moving, as the failed share falls, to the prior that suits a Poisson count of failures;
- fading beyond a spread that no equipment shows (a Weibull shape under 0.2), without which one
  failure would leave nothing to integrate.

With attributes or a weak share there are too many parameters to integrate. Then b is given a chi
law, and the rest a Gaussian one for each b, which is exact for a complete lognormal regression.

Nothing is random. The names a and b are those of `life_likelihood`.
"""

import numpy as np
from scipy.special import gammaincinv, ndtri

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._life_peak import _climb, _Peak
from fleetlife.core.methods.life_draws import even_uniforms
from fleetlife.core.methods.life_laws import LAWS
from fleetlife.core.methods.life_likelihood import _FORMS, _log_likelihood
from fleetlife.core.methods.life_sample import LifeSample

# A Fibonacci lattice fills the unit square evenly, and no two points share a coordinate.
_POINTS = 377
_FIRST = (np.arange(_POINTS)[:, None] + 0.5) / _POINTS
_SECOND = (np.arange(_POINTS)[:, None] * 233 % _POINTS + 0.5) / _POINTS
_WIDEST = 0.2
_HUGE = 1e300
_IN_CACHE = 50_000  # pairs of a point and an age whose products stay in the processor's cache


def _logistic(share: Floats) -> tuple[Floats, Floats]:
    """Standard scores with heavier tails than the likelihood's, and the log of their density."""
    return 0.85 * np.log(share / (1 - share)), np.log(share * (1 - share))


def _approximate_points(peak: _Peak, spent: Floats) -> Floats:
    """Equally likely parameters, [parameter, point, group], from the curvature at the peak.

    `spent` is the degrees of freedom that fitting the other parameters has cost the spread.
    """
    root = peak.root
    shares = np.vstack([_FIRST.T, _SECOND.T, even_uniforms(len(root) - 2, _POINTS)])
    moves = np.einsum("pdg,dn->png", root[:, 1:], ndtri(shares[1:]))
    if not peak.holds_b:
        relative = root[0, 0] / peak.point[0]
        freedom = 0.5 / relative**2
        left = np.maximum(freedom - spent, freedom / 3)
        if len(root) == 2:
            change = np.expm1(relative * ndtri(_FIRST))
        else:
            change = np.sqrt(2 * gammaincinv(left / 2, _FIRST) / freedom) - 1
        moves += root[:, :1] * change / relative
    return peak.point[:, None] + moves


def _integrated_points(law: str, sample: LifeSample, peak: _Peak) -> tuple[Floats, Floats]:
    """Points (b, a) that follow the ridge of the likelihood, and their unnormalised weights."""
    form, (best_b, best_a), (error_b, along) = _FORMS[law], peak.point, peak.root[:, 0]
    relative = np.minimum(error_b / best_b, 1.0)
    (score_b, density_b), (score_a, density_a) = _logistic(_FIRST), _logistic(_SECOND)

    # The ridge is curved, so its crest and width are found at some values of b and interpolated.
    knots = np.linspace(-1, 1, 13)[:, None] * 1.001 * score_b.max()
    knot_b, b = (best_b * np.exp(relative * (each - relative / 2)) for each in (knots, score_b))
    start = np.array([knot_b, best_a + along / error_b * (knot_b - best_b)])
    crest, summit, _ = _climb(law, sample, start, holds_b=True, tolerance=1e-2)
    below = np.searchsorted(knots[:, 0], score_b[:, 0]) - 1
    part = (b - knot_b[below]) / (knot_b[below + 1] - knot_b[below])
    middle, width = (
        each[below] + part * (each[below + 1] - each[below])
        for each in (crest[1], 1 / np.sqrt(abs(summit[2, 2])))
    )
    a = middle + width * score_a

    failed_by_now = -np.expm1(LAWS[law].log_sf(sample.oldest, *form.natural(a, b)))
    log_prior = (
        (1 - sample.failed_share) / 2 * np.log(failed_by_now)
        - sample.failed_share * np.log(b)
        - np.log1p((np.minimum(_WIDEST, best_b / 3) / b) ** 4)
    )
    points = np.array([b, a])
    ages = sample.failed.age.size + sample.running.age.size
    some = np.array_split(points, min(_POINTS * ages // _IN_CACHE + 1, _POINTS), axis=1)
    log_weight = np.vstack([_log_likelihood(law, sample, each, full=False)[0, 0] for each in some])
    log_weight += log_prior + np.log(width) - density_a - density_b
    log_weight[~np.isfinite(log_weight)] = -np.inf
    return points, np.exp(log_weight - log_weight.max(axis=0))


def _weighted_interval(values: Floats, weight: Floats, tail: Floats) -> Floats:
    """For each row, the two values that cut `tail` off each end of a weight that sums to 1."""
    first, counts = np.arange(0, values.size, values.shape[1]), weight > 0
    # Each value carries its place in its last bits, since a plain sort is the quickest by far.
    places = 2 ** values.shape[1].bit_length() - 1
    keys = np.where(counts, np.fmin(np.maximum(values, -_HUGE), _HUGE), 2 * _HUGE).view(np.int64)
    keys &= ~places
    keys |= np.arange(values.shape[1])
    keys.view(float).sort()
    order = (keys & places) + first[:, None]
    weight = weight.take(order)
    reached = np.cumsum(weight, axis=1) - weight / 2
    last = np.maximum(np.count_nonzero(counts, axis=1) - 1, 1)
    share = np.array([tail, 1 - tail]).reshape(2, -1)
    passed = reached >= share[..., None]
    passed[..., -1] = True
    high = first + np.clip(passed.argmax(axis=2), 1, last)
    (before, after), (low, top) = (
        reached.take([high - 1, high]),
        values.take(order.take([high - 1, high])),
    )
    return low + np.clip((share - before) / (after - before), 0, 1) * (top - low)
