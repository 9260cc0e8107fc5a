"""A type's readings, freed of what tells of the plant or the logger and not of wear."""

from dataclasses import dataclass

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods._departures import find_season
from fleetlife.core.methods._sensor_faults import (
    find_codes,
    find_countdowns,
    find_standstills,
    find_steps,
)
from fleetlife.core.methods.histories import Histories, find_absurd, find_spikes, find_stuck
from fleetlife.core.methods.regimes import correct_for_conditions

_LASTING = 2  # readings: a single dropout is no reason to send anyone to the unit


@dataclass(frozen=True)
class Faults:
    """What was left out."""

    standstills: int
    codes: Indices
    """For each channel, its dropouts and impossible readings."""
    spikes: Indices
    countdown: Flags
    seasonal: Flags
    stuck: Flags
    """For each run and channel, whether the sensor froze."""
    stepped: Flags
    """For each run and channel, whether the readings after a step were dropped."""
    dead: Flags
    """For each run and channel, whether its last readings were all codes, or frozen."""


@dataclass(frozen=True)
class Cleaned:
    histories: Histories
    rows: Indices
    """The rows that were kept."""
    regime: Indices
    faults: Faults


def clean(histories: Histories, conditions: Floats, year: Floats, worst: Floats) -> Cleaned:
    """Both `histories` and `conditions` are overwritten.

    `year` is the time of each reading in years, or NaN. `worst` is each channel's passport limit.
    """
    for values in conditions.T:
        values[find_absurd(values)] = np.nan
    coded = np.zeros(histories.values.shape, bool, order="F")
    for values, found in zip(histories.values.T, coded.T, strict=True):
        found |= find_absurd(values) | find_codes(values)
        values[found] = np.nan
    stopped, dropped = find_standstills(histories, has_settings=conditions.size > 0)
    coded |= dropped
    histories.values[dropped] = histories.values[stopped] = conditions[stopped] = np.nan

    # Windows count readings, so a standstill's rows must go. But a run keeps its end.
    kept = ~stopped
    kept[histories.last[histories.failed | (histories.total(1 * kept) == 0)]] = True
    rows = np.flatnonzero(kept)
    if rows.size < kept.size:
        values = np.asfortranarray(histories.values[rows])
        histories = Histories(
            histories.total(1 * kept), histories.age[rows], values, histories.failed
        )
        conditions, year, coded = conditions[rows], year[rows], coded[rows]

    countdown = find_countdowns(histories) & np.isnan(worst)
    histories.values[:, countdown] = np.nan
    frozen = np.zeros_like(coded)
    for values, found in zip(histories.values.T, frozen.T, strict=True):
        found |= find_stuck(histories, values)
        values[found] = np.nan
    # A spike would bend the fit to the settings, and a rare regime can pass for a spike.
    corrected = correct_for_conditions(histories, conditions)
    spikes = [np.flatnonzero(find_spikes(histories, values)) for values in corrected.values.T]
    if any(found.size for found in spikes):
        for values, wild in zip(histories.values.T, spikes, strict=True):
            values[wild] = np.nan
        corrected = correct_for_conditions(histories, conditions)
    histories = histories.with_values(corrected.values)

    recent = np.maximum(histories.last[:, None] - np.arange(_LASTING), histories.first[:, None])
    faults = Faults(
        standstills=int(stopped.sum()),
        codes=coded.sum(axis=0),
        spikes=np.array([found.size for found in spikes], np.intp),
        countdown=countdown,
        seasonal=_take_out_seasons(histories, year, worst),
        stuck=np.logical_or.reduceat(frozen, histories.first),
        stepped=_drop_after_steps(histories, worst),
        dead=(coded[recent] | frozen[recent]).all(axis=1),
    )
    return Cleaned(histories, rows, corrected.regime, faults)


def _take_out_seasons(histories: Histories, year: Floats, worst: Floats) -> Flags:
    seasonal = np.zeros(worst.size, bool)
    for channel, values in enumerate(histories.values.T):
        wave = find_season(histories, values, year)
        seasonal[channel] = wave.any()
        if seasonal[channel]:
            # A limit is met first in the worst season, so readings are referred to that.
            side = np.nan_to_num(np.sign(worst[channel] - np.nanmedian(values)))
            values += side * np.abs(wave).max() - wave
    return seasonal


def _drop_after_steps(histories: Histories, worst: Floats) -> Flags:
    stepped = np.zeros((histories.counts.size, worst.size), bool)
    for channel, (rows, jumps) in enumerate(find_steps(histories)):
        values = histories.values[:, channel]
        # A step toward a limit that the user set is never explained away.
        is_fault = ~(jumps * (worst[channel] - values[rows - 1]) > 0)
        stepped[histories.unit[rows[is_fault]], channel] = True
        if is_fault.any():
            steps = np.cumsum(np.bincount(rows[is_fault], minlength=values.size))
            values[steps > steps[histories.first][histories.unit]] = np.nan
    return stepped
