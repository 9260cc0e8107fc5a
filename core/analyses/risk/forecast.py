"""A repairable type's row of `forecast`, by the method that did best on its own past."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from fleetlife.core.analyses.exposure.mtbf import NO_EXPOSURE
from fleetlife.core.analyses.notes import NONE_IN_SERVICE
from fleetlife.core.analyses.repairable.failure_logs import FailureLog
from fleetlife.core.analyses.risk import notes
from fleetlife.core.analyses.risk.fleet import Fleet
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._rival_forecasts import rival_forecasts, shared_by
from fleetlife.core.methods._track_record import TrackRecord, bounds, replay
from fleetlife.core.methods.repair_forecast import (
    LEAST_FOR_TREND,
    RepairForecast,
    prediction_interval,
)
from fleetlife.core.methods.unit_rates import Expected, OwnPast, UnitRates, fit_unit_rates
from fleetlife.core.units import HOURS_PER_YEAR
from fleetlife.schemas.codes import Status
from fleetlife.schemas.forecast import UnitModel
from fleetlife.schemas.repairable import RateModel, RepairableStatus

_SURGE_CONFIDENCE = 0.99  # strict, so that a chance run of failures seldom widens a forecast
_WORTH_A_NOTE = 1.5  # a lesser factor on the variance widens an interval by about a fifth or less


@dataclass
class Outlook:
    """A type's forecast, and what it rests on."""

    row: dict[str, Any]
    fit: UnitRates | None = None
    own: OwnPast | None = None
    track: TrackRecord | None = None
    rivals: dict[str, Expected] = field(default_factory=dict)


def forecast_type(fleet: Fleet) -> Outlook:
    log = fleet.log
    row = {"units": int(fleet.serving.sum()), "horizon": log.horizon[0], "unit": log.unit}
    if not fleet.spells.end.size and fleet.serving.any():
        return Outlook(row | {"status": Status.NO_EXPOSURE, "note": log.say(NO_EXPOSURE)})
    if not fleet.serving.any():
        nothing = {"method": RateModel.CONSTANT, "expected": 0.0, "lower": 0, "upper": 0}
        return Outlook(row | nothing | {"note": log.say(NONE_IN_SERVICE)})
    if not fleet.is_aged.any():
        return Outlook(row | {"status": Status.NO_AGE, "note": log.say(NONE_IN_SERVICE)})

    usual = fleet.forecast_by_age()
    outlook = _compare_methods(fleet, usual, row)
    forecast, weaknesses, remarks = _choose(fleet, usual, outlook)
    if forecast.upper is not None and (surge := _surge(fleet, forecast)):
        recent, exposure = surge
        ratio, confidence = fleet.exposure_ahead.sum() / exposure, log.settings.confidence
        _, upper = prediction_interval(recent, ratio, confidence, usual.dispersion)
        forecast = _spanning(forecast, forecast._replace(upper=upper))
        said = log.say(notes.RECENT_SURGE, failures=recent)
        weaknesses[Status.POOR_FIT] = joined(weaknesses.get(Status.POOR_FIT), said)
    if forecast.upper is None:
        weaknesses = {Status.UNBOUNDED: log.say(notes.UNBOUNDED)}
    weaknesses |= _limits_of_record(fleet, outlook)
    if log.doubtful_start:  # the log's own note says why
        weaknesses = {Status.DOUBTFUL_START: None, **weaknesses}

    failures, unaged = log.units("failures").sum(), int((fleet.serving & ~fleet.is_aged).sum())
    expected = forecast.expected if failures and forecast.upper is not None else None
    parts, parts_note = _parts(log, expected, forecast.upper)
    outlook.row |= parts | {
        "method": forecast.model,
        "expected": expected,
        "lower": forecast.lower,
        "upper": forecast.upper,
        "status": next(iter(weaknesses), Status.OK),
        "note": joined(
            *weaknesses.values(),
            remarks,
            parts_note,
            log.say(notes.UNAGED_UNITS, count=unaged) if unaged else None,
            log.say(notes.ONLY_TOTALS) if failures and not log.timed else None,
            log.caveats(),
        ),
    }
    return outlook


