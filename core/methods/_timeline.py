"""A unit's service, cut into runs by its stops. Time is a date or an age, as a number."""

from typing import NamedTuple

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.downtime import merge_downtime


class Runs(NamedTuple):
    """Unit after unit, in order of time. Every unit has at least one, which may be empty."""

    unit: Indices
    start: Floats
    end: Floats
    life: Indices
    """How many times the unit has been renewed before."""
    born: Floats
    """When this life began."""
    served: Floats
    """The time that it had run by `start`."""
    away: Floats
    """The time that it had spent between spells of service."""


class Stops(NamedTuple):
    run: Indices
    """The run that each stop ends; if it falls within an earlier stop, the run after that."""
    start: Floats
    length: Floats
    """From `start`, the time that it adds to the unit's earlier stops."""


def cut_service(
    first: Floats,
    last: Floats,
    unit: Indices,
    since: Floats,
    until: Floats,
    renews: Flags,
    parts: Flags,
) -> tuple[Runs, Stops]:
    """The runs of units that serve from `first` to `last`, between stops sorted by unit and time.

    Overlapping stops count once. One that `renews` starts a new life at its end. One that
    `parts` two spells of service ends a run even if it takes no time, and does not age the unit.
    """
    since, until = (np.clip(each, first[unit], last[unit]) for each in (since, until))
    start, length, _ = merge_downtime(unit, since, until)
    cuts = (length > 0) | renews | parts
    run = unit + np.cumsum(cuts) - cuts
    owner = np.repeat(np.arange(first.size), np.bincount(unit[cuts], minlength=first.size) + 1)
    starts, ends, after = first[owner], last[owner], run[cuts] + 1
    starts[after], ends[after - 1] = (start + length)[cuts], start[cuts]

    is_first = np.diff(owner, prepend=-1) != 0
    opens, stopped = is_first.copy(), np.zeros(owner.size)
    opens[after], stopped[after] = renews[cuts], length[cuts]
    lives, stopped = np.cumsum(opens), np.cumsum(stopped)
    opening = np.flatnonzero(opens)[lives - 1]
    born = starts[opening]
    served = np.maximum(starts - born - (stopped - stopped[opening]), 0)
    away = np.zeros(owner.size)
    away[after] = (length * parts)[cuts]
    away = np.cumsum(away)
    runs = Runs(
        owner, starts, ends, lives - lives[is_first][owner], born, served, away - away[opening]
    )
    return runs, Stops(run, start, length)


def latest_before(unit: Indices, values: Floats) -> Floats:
    """For rows sorted by unit, the greatest value of the unit's earlier rows; NaN is no value."""
    # Complex numbers compare by real part first, so this running maximum restarts at each unit.
    pairs = unit.astype(complex)
    pairs.imag = np.where(np.isnan(values), -np.inf, values)
    latest = np.roll(np.maximum.accumulate(pairs).imag, 1)
    return np.where(np.diff(unit, prepend=-1) == 0, latest, -np.inf)
