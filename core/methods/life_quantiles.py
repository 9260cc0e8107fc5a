"""Predicted remaining lives as rows of quantiles, and their calibration against a backtest."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.histories import Histories

_HALF_TRUST_UNITS = 10  # a backtest on this many units counts as much as the model itself
_SMALL_SAMPLE = 0.25  # of conformal prediction's 1 / n, since each unit gives several cuts
_LOG_KNEE = 10  # errors count as ratios above a tenth of a typical life, and as spans below
_GOLDEN = 0.618034  # staggers the units' cuts evenly, with no random seed
_FOLDS = 5  # each fit keeps four fifths of the units
_SCORES = np.linspace(-3.5, 3.5, 57)  # normal scores of the quantiles kept
_LEVELS = special.ndtr(_SCORES)
_MASSES = np.diff(special.ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), prepend=0, append=1)


@dataclass(frozen=True)
class Lives:
    """A distribution of remaining life for each record."""

    quantiles: Floats

    @classmethod
    def from_cdf(cls, remaining: Floats, cdf: Floats) -> Self:
        """From each record's chance of failing by `remaining`; the rest is put at the end."""
        return cls(
            interpolate_rows(np.broadcast_to(_LEVELS, (len(cdf), _LEVELS.size)), cdf, remaining)
        )

    def take(self, records: Indices) -> Self:
        return type(self)(self.quantiles[records])

    def quantile(self, probability: float) -> Floats:
        place = np.interp(special.ndtri(probability), _SCORES, np.arange(_SCORES.size))
        return self.quantiles @ np.maximum(1 - np.abs(np.arange(_SCORES.size) - place), 0)

    def interval(self, confidence: float) -> tuple[Floats, Floats]:
        return self.quantile((1 - confidence) / 2), self.quantile((1 + confidence) / 2)

    def mean(self, horizon: float = np.inf) -> Floats:
        """The mean of the lesser of life and `horizon`."""
        return np.minimum(np.minimum(self.quantiles, horizon) @ _MASSES, horizon)

    def chance_within(self, horizon: float) -> Floats:
        scaled = self.quantiles / (self.quantiles + horizon)
        levels = np.broadcast_to(np.concatenate([[0], _LEVELS[1:-1], [1]]), scaled.shape)
        return interpolate_rows(np.full((len(scaled), 1), 0.5), scaled, levels)[:, 0]

    def loss(self, truth: Floats, life: float) -> Floats:
        """The continuous ranked probability score, on the scale of `Calibration`; 0 is perfect."""
        miss = _to_log(truth, life)[:, None] - _to_log(self.quantiles, life)
        return 2 * (miss * (_LEVELS - (miss < 0))) @ _MASSES


@dataclass(frozen=True)
class Calibration:
    """Moves a distribution and stretches its two sides, in ln(remaining life + `life` / 10).

    On that scale errors are relative for young units and absolute for those near their end.
    """

    life: float
    shift: float = 0.0
    below: float = 1.0
    above: float = 1.0

    @classmethod
    def fit(
        cls, lives: Lives, truth: Floats, units: int, life: float, confidence: float, centre: bool
    ) -> Self:
        """Make each bound miss (1 - `confidence`) / 2 of the backtest, as in conformal prediction.

        The predictions for one unit err together, so the allowance for a finite sample goes by
        `units`. A few units cannot move an interval far, and under six always widen it.
        """
        lower, upper = (_to_log(bound, life) for bound in lives.interval(confidence))
        median, trust = _to_log(lives.quantile(0.5), life), units / (units + _HALF_TRUST_UNITS)
        miss = _to_log(truth, life) - median
        shift = trust * float(np.median(miss / _spread(lives, life))) if centre else 0.0
        miss = miss - shift * _spread(lives, life)
        level = min((1 + confidence) / 2 * (1 + _SMALL_SAMPLE / units), 1)
        least = 1 + 1 / units - trust / 2
        below, above = (
            max(float(np.quantile(side / np.maximum(room, _MIN_ROOM), level)), least)
            for side, room in ((-miss, median - lower), (miss, upper - median))
        )
        return cls(life, shift, below, above)

    def apply(self, lives: Lives, confidence: float) -> Lives:
        median = _to_log(lives.quantile(0.5), self.life)[:, None]
        offset = _to_log(lives.quantiles, self.life) - median
        # Even a prediction with no spread of its own gets the least room on each side.
        least = _MIN_ROOM * _SCORES / special.ndtri((1 + confidence) / 2)
        offset = np.where(
            _SCORES < 0,
            self.below * np.minimum(offset, least),
            self.above * np.maximum(offset, least),
        )
        moved = median + self.shift * _spread(lives, self.life)[:, None] + offset
        # Stretching a long tail must not promise lives that the method itself ruled out.
        most = _to_log(2 * lives.quantiles[:, -1:] + self.life, self.life)
        return Lives(self.life / _LOG_KNEE * np.expm1(np.clip(moved, 0, most)))


