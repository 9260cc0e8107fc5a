"""Every method's answer for one type, in the order that its backtest earned."""

from dataclasses import dataclass

import numpy as np

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.case import Answer, Case, Remark
from fleetlife.core.analyses.sensors.methods import (
    FEWEST_RUNS,
    follow_paths,
    go_by_age,
    grow_trees,
    whole_cuts,
    with_remarks,
)
from fleetlife.core.analyses.sensors.trend import follow_trend
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.methods._age_life import backtest_ages
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods.life_quantiles import Backtest, Cuts
from fleetlife.core.methods.path_life import PathModel, Prediction
from fleetlife.schemas.codes import Status
from fleetlife.schemas.sensors import SensorMethod, SensorStatus

PATH, TREND, AGE = SensorMethod.PATH, SensorMethod.ITS_TREND, SensorMethod.AGE
TREES, BLEND = SensorMethod.TREES, SensorMethod.BLEND
_WORTH_HAVING = 0.9  # of the loss of age alone; the best of four methods gains less by luck
# The index, and the components and family of `path`, are chosen on the runs that test them. So
# their loss is too low, by about this share over the number of runs. The trees' test is blind.
_HOPE = 2.0
_WITHIN_RECORDS = 0.8  # of their span: a bound nearer to it is set by the span, and not by wear
_UNSEEN_SINCE = 0.25  # of a typical life: a unit unread so long after a failure may not run at all
_ENOUGH_FAILURES = 10


@dataclass(frozen=True)
class Contest:
    answers: dict[str, Answer]
    """The best first. A unit takes the first that has a figure for it."""
    rejected: dict[str, Remark]
    """The methods that their backtest rules out, and why."""
    model: PathModel | None
    sensors_add_nothing: bool


def hold_contest(case: Case) -> Contest:
    model, found = None, None
    if case.channels.is_empty():
        why = Remark(True, SensorStatus.NO_INDEX, case.say(notes.NO_INDEX))
        answers: dict[str, Answer] = dict.fromkeys([TREND, PATH], Answer(remarks=[why]))
    else:
        path, model, found = follow_paths(case)
        trend = follow_trend(case, model)
        answers = {PATH: path, TREND: trend} if model else {TREND: trend, PATH: path}
    cuts = whole_cuts(case, model)
    if cuts and (grown := grow_trees(case, cuts, answers[PATH])):
        answers |= dict(zip((TREES, BLEND), grown, strict=True))
    if model and model.backtest:
        hope = _HOPE / case.teaches.sum()
        handicap: dict[str, float] = {PATH: 1 + hope, TREND: 1 + hope, BLEND: 1 + hope / 2}
        losses = {
            name: _loss(each, model, cuts) * handicap.get(name, 1) for name, each in answers.items()
        }
        answers = dict(sorted(answers.items(), key=lambda each: losses[each[0]]))

    age = go_by_age(case, cuts)
    rejected = _rejected(case, answers | ({AGE: age} if age else {}), model)
    best = next((each for name, each in answers.items() if name not in rejected), Answer())
    is_blind = case.channels.is_empty()
    if age and cuts and model and np.unique(cuts.unit).size >= FEWEST_RUNS:
        # Every life is cut equally often, so a young cut hints at a short life. Weighing the cuts
        # by their life removes that hint, which a method could use without any sensor.
        with_sensors, without = (_loss(each, model, cuts, case.ends) for each in (best, age))
        is_blind = with_sensors > _WORTH_HAVING * without
    if age:
        answers = {AGE: age} | answers if is_blind else answers | {AGE: age}
    if case.serving.size:
        answers = {
            name: with_remarks(each, *_limits(case, name, answers, found, rejected, is_blind))
            for name, each in answers.items()
        }
    ranked = sorted(answers.items(), key=lambda each: each[0] in rejected)
    return Contest(dict(ranked), rejected, model, is_blind and age is not None)


def _loss(
    answer: Answer, model: PathModel, cuts: Cuts | None, weight: Floats | None = None
) -> float:
    """On the runs of `cuts`, if given, so that all methods are scored on the same."""
    if not (test := answer.backtest):
        return np.inf
    unit = test.cuts.unit
    weights = np.isin(unit, (cuts or test.cuts).unit) * (1 if weight is None else weight[unit])
    return float(np.average(test.lives.loss(test.cuts.truth, model.typical_life), weights=weights))


def _rejected(case: Case, answers: dict[str, Answer], model: PathModel | None) -> dict[str, Remark]:
    rejected = {
        name: Remark(True, Status.POOR_FIT, case.say(notes.BOUNDS_FAILED), voids=True)
        for name, answer in answers.items()
        if answer.backtest and not _bounds_held(answer.backtest, case.settings.confidence)
    }
    if case.starts_unknown and model and model.backtest:
        # In an extract of the last days, the days counted so far foretell the end by themselves.
        by_count = Answer(backtest=backtest_ages(model.backtest.cuts, case.ends))
        why = Remark(True, SensorStatus.UNKNOWN_START, case.say(notes.NO_LIVES), voids=True)
        least = _WORTH_HAVING * _loss(by_count, model, None)
        rejected |= {name: why for name in answers if _loss(answers[name], model, None) > least}
    return rejected


