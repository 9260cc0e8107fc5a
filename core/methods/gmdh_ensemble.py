"""GMDH that admits what it does not know: every plausible model, refitted on all readings.

The candidates are a constant plus one or two of the published method's powers, or plus exponential
growth. Around each, the readings may scatter independently, or also wander as a random walk, as
real wear often does. Each combination is weighed by its marginal likelihood (a g-prior on the
coefficients; Zellner), and curves are drawn from the posterior of model, coefficients and noise.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import factorial, gammaincinv, ndtri

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.gmdh import Polynomials, age_scale, record_length
from fleetlife.core.methods.gmdh_candidates import POWERS, powers_of
from fleetlife.core.methods.inspection_series import Series, blocks
from fleetlife.core.methods.life_draws import (
    CURVE_CELLS,
    DRAWS,
    STEPS,
    even_uniforms,
    first_exit,
    spans_ahead,
)

FEWEST_VISITS = 3
"""The distinct ages needed: two for a line, and one to learn the scatter."""

# The random walk's variance over the whole record, in variances of a reading's own error.
_WANDER = np.array([0.0, 8.0, 64.0, 1024.0])
_WANDER_PRIOR = np.array([0.46, 0.18, 0.18, 0.18])

# Wear that feeds on itself, as a crack does, grows as exp(k x age / last age) and can look straight
# for half its life. Its series up to the fifth power keeps such a model a polynomial.
_GROWTH = np.array([[0.7], [1.2], [2.0]])
_GROWTH_PRIOR = np.array([0.13, 0.13, 0.09])
_CLEAR_DRIFT = 3.0  # standard errors
_EXPONENTIALS = np.where(POWERS >= 1, _GROWTH**POWERS / factorial(POWERS), 0)
_TERMS = np.vstack([np.eye(POWERS.size), _EXPONENTIALS])
"""The weights of `POWERS` in each term."""
_READING = len(_TERMS)  # the place of the readings, after the terms
_COLUMNS = _READING + 1

# A model is two places in _TERMS; 0, the constant, stands for no second term.
_PAIRS = list(combinations(range(1, POWERS.size), 2))
_MODELS = np.array([(first, 0) for first in range(1, _READING)] + _PAIRS)
# Steady wear is the commonest law, and each further power is less plausible than the one before.
_PLAUSIBLE = np.array([0, 0.3, 1, 10, 2, 0.7, 0.2, 0.2])
_SINGLE, _DOUBLE = _PLAUSIBLE[1:], _PLAUSIBLE[np.array(_PAIRS)].prod(axis=1)
_MODEL_PRIOR = np.concatenate(
    [0.39 * _SINGLE / _SINGLE.sum(), _GROWTH_PRIOR, 0.26 * _DOUBLE / _DOUBLE.sum()]
)


@dataclass(frozen=True)
class Ensemble:
    """What the readings say, for each series and amount of wander.

    A Kalman filter has turned the terms and the readings into independent innovations.
    """

    series: Series
    products: Floats
    """Sums of products of the innovations: (series, wander, column, column)."""
    level: Floats
    """Each column as filtered at the last reading: (series, wander, column)."""
    level_variance: Floats
    weight: Floats
    """Posterior probabilities (series, wander, model); NaN for too short a series."""
    residual: Floats
    """Residual sums of squares (series, wander, model)."""

    def likeliest(self) -> tuple[Polynomials, Floats]:
        """The most probable polynomial of each series, and its probability."""
        rows = np.arange(len(self.series))
        by_model = self.weight.sum(axis=1)
        model = by_model.argmax(axis=1)
        wander = self.weight[rows, :, model].argmax(axis=1)
        weights = self._weights(rows[:, None], wander[:, None], model[:, None], np.zeros(4))[:, 0]
        terms = _TERMS[_MODELS[model]].any(axis=1) | (POWERS == 0)
        probability = by_model[rows, model]
        known = np.isfinite(probability)[:, None]
        weights = np.where(known, weights[:, :8], np.nan)
        return Polynomials(terms & known, weights, age_scale(self.series)), probability

    def curves(self, ages: Floats) -> Floats:
        """Equally likely paths (series, draw, age) of the true parameter, at ages (series, age)."""
        return self._draw(slice(None), DRAWS) @ self._basis(ages, slice(None))

    def lives(
        self,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        reach: ArrayLike,
        draws: int = DRAWS,
    ) -> Floats:
        """Equally likely lives after the last reading: the spans at which the paths leave limits.

        A path that is out already, though the last reading was not, has no life left. Two powers
        of opposite sign would in time turn a path back, which wear does not do; so no such path
        slows down faster than the cube root, the slowest single law.
        """
        series = self.series
        last, lives = series.age[series.last], np.empty((len(series), draws))
        spans = spans_ahead(record_length(series), series.each(reach))
        for here in blocks(len(series), CURVE_CELLS // (draws * STEPS)):
            weights = self._draw(here, draws)
            low, high = series.each(lower)[here], series.each(upper)[here]
            curves = weights @ self._basis(last[here, None] + spans[here], here)
            powers = weights[..., :8]
            slope = powers @ POWERS
            margin = np.where(slope > 0, high[:, None], low[:, None]) - curves[..., 0]
            with np.errstate(all="ignore"):
                slowest = last[here, None] * ((1 + np.abs(margin / slope) / 3) ** 3 - 1)
            bent = (np.count_nonzero(powers[..., 1:], axis=2) > 1) & (slowest < spans[here, -1:])
            exits = first_exit(spans[here], curves, low, high)
            lives[here] = np.where(bent, np.minimum(exits, slowest), exits)
        lives[np.isnan(self.weight[:, 0, 0])] = np.nan
        return np.sort(lives, axis=1)

    def _basis(self, ages: Floats, here: slice) -> Floats:
        """The powers, then the spread of a walk from the last reading: (series, column, age)."""
        series = self.series
        since = np.abs(ages - series.age[series.last[here], None])
        walk = np.sqrt(since / record_length(series)[here, None])
        return np.stack([*powers_of(ages / age_scale(series)[here, None]), walk], axis=1)

    def _draw(self, here: slice, draws: int) -> Floats:
        """Weights (series, draw, column) of the basis, from the posterior."""
        rows = np.arange(*here.indices(len(self.series)))[:, None]
        # Draws come in mirrored pairs, which keeps sampling error out of the median.
        uniform = even_uniforms(6, draws // 2 + 1)
        pair = np.arange(draws) % uniform.shape[1]
        normal = ndtri(uniform[2:, pair]) * np.where(np.arange(draws) == pair, 1, -1)
        cumulative = self.weight[here].reshape(rows.size, _WANDER.size * len(_MODELS)).cumsum(1)
        picked = (cumulative[:, :-1, None] < uniform[0]).sum(axis=1, dtype=np.int16)
        wander, model = np.divmod(picked[:, pair], len(_MODELS))

        sizes, size_index = np.unique(self.series.sizes[here], return_inverse=True)
        chi_square = np.array([_chi_squares(size, pair.max() + 1) for size in sizes.tolist()])
        chi_square = chi_square[size_index[:, None], np.sign(_MODELS[model, 1]), pair]
        sd = np.sqrt(self.residual[rows, wander, model] / chi_square)
        weights = self._weights(rows, wander, model, normal[:, None] * sd)
        return np.where(np.isnan(cumulative[:, :1, None]), np.nan, weights)

    def _weights(self, rows: Indices, wander: Indices, model: Indices, errors: Floats) -> Floats:
        """Weights of the powers, then of the walk, for four errors in the readings' unit."""
        first, second = _MODELS[model, 0], _MODELS[model, 1]
        case = rows * len(_WANDER) + wander
        products, level = self.products.ravel(), self.level.ravel()
        aa, ab, bb, ay, by = (
            products[(case * _COLUMNS + one) * _COLUMNS + other]
            for one, other in _pairs_of_products(first, second)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            left = np.where(second > 0, bb - ab**2 / aa, np.inf)
            slope_b = (by - ab * ay / aa) / left + errors[1] / np.sqrt(left)
            slope_a = (ay - ab * slope_b) / aa + errors[0] / np.sqrt(aa)
        slopes = np.zeros((*model.shape, len(_TERMS)))
        np.put_along_axis(slopes, _MODELS[model], np.stack([slope_a, slope_b], axis=2), 2)
        weights = slopes @ np.pad(_TERMS, [(0, 0), (0, 1)])
        start = case * _COLUMNS
        trend = slope_a * level[start + first] + slope_b * level[start + second]
        doubt = errors[2] * np.sqrt(self.level_variance.ravel()[case])
        weights[..., 0] = level[start + _READING] - trend + doubt
        weights[..., 8] = errors[3] * np.sqrt(_WANDER[wander])
        return weights


def fit_ensemble(series: Series) -> Ensemble:
    """Weigh every candidate model of every series."""
    count, kinds = len(series), len(_WANDER)
    products = np.zeros((count, kinds, _COLUMNS, _COLUMNS))
    level = np.zeros((count, kinds, _COLUMNS))
    level_variance, log_determinant = np.zeros((2, count, kinds))
    visits = series.total(series.opens_visit)
    for panel in series.panels(visits >= FEWEST_VISITS):
        here = panel.series
        powers = powers_of(panel.age / panel.age[-1])
        columns = np.concatenate([np.einsum("tp,pns->tns", _TERMS, powers), panel.value[None]]).T
        steps = np.diff(panel.age, axis=0) / (panel.age[-1] - panel.age[0])
        filtered, variance = np.repeat(columns[:, :1], kinds, axis=1), np.ones((here.size, kinds))
        innovations = np.empty((here.size, kinds, len(steps), _COLUMNS))
        for index, (step, real) in enumerate(zip(steps, panel.real[1:, :, None], strict=True)):
            variance += step[:, None] * _WANDER
            spread = 1 + variance * real
            surprise = (columns[:, None, index + 1] - filtered) * real[..., None]
            innovations[:, :, index] = surprise / np.sqrt(spread)[..., None]
            variance /= spread
            filtered += variance[..., None] * surprise
            log_determinant[here] += np.log(spread)
        products[here] = innovations.swapaxes(2, 3) @ innovations
        level[here], level_variance[here] = filtered, variance
    weight, residual = _weigh(series, products, log_determinant, visits)
    return Ensemble(series, products, level, level_variance, weight, residual)


@lru_cache(maxsize=256)
def _chi_squares(readings: int, pairs: int) -> Floats:
    """Draws for the residual sum of squares of models with one term, and with two."""
    freedom = np.maximum(readings - np.array([[2], [3]]), 1)
    return 2 * gammaincinv(freedom / 2, even_uniforms(2, pairs)[1])


def _pairs_of_products(first: Indices, second: Indices) -> list[tuple[Indices, Indices | int]]:
    return [
        (first, first),
        (first, second),
        (second, second),
        (first, _READING),
        (second, _READING),
    ]


def _weigh(
    series: Series, products: Floats, log_determinant: Floats, visits: Floats
) -> tuple[Floats, Floats]:
    first, second = _MODELS.T
    aa, ab, bb, ay, by = (
        products[..., one, other] for one, other in _pairs_of_products(first, second)
    )
    total = products[..., _READING, _READING, None]
    slopes, contrasts = 1 + (second > 0), series.sizes[:, None, None] - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        left = np.where(second > 0, bb - ab**2 / aa, np.inf)
        explained = ay**2 / aa + (by - ab * ay / aa) ** 2 / left
        # Readings that happen to lie on a curve are still no finer than their last digit.
        least = contrasts * series.rounding_variance()[:, None, None] + 1e-200
        residual = np.maximum(total - explained, np.maximum(1e-9 * total, least))
        # The main trend and the bend in it each have a prior of their own size, or a slight bend
        # would be judged as harshly as if it had to be as large as the trend.
        trend = np.maximum(ay**2 / aa, np.where(second > 0, by**2 / bb, 0))
        parts = np.stack([trend, explained - trend])
        g = np.maximum(parts * (contrasts - slopes) / residual, contrasts + 1)
        g[1] *= second > 0
        evidence = -0.5 * (
            np.log1p(g).sum(axis=0)
            + contrasts * np.log(residual + (parts / (1 + g)).sum(axis=0))
            + log_determinant[..., None]
        )
        usable = (left > 1e-6 * bb) & (visits[:, None, None] >= slopes + 2)
        # Growth needs a clear drift to start from, or noise would grow, and a reading for its rate.
        drifts = (explained * (contrasts - 1) > _CLEAR_DRIFT**2 * residual)[:, :1]
        usable &= (first < POWERS.size) | drifts & (visits[:, None, None] > FEWEST_VISITS)
        evidence = np.where(usable, evidence, -np.inf)
        weight = np.exp(evidence - evidence.max(axis=(1, 2), keepdims=True))
        weight *= _WANDER_PRIOR[:, None] * _MODEL_PRIOR
        return weight / weight.sum(axis=(1, 2), keepdims=True), residual
