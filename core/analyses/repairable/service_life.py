"""The `service_life` table, the fitted MTBF behind it, and each unit's own term."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from fleetlife.core.analyses.exposure.mtbf import NO_EXPOSURE
from fleetlife.core.analyses.notes import NONE_IN_SERVICE
from fleetlife.core.analyses.repairable import notes
from fleetlife.core.analyses.repairable.failure_logs import (
    ONLY_TOTALS,
    TOO_FEW_FAILURES,
    FailureLog,
    analyse_logs,
    curves_frame,
    rows_frame,
)
from fleetlife.core.analyses.repairable.unit_terms import STATUSES, Terms, life_estimates
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.failure_rate import fit_log_linear
from fleetlife.core.methods.limit_age import LimitAge
from fleetlife.core.methods.strelnikov import TwoIntervals, split_record
from fleetlife.core.tables import Tables
from fleetlife.core.units import year_in
from fleetlife.schemas.codes import Status
from fleetlife.schemas.exposure import LoggedUnits
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.repairable import MtbfBand, RepairableStatus, ServiceLife, TermMethod

_MIN_TO_FIT = 3
_MIN_PER_INTERVAL = 5
_Row = dict[str, Any]


class _NoTermError(Exception):
    """The records support no term. The arguments are the status and the note."""

    def row(self) -> _Row:
        return dict(zip(("status", "note"), self.args, strict=True))


@dataclass(frozen=True)
class _Fleet:
    """A type on the axis of calendar age, or of operating age where its unit is not time."""

    log: FailureLog
    year: float
    """A year on that axis; NaN if it is not time."""
    ages: Floats
    pace: Floats
    """Each unit's operation per step of the axis."""
    failure_ages: Floats
    exposure: Exposure
    intervals: TwoIntervals
    limit: float
    oldest: float
    oldest_pace: float

    @property
    def cap(self) -> float:
        """The longest term. Age that has passed unobserved has used up a part of it."""
        seen = self.intervals.second.end
        return max(self.log.settings.max_extrapolation * seen - max(self.oldest - seen, 0), 0)

    def lives(self, mean: float, term: float) -> _Row:
        return {
            "mean_years": mean / self.year,
            "term_years": term / self.year,
            "mean_operation": mean * self.oldest_pace,
            "term_operation": term * self.oldest_pace,
        }


def estimate_types(context: Context, operation: Tables) -> Tables:
    return analyse_logs(context, operation, _estimated)


def _estimated(block: Tables, logs: list[FailureLog]) -> Tables:
    rows, bands, units = [], [], []
    for log in logs:
        if not log.repairable:
            continue
        key = {"asset_type": log.asset_type, "unit": log.unit}
        found, terms = _estimate(log)
        for method, row in zip(TermMethod, found, strict=True):
            names = {"method": method, "recommended": method == TermMethod.LIKELIHOOD}
            rows.append(key | names | {"guarantee": log.settings.guarantee} | row)
        if terms:
            bands.append(key | _band(*terms))
            units.append(_unit_terms(*terms))
    return Tables(
        {
            ServiceLife: rows_frame(ServiceLife, rows),
            MtbfBand: curves_frame(bands),
            LifeEstimates: life_estimates(block[LoggedUnits], units),
        }
    )


def _estimate(log: FailureLog) -> tuple[list[_Row], tuple[_Fleet, Terms] | None]:
    """A row for each method, and the fit if there is one."""
    try:
        fleet = _describe(log)
    except _NoTermError as refusal:
        return [refusal.row()] * len(TermMethod), None
    try:
        rows = _by_strelnikov(fleet)
    except _NoTermError as refusal:
        rows = [refusal.row()] * 2
    terms = _fit(fleet)
    unfitted = {"status": Status.NO_SPREAD, "note": log.say(notes.NO_SPREAD)}
    rows.append(_by_likelihood(fleet, terms) if terms else unfitted)
    shared, caveats = _shared_figures(fleet), _caveats(fleet)
    for row in (row for row in rows if "term_years" in row):
        row["note"] = joined(row["note"], caveats)
        if log.doubtful_start:
            row["status"] = Status.DOUBTFUL_START
        if row["status"] == Status.OK and math.isnan(fleet.year):
            row["status"] = RepairableStatus.NOT_TIME
    return [shared | row for row in rows], (fleet, terms) if terms else None


