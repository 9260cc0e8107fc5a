"""The group method of data handling, as Belov and Golyakov apply it to residual life.

A parameter is a constant plus any subset of seven powers of age. Each of the 128 candidates is
fitted to the early readings by least squares, and judged on readings that it has not seen.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from fleetlife.core.methods._arguments import (
    checked,
    probability,
    share,
)
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods.gmdh_candidates import (
    BOTH,
    CHECK,
    POWERS,
    TRAINING,
    Criterion,
    SplitPanel,
    examined_visits,
    powers_of,
)
from fleetlife.core.methods.inspection_series import Series, blocks
from fleetlife.core.methods.life_draws import (
    CURVE_CELLS,
    DRAWS,
    STEPS,
    first_exit,
    levels,
    spans_ahead,
)

FEWEST_VISITS = 4
"""The distinct ages needed, examination aside: two to fit a line and two to check it."""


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


@checked(
    series="The readings of one unit or many.",
    criterion="`regularity` or `minimum_bias`.",
    training_share=probability("The share of ages that a model is fitted to."),
    examination_share=share("The share kept back to measure the error."),
)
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
    visits -= examined_visits(visits, examination_share)
    fitted = TRAINING if criterion == "regularity" else BOTH
    for panel in series.panels(visits >= FEWEST_VISITS):
        split, here = SplitPanel(panel, training_share, examination_share), panel.series
        readings = split.compress(panel.value)
        chosen = split.select(readings, criterion)
        early, late = (split.fit(readings, chosen, part) for part in (TRAINING, CHECK))
        terms[0, here] = chosen
        weights[0, here] = early if fitted == TRAINING else split.fit(readings, chosen, fitted)
        misses = split.curve(weights[0, here]) - panel.value
        check_error[here] = _relative(split.curve(early) - panel.value, panel.value, split.check)
        bias[here] = _relative(split.curve(early - late), panel.value, split.training | split.check)
        examination_error[here] = _relative(misses, panel.value, split.examination)

        squares = misses**2
        readings = split.compress(squares)
        chosen = split.select(readings, criterion)
        terms[1, here], weights[1, here] = chosen, split.fit(readings, chosen, fitted)
        least_variance[here] = squares.mean(axis=0, where=panel.real)
    scale = age_scale(series)
    mean, variance = (Polynomials(terms[each], weights[each], scale) for each in (0, 1))
    return GmdhFit(mean, variance, least_variance, check_error, bias, examination_error)


def check_errors(series: Series, terms: Flags, training_share: float = 0.6) -> Floats:
    """The regularity criterion of given models, one for each series."""
    errors = np.full(len(series), np.nan)
    for panel in series.panels(series.total(series.opens_visit) >= FEWEST_VISITS):
        split = SplitPanel(panel, training_share, 0)
        curve = split.curve(split.fit(split.compress(panel.value), terms[panel.series], TRAINING))
        errors[panel.series] = _relative(curve - panel.value, panel.value, split.check)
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


def _relative(misses: Floats, value: Floats, part: Flags) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return (misses**2 * part).sum(axis=0) / (value**2 * part).sum(axis=0)
