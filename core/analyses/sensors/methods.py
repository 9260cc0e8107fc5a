"""The two methods of remaining life from sensors, applied to one type's units in service."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.fleets import SensorFleet
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, readable_expr
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.histories import Histories, find_counters, ratio
from fleetlife.core.methods.its_threshold import find_threshold
from fleetlife.core.methods.life_quantiles import Backtest, Lives, folds
from fleetlife.core.methods.path_life import PathModel, can_teach, fit_paths
from fleetlife.core.methods.trend_life import extend_trend
from fleetlife.schemas.codes import Status
from fleetlife.schemas.sensors import SensorStatus
from fleetlife.schemas.settings.types import TypeSettings

_ENOUGH_FAILURES = 10

Remark = tuple[Flags | bool, str | None, pl.Expr]
"""The units that it applies to, their status unless an earlier remark set one, and their note."""


@dataclass(frozen=True)
class Case:
    """One type: its readings, and what the index step found."""

    context: Context
    fleet: SensorFleet
    units: pl.DataFrame
    """`MonitoredUnits`, with `its`, `driver`, `starts_worn` and `index_status` of `Condition`."""
    channels: pl.DataFrame
    """The rows of `ItsWeights` that carry weight."""
    its: Floats
    """The index at each reading."""

    @property
    def settings(self) -> TypeSettings:
        return self.context.of_type(self.fleet.asset_type)

    @cached_property
    def serving(self) -> Indices:
        return np.flatnonzero(self.units["in_service"].to_numpy())

    @cached_property
    def now(self) -> Floats:
        """The ages of the units in service."""
        return self.units["age"].to_numpy()[self.serving]

    @cached_property
    def ends(self) -> Floats:
        """The age of every unit at its last reading."""
        return self.fleet.histories.age[self.fleet.histories.last]

    @cached_property
    def horizon(self) -> float:
        age, duty = np.median(self.ends), self.units["duty"].to_numpy().mean()
        return self.context.horizon(self.fleet.asset_type, self.fleet.unit, float(age), float(duty))

    @property
    def longest(self) -> float:
        """How far a trend is followed."""
        return self.settings.max_extrapolation * float(self.ends.max() or 1)

    def index_is(self, status: str) -> Flags:
        """For each unit in service, whether its condition has this status."""
        return (self.units["index_status"] == status).to_numpy()[self.serving]

    def say(self, phrase: Phrase, **values: object) -> pl.Expr:
        return pl.lit(phrase.text(self.context.language, unit=self.fleet.unit, **values))


@dataclass(frozen=True)
class Answer:
    """What one method says of the units in service."""

    figures: dict[str, Floats | pl.Series] = field(default_factory=dict)
    """Columns of `LifeEstimates`."""
    remarks: list[Remark] = field(default_factory=list)
    backtest: Backtest | None = None


def follow_paths(case: Case) -> tuple[Answer, PathModel | None]:
    """Fit the path model to the failed units and apply it; no model if they cannot teach one."""
    fleet, serving = case.fleet, case.serving
    training = can_teach(fleet.histories)
    if not training.any():
        return Answer(remarks=[(True, Status.NO_FAILURES, case.say(notes.NO_PATHS))]), None
    histories = _telling_channels(case, training)
    # If the failed units' ages count from their first readings too, all are on one footing.
    from_new = case.units["age_from_new"].to_numpy()
    unknown = case.units["starts_worn"].to_numpy() | (~from_new & (from_new[training].mean() > 0.5))
    try:
        model = fit_paths(
            histories, regime=fleet.regime, age_unknown=unknown, confidence=case.settings.confidence
        )
        if not serving.size:
            return Answer(backtest=model.backtest), model
        found = model.predict(
            histories.take(serving),
            regime=fleet.regime[histories.rows_of(serving)],
            age_now=case.now,
            age_unknown=unknown[serving],
        )
    except np.linalg.LinAlgError:
        return Answer(remarks=[(True, SensorStatus.NO_FIT, case.say(notes.NO_FIT))]), None
    repaired = np.isfinite(found.repaired_at)
    repaired_at = readable_expr(pl.lit(pl.Series(found.repaired_at, nan_to_null=True)))
    span = float(np.median((case.ends - histories.age[histories.first])[training]))
    unseen = (span < model.typical_life / 2) & (found.lives.quantile(0.95) > 0.8 * span)
    remarks: list[Remark] = [
        (found.unread, SensorStatus.NO_READINGS, case.say(notes.AGE_ALONE)),
        (found.unfamiliar, SensorStatus.UNFAMILIAR, case.say(notes.UNFAMILIAR)),
        _past_limit(case),
        _few_failures(case, int(training.sum())),
        (case.now > case.ends[training].max(), SensorStatus.OLDER_THAN_SEEN, case.say(notes.OLDER)),
        (unseen, SensorStatus.LATE_RECORDS, case.say(notes.LATE_RECORDS, span=span)),
        (repaired, None, notes.REPAIRED.expr(case.context.language, age=repaired_at)),
        (unknown[serving] & ~repaired, None, case.say(notes.AGE_INFERRED)),
    ]
    return Answer(_figures(case, found.lives), remarks, model.backtest), model


def follow_trend(case: Case, model: PathModel | None) -> Answer:
    """Extend the index to its threshold, and test that on the records that tested `model`."""
    histories, settings = case.fleet.histories, case.settings
    final = case.units["its"].to_numpy()
    spent = np.flatnonzero(histories.failed & ~np.isnan(final))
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
    figures, remarks = _trend_figures(case, lives, known)
    return Answer(figures, [*remarks, _past_limit(case), _few_failures(case, spent.size)], backtest)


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
    figures, remarks = _trend_figures(case, soonest, np.any([known for _, known in trends], axis=0))
    first = np.argmin([lives.quantile(0.5) for lives, _ in trends], axis=0)
    endless = np.isnan(figures["rul"])
    figures["driver"] = case.channels["node"].gather(first).scatter(np.flatnonzero(endless), None)
    doubtful = (
        case.index_is(SensorStatus.DOUBTFUL_SCALE),
        SensorStatus.DOUBTFUL_SCALE,
        case.say(notes.DOUBTFUL_SCALE),
    )
    return Answer(figures, [doubtful, *remarks, (~endless, None, case.say(notes.TO_PASSPORT))])


def _telling_channels(case: Case, training: Flags) -> Histories:
    """The channels with weight, less running-hour counters and those that no unit in service has.

    The latter include a column of true remaining life, which would make the backtest a sham.
    """
    histories = case.fleet.histories
    weighted = [case.fleet.channels.index(name) for name in case.channels["channel"]]
    read = np.add.reduceat(~np.isnan(histories.values), histories.first, dtype=np.int32)
    tells = (read[training].sum(axis=0) >= 3) & ~find_counters(histories)
    if case.serving.size:
        tells &= read[case.serving].any(axis=0)
    telling = [each for each in weighted if tells[each]]
    return histories.with_values(histories.values[:, telling or weighted])


def _past_limit(case: Case) -> Remark:
    return (
        case.index_is(SensorStatus.PAST_LIMIT),
        SensorStatus.PAST_LIMIT,
        case.say(notes.PAST_LIMIT),
    )


def _few_failures(case: Case, failures: int) -> Remark:
    return (
        failures < _ENOUGH_FAILURES,
        Status.FEW_FAILURES,
        case.say(notes.FEW_FAILURES, units=failures),
    )


def _figures(case: Case, lives: Lives) -> dict[str, Floats | pl.Series]:
    lower, upper = lives.interval(case.settings.confidence)
    return {
        "rul": lives.quantile(0.5),
        "rul_lower": lower,
        "rul_upper": upper,
        "rul_mean": lives.mean(),
        "rul_gamma": lives.quantile(1 - case.settings.survival),
        "rul_within_horizon": lives.mean(case.horizon),
        "p_fail": lives.chance_within(case.horizon),
    }


def _trend_figures(
    case: Case, lives: Lives, known: Flags
) -> tuple[dict[str, Floats | pl.Series], list[Remark]]:
    """The figures, less those that lie where the trend was no longer followed."""
    figures, far = _figures(case, lives), 0.999 * case.longest
    endless = np.asarray(figures["rul"]) >= far
    open_ended = np.asarray(figures["rul_upper"]) >= far
    unknown = dict.fromkeys(["rul_upper", "rul_mean"], open_ended)
    if case.horizon >= far:
        unknown |= dict.fromkeys(["rul_within_horizon", "p_fail"], open_ended)
    remarks: list[Remark] = [
        (~known, SensorStatus.SHORT_HISTORY, case.say(notes.SHORT)),
        (known & endless, SensorStatus.NO_TREND, case.say(notes.NO_TREND, span=case.longest)),
        (~endless & open_ended, Status.NO_UPPER_BOUND, case.say(notes.OPEN_ENDED)),
    ]
    return {
        name: np.where(unknown.get(name, endless) | endless | ~known, np.nan, values)
        for name, values in figures.items()
    }, remarks