def _describe(log: FailureLog) -> _Fleet:
    settings, count = log.settings, log.failures("age").size
    if not log.has_run.any():
        raise _NoTermError(Status.NO_EXPOSURE, log.say(NO_EXPOSURE))
    if not log.timed:
        raise _NoTermError(Status.NO_AGE, log.say(ONLY_TOTALS))
    if count < _MIN_TO_FIT:
        note = log.say(TOO_FEW_FAILURES, least=_MIN_TO_FIT, failures=count)
        raise _NoTermError(Status.TOO_FEW_FAILURES, note)
    year = year_in(log.unit) or math.nan
    pace = log.units("duty") if year > 0 else np.ones(log.has_run.size)
    if log.dated:
        ages = log.as_of_hours - log.units("origin")
        failure_ages = log.failures("failed_on") - log.failures("born_on")
        exposure = log.by_calendar(log.spells("born_on"))
    else:
        ages, spells, paces = log.units("age") / pace, log.by_operating_age, pace[log.spell_units]
        failure_ages = log.failures("age") / pace[log.failure_units]
        exposure = Exposure(spells.start / paces, spells.end / paces, spells.duty * paces)

    serving = log.units("in_service") & ~np.isnan(ages)
    if not serving.any():
        raise _NoTermError(RepairableStatus.NONE_IN_SERVICE, log.say(NONE_IN_SERVICE))
    oldest = float(ages[serving].max())
    oldest_pace = float(pace[serving & (ages == oldest)].mean())

    split = settings.split_age_years * year if settings.split_age_years and year > 0 else None
    intervals = split_record(failure_ages, exposure, split)
    limit = log.context.span(log.asset_type, "mtbf_limit", log.unit)
    if limit is None and settings.mtbf_limit:
        raise _NoTermError(RepairableStatus.UNIT_MISMATCH, log.say_mismatch("mtbf_limit"))
    limit = limit or settings.mtbf_limit_ratio * intervals.first.mtbf
    if math.isnan(limit):
        raise _NoTermError(RepairableStatus.NO_LIMIT, log.say(notes.NO_LIMIT))
    return _Fleet(
        log, year, ages, pace, failure_ages, exposure, intervals, limit, oldest, oldest_pace
    )


def _shared_figures(fleet: _Fleet) -> _Row:
    first, second = fleet.intervals.first, fleet.intervals.second
    return {
        "age_years": fleet.oldest / fleet.year,
        "mtbf_limit": fleet.limit,
        "limit_stated": fleet.log.settings.states_limit,
        "split_age_years": first.end / fleet.year,
        "failures_first": first.failures,
        "failures_second": second.failures,
        "mtbf_first": first.mtbf,
        "mtbf_second": second.mtbf,
    }


def _caveats(fleet: _Fleet) -> str | None:
    log, settings, said = fleet.log, fleet.log.settings, []
    if math.isnan(fleet.year):
        said.append(log.say(notes.NOT_TIME, unit=log.unit))
        if settings.split_age_years:
            said.append(log.say(notes.SPLIT_IGNORED))
    if not settings.mtbf_limit:
        ratio = settings.mtbf_limit_ratio
        said.append(log.say(notes.LIMIT_FROM_RATIO, limit=fleet.limit, unit=log.unit, ratio=ratio))
    return joined(*said, log.caveats())


def _doubt_of_ageing(log: FailureLog, p_value: float) -> str | None:
    if p_value < (1 - log.settings.confidence) / 2:
        return None
    return log.say(notes.NO_EVIDENCE, p=round(p_value, 3 if p_value < 0.1 else 2))


def _by_strelnikov(fleet: _Fleet) -> list[_Row]:
    log, settings, intervals = fleet.log, fleet.log.settings, fleet.intervals
    first, second = intervals.first, intervals.second
    if min(first.failures, second.failures) < _MIN_PER_INTERVAL:
        note = log.say(notes.THIN_INTERVALS, first=first.failures, second=second.failures)
        raise _NoTermError(Status.TOO_FEW_FAILURES, note)
    shorter = min(first.end - fleet.exposure.start.min(), second.end - first.end)
    if shorter < fleet.year or not min(first.exposure, second.exposure) > 0:
        raise _NoTermError(RepairableStatus.SHORT_RECORD, log.say(notes.SHORT_INTERVALS))
    if math.isnan(intervals.age_at_limit(fleet.limit)):
        note = log.say(notes.NOT_FALLING, first=first.mtbf, second=second.mtbf, unit=log.unit)
        raise _NoTermError(RepairableStatus.NO_AGEING, note)
    q = intervals.confidence(settings.cv, settings.cv_confidence, settings.relative_error)
    if settings.guarantee >= q:
        raise _NoTermError(
            RepairableStatus.GUARANTEE_TOO_HIGH, log.say(notes.GUARANTEE_TOO_HIGH, q=q)
        )

    p_value, rows = intervals.ageing_p_value(), []
    for served, duty, cap, warning in (
        (0.0, 1.0, math.inf, notes.AS_PUBLISHED),
        (fleet.oldest, fleet.oldest_pace, fleet.cap, notes.AS_CORRECTED),
    ):
        life = intervals.residual_life(
            fleet.limit, settings.guarantee / q, settings.cv, served, duty
        )
        status = (
            RepairableStatus.AT_LIMIT
            if life.mean == 0
            else RepairableStatus.CAPPED
            if life.term > cap
            else Status.OK
        )
        reason = (
            notes.LINE_AT_LIMIT if status == RepairableStatus.AT_LIMIT else notes.OF_TERM[status]
        )
        note = joined(log.say(reason), _doubt_of_ageing(log, p_value), log.say(warning))
        figures = {"life_cv": life.cv, "life_confidence": q, "ageing_p_value": p_value}
        lives = fleet.lives(life.mean, min(life.term, cap))
        rows.append(lives | figures | {"status": status, "note": note})
    return rows


