"""The index of technical condition (ITS), its threshold, and the model of sensor paths."""

import polars as pl

from fleetlife.schemas.codes import Code
from fleetlife.schemas.table import (
    AGE,
    ReadingTable,
    ResultTable,
    Table,
    asset_id_column,
    asset_type_column,
    code_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)

BANDS = {"very good": 85, "good": 70, "satisfactory": 50, "unsatisfactory": 25, "critical": -1}
"""The bands of order 676 of Russia's Ministry of Energy, each with the index that it lies above."""
BELOW_THRESHOLD = "below threshold"

_FLOAT_LIST = {"inner": pl.Float32}


class SensorStatus(Code):
    NO_INDEX = "no_index", "no index", "индекса нет"
    NO_READINGS = "no_readings", "no readings", "нет показаний"
    UNUSED = "unused", "not used", "не учитывается"
    WEAK_INDEX = "weak_index", "the index tells little", "индекс малоинформативен"
    DOUBTFUL_SCALE = "doubtful_scale", "doubtful scale", "шкала под сомнением"
    PAST_LIMIT = "past_limit", "a channel is at its limit", "канал достиг предела"
    UNSEEN_CONDITIONS = (
        "unseen_conditions",
        "unseen operating conditions",
        "незнакомый режим работы",
    )
    NO_FIT = "no_fit", "no model fits", "модель не построена"
    UNFAMILIAR = "unfamiliar", "unfamiliar readings", "незнакомые показания"
    OLDER_THAN_SEEN = "older_than_seen", "older than any that failed", "старше всех отказавших"
    LATE_RECORDS = "late_records", "records start late", "записи начаты поздно"
    SHORT_HISTORY = "short_history", "few readings", "мало показаний"
    NO_TREND = "no_trend", "no trend", "тренда нет"
    UNTESTED = "untested", "not tested on failures", "не проверено на отказах"
    BLIND_SENSORS = "blind_sensors", "the sensors add nothing", "датчики ничего не добавляют"
    UNKNOWN_START = "unknown_start", "start of service unknown", "начало работы неизвестно"
    SENSOR_FAULT = "sensor_fault", "a sensor is in doubt", "датчик под сомнением"
    DEPARTS = "departs", "behaves oddly", "ведёт себя необычно"


class SensorMethod(Code):
    ITS = "its", "condition index", "индекс состояния"
    ITS_TREND = "its_trend", "trend of the index", "тренд индекса"
    PATH = "path", "model of sensor paths", "модель траекторий датчиков"
    AGE = "age", "age alone", "по одной наработке"
    TREES = "trees", "decision trees on the readings", "деревья решений по показаниям"
    BLEND = "blend", "paths and trees together", "траектории и деревья вместе"


class ThresholdMethod(Code):
    PUBLISHED = "published", "as published", "как в публикации"
    ORDER_STATISTIC = "order_statistic", "order statistics", "порядковые статистики"


def _run() -> int:
    return column("The unit's failures and renewals before this run.", ge=0, default=0)


def _index(meaning: str) -> float:
    return figure(meaning, unit="%", ge=0, le=100)


class Condition(ResultTable):
    """One row per unit with sensors or a given index: its condition at its last reading."""

    class Config:
        name = "condition"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    source: str = column("`sensors`, or `given` in an `its` file.", isin=["sensors", "given"])
    age: float = figure(
        "Operation since new, or since the last repair; NULL for a given index.", unit=AGE
    )
    unit: str = unit_column()
    failed: bool = column("Whether this is the index at the unit's failure.")
    in_service: bool = column("Neither failed nor retired.")
    its: float = _index("The index of technical condition: 100 is new, 0 is the worst.")
    band: str = figure(
        "`below threshold`, else the band of order 676.", isin=[*BANDS, BELOW_THRESHOLD]
    )
    below_threshold: bool = figure("Whether it has fallen to the threshold; NULL if that is weak.")
    driver: str = figure("The node with the lowest index, among those that carry weight.")
    starts_worn: bool = column(
        "Whether its first readings are worse than a new unit's, though its age says it was new.",
        default=False,
    )
    status: str = status_column(SensorStatus)
    note: str = note_column()


class RunStarts(Table):
    """One row per run of sensor readings, in the order of `ReadingRuns`."""

    asset_type: str = asset_type_column()
    starts_worn: bool = column("As in `condition`, which has only each unit's latest run.")


class ItsThreshold(ResultTable):
    """One row per type and kind of interval: the index at which units should leave service."""

    class Config:
        name = "its_threshold"

    asset_type: str = asset_type_column()
    method: str = code_column("How the interval is found.", ThresholdMethod)
    threshold: float = _index("The lowest index that the share `survival` of units reached alive.")
    lower: float = _index("Lower bound of the threshold.")
    upper: float = _index("Upper bound of the threshold.")
    survival: float = column("The share of units that must reach the threshold before they fail.")
    confidence: float = column("The confidence of the two-sided interval.")
    units: int = column("Failed units behind the threshold.", ge=0)
    recommended: bool = column("True for the interval that keeps its stated confidence.")
    status: str = status_column(SensorStatus)
    note: str = note_column()


