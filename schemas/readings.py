"""Readings placed in their units' time of service."""

from fleetlife.schemas.table import (
    AGE,
    Table,
    asset_id_column,
    asset_type_column,
    column,
    figure,
    unit_column,
)

RUN = "_run"
"""The column of placed readings that holds `ReadingRuns.run`. No channel starts with `_`."""


class MonitoredUnits(Table):
    """One row per unit and kind of reading (sensors or measurements): its latest run."""

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    kind: str = column("The kind of input.", isin=["sensors", "measurements"])
    unit: str = unit_column()
    run: int = column("Its latest run. One in service may have no reading in it yet.", default=0)
    age: float = column("That run's age: at `as_of` if dated, else at the last reading.", unit=AGE)
    dated: bool = column("Whether `age` is tied to the calendar.")
    age_from_new: bool = column("False if ages count from the first reading, for want of a date.")
    duty: float = column("The share of calendar time that it runs.")
    in_service: bool = column("Neither retired nor run to failure.")
    under_repair: bool = column("Its last order is open, with no reading since.", default=False)


class ReadingRuns(Table):
    """One row per stretch of a unit's readings between failures or renewals, in their order.

    Planned renewals cut both kinds of reading. Any failure cuts sensors, and only that of a
    renewed position cuts measurements. A reading's `age` counts from the start of its run.
    """

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    kind: str = column("The kind of input.", isin=["sensors", "measurements"])
    run: int = column("How many failures and renewals came before it.", ge=0)
    readings: int = column("Its readings. The present run, or a failed one, may have none.", ge=0)
    age_from_new: bool = column("Whether its start is known; else ages count from a reading.")
    after_failure: bool = figure("Whether a failure or a renewal began it; NULL for run 0.")
    end_age: float = figure("Its age at the failure or renewal that ended it.", unit=AGE, ge=0)
    failed: bool = column("Whether a failure ended it.")