def _fit(fleet: _Fleet) -> Terms | None:
    if not (fit := fit_log_linear(fleet.failure_ages, fleet.exposure)):
        return None
    horizon = float((fleet.log.horizon[1] / fleet.pace).mean())
    limit_age = LimitAge(fit, fleet.limit, max(fleet.oldest - fleet.log.idle_hours, 0))
    terms = Terms(fleet.log, fleet.failure_ages, fit, limit_age, fleet.cap, horizon)
    return _past_early_failures(fleet, terms) if terms.bends else terms


def _past_early_failures(fleet: _Fleet, terms: Terms) -> Terms:
    """The terms by the later ages alone, if those show wear and shorten the guaranteed term."""
    cut, spells, guarantee = terms.whole.centre, fleet.exposure, fleet.log.settings.guarantee
    kept = spells.end > cut
    later = Exposure(np.maximum(spells.start[kept], cut), spells.end[kept], spells.duty[kept])
    fit = fit_log_linear(fleet.failure_ages[fleet.failure_ages > cut], later)
    if not fit or fit.slope <= 0 or fit.failures < _MIN_PER_INTERVAL:
        return terms
    worn = replace(terms, limit_age=replace(terms.limit_age, fit=fit))
    return worn if worn.ends[guarantee] < terms.ends[guarantee] else terms


def _by_likelihood(fleet: _Fleet, terms: Terms) -> _Row:
    log, oldest = fleet.log, np.array([fleet.oldest])
    (term,), (code,) = terms.judge(oldest)
    mean, status = float(terms.left(oldest, 0.5)[0]), STATUSES[code]
    note = joined(
        log.say(notes.OF_TERM[status]),
        log.say(notes.NEVER_MEETS) if math.isinf(mean) else None,
        _doubt_of_ageing(log, terms.ageing_p_value),
        terms.misfit,
    )
    return fleet.lives(mean, float(term)) | {
        "ageing_p_value": terms.ageing_p_value,
        "status": RepairableStatus.NO_AGEING
        if status == Status.OK and math.isinf(mean)
        else status,
        "note": note,
    }


def _unit_terms(fleet: _Fleet, terms: Terms) -> _Row:
    log = fleet.log
    caveat = joined(_doubt_of_ageing(log, terms.ageing_p_value), terms.misfit, log.caveats())
    return terms.of_units(fleet.ages, fleet.pace, caveat)


def _band(fleet: _Fleet, terms: Terms) -> _Row:
    """The fitted MTBF, from new to somewhat past the fitted crossing, or to the cap."""
    settings, fit = fleet.log.settings, terms.limit_age.fit
    youngest, oldest = fleet.exposure.start.min(), fleet.intervals.second.end
    crossing = max(terms.ends[0.5], oldest)
    ages = np.linspace(0, max(min(1.2 * crossing, fleet.oldest + fleet.cap), oldest), 60)
    z = ndtri(
        [0.5, (1 + settings.confidence) / 2, (1 - settings.confidence) / 2, settings.guarantee]
    )
    with np.errstate(over="ignore"):
        mtbfs = np.exp(-fit.log_rate(ages) - np.outer(z, fit.log_rate_error(ages)))
    return dict(
        zip(("mtbf", "mtbf_lower", "mtbf_upper", "mtbf_guaranteed"), mtbfs, strict=True)
    ) | {
        "age": ages,
        "age_years": ages / fleet.year,
        "extrapolated": (ages < youngest) | (ages > oldest),
        "mtbf_limit": fleet.limit,
    }
