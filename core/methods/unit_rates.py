"""The failure rate of each repairable unit, from its attributes, size, age and own failures.

A unit's failures are a Poisson process with the rate

    own factor x exp(attributes . b) x size^p x (age + c)^q x exp(r x age),

and the own factors follow a gamma law with mean 1 and shape k, so that counts are negative
binomial (Lawless 1987, "Regression methods for Poisson process data"). After n failures where its
like would have m, a unit's own factor is (k + n) / (k + m). The curve of age holds the power law
and the log-linear rate, and can bend into a bathtub or a hump.

Coefficients are shrunk toward no effect, and p toward 1, by normal priors. The spread of each
attribute's prior is learnt with the fit (MacKay 1992, "Bayesian interpolation"), so an attribute
that says nothing fades out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, stdtrit, zeta

from fleetlife.core.methods._age_bins import AgeBins, BinnedSpells
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.exposure import Exposure

# The priors' spreads before the data speak, on the scale of ln(rate). Each counts as one
# observation, so it matters only where the records are thin.
_LEVEL_SPREAD, _NUMBER_SPREAD, _SIZE_SPREAD, _AGE_SPREADS = 0.25, 0.12, 0.3, (0.4, 0.15)
_WIDE_SPREAD = 2.0  # leaves a ratio as the data have it, yet finite where a level never failed
_TAILS = 4.0  # levels follow Student's t, so one bad batch among many is not shrunk away
_SHAPE_PRIOR = 0.5  # 1 / k is gamma(0.5, 0.5): without evidence, units are taken to differ
_SHAPES = (0.01, 1e5)
_AGE_OFFSET = 0.002  # c, as a share of the oldest age; it allows a failure at age 0
LOG_RATE_RANGE = 15.0  # beyond this a curve is held level, or its integrals would lose all digits
_SAMPLE, _SAMPLE_SHARE = 5000, 0.05  # the least sample of a large fleet, in units and as a share
_CLOSE, _BURST_Z = 0.05, 2.33  # of a unit's mean gap between failures; a one-sided test at 1%
_MAX_STEPS, _SETTLED = 60, 0.1  # in standard errors; a last step this short leaves about 0.01
_LEARNING_STEPS = 10  # the priors then stay; later they only creep, where the data are indifferent


@dataclass(frozen=True)
class Record:
    """What is known of each unit's operation and failures."""

    spells: BinnedSpells
    counts: Floats
    failure_units: Indices
    failure_ages: Floats
    """Empty if only the counts are known. The rate is then level."""

    @classmethod
    def of(
        cls,
        units: int,
        spell_units: ArrayLike,
        spells: Exposure,
        failure_units: ArrayLike,
        failure_ages: ArrayLike,
    ) -> Self:
        """From spells of operating age and failures, each with its unit's number, from 0.

        A spell's `duty` is the chance that a failure in it is on record.
        """
        owners, failed = (np.asarray(each, np.intp) for each in (spell_units, failure_units))
        order = np.argsort(owners, kind="stable")
        binned = BinnedSpells.of(
            AgeBins(float(spells.start.min()), float(spells.end.max())),
            Exposure(spells.start[order], spells.end[order], spells.duty[order]),
            np.bincount(owners, minlength=units),
        )
        counts = np.bincount(failed, minlength=units).astype(float)
        return cls(binned, counts, failed, np.asarray(failure_ages, dtype=float))

    @cached_property
    def exposure(self) -> Floats:
        return self.spells.integrals(np.ones((1, self.spells.bins.widths.size)))[0]

    @cached_property
    def evidence(self) -> Floats:
        """The counts, but for units that never ran: their failures can show no rate."""
        return self.counts * (self.exposure > 0)


class Covariates(NamedTuple):
    """What describes the units."""

    columns: Floats
    """[column, unit]: a number in standard deviations, or 0 and 1 for each level of a text."""
    attributes: Indices
    """For each column, the number of its attribute, from 0."""
    log_size: Floats | None = None
    """Centred on a usual unit."""

    @classmethod
    def none(cls, units: int) -> Self:
        return cls(np.empty((0, units)), np.empty(0, np.intp))


class Expected(NamedTuple):
    """The failures to expect of each unit."""

    by_unit: Floats
    evidence: float
    """The failures that would fix a constant rate as well as their sum is fixed."""


@dataclass(frozen=True)
class OwnPast:
    """What its own failures say of each unit: a gamma law for its factor."""

    failures: Floats
    of_like: Floats
    """The failures of a unit with the same attributes, size and record of operation."""
    fleet_shape: float

    @cached_property
    def shape(self) -> Floats:
        return self.fleet_shape + self.failures

    @cached_property
    def factor(self) -> Floats:
        return self.shape / (self.fleet_shape + self.of_like)