def _bounds_held(test: Backtest, confidence: float) -> bool:
    """Whether the share that held is within two standard errors of `confidence`, by units."""
    lower, upper = test.lives.interval(confidence)
    held = np.mean((lower <= test.cuts.truth) & (test.cuts.truth <= upper))
    error = np.sqrt(confidence * (1 - confidence) / np.unique(test.cuts.unit).size)
    return bool(held >= confidence - 2 * error)


def _limits(
    case: Case,
    method: str,
    answers: dict[str, Answer],
    found: Prediction | None,
    rejected: dict[str, Remark],
    is_blind: bool,
) -> list[Remark]:
    """Where a method cannot speak for a unit, and what weakens its figure where it can."""
    serving, failed = case.serving, case.fleet.histories.failed
    if not failed.any():
        return []
    nobody = np.zeros(serving.size, bool)
    unread = found.unread if found else nobody
    age_in_doubt = case.age_unknown[serving] | (np.isfinite(found.repaired_at) if found else False)
    older = case.now > case.ends[failed].max()
    beyond = nobody
    if found and (case.starts_unknown or case.recorded_late):
        beyond = found.lives.quantile(0.95) > _WITHIN_RECORDS * case.span

    def remark(applies: Flags | bool, status: str, say: Phrase, voids: bool = False) -> Remark:
        values = {"span": case.span} if case.teaches.any() else {}
        return Remark(applies, status, case.say(say, units=int(failed.sum()), **values), voids)

    late = remark(beyond, SensorStatus.LATE_RECORDS, notes.LATE_RECORDS) if beyond.any() else None
    if late and case.starts_unknown:
        late = remark(beyond, SensorStatus.UNKNOWN_START, notes.NO_START)
    is_gone = case.units["readings"].to_numpy()[serving] == 0
    is_gone &= case.now > _UNSEEN_SINCE * np.median(case.ends[failed])
    is_down = case.units["under_repair"].to_numpy()[serving]
    remarks = [
        remark(is_down, SensorStatus.NO_READINGS, notes.UNDER_REPAIR, voids=True),
        remark(is_gone & ~is_down, SensorStatus.NO_READINGS, notes.NOT_READ_SINCE, voids=True),
    ]
    remarks += [rejected[method]] if method in rejected else []
    is_worn = nobody
    if is_blind and found and AGE in answers and PATH not in rejected:
        is_worn = np.less(answers[PATH].figures["rul_upper"], answers[AGE].figures["rul_lower"])
    if method == AGE:
        remarks += [
            remark(age_in_doubt, Status.NO_AGE, notes.NEEDS_AGE, voids=True),
            remark(is_worn, Status.POOR_FIT, notes.WORN_EARLY, voids=True),
            remark(unread, SensorStatus.NO_READINGS, notes.AGE_ALONE),
            *([late] if late else []),
        ]
    else:
        by_age = AGE in answers and AGE not in rejected
        passes_on = unread & ~age_in_doubt & by_age
        too_hopeful = nobody
        if by_age and (figures := answers[method].figures):
            is_shorter = np.less(figures["rul"], answers[AGE].figures["rul"])
            too_hopeful = case.may_fail_unseen & ~is_shorter & ~age_in_doubt & ~unread
        remarks += [
            remark(too_hopeful, SensorStatus.SHORT_HISTORY, notes.FAIL_UNSEEN, voids=True),
            *([late._replace(voids=True)] if late else []),
            remark(passes_on, SensorStatus.NO_READINGS, notes.UNREAD, voids=True),
            remark(unread & ~passes_on, SensorStatus.NO_READINGS, notes.AGE_ALONE),
        ]
    if method in (TREES, BLEND):
        remarks += [
            remark(age_in_doubt, Status.NO_AGE, notes.NEEDS_AGE, voids=True),
            remark(older, SensorStatus.OLDER_THAN_SEEN, notes.BEYOND_TREES, voids=True),
        ]
    return [
        *remarks,
        remark(found.unfamiliar if found else False, SensorStatus.UNFAMILIAR, notes.UNFAMILIAR),
        remark(is_blind & ~is_worn, SensorStatus.BLIND_SENSORS, notes.BLIND),
        remark(case.index_is(SensorStatus.PAST_LIMIT), SensorStatus.PAST_LIMIT, notes.PAST_LIMIT),
        remark(failed.sum() < _ENOUGH_FAILURES, Status.FEW_FAILURES, notes.FEW_FAILURES),
        remark(older, SensorStatus.OLDER_THAN_SEEN, notes.OLDER),
    ]
