"""The methods that learn from a type's failed runs: `path`, `age`, `trees` and `blend`."""

from dataclasses import replace

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.case import Answer, Case, Remark
from fleetlife.core.language.phrases import readable_expr
from fleetlife.core.methods._age_life import AgeLaw, backtest_ages, survivor_shift
from fleetlife.core.methods._tree_life import TreeModel, blend
from fleetlife.core.methods.histories import Histories, find_counters, spaced
from fleetlife.core.methods.life_quantiles import Backtest, Cuts, Lives
from fleetlife.core.methods.path_life import PathModel, Prediction, fit_paths
from fleetlife.schemas.codes import Status
from fleetlife.schemas.sensors import SensorStatus

FEWEST_RUNS = 4
"""Failed runs. With fewer, trees learn nothing, and age alone may look good by luck."""
_CLEAR_SHIFT = 2.5  # standard errors of the mean of ln(life)
_AGES_CUT, _MAX_LIVES = 10, 400


def follow_paths(case: Case) -> tuple[Answer, PathModel | None, Prediction | None]:
    """Fit the path model to the failed runs and apply it; no model if they cannot teach one."""
    fleet, serving, unknown = case.fleet, case.serving, case.age_unknown
    if not case.teaches.any():
        why = Remark(True, Status.NO_FAILURES, case.say(notes.NO_PATHS))
        return Answer(remarks=[why]), None, None
    histories = _telling_channels(case)
    try:
        model = fit_paths(
            histories, regime=fleet.regime, age_unknown=unknown, confidence=case.settings.confidence
        )
        if not serving.size:
            return Answer(backtest=model.backtest), model, None
        found = model.predict(
            histories.take(serving),
            regime=fleet.regime[histories.rows_of(serving)],
            age_now=case.now,
            age_unknown=unknown[serving],
        )
    except np.linalg.LinAlgError:
        why = Remark(True, SensorStatus.NO_FIT, case.say(notes.NO_FIT))
        return Answer(remarks=[why]), None, None
    repaired = np.isfinite(found.repaired_at)
    repaired_at = readable_expr(pl.lit(pl.Series(found.repaired_at, nan_to_null=True)))
    remarks = [
        Remark(repaired, None, notes.REPAIRED.expr(case.context.language, age=repaired_at)),
        Remark(unknown[serving] & ~repaired, None, case.say(notes.AGE_INFERRED)),
    ]
    return Answer(case.figures(found.lives), remarks, model.backtest, found.lives), model, found


def go_by_age(case: Case, cuts: Cuts | None) -> Answer | None:
    """The law of the lives whose start is known, tested on `cuts`, or else over whole lives."""
    failed, ages = case.fleet.histories.failed, case.ends
    known = ~case.age_unknown & (ages > 0)
    if case.starts_unknown or not (lives := np.flatnonzero(failed & known)).size:
        return None
    confidence, backtest = case.settings.confidence, None
    if lives.size > 1:
        lives = lives[spaced(lives.size, _MAX_LIVES)]
        unit, share = np.repeat(lives, _AGES_CUT), (np.arange(_AGES_CUT) + 0.5) / _AGES_CUT
        evenly = Cuts(unit, np.ones_like(unit), np.outer(ages[lives], share).ravel())
        backtest = backtest_ages(cuts or evenly, ages, confidence)
    if not case.serving.size:
        return Answer(backtest=backtest)
    ages, failed = case.known_lives
    found = AgeLaw.fit(ages, failed).predict(case.now)
    if survivor_shift(ages, failed) * np.sqrt(failed.sum()) <= _CLEAR_SHIFT:
        # No backtest can vouch for what survivors add. Within chance, they only raise the top half.
        alone = AgeLaw.fit(ages[failed]).predict(case.now).quantiles
        share = np.linspace(-2, 2, alone.shape[1]).clip(0, 1)
        found = Lives(np.sort(alone + share * (found.quantiles - alone), axis=1))
    if backtest:
        # The cuts favour short lives, so they are no reason to lower the upper bound.
        above = max(backtest.calibration.above, 1)
        found = replace(backtest.calibration, above=above).apply(found, confidence)
    return Answer(case.figures(found), backtest=backtest, lives=found)


def grow_trees(case: Case, cuts: Cuts, path: Answer) -> tuple[Answer, Answer] | None:
    """The answers of `trees` and `blend`; None where the failed runs are few, or short-lived."""
    is_few = np.unique(cuts.unit).size < FEWEST_RUNS
    if is_few or survivor_shift(*case.known_lives) > 1 or not path.backtest:
        return None
    histories, confidence = _telling_channels(case), case.settings.confidence
    histories = histories.with_values(np.hstack([histories.values, case.fleet.conditions]))
    model = TreeModel.fit(histories, cuts, confidence)
    shared = path.backtest.lives.take(np.flatnonzero(np.isin(path.backtest.cuts.unit, cuts.unit)))
    life = model.backtest.calibration.life
    both = Backtest.calibrate(
        cuts, blend(shared, model.backtest.lives), life, confidence, centre=False
    )
    if path.lives is None:
        return Answer(backtest=model.backtest), Answer(backtest=both)
    trees = model.predict(histories.take(case.serving), case.now)
    blended = both.calibration.apply(blend(path.lives, trees), confidence)
    return (
        Answer(case.figures(trees), backtest=model.backtest),
        Answer(case.figures(blended), backtest=both),
    )


def whole_cuts(case: Case, model: PathModel | None) -> Cuts | None:
    """The backtest's cuts of the runs recorded from a known start: all methods compete there."""
    if not model or not model.backtest or case.starts_unknown or case.recorded_late:
        return None
    cuts = model.backtest.cuts
    kept = ~case.age_unknown[cuts.unit]
    cuts = Cuts(cuts.unit[kept], cuts.counts[kept], cuts.truth[kept])
    return cuts if np.unique(cuts.unit).size > 1 else None


def with_remarks(answer: Answer, *remarks: Remark) -> Answer:
    """Put `remarks` before those of an answer that has figures."""
    return replace(answer, remarks=[*remarks, *answer.remarks]) if answer.figures else answer


def _telling_channels(case: Case) -> Histories:
    """The channels with weight, less counters and those that no unit in service has."""
    histories = case.fleet.histories
    weighted = [case.fleet.channels.index(name) for name in case.channels["channel"]]
    read = np.add.reduceat(~np.isnan(histories.values), histories.first, dtype=np.int32)
    tells = (read[case.teaches].sum(axis=0) >= 3) & ~find_counters(histories)
    if case.serving.size:
        tells &= read[case.serving].any(axis=0)
    telling = [each for each in weighted if tells[each]]
    return histories.with_values(histories.values[:, telling or weighted])