@dataclass(frozen=True)
class UnitRates:
    """A fit. Its coefficients are: the level, the columns, p - 1 if sizes are given, r and q."""

    covariates: Covariates
    record: Record
    coefficients: Floats
    covariance: Floats
    prior_variances: Floats
    shape: float
    """k, times `burst`. The less units differ beyond what describes them, the greater it is."""
    burst: float = 1.0
    """The failures that count as one, because they come together."""

    @cached_property
    def scale(self) -> Floats:
        """Each unit's rate from its attributes and size, where the curve of age is 1."""
        return np.exp(_log_scale(self.covariates, self.coefficients))

    @property
    def size_power(self) -> float:
        """p, if sizes are given."""
        return 1 + float(self.coefficients[-3])

    def log_factor(self, columns: slice) -> Floats:
        """The part of each unit's ln(rate) that comes from these columns."""
        return self.coefficients[1:][columns] @ self.covariates.columns[columns]

    def curve(self, ages: Floats) -> Floats:
        """The factor for age. Below the ages observed it is held level."""
        return _curve(self.coefficients[-2:] @ _age_basis(self.record, ages))

    def curves(self, ages: Floats) -> Floats:
        """The `curve`, and its derivatives by its two coefficients."""
        basis = _age_basis(self.record, ages)
        curve = _curve(self.coefficients[-2:] @ basis)
        return np.array([curve, *(curve * basis)])

    @cached_property
    def past(self) -> Floats:
        """The integrals of `curves` over each unit's record."""
        return self.record.spells.integrals(self.curves(self.record.spells.bins.middles))

    @cached_property
    def own(self) -> OwnPast:
        return OwnPast(self.record.evidence, self.scale * np.maximum(self.past[0], 0), self.shape)

    def own_faded(self, earlier: Sequence[Record], memory: float) -> OwnPast:
        """`own`, with the weight of the past falling by the factor `memory` at each earlier record.

        The `earlier` records, the oldest first, are the fit's own as it stood at those times.
        """
        if memory == 1:
            return self.own
        failures, exposure = self.record.evidence.copy(), self.record.exposure.copy()
        for back, record in enumerate(reversed(earlier)):
            forgotten = memory**back * (1 - memory)
            failures -= forgotten * record.evidence
            exposure -= forgotten * record.exposure
        like = self.own.of_like * exposure / np.maximum(self.record.exposure, 1e-300)
        # What the whole fleet has lately gained or lost is no unit's own.
        return OwnPast(failures, like * (failures.sum() / (like @ self.own.factor)), self.shape)

    def expect(self, ahead: Floats) -> Expected:
        """Failures over further operation, from the integrals of `curves` over it.

        The variance of their sum is that of the own factors, plus that of the coefficients by the
        delta method. The more failures a unit has, the less the coefficients matter to it.
        Bursts are left out of it: they widen a forecast as a whole.
        """
        rate = self.own.factor * self.scale
        by_unit = rate * np.maximum(ahead[0], 0)
        pull = by_unit * self.scale / (self.shape + self.own.of_like)
        slopes = np.append(
            _sums(self.covariates, by_unit - pull * self.past[0]),
            ahead[1:] @ rate - self.past[1:] @ pull,
        )
        variance = (
            by_unit @ (by_unit / self.own.shape) + slopes @ self.covariance @ slopes / self.burst
        )
        return Expected(by_unit, float(by_unit.sum() ** 2 / variance) if variance > 0 else 1.0)

    def held_level(self, exposure: Floats, ahead: Floats) -> Floats:
        """`ahead`, were each unit to stay at the mean rate of its record for this `exposure`."""
        has_run = self.record.exposure > 0
        repeated = self.past * (exposure / np.where(has_run, self.record.exposure, 1))
        return np.where(has_run, repeated, ahead)

    def ratios(self, contrasts: Floats, confidence: float = 0.9) -> tuple[Floats, Floats, Floats]:
        """exp(contrast . coefficients) and its bounds, for rows with a weight per column, then p.

        Bounds about a shrunk figure would miss a strong effect that few failures show. So they come
        from a second fit with wide priors, and are stretched to hold the shrunk figure. Their
        variance is the model's or the sandwich estimate, whichever is greater, since own factors
        need not follow a gamma law. Student's t allows for a k that is known from few units.
        """
        variances = self.prior_variances.copy()
        variances[1:-2] = np.maximum(variances[1:-2], _WIDE_SPREAD**2)
        start = replace(self, prior_variances=variances)
        (wide,) = _Batch(self.covariates, [self.record], self.burst).fit(start, learns=False)
        weights = np.pad(contrasts[:, : variances.size - 3], ((0, 0), (1, 2)))
        shrunk, free = (weights @ fit.coefficients + contrasts[:, -1] for fit in (self, wide))
        levers, scores = weights @ wide.covariance, wide._scores()
        by_model, by_units = (
            (levers * weights).sum(1),
            (levers @ (scores @ scores.T) * levers).sum(1),
        )
        errors = np.sqrt(np.maximum(by_model, by_units))
        spare_units = np.count_nonzero(self.record.exposure) - len(contrasts) - 1
        margin = errors * stdtrit(max(spare_units, 2), (1 + confidence) / 2)
        lower, upper = np.minimum(free - margin, shrunk), np.maximum(free + margin, shrunk)
        return np.exp(shrunk), np.exp(lower), np.exp(upper)

    def _scores(self) -> Floats:
        """Each unit's part in the derivatives of the log-likelihood: [term, unit]."""
        record, rate = self.record, self.own.factor * self.scale
        seen = [
            np.bincount(record.failure_units, each, rate.size) * (record.exposure > 0)
            for each in _age_basis(record, record.failure_ages)
        ]
        surplus = record.evidence - rate * self.past[0]
        by_age = seen - rate * self.past[1:]
        return np.vstack([_design(self.covariates) * surplus, by_age]) / self.burst