class ItsSurvival(ResultTable):
    """One row per type and index at which a unit failed: the paper's Table 3."""

    class Config:
        name = "its_survival"

    asset_type: str = asset_type_column()
    its: float = _index("An index at failure.")
    failures: int = column("Units that failed at this index.", ge=1)
    survival: float = column("The share of failed units that reached it alive.", gt=0, le=1)


class ItsNormality(ResultTable):
    """One row per type with failed units: is the index at failure normal? Nothing rests on it."""

    class Config:
        name = "its_normality"

    asset_type: str = asset_type_column()
    units: int = column("Failed units.", ge=1)
    mean: float = _index("The mean index at failure.")
    sd: float = figure("Its standard deviation.", unit="%", ge=0)
    chi_square: float = figure("Pearson's statistic, on Sturges' bins with open tails.", ge=0)
    degrees_of_freedom: int = figure("The bins less three.", ge=1)
    critical: float = figure("The statistic's critical value at the 5% level.")
    p_value: float = figure("The chance of so large a statistic under a normal law.", ge=0, le=1)
    status: str = status_column(SensorStatus)
    note: str = note_column()


class ItsWeights(ResultTable):
    """One row per type and sensor channel: its scale and its weight in the index."""

    class Config:
        name = "its_weights"

    asset_type: str = asset_type_column()
    channel: str = column("The sensor channel.")
    node: str = column("Its functional node.")
    best: float = figure("The passport's best reading, else the type's healthy level.")
    worst: float = figure("The reading at which the channel's index is 0.")
    correlation: float = figure("Spearman's correlation with remaining life.", ge=-1, le=1)
    weight: float = column("The channel's share of its node (formula 2).", ge=0)
    node_weight: float = column("The node's share of the unit (formula 1).", ge=0)
    position: int = figure("The channel's place in `its_readings.channels`, from 1.", ge=1)
    node_position: int = figure("The node's place in `its_readings.nodes`, from 1.", ge=1)
    status: str = status_column(SensorStatus)
    note: str = note_column()


class ItsNodes(ResultTable):
    """One row per unit and node: the node's index at the unit's last reading."""

    class Config:
        name = "its_nodes"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    node: str = column("The functional node.")
    its: float = _index("The node's index.")


class ItsReadings(ReadingTable):
    """One row per sensor reading: the index of the unit, of its nodes and of its channels."""

    class Config:
        name = "its_readings"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    run: int = _run()
    age: float = column("Operation since the run began.", unit="the type's unit of age")
    its: float = _index("The unit's index; NULL if no channel was read lately.")
    nodes: pl.List = column(
        "The nodes' indices, by `its_weights.node_position`.", unit="%", dtype_kwargs=_FLOAT_LIST
    )
    channels: pl.List = column(
        "The channels' indices, by `its_weights.position`.", unit="%", dtype_kwargs=_FLOAT_LIST
    )


class PathModels(ResultTable):
    """One row per type and model of sensor paths that cross-validation tried."""

    class Config:
        name = "path_models"

    asset_type: str = asset_type_column()
    family: str = column("The kind of path: fixed_curve, flexible_curve, late_fault or walk.")
    modes: int = column("Groups of failed units with a like direction of drift.", ge=1)
    components: int = column("Combinations of channels that the model follows.", ge=1)
    units: int = column("Failed units learnt from.", ge=1)
    loss: float = figure("Ranked probability score in the backtest; lower is better.", ge=0)
    chosen: bool = column("Whether `path` uses this model.")
    shift: float = figure("If chosen: standard deviations by which calibration moved the median.")
    stretch_below: float = figure("If chosen: the factor on the interval's lower side.", gt=0)
    stretch_above: float = figure("If chosen: the factor on its upper side.", gt=0)
    status: str = status_column(SensorStatus)
    note: str = note_column()


class SensorBacktest(ReadingTable):
    """One row per method and shortened record of a failed unit, predicted without that unit."""

    class Config:
        name = "sensor_backtest"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    method: str = code_column("The method tested.", SensorMethod)
    run: int = _run()
    age: float = column("The age at which the record was cut.", unit=AGE)
    unit: str = unit_column()
    truth: float = column("The life that was really left.", unit=AGE, ge=0)
    rul: float = column("The life predicted.", unit=AGE, ge=0)
    rul_lower: float = column("Its lower bound.", unit=AGE, ge=0)
    rul_upper: float = column("Its upper bound.", unit=AGE, ge=0)
