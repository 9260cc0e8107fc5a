"""The condition index of each unit with sensors, by channel, node and reading."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.core.analyses.sensors import condition_notes as notes
from fleetlife.core.analyses.sensors.fleets import Frames, SensorFleet, listed
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.condition_index import (
    ChannelScales,
    index_channels,
    index_unit,
    moves_from_worst,
    scale_channels,
)
from fleetlife.core.methods.histories import find_counters, ratio
from fleetlife.schemas.codes import Severity, Status
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.sensors import (
    Condition,
    ItsNodes,
    ItsReadings,
    ItsWeights,
    RunStarts,
    SensorStatus,
)
from fleetlife.schemas.settings.types import ParameterSettings, TypeSettings


@dataclass(frozen=True)
class _Weights:
    """The shares of formulas 1 and 2."""

    nodes: list[str]
    node_of: Indices
    in_node: Floats
    of_node: Floats

    @property
    def used(self) -> Flags:
        return self.in_node * self.of_node[self.node_of] > 0


def index_fleet(context: Context, fleet: SensorFleet) -> Frames:
    """One type's rows of the index tables. `Condition` has a row for each run, and no bands."""
    settings, histories = context.of_type(fleet.asset_type), fleet.histories
    passport = [settings.parameter.get(name, ParameterSettings()) for name in fleet.channels]
    best = np.array([channel.best for channel in passport], float)
    worst = np.array([channel.worst for channel in passport], float)
    smoothing, from_new = fleet.smoothing(settings), fleet.units["age_from_new"].to_numpy()
    scales = scale_channels(
        histories, smoothing=smoothing, best=best, worst=worst, age_from_new=from_new
    )
    weights = _weigh(settings, fleet, passport, scales)
    # A passport that gives both ends says which way is worse, unless failures deny it.
    ends_given = 1 * np.isfinite(best) + np.isfinite(worst)
    in_doubt = weights.used & ((ends_given == 1) | (ends_given == 2) & histories.failed.any())
    contrary = [
        fleet.channels[channel]
        for channel in np.flatnonzero(in_doubt)
        if moves_from_worst(histories, scales, int(channel))
    ]
    tables: Frames = {
        ItsWeights: _weights_table(context, fleet, scales, weights),
        InputProblems: pl.DataFrame(
            list(_problems(context, fleet, weights, contrary)),
            dict.fromkeys(["column", "severity", "message"], pl.String),
            orient="row",
        ),
    }
    units = fleet.units.select(
        "asset_id",
        "unit",
        "in_service",
        "latest",
        source=pl.lit("sensors"),
        failed=histories.failed,
        read_at_failure=histories.failed & np.isnan(fleet.unread_for),
        age=histories.age[histories.last],
        starts_worn=scales.starts_worn & ~scales.starts_late,
    )
    tables[RunStarts] = units.select("starts_worn")
    if not weights.used.any():
        why = (
            notes.NO_SIGNAL
            if histories.failed.any() or np.isfinite(worst).any()
            else notes.NO_SCALE
        )
        tables[Condition] = units.with_columns(
            status=pl.lit(SensorStatus.NO_INDEX), note=pl.lit(why.text(context.language))
        )
        return tables

    used, live = weights.used, weights.of_node > 0
    channels = index_channels(histories, scales, smoothing)[:, used]
    its, nodes = index_unit(channels, weights.node_of[used], weights.in_node[used], weights.of_node)
    rows = np.where(np.isnan(its), histories.first[histories.unit], np.arange(its.size))
    latest = np.maximum.reduceat(rows, histories.first)
    names = np.array(fleet.channels)[used].tolist()
    tables[Condition] = _annotate(
        context,
        fleet,
        scales,
        units.with_columns(
            age=histories.age[latest],
            its=pl.Series(its[latest], nan_to_null=True),
            driver=_drivers(nodes[latest], weights),
            silent=listed(names, np.isnan(channels[histories.last])),
            spent=listed(names, (channels[latest] == 0) & np.isfinite(worst[used])),
            contrary=pl.lit(", ".join(contrary)),
            best_given=bool(np.isfinite(best[used]).all()),
        ),
    )
    tables[ItsNodes] = pl.DataFrame(
        {
            "asset_id": units["asset_id"].gather(np.repeat(np.arange(units.height), live.sum())),
            "node": np.tile(np.array(weights.nodes)[live], units.height),
            "its": nodes[latest][:, live].ravel(),
        }
    ).filter(pl.col("its").is_not_nan(), np.repeat(units["latest"].to_numpy(), live.sum()))
    tables[ItsReadings] = pl.DataFrame(
        {
            "asset_id": units["asset_id"].gather(histories.unit),
            "run": fleet.units["run"].gather(histories.unit),
            "age": histories.age,
            "its": its,
            "nodes": _as_lists(nodes[:, live]),
            "channels": _as_lists(channels),
        }
    ).filter(fleet.is_read)
    return tables