_MIN_ROOM = 0.05


@dataclass(frozen=True)
class Cuts:
    """Records of failed units cut short, for a backtest."""

    unit: Indices
    counts: Indices
    """The readings kept."""
    truth: Floats
    """The life that was left after the last of them."""

    @classmethod
    def spread_over(cls, histories: Histories, units: Indices, each: int) -> Self:
        """Cut each unit's record at `each` ages, evenly from 10% to 98% of its span."""
        unit = np.repeat(units, each)
        stagger = np.repeat(np.arange(units.size) * _GOLDEN + 0.5, each) % 1
        share = 0.1 + 0.88 * (np.tile(np.arange(each), units.size) + stagger) / each
        start, end = histories.age[histories.first], histories.age[histories.last]
        elapsed = (histories.age - start[histories.unit]) / (end - start + 1e-300)[histories.unit]
        row = np.searchsorted(2 * histories.unit + elapsed, 2 * unit + share, side="right") - 1
        return cls(unit, row - histories.first[unit] + 1, end[unit] - histories.age[row])


@dataclass(frozen=True)
class Backtest:
    """Predictions for cut records, each made and calibrated without its own unit."""

    cuts: Cuts
    lives: Lives
    calibration: Calibration
    """Fitted to all the cuts, for use on units in service."""
    loss: float

    @classmethod
    def calibrate(
        cls, cuts: Cuts, raw: Lives, life: float, confidence: float, *, centre: bool
    ) -> Self:
        def fit(rows: Indices) -> Calibration:
            units = np.unique(cuts.unit[rows]).size
            return Calibration.fit(
                raw.take(rows), cuts.truth[rows], units, life, confidence, centre
            )

        quantiles = np.empty_like(raw.quantiles)
        for held, rest in folds(cuts.unit):
            quantiles[held] = fit(rest).apply(raw.take(held), confidence).quantiles
        lives = Lives(quantiles)
        loss = float(lives.loss(cuts.truth, life).mean())
        return cls(cuts, lives, fit(np.arange(cuts.unit.size)), loss)


def folds(unit: Indices) -> list[tuple[Indices, Indices]]:
    """Up to five splits of rows into those held out and the rest, never dividing a unit."""
    fold = np.unique(unit, return_inverse=True)[1] % _FOLDS
    return [(np.flatnonzero(fold == k), np.flatnonzero(fold != k)) for k in range(fold.max() + 1)]


def interpolate_rows(at: Floats, known: Floats, values: Floats) -> Floats:
    """`numpy.interp` for each row, where `at` and the rising `known` lie within 0..1."""
    rows, width = np.arange(len(known))[:, None], known.shape[1]
    after = np.searchsorted((known + 2 * rows).ravel(), at + 2 * rows) - rows * width
    after = np.clip(after, 1, width - 1)
    left, right = known[rows, after - 1], known[rows, after]
    part = np.clip((at - left) / np.maximum(right - left, 1e-300), 0, 1)
    return values[rows, after - 1] * (1 - part) + values[rows, after] * part


def _to_log(remaining: Floats, life: float) -> Floats:
    return np.log1p(_LOG_KNEE * remaining / life)


def _spread(lives: Lives, life: float) -> Floats:
    lower, upper = lives.interval(0.68)
    return np.maximum((_to_log(upper, life) - _to_log(lower, life)) / 2, _MIN_ROOM / 2)