def fit_unit_rates(
    records: Sequence[Record], covariates: Covariates | None = None, burst: float = 1.0
) -> list[UnitRates]:
    """A fit to each of some records of the same units, which must share their bins of age.

    The records are fitted side by side, and none learns from another. Each needs a failure.
    A large fleet is fitted on a weighted sample that favours units with failures, and then the
    last record is fitted on all units, starting from there.

    Where failures come in bursts (see `burst_size`), each counts for 1 / `burst` of the evidence.
    """
    counts = records[-1].evidence
    covariates = covariates or Covariates.none(counts.size)
    wanted = max(_SAMPLE, _SAMPLE_SHARE * counts.size)
    if counts.size <= 2 * wanted:
        return _Batch(covariates, records, burst).fit()
    chance = np.minimum(wanted / 2 * (counts / counts.sum() + 1 / counts.size), 1)
    is_drawn = np.random.default_rng(0).random(counts.size) < chance
    # Scaled to the failures drawn, so that the sample claims no more precision than it has.
    weights = is_drawn / chance * (counts @ is_drawn / counts.sum())
    *earlier, last = _Batch(covariates, records, burst, weights).fit()
    return [*map(_levelled, earlier), *_Batch(covariates, records[-1:], burst).fit(last)]


def chance_of_failure(expected: ArrayLike, shape: ArrayLike, burst: float = 1.0) -> Floats:
    """Of at least one, by the negative binomial: 1 - (1 + expected / shape)^(-shape / burst)."""
    shapes = np.asarray(shape, dtype=float)
    return -np.expm1(-shapes / burst * np.log1p(np.asarray(expected, dtype=float) / shapes))


def burst_size(failure_units: ArrayLike, moments: ArrayLike, spans: ArrayLike) -> float:
    """The mean number of failures that come together, from their moments and each unit's span.

    A failed repair or a second notice follows its failure at once. By chance, only 5% of a unit's
    gaps between failures are under 5% of their mean. Those beyond that share join bursts, if
    there are significantly many.
    """
    units, times = np.asarray(failure_units, np.intp), np.asarray(moments, dtype=float)
    if not ((np.diff(units) > 0) | (np.diff(units) == 0) & (np.diff(times) >= 0)).all():
        order = np.lexsort((times, units))
        units, times = units[order], times[order]
    is_repeat = np.diff(units) == 0
    again, gaps = units[1:][is_repeat], np.diff(times)[is_repeat]
    close = np.count_nonzero(gaps * np.bincount(units)[again] < _CLOSE * np.asarray(spans)[again])
    surplus = close - _CLOSE * gaps.size
    if surplus <= max(_BURST_Z * np.sqrt(_CLOSE * gaps.size), 2):
        return 1.0
    return float(units.size / (units.size - surplus / (1 - _CLOSE)))


def _levelled(fit: UnitRates) -> UnitRates:
    """A sample's fit, after a Newton step of its level on all units."""
    fitted = fit.own.factor * fit.own.of_like
    information = fitted @ (fit.shape / (fit.shape + fit.own.of_like))
    coefficients = fit.coefficients.copy()
    coefficients[0] += np.clip((fit.record.evidence.sum() - fitted.sum()) / information, -1, 1)
    return replace(fit, coefficients=coefficients)


