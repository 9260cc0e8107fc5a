"""Each unit's time in service, and the MTBF that follows from it."""

from datetime import datetime

import polars as pl

from fleetlife.schemas.codes import Code
from fleetlife.schemas.table import (
    AGE,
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


class ExposureStatus(Code):
    NO_START = "no_start", "no date or age", "нет ни даты, ни наработки"
    NO_FAILURE_LOG = "no_failure_log", "no failure log", "нет журнала отказов"
    STALE_LOG = "stale_log", "the log has stopped", "журнал прекращён"
    LATE_LOG = "late_log", "the log began late", "журнал начат позже"
    CLAIMS_DROP = "claims_drop", "claims stop with a warranty", "рекламации кончаются с гарантией"


class EdgeSource(Code):
    STATED = "stated", "as stated", "задано"
    COMMISSIONING = "commissioning", "commissioning", "ввод в эксплуатацию"
    FIRST_ENTRY = "first_entry", "the first entry", "первая запись"
    LAST_ENTRY = "last_entry", "the last entry", "последняя запись"
    AS_OF = "as_of", "the date assessed", "дата оценки"
    LIVE = "live", "a live source", "действующая база данных"
    TEST = "inferred", "inferred from a quiet spell", "выведено по отсутствию записей"
    AGES = "ages", "the units' ages", "наработка изделий"


class Observation(ResultTable):
    """One row per logged type, and per site whose window differs: what the records cover."""

    class Config:
        name = "observation"

    asset_type: str = asset_type_column()
    site: str = figure("The site; NULL for the whole type.")
    units: int = column("Its units.", ge=0)
    observed_from: datetime = figure("Since when operation counts; NULL for undated logs.")
    observed_to: datetime = figure("Until when.")
    start_source: str = code_column("Where the start came from.", EdgeSource)
    end_source: str = code_column("Where the end came from.", EdgeSource)
    duty: float = column("The units' mean duty, stated or assumed.", gt=0, le=1)
    reported_share: float = column("The share of failures taken to reach the log.", gt=0, le=1)
    reporting_lag_days: float = figure("The mean delay of a report, set or learnt.", ge=0)
    warranty_months: float = figure("How long claims are complete, set or inferred.", gt=0)
    renewed: bool = column("Whether ids are positions, whose failed parts are replaced by new.")
    uncounted: int = figure("The type's failures that lie outside their units' windows.", ge=0)
    status: str = status_column(ExposureStatus)
    note: str = note_column()


class OperatingTime(ResultTable):
    """One row per unit: how old it is, and how long it ran under observation."""

    class Config:
        name = "operating_time"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    site: str = column("Where the unit is installed.", nullable=True)
    shipped_on: datetime = figure("When the unit left its maker.")
    commissioned_on: datetime = figure("When it entered service, reported or imputed.")
    commissioning_source: str = column(
        "register, notification, inquiry, claim or imputed; `age` if it follows from the "
        "register's age; `unknown` if nothing dates it, and then its age counts from the start of "
        "observation.",
        isin=["register", "notification", "inquiry", "claim", "imputed", "age", "unknown"],
    )
    renewed_on: datetime = figure("When an overhaul or a new part last restarted its age.")
    observed_from: datetime = figure("The start of its window; NULL for undated logs.")
    observed_to: datetime = figure("The end of its window; NULL for undated logs.")
    duty: float = column("The share of calendar time that it runs.", gt=0, le=1)
    downtime: float = column("Calendar time under repair in the window.", unit="hours", ge=0)
    between_spells: float = figure("Time out of service in this life.", unit="hours", ge=0)
    entry_age: float = figure("Operating age at the start of the window.", unit=AGE, ge=0)
    age: float = figure("Operating age at `as_of`, or on leaving service.", unit=AGE, ge=0)
    exposure: float = figure(
        "Operation in the window, each hour counted by the chance that a failure in it is on "
        "record. With a complete log: duty x (span - downtime).",
        unit=AGE,
        ge=0,
    )
    unit: str = unit_column()
    failures: int = column("Acknowledged failures in the window.", ge=0)
    failures_in_life: int = figure("Those since `renewed_on`, or all.", ge=0)
    in_service: bool = column("Commissioned, not retired and, if non-repairable, not failed.")
    status: str = status_column(ExposureStatus)
    note: str = note_column()


class Mtbf(ResultTable):
    """One row per type: the mean time between failures, at a constant failure rate."""

    class Config:
        name = "mtbf"

    asset_type: str = asset_type_column()
    assets: int = column("Units of the type.", ge=0)
    exposure: float = column("Their total operation under observation.", unit=AGE, ge=0)
    unit: str = unit_column()
    failures: int = column("Their failures.", ge=0)
    mtbf: float = figure("Exposure divided by failures.", unit=AGE, ge=0)
    mtbf_lower: float = figure("Lower bound of the MTBF.", unit=AGE, ge=0)
    mtbf_upper: float = figure("Upper bound of the MTBF.", unit=AGE, ge=0)
    confidence: float = column("The confidence of the two-sided interval.")
    dispersion: float = column(
        "How many times the units' counts scatter more than chance allows, by which the bounds "
        "are widened; 1 unless that is significant.",
        default=1.0,
    )
    parts: int = figure("Parts replaced at those failures.", ge=0)
    mttr: float = figure("The mean of the completed outages on record.", unit="hours", ge=0)
    availability: float = figure("The share of calendar time not under repair.", ge=0, le=1)
    dates_known: float = figure("The share of units whose commissioning date was reported.")
    status: str = status_column(ExposureStatus)
    note: str = note_column()


class LoggedTypes(Table):
    """One row per type of `operating_time` whose failures are logged, even if it had none."""

    asset_type: str = asset_type_column()
    unit: str = unit_column()
    dated: bool = column("Whether its records are placed in calendar time.")
    registered: bool = column("Whether a register lists its units, unfailed ones included.")
    timed: bool = column("False if only totals are known, with no time for any failure.")
    doubtful_start: bool = column("Whether a late start of the log may pass for ageing.")
    observed_to: datetime = figure("When its log ends.")
    repairable: bool = column("If not, a failure ends a life.")
    renewed: bool = column("Whether a failed part is replaced by a new one.", default=False)
    reported_share: float = column("The share of failures that reach the log.", default=1.0)
    commissioning_delay_days: float = figure("The mean delay from shipment: set, or observed.")
    repair_days: float = column("The usual repair time: set, or observed, or 0.")
    parts: int = column("Parts replaced at its failures.")
    unacknowledged: int = column("Claims that were not upheld.")
    mttr: float = figure("The mean of the completed outages on record.", unit="hours")
    availability: float = figure("The share of calendar time not under repair.")
    assumed: str = figure("What is assumed of the completeness of its claims.")
    note: str = note_column()


class LoggedUnits(Table):
    """What the analyses of failures need of `operating_time`, in order of type.

    `size` and the register's attributes are further columns, where some unit has them.
    """

    class Config:
        strict = False

    asset_id: str = asset_id_column()
    asset_type: pl.Categorical = asset_type_column()
    site: str = figure("Where the unit is installed.")
    shipped_on: datetime = figure("When the unit left its maker.")
    origin: datetime = figure("When its present life would have begun, had it never been idle.")
    undated: bool = column("Whether its age counts from the start of the log, for want of a date.")
    observed_to: datetime = figure("The end of its window.")
    duty: float = column("The share of calendar time that it runs.")
    age: float = figure("Operating age at `as_of`, or on leaving service.", unit=AGE)
    exposure: float = figure("Operation in the window.", unit=AGE)
    failures: int = column("Acknowledged failures in the window.")
    in_service: bool = column("Commissioned, not retired and, if non-repairable, not failed.")


class CountedFailures(Table):
    """One row per failure that `operating_time` counts, in order of type, unit and time."""

    asset_type: pl.Categorical = asset_type_column()
    unit_number: pl.Int32 = column("The unit's place among its type's logged units.")
    life: pl.Int32 = column("How many times the unit had been renewed.")
    born_on: datetime = figure("When that life began; NULL for undated logs.")
    failed_on: datetime = figure("When it failed; NULL for undated logs.")
    age: float = column("The unit's operating age then.", unit=AGE, ge=0)
    mode: str = figure("What failed, or why.")
    count: int = column("Parts replaced.", ge=1, default=1)
    downtime: float = figure("Its outage, where one is on record.", unit="hours", ge=0)


class Spells(Table):
    """One row per stretch of operation under observation. Age grows evenly within each.

    Rows come in order of type and unit. A unit of unknown start has overlapping spells, which share
    its weight.
    """

    asset_type: pl.Categorical = asset_type_column()
    unit_number: pl.Int32 = column("The unit's place among its type's logged units.")
    life: pl.Int32 = column("How many times the unit had been renewed.")
    born_on: datetime = figure("When that life began; NULL for undated logs.")
    from_on: datetime = figure("Its start; NULL for undated logs.")
    to_on: datetime = figure("Its end.")
    from_age: float = column("The unit's operating age at the start.", unit=AGE, ge=0)
    to_age: float = column("Its age at the end.", unit=AGE, ge=0)
    weight: float = column("The chance that a failure in it is on record.", default=1.0, gt=0)


class LoggedLives(Table):
    """One row per life in the log of a type that is not repairable. A position may have many."""

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    entry_age: float = figure("Age when observation began.", unit=AGE, ge=0)
    age: float = figure("Age at failure or removal, or when observation ended.", unit=AGE, ge=0)
    failed: bool = column("Whether it failed at that age.")
    mode: str = figure("How it failed.")
    in_service: bool = column("Whether this life goes on at `as_of`.")
    age_now: float = figure("Its age at `as_of`, if so. The log may end before.", unit=AGE, ge=0)
    duty: float = column("The share of calendar time that it runs.")
    undated: bool = column("Whether its age counts from the start of the log, for want of a date.")


LOG_TABLES = (LoggedUnits, LoggedTypes, CountedFailures, Spells)
"""What the analyses of failures build on, in order of type. As a category, it takes less room."""
