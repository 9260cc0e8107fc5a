"""Remaining life from sensor paths, by the model that does best on the fleet's own failures."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods._pieces import each_piece
from fleetlife.core.methods.histories import Histories, spaced
from fleetlife.core.methods.life_quantiles import (
    Backtest,
    Calibration,
    Cuts,
    Lives,
    folds,
)
from fleetlife.core.methods.path_posterior import Records, infer_lives
from fleetlife.core.methods.wear_curves import FailedPaths, Family
from fleetlife.core.methods.wear_paths import Mode, allow_for_survivors, fit_mode, split_modes
from fleetlife.core.methods.wear_signal import Wear, WearSignal, find_recoveries, fit_signal

_UNTESTED_MISFIT = 10.0  # lenient: with no backtest, the usual misfit is unknown
_TRAINING_BINS = 28  # follow a whole path, yet keep each fit small
_REPAIR_STEPS, _REPAIR_SHARE = 3.5, 0.15  # a repair exceeds noise, and undoes real wear
_MIN_UNITS_FOR_ALL_COMPONENTS = 15  # fewer cannot estimate the larger covariance
_MAX_TRAINING_UNITS = 400  # failed units; more add time and next to no accuracy
_CUTS = 500
_MIN_UNITS = {1: 0, 2: 8, 3: 36, 5: 100}  # for each number of modes


@dataclass(frozen=True)
class Candidate:
    family: Family
    modes: int
    components: int


@dataclass(frozen=True)
class Prediction:
    lives: Lives
    repaired_at: Floats
    """The age at which the unit's wear last fell back, as after a repair; else NaN."""
    unread: Flags
    """No usable reading: the life rests on age alone."""
    unfamiliar: Flags
    """Its readings fit the model far worse than those of the failed units did."""


@dataclass(frozen=True)
class PathModel:
    """See `fit_paths`."""

    signal: WearSignal
    candidate: Candidate
    modes: list[Mode]
    losses: dict[Candidate, float]
    """The cross-validated loss of each candidate tried."""
    backtest: Backtest | None
    """None if only one unit failed."""
    confidence: float
    typical_life: float
    least_repair: float
    usual_misfit: float

    def predict(
        self,
        histories: Histories,
        *,
        regime: ArrayLike = 0,
        age_now: ArrayLike | None = None,
        age_unknown: ArrayLike = False,
    ) -> Prediction:
        """The life left to each unit, given that it still runs at `age_now` (its last reading).

        Where `age_unknown`, the age at the first reading is inferred too. So it is after a repair,
        and then only the readings since count.
        """
        wear = self.signal.extract(histories, np.broadcast_to(regime, histories.age.shape))
        records = Records.gather(wear, self.least_repair, age_unknown, age_now)
        lives, misfit = infer_lives(self.modes, records, self.typical_life)
        calibration = self.backtest.calibration if self.backtest else Calibration(self.typical_life)
        return Prediction(
            calibration.apply(lives, self.confidence),
            np.where(records.repaired, records.start, np.nan),
            unread=records.bins.weight[:, : self.candidate.components].sum(axis=(1, 2)) == 0,
            unfamiliar=misfit > 2 * self.usual_misfit,
        )


def can_teach(histories: Histories) -> Flags:
    """The failed units whose records are long enough to show a path."""
    span = histories.age[histories.last] - histories.age[histories.first]
    return histories.failed & (histories.counts >= 3) & (span > 0)


