"""The fleet's past as test cases: records cut short, each with what came of it."""

from dataclasses import replace

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections.series import Inspections
from fleetlife.core.methods._arrays import Flags
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.peers import sample_by_outcome

MIN_UNITS = 4
"""The units that must have reached a limit for a test to say anything."""
FOLDS = 5
_FEW_VISITS = 4  # so few can look steady by chance
_MOVING = 0.75  # of a record's visits: a rating that mostly rests has no path
_CUTS = np.array([0.3, 0.5, 0.7])
_MAX_UNITS = 300  # of each outcome: enough to tell the methods apart, at a fixed cost for each kind
_NEARLY_OVER = 0.15  # of a record's span: so short an extension errs by a few percent of a life
_NEARLY_SPENT = 0.25  # of the first margin
_OFTEN = 1 / 3  # of the survivors: twice the share that is nearly over in a fleet of mixed ages


def finish_withdrawn(inspections: Inspections) -> Inspections:
    """Carry the records that stopped just short of a limit on to it, at their last pace.

    Worn units are often withdrawn there, and as survivors they would flatter the rest. A unit in
    service has not stopped, unless so many records of its kind end there that they must have.
    """
    series, visits, kind = inspections.series, inspections.series.by_visit(), inspections["kind"]
    margin, age = visits.margin(**inspections.limits), visits.age
    first, last = visits.first, visits.last
    with np.errstate(divide="ignore", invalid="ignore"):
        left = margin[last] * (age[last] - age[last - 1]) / (margin[last - 1] - margin[last])
    survives = visits.total(margin <= 0) == 0
    nearly = survives & (visits.sizes > 2) & visits.is_steady()
    nearly &= (left > 0) & (left < _NEARLY_OVER * (age[last] - age[first]))
    nearly &= margin[last] < _NEARLY_SPENT * margin[first]
    often = np.bincount(kind, nearly) > _OFTEN * np.bincount(kind, survives)
    carried = nearly & (often[kind] | ~inspections["in_service"])
    limit = np.clip(
        np.where(visits.value[last] > visits.value[first], np.inf, -np.inf),
        *inspections.limits.values(),
    )
    carried &= np.isfinite(limit)
    after = series.last[carried] + 1
    finished = Series(
        np.insert(series.age, after, (age[last] + left)[carried]),
        np.insert(series.value, after, limit[carried]),
        series.sizes + carried,
    )
    return Inspections(inspections.table.with_columns(carried=carried), finished)


def with_folds(inspections: Inspections) -> Inspections:
    """Add each series' `fold`, dealt so that every fold has its share of short and long lives.

    A kind is `interim` if too few have reached its limit, and `smooth` if most of its records are
    long enough to show a path, and move steadily from visit to visit.
    """
    visits = inspections.series.by_visit()
    end, reached = visits.life_ends(**inspections.limits)
    order = np.lexsort((end, reached, inspections["kind"]))
    kind, fold = inspections["kind"][order], np.empty(order.size, int)
    fold[order] = (np.arange(order.size) - np.searchsorted(kind, kind)) % FOLDS
    interim = np.bincount(inspections["kind"], reached) < MIN_UNITS
    moves = visits.total(np.diff(visits.value, prepend=np.nan) != 0)
    has_path = (visits.sizes > _FEW_VISITS) & (moves > _MOVING * visits.sizes)
    smooth = (
        np.bincount(inspections["kind"], has_path * visits.is_steady())
        > np.bincount(inspections["kind"]) / 2
    )
    table = inspections.table.with_columns(
        fold=fold, interim=interim[inspections["kind"]], smooth=smooth[inspections["kind"]]
    )
    return replace(inspections, table=table)


def cut_records(inspections: Inspections) -> Inspections:
    """Records cut at 30, 50 and 70% of their visits, by kind, with the time `seen` after the cut.

    That time `ended` at the limit, or else at a survivor's last reading. It `crossed` if a reading
    shows the limit, and `found` runs on to that reading. A case's `weight` is the number of
    inspections that it stands for, since each is a day on which a forecast is wanted.
    """
    inspections, tested = _with_interim_limits(inspections)
    visits = inspections.series.by_visit()
    end, ended = visits.life_ends(**inspections.limits)
    at_risk = visits.total(visits.age < end[visits.owner])
    rows, weight = sample_by_outcome(
        inspections["kind"].astype(np.intp), ended, tested & (at_risk > 0), _MAX_UNITS
    )
    series = inspections.series.take(rows)
    # By the count of visits, not by time, or a short record would never be cut just before its end.
    cuts = visits.age[visits.first[rows] + (_CUTS[:, None] * at_risk[rows]).astype(np.intp)]
    known = np.array([series.total(series.age <= cut[series.owner]) for cut in cuts], np.intp).T
    is_new = np.diff(known, axis=1, prepend=0) > 0
    unit, sizes = np.nonzero(is_new)[0], known[is_new]
    cases = inspections.take(rows[unit], sizes)
    cut_at = cases.series.age[cases.series.last]
    found_at = visits.age[np.minimum(visits.first + at_risk.astype(np.intp), visits.last)]
    table = cases.table.with_columns(
        seen=end[rows][unit] - cut_at,
        found=found_at[rows][unit] - cut_at,
        ended=ended[rows][unit],
        crossed=ended[rows][unit] & ~cases["carried"],
        weight=(weight * at_risk[rows] / is_new.sum(axis=1))[unit],
        draws=pl.col("draws") // 4 | 1,  # the scores average over many cases
    )
    return replace(cases, table=table)


def _with_interim_limits(inspections: Inspections) -> tuple[Inspections, Flags]:
    """In an `interim` kind, give each series that moves steadily toward a limit its latest level.

    The flags mark the series that can be tested: in such a kind, only those that end.
    """
    visits, interim = inspections.series.by_visit(), inspections["interim"]
    start, latest = visits.value[visits.first], visits.value[visits.last]
    lower, upper = inspections.limits.values()
    steady = interim & visits.is_steady() & (lower < latest) & (latest < upper)
    lower = np.where(steady & (latest < start) & np.isfinite(lower), latest, lower)
    upper = np.where(steady & (latest > start) & np.isfinite(upper), latest, upper)
    table = inspections.table.with_columns(lower_end=lower, upper_end=upper)
    return replace(inspections, table=table), ~interim | visits.life_ends(lower, upper)[1]