def _weigh(
    settings: TypeSettings,
    fleet: SensorFleet,
    passport: list[ParameterSettings],
    scales: ChannelScales,
) -> _Weights:
    # Where no failure has shown how a channel behaves, all that have a limit weigh the same.
    learnt = np.abs(scales.correlation)
    default = np.where(
        np.isnan(learnt), 1 if np.isnan(learnt).all() else np.nanmean(learnt), learnt
    )
    # A running-hour counter tells age, not condition, unless the passport gives it a limit.
    counters = find_counters(fleet.histories)
    counters &= np.array([channel.worst is None for channel in passport], bool)
    if np.any(~counters & ~np.isnan(scales.worst)):
        default[counters] = 0
    given = np.array([channel.weight for channel in passport], float)
    weight = np.where(np.isnan(scales.worst), 0, np.where(np.isnan(given), default, given))
    named = [channel.node or name for name, channel in zip(fleet.channels, passport, strict=True)]
    nodes, node_of = np.unique(np.array(named, str), return_inverse=True)
    summed = np.bincount(node_of, weight)
    set_weights = {name: node.weight for name, node in settings.node.items()}
    of_node = np.array([set_weights.get(name) for name in nodes], float)
    of_node = np.where(np.isnan(of_node), summed, of_node) * (summed > 0)
    in_node = np.nan_to_num(ratio(weight, summed[node_of]))
    return _Weights(nodes.tolist(), node_of, in_node, np.nan_to_num(ratio(of_node, of_node.sum())))


def _weights_table(
    context: Context, fleet: SensorFleet, scales: ChannelScales, weights: _Weights
) -> pl.DataFrame:
    used = pl.col("used")
    return pl.DataFrame(
        {
            "channel": pl.Series(fleet.channels, dtype=pl.String),
            "node": pl.Series(weights.nodes, dtype=pl.String).gather(weights.node_of),
            "best": scales.healthy,
            "worst": scales.worst,
            "correlation": scales.correlation,
            "weight": weights.in_node,
            "node_weight": weights.of_node[weights.node_of],
            "used": weights.used,
            "node_position": np.cumsum(weights.of_node > 0)[weights.node_of],
        }
    ).with_columns(
        position=pl.when(used).then(used.cum_sum()),
        node_position=pl.when(used).then("node_position"),
        status=pl.when(used).then(pl.lit(Status.OK)).otherwise(pl.lit(SensorStatus.UNUSED)),
        note=pl.when(~used).then(notes.UNUSED.expr(context.language)),
    )


