"""The likelihood of the model in `unit_rates`, and its maximum under the priors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from fleetlife.core.methods._age_bins import BinnedSpells
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._unit_design import Design
from fleetlife.core.methods.unit_records import Covariates, Record

# The priors' spreads before the data speak, on the scale of ln(rate). Each counts as one
# observation, so it matters only where the records are thin.
_LEVEL_SPREAD, _NUMBER_SPREAD, _SIZE_SPREAD, _AGE_SPREADS = 0.25, 0.12, 0.3, (0.4, 0.15)
_TAILS = 4.0  # levels follow Student's t, so one bad batch among many is not shrunk away
_SHAPE_PRIOR = 0.5  # 1 / k is gamma(0.5, 0.5): without evidence, units are taken to differ
_SHAPES = (0.01, 1e5)
_AGE_OFFSET = 0.002  # c, as a share of the oldest age; it allows a failure at age 0
_LOG_RATE_RANGE = 15.0  # beyond this a curve is held level, or its integrals would lose all digits
_MAX_STEPS, _SETTLED = 60, 0.1  # in standard errors; a last step this short leaves about 0.01
_LEARNING_STEPS = 10  # the priors then stay; later they only creep, where the data are indifferent


def age_basis(record: Record, ages: Floats) -> Floats:
    """Age as a share of the span observed, and its logarithm. Both are near 0 in mid-span."""
    if not record.failure_ages.size:
        return np.zeros((2, ages.size))
    youngest, oldest = record.spells.bins.youngest, record.spells.bins.oldest
    middle, offset, held = (youngest + oldest) / 2, _AGE_OFFSET * oldest, np.maximum(ages, youngest)
    return np.array(
        [(held - middle) / (oldest - youngest), np.log((held + offset) / (middle + offset))]
    )


def age_curve(log_rate: Floats) -> Floats:
    return np.exp(np.clip(log_rate, -_LOG_RATE_RANGE, _LOG_RATE_RANGE))


class Estimate(NamedTuple):
    coefficients: Floats
    covariance: Floats
    prior_variances: Floats
    shape: float


class Batch:
    """Newton's method on several records at once. Arrays are [record, unit] or [record, term]."""

    def __init__(
        self,
        covariates: Covariates,
        records: Sequence[Record],
        burst: float,
        weights: Floats | None = None,
    ) -> None:
        self._burst = burst
        self._design = design = Design.of(covariates, weights)
        part = slice(None) if design.units is None else design.units
        weights = np.ones(records[0].counts.size) if weights is None else weights
        _, attributes, log_size = covariates
        self._weights = weights[part]
        self._spells = BinnedSpells.stacked([record.spells for record in records], design.units)
        self._counts = np.stack([record.evidence[part] for record in records]) / burst
        self._basis = age_basis(records[-1], self._spells.bins.middles)

        # All that the failures add to the likelihood: these sums, and the units with each count.
        by_bin = np.stack([self._failures_by_bin(record, weights) for record in records])
        self._observed = np.hstack(
            [design.sums(self._counts * self._weights), by_bin @ self._basis.T / burst]
        )
        self._distinct = np.unique(np.concatenate([row[row > 0] for row in self._counts]))
        self._tally = np.stack([self._units_by_count(row) for row in self._counts])

        # Terms that share a prior form a block. The level has none.
        levels = np.bincount(attributes)
        spreads = np.where(levels > 1, _LEVEL_SPREAD, _NUMBER_SPREAD)
        self._spreads = np.concatenate(
            [spreads, [_SIZE_SPREAD] * (log_size is not None), _AGE_SPREADS]
        )
        self._block = np.append(attributes, np.arange(levels.size, self._spreads.size))
        self._members = np.eye(self._spreads.size)[self._block]
        self._is_level = self._members @ self._members.sum(axis=0) > 1

    def fit(self, start: Estimate | None = None, learns: bool = True) -> list[Estimate]:
        """With `learns` off, the priors and the shape stay as they are at the `start`."""
        coefficients, variances, shape = self._start(start)
        block_variances = np.tile(self._spreads**2, (len(shape), 1))
        longest, last_step = np.ones_like(shape), np.zeros_like(coefficients)
        for steps in range(_MAX_STEPS):
            like, score, information = self._derivatives(coefficients, shape)
            covariance = np.linalg.inv(information + np.eye(score.shape[1]) / variances[:, None])
            step = (covariance @ (score - coefficients / variances)[..., None])[..., 0]
            # Far from the maximum a full step may overshoot, so each turn back halves the next.
            turned = (step * last_step).sum(axis=1, keepdims=True) < -0.5 * longest**2
            longest = np.where(turned, longest / 2, longest)
            errors = np.sqrt(np.einsum("rii->ri", covariance))
            moves = np.abs(step / errors).max()
            last_step = step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / longest, 1)
            coefficients = coefficients + last_step
            if learns:
                shape, shape_moves = self._next_shape(shape, like)
                moves = max(moves, shape_moves)
            if moves < _SETTLED:
                break
            if learns and steps < _LEARNING_STEPS:
                variances, block_variances = self._next_priors(
                    coefficients, errors, variances, block_variances
                )
        # From bursts back to failures.
        coefficients[:, 0] += np.log(self._burst)
        shapes = (shape[:, 0] * self._burst).tolist()
        return list(map(Estimate, coefficients, covariance, variances, shapes))

    def _start(self, fit: Estimate | None) -> tuple[Floats, Floats, Floats]:
        if fit:
            coefficients = fit.coefficients[None].copy()
            coefficients[:, 0] -= np.log(self._burst)
            return coefficients, fit.prior_variances[None], np.full((1, 1), fit.shape / self._burst)
        coefficients = np.zeros_like(self._observed)
        exposure = self._spells.integrals(np.ones((1, len(coefficients), self._basis.shape[1])))[0]
        like = exposure * np.exp(self._design.log_scale(coefficients))
        rate = np.maximum(self._observed[:, :1], 0.5) / (like @ self._weights)[:, None]
        coefficients[:, :1], like = np.log(rate), rate * like
        # 1 / k by the method of moments, but not below its standard error.
        squares = like**2 @ self._weights
        excess = ((self._counts - like) ** 2 - self._counts) @ self._weights
        scatter = np.maximum(excess, np.sqrt(squares)) / squares
        # Wide at first: a strong effect that starts out shrunk takes long to break free.
        variances = np.ones_like(coefficients)
        variances[:, 0] = np.inf
        return coefficients, variances, np.clip(1 / scatter, 1, _SHAPES[1])[:, None]

    def _derivatives(self, coefficients: Floats, shape: Floats) -> tuple[Floats, Floats, Floats]:
        """The failures m of each unit's like, and the score and information of the coefficients.

        The log-likelihood is sum(ln rate at each failure) - sum((k + n) ln(k + m)), and concave.
        """
        basis, design = self._basis, self._design
        curve = age_curve(coefficients[:, -2:] @ basis)
        integrals = self._spells.integrals(np.array([curve, curve * basis[0], curve * basis[1]]))
        scale = np.exp(self._design.log_scale(coefficients))
        like = scale * np.maximum(integrals[0], 0)
        share = 1 / (shape + like)
        rate = self._weights * (shape + self._counts) * share * scale
        fitted, by_bin = rate * integrals[0], self._spells.by_age(rate) * curve
        score = self._observed - np.hstack([design.sums(fitted), by_bin @ basis.T])

        terms, by_age = score.shape[1] - 2, integrals[1:].swapaxes(0, 1)
        pooled = rate * share
        information = np.empty((len(score), terms + 2, terms + 2))
        information[:, :terms, :terms] = design.squares(np.maximum(pooled * integrals[0], 0))
        pooled_by_age = by_age * pooled[:, None]
        information[:, terms:, :terms] = design.sums(pooled_by_age)
        information[:, :, :terms] *= shape[..., None]
        information[:, :terms, terms:] = information[:, terms:, :terms].swapaxes(1, 2)
        between_units = (pooled_by_age * scale[:, None]) @ by_age.swapaxes(1, 2)
        information[:, terms:, terms:] = (by_bin[:, None] * basis) @ basis.T - between_units
        return like, score, information

    def _next_shape(self, shape: Floats, like: Floats) -> tuple[Floats, float]:
        """A Newton step on ln k, and its greatest length in standard errors."""
        share = 1 / (shape + like)
        excess, with_counts = (like - self._counts) * share, shape + self._distinct
        slope = (self._tally * (digamma(with_counts) - digamma(shape))).sum(axis=1)
        slope += (excess - np.log1p(like / shape)) @ self._weights
        bend = (self._tally * (zeta(2, with_counts) - zeta(2, shape))).sum(axis=1)
        bend += ((like / shape - excess) * share) @ self._weights
        k = shape[:, 0]
        score = k * slope - _SHAPE_PRIOR * (1 - 1 / k)
        information = np.maximum(-k * (k * bend + slope) + _SHAPE_PRIOR / k, _SHAPE_PRIOR)
        moved = np.clip(k * np.exp(np.clip(score / information, -1.5, 1.5)), *_SHAPES)
        return moved[:, None], float((np.abs(np.log(moved / k)) * np.sqrt(information)).max())

    def _next_priors(
        self, coefficients: Floats, errors: Floats, variances: Floats, of_blocks: Floats
    ) -> tuple[Floats, Floats]:
        """MacKay's step: a block's sum of squares over the number of terms that the data fix."""
        squares, fixed = coefficients[:, 1:] ** 2, 1 - errors[:, 1:] ** 2 / variances[:, 1:]

        def with_tails(of_blocks: Floats) -> Floats:
            usual = of_blocks[:, self._block]
            return np.where(self._is_level, (_TAILS * usual + squares) / (_TAILS + fixed), usual)

        tamed = squares * of_blocks[:, self._block] / with_tails(of_blocks)
        of_blocks = (tamed @ self._members + self._spreads**2) / (fixed @ self._members + 1)
        return np.hstack([variances[:, :1], with_tails(of_blocks)]), of_blocks

    def _failures_by_bin(self, record: Record, weights: Floats) -> Floats:
        bins, counted = record.spells.bins, (weights * (record.exposure > 0))[record.failure_units]
        return np.bincount(bins.of(record.failure_ages), counted, bins.widths.size).astype(float)

    def _units_by_count(self, counts: Floats) -> Floats:
        failed = np.flatnonzero(counts)
        places = np.searchsorted(self._distinct, counts[failed])
        return np.bincount(places, self._weights[failed], self._distinct.size).astype(float)
