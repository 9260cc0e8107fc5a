"""The `acceptance` table, with the lines and the path of each type's test."""

import math
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.mtbf import NO_EXPOSURE
from fleetlife.core.analyses.repairable.failure_logs import (
    FailureLog,
    analyse_logs,
    curves_frame,
    moment_at,
    rows_frame,
)
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.histories import spaced
from fleetlife.core.methods.mtbf import estimate_mtbf
from fleetlife.core.methods.sequential_plan import (
    Decision,
    SequentialPlan,
    sequential_plan,
    true_risks,
)
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.repairable import (
    Acceptance,
    AcceptanceLines,
    AcceptancePath,
    AcceptanceRisks,
    RepairableStatus,
)

_MAX_LINE_ROWS, _MAX_PATH_STEPS = 200, 500  # more would change no chart
_USUAL_RISKS = (0.05, 0.1, 0.2)  # those of GOST 27.410

LEVELS_TOO_CLOSE = Phrase(
    "mtbf_rejectable is so close to mtbf_acceptable that no test could tell them apart.",
    "mtbf_rejectable так близка к mtbf_acceptable, что никакие испытания их не различат.",
)
PLAN_TOO_LONG = Phrase(
    "The plan runs to {failures} failures, too many to compute its true risks. "
    "Set mtbf_rejectable further below mtbf_acceptable.",
    "Предельное число отказов в плане ({failures}) слишком велико для расчёта истинных рисков. "
    "Задайте mtbf_rejectable дальше от mtbf_acceptable.",
)
UNDECIDED = Phrase(
    "No verdict yet. Another {more} {unit} of the fleet's operation with no failure would accept.",
    "Решения пока нет. Для приёмки нужно ещё {more} {unit} суммарной наработки без отказов.",
)
UNDATED = Phrase(
    "The log has no dates, so the test ran as if all units had started together.",
    "В журнале нет дат, поэтому принято, что все изделия начали работу одновременно.",
)
UNTIMED = Phrase(
    "Only totals are known, so the test ran as if the failures had come evenly.",
    "Известны только итоги, поэтому принято, что отказы шли равномерно.",
)
NO_TEST_TIME = Phrase(
    "The delay to commissioning and a repair take all the time since the first shipment, so the "
    "least number of units cannot be given.",
    "Ввод в эксплуатацию и ремонт занимают всё время с первой отгрузки, поэтому минимальное "
    "число изделий не определено.",
)
WORSE_SINCE = Phrase(
    "The verdict is the first crossing, but the whole record now puts the MTBF below the stated "
    "one, at {mtbf} {unit}.",
    "Решение принято по первому пересечению границы, но по всем данным наработка на отказ теперь "
    "ниже заявленной: {mtbf} {unit}.",
)
BETTER_SINCE = Phrase(
    "The verdict is the first crossing, but the whole record now puts the MTBF above the "
    "rejectable one, at {mtbf} {unit}.",
    "Решение принято по первому пересечению границы, но по всем данным наработка на отказ теперь "
    "выше браковочной: {mtbf} {unit}.",
)


def judge_types(context: Context, operation: Tables) -> Tables:
    return analyse_logs(context, operation, partial(_judged, context))


def _judged(context: Context, _block: Tables, logs: list[FailureLog]) -> Tables:
    rows: list[dict[str, Any]] = []
    lines, paths, sizes = [], [], []
    for log in logs:
        settings = log.settings
        if settings.mtbf_acceptable is None:
            continue
        key: dict[str, Any] = {"asset_type": log.asset_type, "unit": log.unit}
        acceptable = context.span(log.asset_type, "mtbf_acceptable", log.unit)
        if acceptable is None:
            note = log.say_mismatch("mtbf_acceptable")
            rows.append(key | {"status": RepairableStatus.UNIT_MISMATCH, "note": note})
            continue
        rejectable = context.span(log.asset_type, "mtbf_rejectable", log.unit) or acceptable / 2
        levels = key | {"mtbf_acceptable": acceptable, "mtbf_rejectable": rejectable}
        risks = settings.producer_risk, settings.consumer_risk
        if not (plan := sequential_plan(acceptable, rejectable, *risks)):
            rows.append(
                levels
                | {"status": RepairableStatus.LEVELS_TOO_CLOSE, "note": log.say(LEVELS_TOO_CLOSE)}
            )
            continue
        decision, path = _follow_test(log, plan)
        rows.append(levels | vars(plan) | _verdict(log, plan, decision, path["hours"][-1]))
        counts = spaced(plan.max_failures + 1, _MAX_LINE_ROWS)
        limits = {"accept_at": plan.accept_at(counts), "reject_by": plan.reject_by(counts)}
        lines.append(key | {"failures": counts} | limits)
        paths.append(key | path)
        for risk in _USUAL_RISKS:
            if other := sequential_plan(acceptable, rejectable, risk, risk):
                sizes.append(
                    key | vars(other) | {"risk": risk, "min_assets": _min_assets(log, other)}
                )
    steps = curves_frame(paths)
    if paths:
        seconds = (pl.col("hours") * 3600).round().cast(pl.Int64, strict=False)
        steps = steps.with_columns(reached_on=pl.from_epoch(seconds))
    return Tables(
        {
            Acceptance: rows_frame(Acceptance, rows),
            AcceptanceLines: curves_frame(lines),
            AcceptancePath: steps,
            AcceptanceRisks: rows_frame(AcceptanceRisks, sizes),
        }
    )