def _annotate(
    context: Context, fleet: SensorFleet, scales: ChannelScales, units: pl.DataFrame
) -> pl.DataFrame:
    language, late, worn = context.language, scales.starts_late, scales.starts_worn
    short = fleet.histories.counts <= fleet.smoothing(context.of_type(fleet.asset_type))
    remarks = {
        notes.SINCE_REPAIR: fleet.units["run"].to_numpy() > 0,
        notes.STARTS_LATE: late,
        notes.STARTS_WORN: worn & ~late,
        notes.NONE_SEEN_NEW: late & late.all() & ~units["best_given"].to_numpy(),
        notes.AGE_UNKNOWN: ~fleet.units["age_from_new"].to_numpy() & ~worn,
        notes.SHORT: short & scales.own_best.any(axis=1),
        notes.UNSEEN_CONDITIONS: fleet.unseen_conditions,
    }
    named = {"silent": notes.SILENT, "spent": notes.PAST_LIMIT, "contrary": notes.MOVES_AWAY}
    gap = pl.lit(pl.Series(fleet.unread_for, nan_to_null=True))
    stale = notes.STALE.expr(language, gap=readable_expr(gap), unit=pl.col("unit"))
    unread = pl.col("its").is_null()
    note = sentences(
        *(pl.when(pl.Series(applies)).then(say.expr(language)) for say, applies in remarks.items()),
        *(
            pl.when(pl.col(name) != "").then(say.expr(language, channels=pl.col(name)))
            for name, say in named.items()
        ),
        pl.when(gap.is_not_null()).then(stale),
    )
    return units.with_columns(
        status=pl.when(unread)
        .then(pl.lit(SensorStatus.NO_READINGS))
        .when(pl.col("contrary") != "")
        .then(pl.lit(SensorStatus.DOUBTFUL_SCALE))
        .when(pl.col("spent") != "")
        .then(pl.lit(SensorStatus.PAST_LIMIT))
        .when(pl.Series(fleet.unseen_conditions))
        .then(pl.lit(SensorStatus.UNSEEN_CONDITIONS))
        .otherwise(pl.lit(Status.OK)),
        note=pl.when(unread).then(notes.NO_READINGS.expr(language)).otherwise(note),
    )


def _drivers(nodes: Floats, weights: _Weights) -> pl.Series:
    # A node with under a quarter of an even share of the weight holds mostly noise.
    weighty = weights.of_node >= 0.25 / np.count_nonzero(weights.of_node)
    index = np.where(weighty, np.nan_to_num(nodes, nan=100), 100)
    lowest = pl.Series(weights.nodes).gather(index.argmin(axis=1))
    return lowest.scatter(np.flatnonzero(index.min(axis=1) > 99.99), None)


def _as_lists(matrix: NDArray) -> pl.Series:
    flat = pl.Series(np.ascontiguousarray(matrix, np.float32).ravel(), nan_to_null=True)
    return flat.reshape(matrix.shape).arr.to_list()


def _problems(
    context: Context, fleet: SensorFleet, weights: _Weights, contrary: list[str]
) -> Iterator[tuple[str | None, str, str]]:
    for name in contrary:
        yield name, Severity.WARNING, notes.MOVES_AWAY.text(context.language, channels=name)
    faults, language = fleet.faults, context.language
    if faults.standstills:
        yield None, Severity.INFO, notes.STANDSTILLS.text(language, count=faults.standstills)
    for severity, say, counts in (
        (Severity.INFO, notes.CODES, faults.codes),
        (Severity.INFO, notes.SPIKES, faults.spikes),
        (Severity.INFO, notes.SEASONAL, faults.seasonal),
        (Severity.WARNING, notes.COUNTDOWN, faults.countdown),
    ):
        for channel in np.flatnonzero(counts):
            yield fleet.channels[channel], severity, say.text(language, count=counts[channel])
    for say, marked in ((notes.STUCK, faults.stuck), (notes.STEPPED, faults.stepped)):
        for channel in np.flatnonzero(marked.any(axis=0)):
            ids = fleet.units["asset_id"].filter(marked[:, channel])
            message = say.text(language, count=ids.n_unique(), example=ids[0])
            yield fleet.channels[channel], Severity.WARNING, message
    own = context.settings.type.get(fleet.asset_type, TypeSettings())
    for_index = {"best", "worst", "node", "weight"}
    channels = {name for name, each in own.parameter.items() if each.model_fields_set & for_index}
    for name in sorted((channels - set(fleet.channels)) | (set(own.node) - set(weights.nodes))):
        yield name, Severity.WARNING, notes.UNKNOWN_NAME.text(context.language, name=name)