def _compare_methods(fleet: Fleet, usual: RepairForecast, row: dict[str, Any]) -> Outlook:
    trend = RateModel.LOG_LINEAR.value if usual.model == RateModel.CONSTANT else usual.model
    covariates, duty = fleet.description.covariates, fleet.log.units("duty")
    if log := fleet.timeline:
        spans = fleet.horizon_hours, HOURS_PER_YEAR
        if track := replay(log, *spans, covariates, duty, trend, fleet.burst):
            return Outlook(row, track.fit, track.own, track, track.forecasts(fleet.ahead))
    if not fleet.record.evidence.any():
        return Outlook(row)
    (fit,) = fit_unit_rates([fleet.record], covariates, fleet.burst)
    own = fit.own.with_outliers(fit.burst)
    return Outlook(row, fit, own, None, shared_by(own, fit, rival_forecasts(fit, fleet.ahead)))


def _choose(
    fleet: Fleet, usual: RepairForecast, outlook: Outlook
) -> tuple[RepairForecast, dict[str, str | None], str | None]:
    """The forecast, with its weaknesses by status and a remark on its interval."""
    log, track, confidence = fleet.log, outlook.track, fleet.log.settings.confidence

    def by(method: str, widening: float) -> RepairForecast:
        by_unit, evidence = outlook.rivals[method]
        expected = float(by_unit.sum())
        interval = bounds(expected, evidence, confidence, widening)
        return RepairForecast(method, expected, *interval, widening)

    if track:
        methods = track.plausible(usual.model)
        widening = track.widening(methods[0], confidence)
        plausible = [by(method, widening) for method in methods]
        if usual.model in methods:
            plausible.insert(methods.index(usual.model), usual)
        is_wide = widening >= _WORTH_A_NOTE
        remark = log.say(notes.WIDENED, times=round(math.sqrt(widening), 1)) if is_wide else None
        return _spanning(*plausible), {}, remark

    remark = log.say(notes.SCATTERED, dispersion=usual.dispersion) if usual.dispersion > 1 else None
    if outlook.fit and fleet.description.tells_units_apart and usual.upper is not None:
        described = by(UnitModel.ranking(usual.model), fleet.burst)
        if not usual.lower <= described.expected <= usual.upper:
            doubt = log.say(notes.OTHER_MIX, expected=described.expected)
            return _spanning(usual, described), {Status.POOR_FIT: doubt}, remark
    return usual, {}, remark


def _spanning(*forecasts: RepairForecast) -> RepairForecast:
    """The first forecast, with an interval that holds those of all."""
    uppers = [each.upper for each in forecasts if each.upper is not None]
    upper = max(uppers) if len(uppers) == len(forecasts) else None
    return forecasts[0]._replace(lower=min(each.lower for each in forecasts), upper=upper)


def _limits_of_record(fleet: Fleet, outlook: Outlook) -> dict[str, str | None]:
    log, failures = fleet.log, int(fleet.log.units("failures").sum())
    if not failures:
        return {Status.NO_FAILURES: log.say(notes.NO_FAILURES)}
    if failures < LEAST_FOR_TREND:
        return {Status.THIN_EVIDENCE: log.say(notes.FEW_FAILURES, failures=failures)}
    if not log.timed:
        return {}
    if fleet.is_horizon_far and not outlook.track:
        return {RepairableStatus.SHORT_RECORD: log.say(notes.SHORT_RECORD)}
    if beyond := int((log.units("age") > fleet.ages)[fleet.is_aged].sum()):
        return {RepairableStatus.SHORT_RECORD: log.say(notes.FAR_BEYOND_LOG, count=beyond)}
    return {}


def _surge(fleet: Fleet, chosen: RepairForecast) -> tuple[int, float] | None:
    """The running units' failures and exposure over the last horizon, if no model explains them.

    One rate for all ages can miss wear that has just begun, above all after early failures.
    """
    count, recent = fleet.last_horizon()
    if chosen.model == UnitModel.RECENT or count <= chosen.expected or not recent.total > 0:
        return None
    allowed = fleet.forecast_by_age(recent, _SURGE_CONFIDENCE).upper
    return (count, recent.total) if allowed is not None and count > allowed else None


def _parts(
    log: FailureLog, expected: float | None, upper: int | None
) -> tuple[dict[str, Any], str | None]:
    """The parts that the failures will take, where some took more than one.

    The bound joins two margins as independent errors: that of the number of failures, and that of
    the parts which so many failures take, with a mean known only from the record.
    """
    counts = log.failures("count")
    if expected is None or upper is None or not (counts > 1).any():
        return {}, None
    each, z = float(counts.mean()), ndtri((1 + log.settings.confidence) / 2)
    scatter = z * np.sqrt(counts.var() * upper * (1 + upper / counts.size))
    most = math.ceil(each * expected + math.hypot(each * (upper - expected), scatter))
    note = log.say(notes.PARTS, each=each, parts=each * expected, most=most)
    return {"parts": each * expected, "parts_upper": most}, note