def _follow_test(log: FailureLog, plan: SequentialPlan) -> tuple[Decision, dict[str, Any]]:
    """Run the test through the record: by date, or by age if it has no dates."""
    spells = log.by_calendar() if log.dated else log.by_operating_age
    failed = np.sort(log.failures("failed_on" if log.dated else "age"))[: plan.max_failures]
    if not log.has_run.any():
        start = {"failures": np.zeros(1, int), "exposure": np.zeros(1), "hours": np.full(1, np.nan)}
        return Decision("continue", 0.0, 0), start
    if failed.size == plan.max_failures:  # the test is over by then, so later spells need no sort
        begun = spells.start <= max(failed[-1], spells.start.min())
        spells = Exposure(spells.start[begun], spells.end[begun], spells.duty[begun])
    moments, totals = spells.accumulation()
    if not log.timed:
        count = int(log.units("failures").sum())
        evenly = (np.arange(min(count, plan.max_failures)) + 0.5) / max(count, 1) * totals[-1]
        failed = np.interp(evenly, totals, moments)
    at_failures = np.interp(failed, moments, totals)
    decision = plan.decide(at_failures, float(totals[-1]))

    seen = decision.failures
    steps = [np.arange(seen + 1), np.append(0, at_failures[:seen])]
    steps.append(np.append(min(moments[0], failed.min(initial=np.inf)), failed[:seen]))
    if decision.verdict != "reject":
        is_accepted = decision.verdict == "accept"
        end = _moment_of(decision.exposure, moments, totals) if is_accepted else moments[-1]
        last = seen, decision.exposure, end
        steps = [np.append(values, value) for values, value in zip(steps, last, strict=True)]
    failures, exposure, hours = (values[spaced(values.size, _MAX_PATH_STEPS)] for values in steps)
    hours = hours if log.dated else np.full(hours.size, np.nan)
    return decision, {"failures": failures, "exposure": exposure, "hours": hours}


def _moment_of(exposure: float, moments: Floats, totals: Floats) -> float:
    """When the fleet first reached this exposure; it may have stood idle afterwards."""
    after = int(np.searchsorted(totals, exposure))
    return float(np.interp(exposure, totals[after - 1 : after + 1], moments[after - 1 : after + 1]))


def _verdict(
    log: FailureLog, plan: SequentialPlan, decision: Decision, hours: float
) -> dict[str, Any]:
    producer_risk, consumer_risk = true_risks(plan)
    min_assets = _min_assets(log, plan)
    is_decided = decision.verdict != "continue"
    weaknesses: dict[str, str | None] = {}
    if not log.has_run.any():
        weaknesses[Status.NO_EXPOSURE] = log.say(NO_EXPOSURE)
    if math.isnan(producer_risk):
        weaknesses[RepairableStatus.PLAN_TOO_LONG] = log.say(
            PLAN_TOO_LONG, failures=plan.max_failures
        )
    if not is_decided:
        more = float(plan.accept_at(decision.failures)) - decision.exposure
        weaknesses[RepairableStatus.UNDECIDED] = log.say(UNDECIDED, more=more, unit=log.unit)
    if not log.dated:
        weaknesses[RepairableStatus.UNDATED] = log.say(UNDATED if log.timed else UNTIMED)
    if min_assets is None and log.has_run.any():
        weaknesses[RepairableStatus.NO_TEST_TIME] = log.say(NO_TEST_TIME)
    if log.doubtful_start:
        weaknesses = {Status.DOUBTFUL_START: None} | weaknesses
    has_date = is_decided and log.dated
    return decision._asdict() | {
        "decided_on": moment_at(hours) if has_date else None,
        "min_assets": min_assets,
        "unacknowledged": log.unacknowledged,
        "producer_risk": producer_risk,
        "consumer_risk": consumer_risk,
        "status": next(iter(weaknesses), Status.OK),
        "note": joined(
            *weaknesses.values(),
            _change_since(log, plan, decision),
            log.note,
            log.assumed if log.timed else None,
        ),
    }


def _min_assets(log: FailureLog, plan: SequentialPlan) -> int | None:
    """T_max over the operation that one unit of the first shipment can have had."""
    if not log.has_run.any():
        return None
    if log.dated:
        delivered = log.units("shipped_on") + 24 * (log.commissioning_delay_days or 0)
        started = np.nanmin(np.where(np.isnan(delivered), log.units("origin"), delivered))
        now = log.as_of_hours - log.idle_hours
        each = (
            (now - started - 24 * log.repair_days) * log.units("duty").mean() * log.reported_share
        )
    else:
        each = np.nanmax(log.units("exposure"))
    return math.ceil(plan.max_exposure / each) if each > plan.max_exposure / 1e18 else None


def _change_since(log: FailureLog, plan: SequentialPlan, decision: Decision) -> str | None:
    """A warning if the whole record contradicts a verdict that rests on its beginning."""
    failures = int(log.units("failures").sum())
    whole = estimate_mtbf(log.by_operating_age.total, failures, log.settings.confidence)
    if decision.verdict == "accept" and whole.upper < plan.acceptable:
        return log.say(WORSE_SINCE, mtbf=float(whole.mtbf), unit=log.unit)
    if decision.verdict == "reject" and whole.lower > plan.rejectable:
        return log.say(BETTER_SINCE, mtbf=float(whole.mtbf), unit=log.unit)
    return None
