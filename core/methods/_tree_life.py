"""Remaining life by extra trees (Geurts, Ernst and Wehenkel 2006) on windows of the readings.

A reading's features are its age and, for each channel, the mean and the slope over a short and a
long window, and the mean rate of change since the record began. The trees assume no shape of wear,
but cannot reach beyond the records that they learnt from.
"""

from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods._fine_levels import LEVELS, as_lives, from_log, to_log
from fleetlife.core.methods._pieces import each_piece
from fleetlife.core.methods.histories import Histories, ratio
from fleetlife.core.methods.life_quantiles import Backtest, Cuts, Lives, folds

_TREES = 20  # for each of five folds
_ROWS, _MAX_PER_UNIT = 1500, 60  # neighbouring readings say the same, so more only add time
_LEAF, _FEATURE_SHARE = 2, 0.7
_WINDOWS = 0.03, 0.12  # of a typical failed unit's readings
_LEAST_SD = 0.03  # trees that agree may still be wrong


@dataclass(frozen=True)
class TreeModel:
    """The trees of every fold of the backtest vote together, so none is grown twice."""

    trees: list[Any]
    windows: list[int]
    scale: tuple[Floats, Floats]
    """Each channel's mean and standard deviation: the trees work in single precision."""
    backtest: Backtest
    confidence: float

    @classmethod
    def fit(cls, histories: Histories, cuts: Cuts, confidence: float = 0.9) -> Self:
        """Learn from the units of `cuts`: at least two, each recorded from new to failure."""
        units, ends = np.unique(cuts.unit), histories.age[histories.last]
        life, counts = float(np.median(ends[units])), histories.counts[units]
        windows = [max(2, round(share * np.median(counts))) for share in _WINDOWS]
        each = int(np.clip(_ROWS // units.size, 2, _MAX_PER_UNIT))
        taught = Cuts.spread_over(histories, units, each)
        read = np.ma.masked_invalid(histories.values[histories.rows_of(units)])
        scale = read.mean(axis=0).filled(0), read.std(axis=0).filled(0)
        features, tested = (
            _features(histories, some, windows, scale, life) for some in (taught, cuts)
        )
        target = to_log(taught.truth, life)
        splits = folds(cuts.unit)
        known = [np.isin(taught.unit, cuts.unit[rest]) for _, rest in splits]
        forests = list(each_piece(partial(_grow, features, target), enumerate(known)))
        votes = np.empty((cuts.unit.size, _TREES))
        for (held, _), forest in zip(splits, forests, strict=True):
            votes[held] = _votes(forest, tested[held])
        raw = _lives(votes, life, idle=0)
        backtest = Backtest.calibrate(cuts, raw, life, confidence, centre=False)
        return cls(list(chain(*forests)), windows, scale, backtest, confidence)

    def predict(self, histories: Histories, age_now: ArrayLike | None = None) -> Lives:
        """The life left to each unit, given that it still runs at `age_now` (its last reading)."""
        end, calibration = histories.age[histories.last], self.backtest.calibration
        idle = 0 if age_now is None else np.maximum(age_now, end) - end
        whole = Cuts(np.arange(end.size), histories.counts, end)
        features = _features(histories, whole, self.windows, self.scale, calibration.life)
        votes = _votes(self.trees, features)
        return calibration.apply(_lives(votes, calibration.life, idle), self.confidence)


def blend(first: Lives, second: Lives) -> Lives:
    """The mean of two forecasts, quantile by quantile. Unlike methods seldom err together."""
    return Lives((first.quantiles + second.quantiles) / 2)


def _grow(features: NDArray[np.float32], target: Floats, fold: tuple[int, Flags]) -> list[Any]:
    from sklearn.tree import ExtraTreeRegressor

    number, known = fold
    return [
        ExtraTreeRegressor(
            min_samples_leaf=_LEAF, max_features=_FEATURE_SHARE, random_state=seed
        ).fit(features[known], target[known], check_input=False)
        for seed in range(number * _TREES, (number + 1) * _TREES)
    ]


def _votes(trees: list[Any], features: NDArray[np.float32]) -> Floats:
    return np.column_stack([tree.predict(features, check_input=False) for tree in trees])


def _lives(votes: Floats, life: float, idle: ArrayLike) -> Lives:
    """A normal law with the votes' mean and spread, given that it exceeds `idle`."""
    idle = np.reshape(idle, (-1, 1))
    mean, sd = votes.mean(axis=1)[:, None], np.hypot(votes.std(axis=1), _LEAST_SD)[:, None]
    outlived = np.where(idle > 0, special.log_ndtr((mean - to_log(idle, life)) / sd), 0)
    scores = -special.ndtri_exp(outlived + np.log1p(-LEVELS))
    return as_lives(from_log(mean + sd * scores, life) - idle)


def _features(
    histories: Histories, cuts: Cuts, windows: list[int], scale: tuple[Floats, Floats], life: float
) -> NDArray[np.float32]:
    """A row for the last reading of each cut. A channel that it lacks is at its mean, 0."""
    first = histories.first[cuts.unit]
    last = first + cuts.counts - 1
    columns = [histories.age[last] / life]
    for values, mean, sd in zip(histories.values.T, *scale, strict=True):
        seen = np.flatnonzero(~np.isnan(values))
        start, end = np.searchsorted(seen, first), np.searchsorted(seen, last, "right")
        points = np.stack([(values[seen] - mean) / (sd or np.inf), histories.age[seen] / life])
        sums = np.cumsum(np.pad(points, ((0, 0), (1, 0))), axis=1)
        opening = _mean(sums, start, np.minimum(start + windows[0], end))
        for window in windows:
            middle = np.maximum(end - window, start)
            now = _mean(sums, middle, end)
            before = _mean(sums, np.maximum(middle - window, start), middle)
            columns += [now[0], ratio(*(now - before))]
            if window == windows[0]:
                columns.append(ratio(*(now - opening)))
    return np.nan_to_num(np.column_stack(columns)).clip(-1e30, 1e30).astype(np.float32, order="C")


def _mean(sums: Floats, since: Indices, until: Indices) -> Floats:
    return ratio(sums[:, until] - sums[:, since], until - since)