def fit_paths(
    histories: Histories,
    *,
    regime: ArrayLike = 0,
    age_unknown: ArrayLike = False,
    confidence: float = 0.9,
) -> PathModel:
    """Learn from the failed units of `histories`; at least one must pass `can_teach`.

    The family of paths (see `wear_curves`), the number of fault modes and the number of components
    are chosen in turn, by five-fold cross-validation over whole units on records cut short. The
    same predictions calibrate the intervals. Units in service tell only that lives can be longer.
    """
    regime = np.broadcast_to(regime, histories.age.shape)
    age_unknown = np.broadcast_to(age_unknown, histories.counts.shape)
    units = np.flatnonzero(can_teach(histories))
    if not units.size:
        raise ValueError("The path model needs a failed unit with at least three readings.")
    units = units[spaced(units.size, _MAX_TRAINING_UNITS)]
    failed, their_regime = histories.take(units), regime[histories.rows_of(units)]
    signal = fit_signal(failed, their_regime, regime.max() + 1)
    training = _TrainingUnits.describe(
        signal.extract(failed, their_regime), age_unknown[units], signal
    )

    best = Candidate("walk", 1, signal.drifting)  # with no way to test, it assumes the least
    trials: dict[Candidate, _Trial] = {}
    backtest, misfit = None, _UNTESTED_MISFIT
    if units.size > 1:
        each = int(np.clip(_CUTS // units.size, 2, 10))
        cuts = Cuts.spread_over(failed, np.arange(units.size), each)
        best, trials = training.search(cuts)
        cuts = replace(cuts, unit=units[cuts.unit])
        raw = trials[best].lives
        backtest = Backtest.calibrate(cuts, raw, training.life, confidence, centre=True)
        misfit = max(float(np.quantile(trials[best].misfit, 0.99)), 2.0)
    running = histories.age[histories.last][~histories.failed & ~age_unknown]
    modes = training.fit(best, np.arange(units.size))
    return PathModel(
        signal=signal,
        candidate=best,
        modes=allow_for_survivors(modes, running, units.size / histories.failed.sum()),
        losses={candidate: trial.loss for candidate, trial in trials.items()},
        backtest=backtest,
        confidence=confidence,
        typical_life=training.life,
        least_repair=training.least_repair,
        usual_misfit=misfit,
    )


@dataclass(frozen=True)
class _Trial:
    lives: Lives
    misfit: Floats
    loss: float


@dataclass(frozen=True)
class _TrainingUnits:
    """The failed units that a model learns from."""

    wear: Wear
    signal: WearSignal
    paths: FailedPaths
    age_unknown: Flags
    whole: Flags
    """A path counts from new, so a repaired unit or one of unknown age would teach a wrong one."""
    life: float
    least_repair: float
    """A fall in wear too large for noise or wandering, and a fair part of a life's drift."""

    @classmethod
    def describe(cls, wear: Wear, age_unknown: Flags, signal: WearSignal) -> Self:
        records, weight = wear.histories, wear.weight[:, 0]
        paths = FailedPaths.describe(wear.condense(_TRAINING_BINS), records.age[records.last])
        steps = records.values[3:, 0] - records.values[:-3, 0]
        steps = steps[(records.position[3:] >= 3) & (weight[3:] * weight[:-3] > 0)]
        scatter = np.quantile(np.abs(steps - np.median(steps)), 0.8) if steps.size else np.inf
        least = max(
            _REPAIR_STEPS * scatter, _REPAIR_SHARE * np.median(np.linalg.norm(paths.drift, axis=1))
        )
        whole = (find_recoveries(wear, least) == records.first) & ~age_unknown
        if whole.mean() < 0.25:  # then setbacks are part of how this type wears
            whole, least = np.ones(whole.size, bool), np.inf
        return cls(wear, signal, paths, age_unknown, whole, float(np.median(paths.life)), least)

    def fit(self, candidate: Candidate, units: Indices) -> list[Mode]:
        size = candidate.components
        units = units[self.whole[units]] if self.whole[units].any() else units
        groups = split_modes(self.paths.drift[units, : self.signal.drifting], candidate.modes)
        return [fit_mode(self.paths.take(units[group], size), candidate.family) for group in groups]

    def search(self, cuts: Cuts) -> tuple[Candidate, dict[Candidate, _Trial]]:
        """Vary the modes, then the family, then the components, keeping the best of each."""
        cut = self.wear.take(cuts.unit, cuts.counts)
        records = Records.gather(cut, self.least_repair, self.age_unknown[cuts.unit])
        trials: dict[Candidate, _Trial] = {}

        def loss(candidate: Candidate) -> float:
            if candidate not in trials:
                trials[candidate] = self._try(candidate, cuts, records)
            return trials[candidate].loss

        units, best = self.whole.sum(), Candidate("flexible_curve", 1, self.signal.drifting)
        sizes = [count for count, fewest in _MIN_UNITS.items() if units >= fewest]
        best = min((replace(best, modes=count) for count in sizes), key=loss)
        best = min((replace(best, family=family) for family in get_args(Family)), key=loss)
        if units >= _MIN_UNITS_FOR_ALL_COMPONENTS:
            best = min(best, replace(best, components=self.signal.loading.shape[2]), key=loss)
        return best, trials

    def _try(self, candidate: Candidate, cuts: Cuts, records: Records) -> _Trial:
        splits = folds(cuts.unit)
        pieces = [(np.unique(cuts.unit[rest]), records.take(held)) for held, rest in splits]
        found, misfits = zip(*each_piece(partial(self._test, candidate), pieces), strict=True)
        order = np.argsort(np.concatenate([held for held, _ in splits]))
        lives = Lives(np.concatenate([each.quantiles for each in found])).take(order)
        loss = float(lives.loss(cuts.truth, self.life).mean())
        return _Trial(lives, np.concatenate(misfits), loss)

    def _test(self, candidate: Candidate, fold: tuple[Indices, Records]) -> tuple[Lives, Floats]:
        taught_by, held = fold
        return infer_lives(self.fit(candidate, taught_by), held, self.life)
