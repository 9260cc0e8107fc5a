"""Removal of the effect of operating conditions from sensor readings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.histories import Histories, spaced

_MIN_READINGS = 10  # fewer cannot show the effect of a setting
_RECENT = 10  # readings that stand for how a unit runs now
_FIRST_WEIGHT = 0.3  # small, since first readings also differ by initial wear
_MAX_REGIMES = 24
_GAP = 0.04  # of a setting's range: an empty stretch this wide separates two regimes
_SAMPLE_READINGS = 100_000


@dataclass(frozen=True)
class Corrected:
    values: Floats
    """The readings as they would be in the commonest regime, at its mean settings."""
    regime: Indices
    """The regime of each reading; all 0 if no channel depends on regimes."""


def correct_for_conditions(histories: Histories, settings: ArrayLike) -> Corrected:
    """Subtract from each channel what the operating settings explain.

    Regimes are groups of settings with empty gaps between them. Each channel takes, by BIC, no
    correction, a level per regime, a quadratic in the settings, or both. The effect is fitted to
    the steps between a unit's consecutive readings, so slow wear is not mistaken for it; units'
    first readings have a small weight too, for settings that differ only between units.
    A reading whose settings are missing becomes missing in the channels that depend on them.
    """
    settings = np.asarray(settings, float).reshape(histories.age.size, -1)
    settings = settings[:, [_varies(column) for column in settings.T]]
    known = ~np.isnan(settings).any(axis=1)
    regime = np.zeros(known.size, np.intp)
    if not settings.size or known.sum() < _MIN_READINGS:
        return Corrected(histories.values, regime)
    regime[known] = _find_regimes(settings[known])
    levels = regime[:, None] == np.arange(1, regime.max() + 1)
    design = np.hstack([levels, _quadratic(settings, settings[known & (regime == 0)])])
    terms = np.arange(design.shape[1])
    choices = [terms[:0], terms[: regime.max()], terms[regime.max() :], terms]

    units = spaced(histories.counts.size, max(20, _SAMPLE_READINGS // int(histories.counts.mean())))
    sample = histories.rows_of(units)
    sample = sample[known[sample]]
    complete = _contrasts(design[sample], histories.unit[sample])
    complete_gram = complete.T @ complete
    values, by_regime = np.array(histories.values, order="F"), False
    for channel in values.T:
        rows = sample[~np.isnan(channel[sample])]
        if rows.size < _MIN_READINGS or (spread := channel[rows].std()) == 0:
            continue
        x, gram = complete, complete_gram
        if rows.size < sample.size:
            x = _contrasts(design[rows], histories.unit[rows])
            gram = x.T @ x
        y = _contrasts(channel[rows], histories.unit[rows])
        used, effect = _best_fit(gram, x.T @ y, float(y @ y), y.size, choices)
        if used.size:
            channel -= np.where(known, design @ np.bincount(used, effect, terms.size), np.nan)
            by_regime |= used[0] < regime.max()
            if channel[rows].std() < 1e-6 * spread:  # it only mirrors the settings
                channel[~np.isnan(channel)] = channel[rows[0]]
    return Corrected(values, regime * by_regime)


def find_unseen_conditions(histories: Histories, settings: ArrayLike, regime: Indices) -> Flags:
    """The units whose last ten readings were mostly taken where no failed unit ran.

    That is in another regime, or beyond the failed units' range of a setting by a quarter of it.
    There the effect of the settings cannot be told from the unit's own wear.
    """
    settings = np.asarray(settings, float).reshape(histories.age.size, -1)
    taught = histories.failed[histories.unit]
    if not settings.size or not taught.any():
        return np.zeros(histories.counts.size, bool)
    low, high = (pick.reduce(settings[taught]) for pick in (np.fmin, np.fmax))
    margin = (high - low) / 4
    rows = np.maximum(histories.last[:, None] - np.arange(_RECENT), histories.first[:, None])
    beyond = ((settings[rows] < low - margin) | (settings[rows] > high + margin)).any(axis=2)
    seen = np.bincount(regime[taught], minlength=regime.max() + 1) > 0
    return (beyond | ~seen[regime[rows]]).mean(axis=1) > 0.5


def _varies(setting: Floats) -> bool:
    present = setting[~np.isnan(setting)]
    return bool(2 * present.size > setting.size and np.ptp(present) > 0)


def _find_regimes(settings: Floats) -> Indices:
    """Label readings by regime, the commonest first."""
    regime = np.zeros(len(settings), np.intp)
    for setting in settings.T:
        seen = np.unique(setting[spaced(setting.size, _SAMPLE_READINGS)])
        wide = np.diff(seen) > _GAP * np.ptp(seen)
        edges = (seen[:-1][wide] + seen[1:][wide]) / 2
        cell = regime * (edges.size + 1) + np.searchsorted(edges, setting)
        sizes = np.bincount(cell)
        if np.count_nonzero(sizes) <= min(_MAX_REGIMES, setting.size // _MIN_READINGS):
            regime = np.argsort(np.argsort(-sizes, kind="stable"))[cell]
    return regime


def _quadratic(settings: Floats, reference: Floats) -> Floats:
    scaled = np.nan_to_num((settings - reference.mean(axis=0)) / np.nanstd(settings, axis=0))
    width = scaled.shape[1]
    left, right = np.triu_indices(width) if width <= 4 else np.diag_indices(width)
    return np.hstack([scaled, scaled[:, left] * scaled[:, right]])


def _contrasts(values: Floats, unit: Indices) -> Floats:
    """Steps within units, then the units' first readings about their mean."""
    within = np.diff(unit) == 0
    firsts = values[np.concatenate([[True], ~within])]
    return np.concatenate(
        [np.diff(values, axis=0)[within], _FIRST_WEIGHT * (firsts - firsts.mean(axis=0))]
    )


def _best_fit(
    gram: Floats, moments: Floats, total: float, size: int, choices: list[Indices]
) -> tuple[Indices, Floats]:
    fits: list[tuple[float, Indices, Floats]] = []
    for used in choices:
        effect = np.linalg.lstsq(gram[np.ix_(used, used)], moments[used], rcond=1e-11)[0]
        left = max(total - float(effect @ moments[used]), 1e-13 * total, 1e-300)
        # Twice the usual penalty, since neighbouring steps share a reading.
        fits.append(
            (size * np.log(left) + 2 * used.size * np.log(size), used, effect.astype(float))
        )
    return min(fits, key=lambda fit: fit[0])[1:]
