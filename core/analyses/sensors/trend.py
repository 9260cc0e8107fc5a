"""The method `its_trend`: the index extended to its threshold, or channels to their limits."""

import numpy as np
from scipy import special

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.case import Answer, Case, Figures, Remark
from fleetlife.core.methods._arrays import Flags, Indices
from fleetlife.core.methods._fine_levels import LEVELS, as_lives
from fleetlife.core.methods.histories import ratio
from fleetlife.core.methods.its_threshold import find_threshold
from fleetlife.core.methods.life_quantiles import Backtest, Lives, folds
from fleetlife.core.methods.path_life import PathModel
from fleetlife.core.methods.trend_life import extend_trend
from fleetlife.schemas.codes import Status
from fleetlife.schemas.sensors import SensorStatus

# Scatter says nothing of a knee that lies ahead. With these standard deviations of ln(life), the
# 90% bounds of an untested trend are at least a fifth and three times its median.
_UNTESTED_BELOW, _UNTESTED_ABOVE = 1.0, 0.7


def follow_trend(case: Case, model: PathModel | None) -> Answer:
    """Extend the index to its threshold, and test that on the records that tested `model`."""
    histories, settings = case.fleet.histories, case.settings
    read = np.where(np.isnan(case.its), histories.first[histories.unit], np.arange(case.its.size))
    final = case.its[np.maximum.reduceat(read, histories.first)]
    spent = np.flatnonzero(histories.failed & ~np.isnan(final) & np.isnan(case.fleet.unread_for))
    if not spent.size:
        return _extend_to_passport(case)
    # Until the trailing mean is full, the index is 100 by its making.
    index = histories.with_values(
        np.where(histories.position < case.fleet.smoothing(settings) - 1, np.nan, case.its)
    )

    def threshold(units: Indices) -> float:
        return find_threshold(final[units if units.size else spent], settings.survival).value

    backtest = None
    if model and model.backtest:
        cuts = model.backtest.cuts
        level = np.empty(cuts.unit.size)
        for held, _ in folds(cuts.unit):
            level[held] = threshold(np.setdiff1d(spent, cuts.unit[held]))
        cut = index.take(cuts.unit, cuts.counts)
        raw, _ = extend_trend(cut, cut.values, level, longest=case.longest)
        backtest = Backtest.calibrate(
            cuts, raw, model.typical_life, settings.confidence, centre=False
        )
    if not case.serving.size:
        return Answer(backtest=backtest)
    serving = index.take(case.serving)
    lives, known = extend_trend(
        serving, serving.values, threshold(spent), longest=case.longest, age_now=case.now
    )
    if backtest:
        lives = backtest.calibration.apply(lives, settings.confidence)
    else:
        lives = _allow_for_bends(case, lives)
    figures, remarks = _trend_figures(case, lives, known)
    return Answer(figures, remarks, backtest)


def _extend_to_passport(case: Case) -> Answer:
    """Follow each channel's own index to 0: one channel at its limit is enough to stop a unit."""
    if not case.serving.size:
        return Answer()
    serving, trends = case.fleet.histories.take(case.serving), []
    for name, best, worst in case.channels.select("channel", "best", "worst").rows():
        index = 100 * (serving.values[:, case.fleet.channels.index(name)] - worst) / (best - worst)
        lives, known = extend_trend(serving, index, 0, longest=case.longest, age_now=case.now)
        # It takes no trend to see that a few readings are already past the limit.
        level = ratio(serving.total(np.nan_to_num(index)), serving.total(1 * ~np.isnan(index)))
        spent = ~known & (level <= 0)
        trends.append((Lives(lives.quantiles * ~spent[:, None]), known | spent))
    soonest = Lives(np.min([lives.quantiles for lives, _ in trends], axis=0))
    soonest = _allow_for_bends(case, soonest)
    figures, remarks = _trend_figures(case, soonest, np.any([known for _, known in trends], axis=0))
    first = np.argmin([lives.quantile(0.5) for lives, _ in trends], axis=0)
    endless = np.isnan(figures["rul"])
    figures["driver"] = case.channels["node"].gather(first).scatter(np.flatnonzero(endless), None)
    doubtful = Remark(
        case.index_is(SensorStatus.DOUBTFUL_SCALE),
        SensorStatus.DOUBTFUL_SCALE,
        case.say(notes.DOUBTFUL_SCALE),
    )
    untested = Remark(~endless, SensorStatus.UNTESTED, case.say(notes.TO_PASSPORT))
    return Answer(figures, [doubtful, untested, *remarks])


def _trend_figures(case: Case, lives: Lives, known: Flags) -> tuple[Figures, list[Remark]]:
    """The figures, less those that lie where the trend was no longer followed."""
    figures, far = case.figures(lives), 0.999 * case.longest
    endless = np.asarray(figures["rul"]) >= far
    open_ended = np.asarray(figures["rul_upper"]) >= far
    unknown = dict.fromkeys(["rul_upper", "rul_mean"], open_ended)
    if case.horizon >= far:
        unknown |= dict.fromkeys(["rul_within_horizon", "p_fail"], open_ended)
    remarks: list[Remark] = [
        Remark(~known, SensorStatus.SHORT_HISTORY, case.say(notes.SHORT)),
        Remark(known & endless, SensorStatus.NO_TREND, case.say(notes.NO_TREND, span=case.longest)),
        Remark(~endless & open_ended, Status.NO_UPPER_BOUND, case.say(notes.OPEN_ENDED)),
    ]
    return {
        name: np.where(unknown.get(name, endless) | endless | ~known, np.nan, values)
        for name, values in figures.items()
    }, remarks


def _allow_for_bends(case: Case, lives: Lives) -> Lives:
    scores, median = special.ndtri(LEVELS), lives.quantile(0.5)[:, None]
    least = median * np.exp(scores * np.where(scores < 0, _UNTESTED_BELOW, _UNTESTED_ABOVE))
    own = np.column_stack([lives.quantile(level) for level in LEVELS])
    wider = np.where(scores < 0, np.minimum(own, least), np.maximum(own, least))
    return as_lives(np.minimum(wider, case.longest))
