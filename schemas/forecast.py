"""The failures to expect, for repairable and non-repairable types alike."""

from fleetlife.schemas.codes import Code
from fleetlife.schemas.life_data import LifeMethod, LifeStatus
from fleetlife.schemas.repairable import RateModel, RepairableStatus
from fleetlife.schemas.table import (
    AGE,
    ResultTable,
    asset_type_column,
    code_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)


class UnitModel(Code):
    """The forecasts that know more of a repairable unit than its age."""

    LEVEL = "unit_level", "each unit at its own level", "каждое изделие на своём уровне"
    AGEING = "unit_ageing", "each unit's level, with ageing", "свой уровень с учётом старения"
    RECENT = "recent_rate", "the recent rate", "недавняя интенсивность"

    @classmethod
    def ranking(cls, method: str) -> "UnitModel":
        """The model that shares a method's forecast out among the units."""
        return cls.LEVEL if method in (RateModel.CONSTANT, cls.LEVEL, cls.RECENT) else cls.AGEING


class Forecast(ResultTable):
    """One row per type: failures among its units in service within the horizon."""

    class Config:
        name = "forecast"

    asset_type: str = asset_type_column()
    method: str = code_column(
        "The failure-rate model or life law behind the forecast.",
        RateModel,
        UnitModel,
        LifeMethod,
        nullable=True,
    )
    units: int = column("Units in service.", ge=0)
    horizon: float = figure("Further operation of a unit.", unit=AGE, gt=0)
    unit: str = unit_column()
    expected: float = figure("Expected number of failures.", ge=0)
    lower: int = figure("Lower end of the prediction interval.", ge=0)
    upper: int = figure("Upper end of the prediction interval: the spares to hold.", ge=0)
    parts: float = figure("Parts to expect, where some failures took more than one.", ge=0)
    parts_upper: int = figure("Their upper bound, which is then the spares to hold.", ge=0)
    status: str = status_column(RepairableStatus, LifeStatus)
    note: str = note_column()
