"""The condition index of each unit with sensors, by channel, node and reading."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.core.analyses.sensor_fleets import Frames, SensorFleet
from fleetlife.core.basis import Basis
from fleetlife.core.methods.condition_index import (
    ChannelScales,
    index_channels,
    index_unit,
    scale_channels,
)
from fleetlife.core.methods.histories import Flags, Floats, Indices, ratio
from fleetlife.core.phrases import Phrase, sentences
from fleetlife.schemas.condition import Condition, ItsNodes, ItsReadings, ItsWeights
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.settings.types import ParameterSettings, TypeSettings

NO_SCALE = Phrase(
    "No unit has run to failure and no channel has a passport limit, so there is no index. "
    "Mark failed units in the column `failed`, or set `worst` for the channels.",
    "Ни один объект не отработал до отказа, и паспортные пределы не заданы, поэтому индекса нет. "
    "Отметьте отказавшие объекты в столбце `failed` или задайте `worst` для каналов.",
)
NO_SIGNAL = Phrase(
    "No channel that carries weight changes as the failed units wear, so there is no index.",
    "Ни один канал с ненулевым весом не меняется с износом отказавших объектов: индекса нет.",
)
NO_READINGS = Phrase(
    "The unit has no usable reading of the channels that make up the index.",
    "У объекта нет пригодных показаний по каналам, из которых складывается индекс.",
)
STARTS_LATE = Phrase(
    "Its record starts late in life, so it is measured against the type's healthy level.",
    "Запись начата не с начала службы, поэтому отсчёт идёт от исправного уровня для этого типа.",
)
STARTS_WORN = Phrase(
    "Its first readings are worse than a new unit's, so it is measured against the type's "
    "healthy level.",
    "Первые показания хуже, чем у нового объекта, поэтому отсчёт идёт от исправного уровня для "
    "этого типа.",
)
NONE_SEEN_NEW = Phrase(
    "No unit of the type was seen new, so the index may be too high: set `best` for the channels.",
    "Ни один объект этого типа не наблюдался новым, и индекс может быть завышен: задайте `best`.",
)
AGE_UNKNOWN = Phrase(
    "Its age counts from its first reading; wear before that may be unseen.",
    "Наработка отсчитана от первого показания; износ до него может быть не виден.",
)
SHORT = Phrase(
    "Its few readings only set its own healthy level.",
    "Показаний мало: по ним определён лишь исходный уровень объекта.",
)
SILENT = Phrase(
    "Left out, as missing or frozen at its last readings: {channels}.",
    "Не учтены каналы, последние показания которых отсутствуют или застыли: {channels}.",
)
PAST_LIMIT = Phrase(
    "At or past the passport's worst value: {channels}.",
    "Достигнуто наихудшее паспортное значение: {channels}.",
)
UNUSED = Phrase(
    "It has no weight: it does not change with wear, lacks `worst`, or its weight is set to 0.",
    "Канал не учитывается: он не меняется с износом, для него нет `worst` или задан нулевой вес.",
)
SPIKES = Phrase(
    "Readings that jump far away and back were left out as sensor faults or standstills: {count}.",
    "Резкие выбросы с возвратом к прежнему уровню исключены как сбои датчика или простои: {count}.",
)
STUCK = Phrase(
    "The sensor froze on one value, and those readings were left out. Units affected: {count}, "
    "such as {example}.",
    "Датчик застыл на одном значении, эти показания исключены. Затронуто объектов: {count}, "
    "например {example}.",
)
UNKNOWN_NAME = Phrase(
    "fleet.toml has settings for `{name}`, but the type's sensors have no such channel or node. "
    "Check the spelling.",
    "В fleet.toml есть настройки для `{name}`, но у этого типа нет такого канала или узла. "
    "Проверьте написание.",
)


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


def index_fleet(basis: Basis, fleet: SensorFleet) -> Frames:
    """One type's rows of the index tables. `Condition` still lacks its bands."""
    settings, histories = basis.of_type(fleet.asset_type), fleet.histories
    passport = [settings.parameter.get(name, ParameterSettings()) for name in fleet.channels]
    worst = np.array([channel.worst for channel in passport], float)
    scales = scale_channels(
        histories,
        smoothing=settings.smoothing,
        best=np.array([channel.best for channel in passport], float),
        worst=worst,
        age_from_new=fleet.units["age_from_new"].to_numpy(),
    )
    weights = _weigh(settings, fleet, passport, scales)
    tables: Frames = {
        ItsWeights: _weights_table(basis, fleet, scales, weights),
        InputProblems: pl.DataFrame(
            list(_problems(basis, fleet, weights)),
            dict.fromkeys(["column", "severity", "message"], pl.String),
            orient="row",
        ),
    }
    units = fleet.units.select(
        "asset_id",
        "unit",
        "in_service",
        source=pl.lit("sensors"),
        failed=histories.failed,
        age=histories.age[histories.last],
        starts_worn=scales.starts_worn & ~scales.starts_late,
    )
    if not weights.used.any():
        why = NO_SIGNAL if histories.failed.any() or np.isfinite(worst).any() else NO_SCALE
        tables[Condition] = units.with_columns(
            status=pl.lit("no_index"), note=pl.lit(why.text(basis.language))
        )
        return tables

    used, live = weights.used, weights.of_node > 0
    channels = index_channels(histories, scales, settings.smoothing)[:, used]
    its, nodes = index_unit(channels, weights.node_of[used], weights.in_node[used], weights.of_node)
    rows = np.where(np.isnan(its), histories.first[histories.unit], np.arange(its.size))
    latest = np.maximum.reduceat(rows, histories.first)
    names = np.array(fleet.channels)[used]
    tables[Condition] = _annotate(
        basis,
        fleet,
        scales,
        units.with_columns(
            age=histories.age[latest],
            its=pl.Series(its[latest], nan_to_null=True),
            driver=_drivers(nodes[latest], weights),
            silent=_listed(names, np.isnan(channels[histories.last])),
            spent=_listed(names, (channels[latest] == 0) & np.isfinite(worst[used])),
        ),
    )
    tables[ItsNodes] = pl.DataFrame(
        {
            "asset_id": units["asset_id"].gather(np.repeat(np.arange(units.height), live.sum())),
            "node": np.tile(np.array(weights.nodes)[live], units.height),
            "its": nodes[latest][:, live].ravel(),
        }
    ).filter(pl.col("its").is_not_nan())
    tables[ItsReadings] = pl.DataFrame(
        {
            "asset_id": units["asset_id"].gather(histories.unit),
            "age": histories.age,
            "its": its,
            "nodes": _as_lists(nodes[:, live]),
            "channels": _as_lists(channels),
        }
    )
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
    basis: Basis, fleet: SensorFleet, scales: ChannelScales, weights: _Weights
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
        status=pl.when(used).then(pl.lit("ok")).otherwise(pl.lit("unused")),
        note=pl.when(~used).then(UNUSED.expr(basis.language)),
    )


