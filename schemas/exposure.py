"""Each unit's time in service, and the MTBF that follows from it."""

from datetime import datetime

from fleetlife.schemas.codes import Code
from fleetlife.schemas.table import (
    AGE,
    ResultTable,
    Table,
    asset_id_column,
    asset_type_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)


class ExposureStatus(Code):
    NO_START = "no_start", "no date or age", "нет ни даты, ни наработки"
    NO_FAILURE_LOG = "no_failure_log", "no failure log", "нет журнала отказов"


class OperatingTime(ResultTable):
    """One row per unit: how long it ran under observation. Exposure is age less entry age."""

    class Config:
        name = "operating_time"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    site: str = column("Where the unit is installed.", nullable=True)
    shipped_on: datetime = figure("When the unit left its maker.")
    commissioned_on: datetime = figure("When it entered service, reported or imputed.")
    commissioning_source: str = column(
        "register, notification, inquiry, claim or imputed; `unknown` if no record dates it, and "
        "then its age counts from the start of observation.",
        isin=["register", "notification", "inquiry", "claim", "imputed", "unknown"],
    )
    observed_from: datetime = figure("The start of its window; NULL for undated logs.")
    observed_to: datetime = figure("The end of its window; NULL for undated logs.")
    duty: float = column("The share of calendar time that it runs.", gt=0, le=1)
    downtime: float = column("Calendar time under repair in the window.", unit="hours", ge=0)
    entry_age: float = figure("Operating age at the start of the window.", unit=AGE, ge=0)
    age: float = figure("Operating age at the end of the window.", unit=AGE, ge=0)
    exposure: float = figure("Operation in the window: duty x (span - downtime).", unit=AGE, ge=0)
    unit: str = unit_column()
    failures: int = column("Acknowledged failures in the window.", ge=0)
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
    dates_known: float = figure("The share of units whose commissioning date was reported.")
    status: str = status_column(ExposureStatus)
    note: str = note_column()


class LoggedTypes(Table):
    """One row per type of `operating_time` whose failures are logged, even if it had none."""

    asset_type: str = asset_type_column()
    unit: str = unit_column()
    dated: bool = column("Whether its records are placed in calendar time.")
    registered: bool = column("Whether a register lists its units, unfailed ones included.")
    repairable: bool = column("If not, each unit's window ends at its first failure.")
    renewed: bool = column("Whether a failed part is replaced by a new one.", default=False)
    reported_share: float = column("The share of failures that reach the log.", default=1.0)
    commissioning_delay_days: float = figure("The mean delay from shipment: set, or observed.")
    repair_days: float = column("The usual repair time: set, or observed, or 0.")
    note: str = note_column()


class CountedFailures(Table):
    """One row per failure that `operating_time` counts."""

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    failed_on: datetime = figure("When it failed; NULL for undated logs.")
    age: float = column("The unit's operating age then, from entry_age to age.", unit=AGE, ge=0)
    mode: str = figure("What failed, or why.")
    count: int = column("Parts replaced.", ge=1, default=1)
    downtime: float = figure("Its outage, where one is on record.", unit="hours", ge=0)


class Spells(Table):
    """One row per stretch of operation under observation. Age grows evenly within each."""

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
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


class Outages(Table):
    """One row per spell of downtime inside a unit's window. A unit's spells never overlap."""

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    duty: float = column("The unit's duty.")
    origin: datetime = figure("When its age starts: commissioning, else the start of its window.")
    down_from: datetime = column("The start of the spell.")
    down_to: datetime = column("Its end.")


LOG_TABLES = (OperatingTime, LoggedTypes, CountedFailures, Outages, Spells)
"""What the analyses of failures build on."""
