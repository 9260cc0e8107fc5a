"""Which units will fail, what shortens their lives, and how past forecasts did."""

from datetime import datetime

from fleetlife.schemas.forecast import UnitModel
from fleetlife.schemas.life_data import LifeMethod, LifeStatus
from fleetlife.schemas.repairable import RateModel, RepairableStatus
from fleetlife.schemas.table import (
    AGE,
    ResultTable,
    asset_id_column,
    asset_type_column,
    code_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)


class UnitRisk(ResultTable):
    """One row per unit in service: its failures within the horizon."""

    class Config:
        name = "unit_risk"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    site: str = figure("Where the unit is installed.")
    units: int = column("Units that the row stands for.", ge=1, default=1)
    rank: int = figure("1 is the unit of its type that is most at risk.", ge=1)
    expected: float = figure("Failures to expect. A type's sum is `forecast.expected`.", ge=0)
    p_fail: float = figure("The chance of at least one failure.", ge=0, le=1)
    horizon: float = figure("The unit's further operation.", unit=AGE, gt=0)
    unit: str = unit_column()
    failures: int = figure("Its own failures on record.", ge=0)
    failures_of_like: float = figure(
        "Those of a unit of its type, age, attributes and size over the same record.", ge=0
    )
    expected_if_new: float = figure("Failures to expect of a new unit in its place.", ge=0)
    yearly_growth: float = figure(
        "The factor by which its rate grows in a year, over the next five; 1 if level.", ge=1
    )
    method: str = code_column(
        "The model behind the row.", RateModel, UnitModel, LifeMethod, nullable=True
    )
    reason: str = figure("What sets it apart from its type, in plain words.")
    status: str = status_column(RepairableStatus, LifeStatus)


class Effects(ResultTable):
    """One row per type, attribute and level: how it changes the failure rate."""

    class Config:
        name = "effects"

    asset_type: str = asset_type_column()
    mode: str = figure("The failure mode, where modes are fitted apart.")
    attribute: str = column("The attribute's header, `site` or `size`.")
    level: str = figure("The level; NULL for a number.")
    units: int = figure("Units at this level.", ge=0)
    failures: int = figure("Their failures.", ge=0)
    ratio: float = figure(
        "The failure rate over that of the commonest level; for a number, per doubling.", gt=0
    )
    ratio_lower: float = figure("Lower bound of the ratio.", ge=0)
    ratio_upper: float = figure("Upper bound of the ratio.", gt=0)
    life_ratio: float = figure("The same for the length of life, if not repairable.", gt=0)
    life_ratio_lower: float = figure("Lower bound of the life ratio.", ge=0)
    life_ratio_upper: float = figure("Upper bound of the life ratio.", gt=0)
    coefficient: float = figure(
        "The slope of the log of life under a number's `law`; for `arrhenius`, in eV."
    )
    coefficient_lower: float = figure("Lower bound of the coefficient.")
    coefficient_upper: float = figure("Upper bound of the coefficient.")
    status: str = status_column(RepairableStatus, LifeStatus)
    note: str = note_column()


class Modes(ResultTable):
    """One row per type and failure mode."""

    class Config:
        name = "modes"

    asset_type: str = asset_type_column()
    mode: str = figure("What failed, or why; NULL for failures that do not say.")
    failures: int = column("Failures of this mode.", ge=0)
    share: float = column("Their share of the type's failures.", ge=0, le=1)
    downtime: float = figure("Their recorded outages.", unit="hours", ge=0)
    mtbf: float = figure("The type's exposure divided by these failures.", unit=AGE, ge=0)
    unit: str = unit_column()


class TrackRecord(ResultTable):
    """One row per type, method and past origin: a forecast from the records before it."""

    class Config:
        name = "track_record"

    asset_type: str = asset_type_column()
    method: str = code_column("The method replayed.", RateModel, UnitModel, LifeMethod)
    origin: datetime = column("The moment from which it forecast one horizon.")
    expected: float = column("Failures that it expected.", ge=0)
    lower: int = column("Lower end of its prediction interval.", ge=0)
    upper: int = figure("Upper end of its prediction interval.", ge=0)
    actual: int = column("Failures that came.", ge=0)
    caught: float = figure("Their share among the 5% of units that it ranked first.", ge=0, le=1)
    chosen: bool = column("Whether this method gives today's forecast.", default=False)
