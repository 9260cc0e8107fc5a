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
from scipy.special import expit, gammaln, stdtrit

from fleetlife.core.methods._age_bins import floored
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._unit_likelihood import Batch, Estimate, age_basis, age_curve
from fleetlife.core.methods.unit_records import Covariates, Record

_OUTLIER_SHAPE, _OUTLIER_ODDS = 0.3, 0.005  # rare, so that chance makes next to no outlier
_WIDE_SPREAD = 2.0  # leaves a ratio as the data have it, yet finite where a level never failed
_SAMPLE, _SAMPLE_SHARE = 5000, 0.05  # the least sample of a large fleet, in units and as a share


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
    fleet_shape: float | Floats
    memory: float = 1.0
    """Below 1 if the older failures count for less."""

    @cached_property
    def shape(self) -> Floats:
        return self.fleet_shape + self.failures

    @cached_property
    def factor(self) -> Floats:
        return self.shape / (self.fleet_shape + self.of_like)

    def with_outliers(self, burst: float = 1.0) -> Self:
        """With a wider law for each unit that has failed far more than the fleet's law allows.

        Among units that hardly differ, a bad one would be drawn almost to their level. So a few
        are taken to come from a wide law, and 1 / k is averaged by the odds that this one does.
        """
        usual = float(np.max(self.fleet_shape)) / burst
        tried = np.flatnonzero(self.failures > 2 * (self.of_like + burst))
        if usual <= _OUTLIER_SHAPE or not tried.size:
            return self
        n, m = self.failures[tried] / burst, self.of_like[tried] / burst
        by_wide, by_usual = (
            gammaln(k + n) - gammaln(k) + k * np.log(k) - (k + n) * np.log(k + m)
            for k in (_OUTLIER_SHAPE, usual)
        )
        chance = expit(np.log(_OUTLIER_ODDS) + by_wide - by_usual)
        if not (is_likely := chance > 0.5).any():
            return self
        shapes = np.full(self.failures.size, usual * burst)
        shapes[tried[is_likely]] = (
            burst / (chance / _OUTLIER_SHAPE + (1 - chance) / usual)[is_likely]
        )
        return replace(self, fleet_shape=shapes)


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
        columns, _, log_size = self.covariates
        level = self.coefficients[0] + self.log_factor(slice(len(columns)))
        return np.exp(level if log_size is None else level + self.size_power * log_size)

    @property
    def size_power(self) -> float:
        """p, if sizes are given."""
        return 1 + float(self.coefficients[-3])

    def log_factor(self, columns: slice) -> Floats:
        """The part of each unit's ln(rate) that comes from these columns."""
        return self.coefficients[1:][columns] @ self.covariates.columns[columns]

    def curve(self, ages: Floats) -> Floats:
        """The factor for age. Below the ages observed it is held level."""
        return age_curve(self.coefficients[-2:] @ age_basis(self.record, ages))

    def curves(self, ages: Floats) -> Floats:
        """The `curve`, and its derivatives by its two coefficients."""
        basis = age_basis(self.record, ages)
        curve = age_curve(self.coefficients[-2:] @ basis)
        return np.array([curve, *(curve * basis)])

    @cached_property
    def past(self) -> Floats:
        """The integrals of `curves` over each unit's record."""
        curves = self.curves(self.record.spells.bins.middles)
        return floored(self.record.spells.integrals(curves), curves, self.record.exposure)

    @cached_property
    def own(self) -> OwnPast:
        return OwnPast(self.record.evidence, self.scale * self.past[0], self.shape)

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
        return OwnPast(
            failures, like * (failures.sum() / (like @ self.own.factor)), self.shape, memory
        )

    def expect(self, ahead: Floats) -> Expected:
        """Failures over further operation, from the integrals of `curves` over it.

        The variance of their sum is that of the own factors, plus that of the coefficients by the
        delta method. The more failures a unit has, the less the coefficients matter to it.
        Bursts are left out of it: they widen a forecast as a whole.
        """
        rate = self.own.factor * self.scale
        by_unit = rate * ahead[0]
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
        start = Estimate(self.coefficients, self.covariance, variances, self.shape)
        (estimate,) = Batch(self.covariates, [self.record], self.burst).fit(start, learns=False)
        wide = replace(self, **estimate._asdict())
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
            for each in age_basis(record, record.failure_ages)
        ]
        surplus = record.evidence - rate * self.past[0]
        by_age = seen - rate * self.past[1:]
        columns, _, log_size = self.covariates
        by_size = [] if log_size is None else [log_size * surplus]
        return np.vstack([surplus, columns * surplus, *by_size, by_age]) / self.burst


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

    def fits(estimates: list[Estimate]) -> list[UnitRates]:
        pairs = zip(records, estimates, strict=True)
        return [UnitRates(covariates, record, *estimate, burst) for record, estimate in pairs]

    if counts.size <= 2 * wanted:
        return fits(Batch(covariates, records, burst).fit())
    chance = np.minimum(wanted / 2 * (counts / counts.sum() + 1 / counts.size), 1)
    is_drawn = np.random.default_rng(0).random(counts.size) < chance
    # Scaled to the failures drawn, so that the sample claims no more precision than it has.
    weights = is_drawn / chance * (counts @ is_drawn / counts.sum())
    *earlier, last = Batch(covariates, records, burst, weights).fit()
    *sampled, whole = fits([*earlier, *Batch(covariates, records[-1:], burst).fit(last)])
    return [*map(_levelled, sampled), whole]


def chance_of_failure(expected: ArrayLike, shape: ArrayLike, burst: float = 1.0) -> Floats:
    """Of at least one, by the negative binomial: 1 - (1 + expected / shape)^(-shape / burst)."""
    shapes = np.asarray(shape, dtype=float)
    return -np.expm1(-shapes / burst * np.log1p(np.asarray(expected, dtype=float) / shapes))


def _levelled(fit: UnitRates) -> UnitRates:
    """A sample's fit, after a Newton step of its level on all units."""
    fitted = fit.own.factor * fit.own.of_like
    information = fitted @ (fit.shape / (fit.shape + fit.own.of_like))
    coefficients = fit.coefficients.copy()
    coefficients[0] += np.clip((fit.record.evidence.sum() - fitted.sum()) / information, -1, 1)
    return replace(fit, coefficients=coefficients)


def _sums(covariates: Covariates, values: Floats) -> Floats:
    """The sums of `values` times each term that does not change with age."""
    columns, _, log_size = covariates
    by_size = [] if log_size is None else [log_size @ values]
    return np.concatenate([[values.sum()], columns @ values, by_size])