def _age_basis(record: Record, ages: Floats) -> Floats:
    """Age as a share of the span observed, and its logarithm. Both are near 0 in mid-span."""
    if not record.failure_ages.size:
        return np.zeros((2, ages.size))
    youngest, oldest = record.spells.bins.youngest, record.spells.bins.oldest
    middle, offset, held = (youngest + oldest) / 2, _AGE_OFFSET * oldest, np.maximum(ages, youngest)
    return np.array(
        [(held - middle) / (oldest - youngest), np.log((held + offset) / (middle + offset))]
    )


def _curve(log_rate: Floats) -> Floats:
    return np.exp(np.clip(log_rate, -LOG_RATE_RANGE, LOG_RATE_RANGE))


def _log_scale(covariates: Covariates, coefficients: Floats) -> Floats:
    columns, _, log_size = covariates
    level = coefficients[..., :1] + coefficients[..., 1 : 1 + len(columns)] @ columns
    return level if log_size is None else level + (1 + coefficients[..., -3:-2]) * log_size


def _design(covariates: Covariates) -> Floats:
    """The derivatives of `_log_scale`: [term, unit]."""
    columns, _, log_size = covariates
    return np.vstack(
        [np.ones(columns.shape[1]), columns, *([] if log_size is None else [log_size])]
    )


def _sums(covariates: Covariates, values: Floats) -> Floats:
    """`_design` times `values`, without a copy of the columns."""
    columns, _, log_size = covariates
    by_size = [] if log_size is None else [log_size @ values]
    return np.concatenate([[values.sum()], columns @ values, by_size])


class _Batch:
    """Newton's method on several records at once. Arrays are [record, unit] or [record, term]."""

    def __init__(
        self,
        covariates: Covariates,
        records: Sequence[Record],
        burst: float,
        weights: Floats | None = None,
    ) -> None:
        self._all_covariates, self._records, self._burst = covariates, records, burst
        drawn = None if weights is None else np.flatnonzero(weights)
        part = slice(None) if drawn is None else drawn
        weights = np.ones(records[0].counts.size) if weights is None else weights
        columns, attributes, log_size = covariates
        log_size = None if log_size is None else log_size[part]
        self._covariates = Covariates(columns[:, part], attributes, log_size)
        self._weights = weights[part]
        self._spells = BinnedSpells.stacked([record.spells for record in records], drawn)
        self._counts = np.stack([record.evidence[part] for record in records]) / burst
        self._basis = _age_basis(records[-1], self._spells.bins.middles)
        self._design = _design(self._covariates)

        # All that the failures add to the likelihood: these sums, and the units with each count.
        by_bin = np.stack([self._failures_by_bin(record, weights) for record in records])
        self._observed = np.hstack(
            [(self._counts * self._weights) @ self._design.T, by_bin @ self._basis.T / burst]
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

    def fit(self, start: UnitRates | None = None, learns: bool = True) -> list[UnitRates]:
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
        fits = zip(self._records, coefficients, covariance, variances, shapes, strict=True)
        return [UnitRates(self._all_covariates, *each, self._burst) for each in fits]

    def _start(self, fit: UnitRates | None) -> tuple[Floats, Floats, Floats]:
        if fit:
            coefficients = fit.coefficients[None].copy()
            coefficients[:, 0] -= np.log(self._burst)
            return coefficients, fit.prior_variances[None], np.full((1, 1), fit.shape / self._burst)
        coefficients = np.zeros_like(self._observed)
        exposure = self._spells.integrals(np.ones((1, len(coefficients), self._basis.shape[1])))[0]
        like = exposure * np.exp(_log_scale(self._covariates, coefficients))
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
        curve = _curve(coefficients[:, -2:] @ basis)
        integrals = self._spells.integrals(np.array([curve, curve * basis[0], curve * basis[1]]))
        scale = np.exp(_log_scale(self._covariates, coefficients))
        like = scale * np.maximum(integrals[0], 0)
        share = 1 / (shape + like)
        rate = self._weights * (shape + self._counts) * share * scale
        fitted, by_bin = rate * integrals[0], self._spells.by_age(rate) * curve
        score = self._observed - np.hstack([fitted @ design.T, by_bin @ basis.T])

        terms, by_age = len(design), integrals[1:].swapaxes(0, 1)
        pooled = rate * share
        information = np.empty((len(score), terms + 2, terms + 2))
        for each, weight in zip(information, np.maximum(pooled * integrals[0], 0), strict=True):
            rooted = design * np.sqrt(weight)
            each[:terms, :terms] = rooted @ rooted.T
        pooled_by_age = by_age * pooled[:, None]
        information[:, terms:, :terms] = pooled_by_age @ design.T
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
        return np.bincount(bins.of(record.failure_ages), counted, bins.widths.size)

    def _units_by_count(self, counts: Floats) -> Floats:
        failed = np.flatnonzero(counts)
        places = np.searchsorted(self._distinct, counts[failed])
        return np.bincount(places, self._weights[failed], self._distinct.size)