def _annotate(
    basis: Basis, fleet: SensorFleet, scales: ChannelScales, units: pl.DataFrame
) -> pl.DataFrame:
    language, late, worn = basis.language, scales.starts_late, scales.starts_worn
    short = fleet.histories.counts <= basis.of_type(fleet.asset_type).smoothing
    remarks = {
        STARTS_LATE: late,
        STARTS_WORN: worn & ~late,
        NONE_SEEN_NEW: late & late.all(),
        AGE_UNKNOWN: ~fleet.units["age_from_new"].to_numpy() & ~worn,
        SHORT: short & scales.own_best.any(axis=1),
    }
    unread = pl.col("its").is_null()
    notes = sentences(
        *(pl.when(pl.Series(applies)).then(say.expr(language)) for say, applies in remarks.items()),
        *(
            pl.when(pl.col(name) != "").then(say.expr(language, channels=pl.col(name)))
            for name, say in (("silent", SILENT), ("spent", PAST_LIMIT))
        ),
    )
    return units.with_columns(
        status=pl.when(unread).then(pl.lit("no_readings")).otherwise(pl.lit("ok")),
        note=pl.when(unread).then(NO_READINGS.expr(language)).otherwise(notes),
    )


def _drivers(nodes: Floats, weights: _Weights) -> pl.Series:
    # A node with under a quarter of an even share of the weight holds mostly noise.
    weighty = weights.of_node >= 0.25 / np.count_nonzero(weights.of_node)
    index = np.where(weighty, np.nan_to_num(nodes, nan=100), 100)
    lowest = pl.Series(weights.nodes).gather(index.argmin(axis=1))
    return lowest.scatter(np.flatnonzero(index.min(axis=1) > 99.99), None)


def _listed(names: NDArray[np.str_], flags: Flags) -> pl.Expr:
    """For each row of `flags`, the names that it marks."""
    marked = [
        pl.when(pl.Series(flags[:, each])).then(pl.lit(str(names[each])))
        for each in np.flatnonzero(flags.any(axis=0))
    ]
    return pl.concat_str(marked, separator=", ", ignore_nulls=True) if marked else pl.lit("")


def _as_lists(matrix: NDArray) -> pl.Series:
    flat = pl.Series(np.ascontiguousarray(matrix, np.float32).ravel(), nan_to_null=True)
    return flat.reshape(matrix.shape).arr.to_list()


def _problems(basis: Basis, fleet: SensorFleet, weights: _Weights) -> Iterator[tuple[str, ...]]:
    for name, spikes, stuck in zip(fleet.channels, fleet.spikes, fleet.stuck.T, strict=True):
        if spikes:
            yield name, "info", SPIKES.text(basis.language, count=spikes)
        if stuck.any():
            example = fleet.units["asset_id"][int(stuck.argmax())]
            yield name, "warning", STUCK.text(basis.language, count=stuck.sum(), example=example)
    own = basis.settings.type.get(fleet.asset_type, TypeSettings())
    for_index = {"best", "worst", "node", "weight"}
    channels = {name for name, each in own.parameter.items() if each.model_fields_set & for_index}
    for name in sorted((channels - set(fleet.channels)) | (set(own.node) - set(weights.nodes))):
        yield name, "warning", UNKNOWN_NAME.text(basis.language, name=name)
