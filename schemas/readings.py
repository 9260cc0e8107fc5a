"""Readings placed in their units' time of service."""

from fleetlife.schemas.table import (
    AGE,
    Table,
    asset_id_column,
    asset_type_column,
    column,
    unit_column,
)


class MonitoredUnits(Table):
    """One row per unit and kind of reading (sensors or measurements)."""

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    kind: str = column("The kind of input.", isin=["sensors", "measurements"])
    unit: str = unit_column()
    age: float = column("Age now: at `as_of` if dated, else at the last reading.", unit=AGE)
    dated: bool = column("Whether `age` is tied to the calendar.")
    age_from_new: bool = column("False if ages count from the first reading, for want of a date.")
    duty: float = column("The share of calendar time that it runs.")
    in_service: bool = column("Neither retired nor run to failure.")
