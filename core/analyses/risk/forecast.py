"""The rows of `forecast` for repairable types."""

from typing import Any

import numpy as np

from fleetlife.core.analyses.exposure.mtbf import NO_EXPOSURE
from fleetlife.core.analyses.notes import NONE_IN_SERVICE
from fleetlife.core.analyses.repairable.failure_logs import FailureLog, failure_logs, rows_frame
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.repair_forecast import (
    LEAST_FOR_TREND,
    forecast_failures,
    prediction_interval,
)
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.repairable import RateModel, RepairableStatus

_SURGE_CONFIDENCE = 0.99  # strict, so that a chance run of failures seldom widens a forecast
NO_FAILURES = Phrase(
    "No failure is on record, so there are only bounds, which assume a constant rate.",
    "Отказов не зарегистрировано, поэтому даны только границы при постоянной интенсивности.",
)
FEW_FAILURES = Phrase(
    "{failures} failure(s) cannot show a trend, so the forecast assumes a constant rate.",
    "По такому числу отказов ({failures}) тренд не определить, поэтому интенсивность принята "
    "постоянной.",
)
SHORT_RECORD = Phrase(
    "The horizon is too long for the ages observed to vouch for a trend, so the forecast assumes "
    "a constant rate. If the type ages, it will be too low.",
    "Горизонт слишком велик, чтобы продлить на него тренд по наблюдавшимся наработкам, поэтому "
    "интенсивность принята постоянной. Если тип стареет, прогноз занижен.",
)
UNBOUNDED = Phrase(
    "The records set no upper bound on the failures within this horizon. Set a shorter one.",
    "Данные не ограничивают сверху число отказов на этом горизонте. Задайте горизонт короче.",
)
SCATTERED = Phrase(
    "The units' failure counts vary {dispersion} times as much as chance allows, so the interval "
    "is widened.",
    "Дисперсия числа отказов по изделиям больше случайной (отношение {dispersion}), поэтому "
    "интервал расширен.",
)
RECENT_SURGE = Phrase(
    "Over the last span as long as the horizon these units had {failures} failures, more than the "
    "fitted rate allows. The expected number is probably too low; the upper bound allows for the "
    "recent rate.",
    "За последний период, равный горизонту, отказов у этих изделий ({failures}) больше, чем "
    "допускает модель. Ожидаемое число, вероятно, занижено; верхняя граница учитывает недавнюю "
    "интенсивность.",
)
UNAGED_UNITS = Phrase(
    "{count} unit(s) of unknown age are taken to fail as often as the others.",
    "Для {count} изд. с неизвестной наработкой принята та же интенсивность, что у остальных.",
)


def forecast_types(context: Context, operation: Tables) -> Tables:
    rows = [
        {"asset_type": log.asset_type, "unit": log.unit} | _forecast(log)
        for log in failure_logs(context, operation)
        if log.repairable
    ]
    return Tables({Forecast: rows_frame(Forecast, rows)})


def _forecast(log: FailureLog) -> dict[str, Any]:
    serving, ages, failures = log.units("in_service"), log.units("age"), log.failures("age")
    horizon, ahead = log.horizon
    row: dict[str, Any] = {"units": int(serving.sum()), "horizon": horizon}
    aged = serving & ~np.isnan(ages)
    if not serving.any():
        nothing = {"method": RateModel.CONSTANT, "expected": 0.0, "lower": 0, "upper": 0}
        return row | nothing | {"note": log.say(NONE_IN_SERVICE)}
    if not log.has_run.any():
        return row | {"status": Status.NO_EXPOSURE, "note": log.say(NO_EXPOSURE)}
    if not aged.any():
        return row | {"status": Status.NO_AGE, "note": log.say(NONE_IN_SERVICE)}

    past = log.by_operating_age
    standing_for = ahead[serving].sum() / ahead[aged].sum()
    future = Exposure.of(ages[aged], ages[aged] + ahead[aged], standing_for)
    is_far = horizon > log.settings.max_extrapolation * (past.end.max() - past.start.min())
    counts = log.units("failures")[log.has_run]
    result = forecast_failures(failures, counts, past, future, log.settings.confidence, not is_far)

    weaknesses: dict[str, str | None] = {}
    if result.upper is not None and (surge := _surge(log, result.upper, not is_far)):
        recent, exposure = surge
        ratio, confidence = future.total / exposure, log.settings.confidence
        _, upper = prediction_interval(recent, ratio, confidence, result.dispersion)
        result = result._replace(upper=upper)
        weaknesses[Status.POOR_FIT] = log.say(RECENT_SURGE, failures=recent)
    if result.upper is None:
        weaknesses = {Status.UNBOUNDED: log.say(UNBOUNDED)}
    if not failures.size:
        weaknesses[Status.NO_FAILURES] = log.say(NO_FAILURES)
    elif failures.size < LEAST_FOR_TREND:
        weaknesses[Status.THIN_EVIDENCE] = log.say(FEW_FAILURES, failures=failures.size)
    elif is_far:
        weaknesses[RepairableStatus.SHORT_RECORD] = log.say(SHORT_RECORD)
    unaged = row["units"] - int(aged.sum())
    return row | {
        "method": result.model,
        "expected": result.expected if failures.size and result.upper is not None else None,
        "lower": result.lower,
        "upper": result.upper,
        "status": next(iter(weaknesses), Status.OK),
        "note": joined(
            *weaknesses.values(),
            log.say(SCATTERED, dispersion=result.dispersion) if result.dispersion > 1 else None,
            log.say(UNAGED_UNITS, count=unaged) if unaged else None,
            log.caveats(),
        ),
    }


def _surge(log: FailureLog, upper: int, trends: bool) -> tuple[int, float] | None:
    """The running units' failures and exposure over the last horizon, if no model explains them.

    One rate for all ages can miss wear that has just begun, above all after early failures.
    """
    ages, failures = log.units("age"), log.failures("age")
    since = np.maximum(ages - log.horizon[1], log.units("entry_age"))
    running = log.units("in_service") & (ages > since)
    count = int(((failures > since[log.failure_units]) & running[log.failure_units]).sum())
    if count <= upper:
        return None
    recent, counts = Exposure.of(since[running], ages[running]), log.units("failures")[log.has_run]
    allowed = forecast_failures(
        failures, counts, log.by_operating_age, recent, _SURGE_CONFIDENCE, trends
    ).upper
    return (count, recent.total) if allowed is not None and count > allowed else None
