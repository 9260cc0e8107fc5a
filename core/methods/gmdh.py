"""The group method of data handling, as Belov and Golyakov apply it to residual life.

A parameter is a constant plus any subset of seven powers of age. Each of the 128 candidates is
fitted to the early readings by least squares, and judged on readings that it has not seen.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from fleetlife.core.methods.inspection_series import Flags, Floats, Panel, Series, blocks
from fleetlife.core.methods.life_draws import (
    CURVE_CELLS,
    DRAWS,
    STEPS,
    first_exit,
    levels,
    spans_ahead,
)

Criterion = Literal["regularity", "minimum_bias"]

POWERS = np.array([0, 1 / 3, 1 / 2, 1, 2, 3, 4, 5])
CANDIDATES: Flags = (2 * np.arange(128)[:, None] + 1) >> np.arange(8) & 1 == 1
"""Which of `POWERS` each candidate uses."""
FEWEST_VISITS = 4
"""The distinct ages needed, examination aside: two to fit a line and two to check it."""

_DEPENDENT = 1e-20  # a term with less than this share of its square left adds only rounding error


@dataclass(frozen=True)
class Polynomials:
    """For each series, the sum of `weights` x (age / `scale`)^`POWERS`. NaN if not fitted."""

    terms: Flags
    weights: Floats
    scale: Floats

    @property
    def coefficients(self) -> Floats:
        """The coefficients of the powers of age itself."""
        return self.weights / self.scale[:, None] ** POWERS

    def at(self, age: ArrayLike, series: slice = slice(None)) -> Floats:
        """The values at ages (series, point)."""
        scaled = np.asarray(age, float) / self.scale[series, None]
        return np.einsum("sp,psa->sa", self.weights[series], powers_of(scaled))


@dataclass(frozen=True)
class GmdhFit:
    """The selected models. Errors are sums of squares relative to those of the readings."""

    mean: Polynomials
    variance: Polynomials
    least_variance: Floats
    check_error: Floats
    bias: Floats
    examination_error: Floats


def powers_of(age: Floats) -> Floats:
    """`POWERS` of an array, along a new first axis."""
    square = age * age
    higher = (square, square * age, square * square, square * square * age)
    return np.stack([np.ones_like(age), np.cbrt(age), np.sqrt(age), age, *higher])


def fit_gmdh(
    series: Series,
    *,
    criterion: Criterion = "regularity",
    training_share: float = 0.6,
    examination_share: float = 0.0,
) -> GmdhFit:
    """Select a model of the mean, and one of the squared residuals, for every series.

    The ages are split in order into training, check and examination parts. Regularity is
    sum (model - reading)^2 / sum reading^2 over the check part, for a model fitted to the training
    part. Minimum bias (Ivakhnenko) fits each part alone, and puts the two models' difference in
    the numerator, over both parts; the model selected is then fitted to both. The examination part
    only measures the error of that choice. Of equally good models, the shortest is taken.
    """
    if criterion not in ("regularity", "minimum_bias"):
        raise ValueError("criterion must be 'regularity' or 'minimum_bias'")
    count = len(series)
    terms, weights = np.zeros((2, count, 8), bool), np.full((2, count, 8), np.nan)
    least_variance, check_error, bias, examination_error = np.full((4, count), np.nan)
    visits = series.total(series.opens_visit)
    for panel in series.panels(visits - _examined(visits, examination_share) >= FEWEST_VISITS):
        parts, here = _Parts(panel, training_share, examination_share), panel.series
        fitted = parts.training if criterion == "regularity" else parts.training | parts.check

        chosen = parts.select(panel.value, criterion)
        terms[0, here], weights[0, here] = chosen, parts.fit(panel.value, chosen, fitted)
        misses = parts.curve(weights[0, here]) - panel.value
        examination_error[here] = _relative(misses, panel.value, parts.examination)
        early, late = (
            parts.curve(parts.fit(panel.value, chosen, part))
            for part in (parts.training, parts.check)
        )
        check_error[here] = _relative(early - panel.value, panel.value, parts.check)
        bias[here] = _relative(early - late, panel.value, parts.training | parts.check)

        squares = misses**2
        chosen = parts.select(squares, criterion)
        terms[1, here], weights[1, here] = chosen, parts.fit(squares, chosen, fitted)
        least_variance[here] = squares.mean(axis=0, where=panel.real)
    scale = age_scale(series)
    mean, variance = (Polynomials(terms[each], weights[each], scale) for each in (0, 1))
    return GmdhFit(mean, variance, least_variance, check_error, bias, examination_error)


def check_errors(series: Series, terms: Flags, training_share: float = 0.6) -> Floats:
    """The regularity criterion of given models, one for each series."""
    errors = np.full(len(series), np.nan)
    for panel in series.panels(series.total(series.opens_visit) >= FEWEST_VISITS):
        parts = _Parts(panel, training_share, 0)
        curve = parts.curve(parts.fit(panel.value, terms[panel.series], parts.training))
        errors[panel.series] = _relative(curve - panel.value, panel.value, parts.check)
    return errors


def published_lives(
    series: Series,
    fit: GmdhFit,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    reach: ArrayLike,
    draws: int = DRAWS,
) -> Floats:
    """Equally likely lives after the last reading, by the paper's formulas.

    P(t) is the normal probability of lying within the limits, given the two models, and survival
    is P(last + span) / P(last), never rising. The variance is kept at or above the mean squared
    residual, since its polynomial may turn negative. The models themselves are taken as certain.
    """
    last, lives = series.age[series.last], np.empty((len(series), draws))
    spans = spans_ahead(record_length(series), series.each(reach))
    for here in blocks(len(series), CURVE_CELLS // (draws * STEPS)):
        ages = last[here, None] + spans[here]
        mean = fit.mean.at(ages, here)
        variance = np.maximum(fit.variance.at(ages, here), fit.least_variance[here, None])
        sd = np.sqrt(variance) + 1e-12 * np.abs(mean).max(axis=1, keepdims=True) + 1e-100
        above = (series.each(upper)[here, None] - mean) / sd
        below = (mean - series.each(lower)[here, None]) / sd
        near, far = np.minimum(above, below), np.maximum(above, below)
        with np.errstate(all="ignore"):
            within = log_ndtr(near) + np.log1p(-np.exp(log_ndtr(-far) - log_ndtr(near)))
            # As a normal score P is nearly straight in age, so it interpolates well.
            score = np.where((near > 6) | ~np.isfinite(within), near, ndtri_exp(within))
            ends = ndtri_exp(within[:, :1] + np.log1p(-levels(draws)))
            margins = score[:, None, :] - ends[:, :, None]
            zero = np.zeros(len(mean))
            lives[here] = first_exit(spans[here], margins, zero, zero + np.inf)
    lives[np.isnan(fit.least_variance)] = np.nan
    return lives


def age_at_limit(
    series: Series, model: Polynomials, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
) -> Floats:
    """The first age, from the last reading on, at which a model's own curve is out of limits."""
    last, ages = series.age[series.last], np.empty(len(series))
    record, steps = record_length(series), 8 * STEPS
    for here in blocks(len(series), CURVE_CELLS // (8 * steps)):
        spans = spans_ahead(record[here], 1000 * model.scale[here], steps)
        curves = model.at(last[here, None] + spans, here)[:, None, :]
        limits = series.each(lower)[here], series.each(upper)[here]
        ages[here] = last[here] + first_exit(spans, curves, *limits)[:, 0]
    return ages


def age_scale(series: Series) -> Floats:
    """Each series' last age. Fits use age over this, so the unit of age changes nothing."""
    last = series.age[series.last]
    return np.where(last > 0, last, 1.0)


def record_length(series: Series) -> Floats:
    """The span from first reading to last; `age_scale` for a single visit."""
    span = series.age[series.last] - series.age[series.first]
    return np.where(span > 0, span, age_scale(series))


def _examined(visits: Floats, share: float) -> Floats:
    return np.ceil(visits * share - 1e-9)


def _relative(misses: Floats, value: Floats, part: Flags) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return (misses**2 * part).sum(axis=0) / (value**2 * part).sum(axis=0)


class _Parts:
    """A panel's powers of age, and its readings divided into the method's three parts."""

    def __init__(self, panel: Panel, training_share: float, examination_share: float) -> None:
        self.design = powers_of(panel.age / panel.age[-1])
        self.opens_visit = np.diff(panel.age, axis=0, prepend=np.nan) != 0
        visit = self.opens_visit.cumsum(axis=0)
        used = visit[-1] - _examined(visit[-1], examination_share)
        trained = np.clip(np.floor(used * training_share + 0.5), 2, used - 1)
        self.training = panel.real & (visit <= trained)
        self.check = panel.real & (visit > trained) & (visit <= used)
        self.examination = panel.real & (visit > used)

    def curve(self, weights: Floats) -> Floats:
        return np.einsum("sp,pns->ns", weights, self.design)

    def select(self, value: Floats, criterion: Criterion) -> Flags:
        """The terms of the best candidate for each series."""
        misses, usable = self._all_residuals(value, self.training)
        judged = self.check
        if criterion == "minimum_bias":
            others, also_usable = self._all_residuals(value, self.check)
            misses, usable, judged = misses - others, usable & also_usable, judged | self.training
        errors = np.einsum("mns,mns,ns->ms", misses, misses, judged.astype(float))
        tie = _DEPENDENT * (value**2 * judged).sum(axis=0) * CANDIDATES.sum(axis=1)[:, None]
        return CANDIDATES[np.where(usable, errors + tie, np.inf).argmin(axis=0)]

    def _all_residuals(self, value: Floats, part: Flags) -> tuple[Floats, Flags]:
        """Residuals (candidate, reading, series) of fits to `part`, and which fits are determined.

        Candidates share their first terms, so one modified Gram-Schmidt sweep serves them all: at
        each power, the models so far split into those without it and those with it.
        """
        weight = part.astype(float)
        columns = np.concatenate([self.design[1:], value[None]])
        squares = np.einsum("cns,cns,ns->cs", columns, columns, weight)
        means = np.einsum("cns,ns->cs", columns, weight) / weight.sum(axis=0)
        left = (columns - means[:, None])[None]
        usable = np.ones((1, value.shape[1]), bool)
        for square in squares[:-1]:
            term, rest = left[:, 0], left[:, 1:]
            weighted = term * weight
            norm = np.einsum("mns,mns->ms", weighted, term)
            independent = norm > _DEPENDENT * square
            slopes = np.einsum("mns,mcns->mcs", weighted, rest)
            slopes /= np.where(independent, norm, np.inf)[:, None]
            left = np.concatenate([rest, rest - slopes[:, :, None] * term[:, None]])
            usable = np.concatenate([usable, usable & independent])
        visits = (self.opens_visit & part).sum(axis=0)
        return left[:, 0], usable & (CANDIDATES.sum(axis=1)[:, None] <= visits)

    def fit(self, value: Floats, terms: Flags, part: Flags) -> Floats:
        """Least-squares weights (series, power) of given terms; NaN where `part` is too short."""
        columns = np.concatenate([self.design * terms.T[:, None], value[None]]) * part
        slopes = np.zeros((8, 9, value.shape[1]))
        for index in range(8):
            term, rest = columns[index], columns[index + 1 :]
            norm = np.einsum("ns,ns->s", term, term)
            slope = np.einsum("ns,cns->cs", term, rest) / np.where(norm > 0, norm, np.inf)
            rest -= slope[:, None] * term
            slopes[index, index + 1 :] = slope
        weights = slopes[:, 8]
        for index in range(6, -1, -1):
            weights[index] -= (slopes[index, index + 1 : 8] * weights[index + 1 :]).sum(axis=0)
        determined = terms.sum(axis=1) <= (self.opens_visit & part).sum(axis=0)
        return np.where(determined, weights, np.nan).T
