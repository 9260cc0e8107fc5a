"""The remaining life of each unit, by every method, and how well the methods did."""

import polars as pl

from fleetlife.schemas.inspections import InspectionMethod, InspectionStatus
from fleetlife.schemas.life_data import LifeMethod, LifeStatus
from fleetlife.schemas.repairable import RepairableStatus, TermMethod
from fleetlife.schemas.sensors import SensorMethod, SensorStatus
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
from fleetlife.schemas.wearout import WearoutMethod, WearoutStatus

LIFE_METHODS = (TermMethod, LifeMethod, SensorMethod, InspectionMethod, WearoutMethod)
_STATUSES = (RepairableStatus, LifeStatus, SensorStatus, InspectionStatus, WearoutStatus)

# Rows are told apart by their method: a user may give a measured parameter any name.
IS_TYPE_TERM = pl.col("method") == TermMethod.LIKELIHOOD
"""Rows that only restate a repairable type's service term at the unit's age."""
IS_FROM_LIFE_LAW = pl.col("method").is_in(list(LifeMethod))
IS_FROM_SENSORS = pl.col("method").is_in(list(SensorMethod)) & (
    (pl.col("method") != SensorMethod.AGE) | (pl.col("parameter") == "sensors")
)
"""Inspections have a method `age` too; only there does the parameter decide."""


class LifeEstimates(Table):
    """What an analysis offers to `remaining_life`, before the limiting row is picked."""

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    parameter: str = column(
        "What limits life: a measured parameter, `all` for several combined, a wear-out "
        "component, or a kind of input (`sensors`, `failures`, `lifetimes`)."
    )
    method: str = code_column("The method that gave the row.", *LIFE_METHODS)
    age: float = figure("The age from which the life is counted.", unit=AGE)
    unit: str = unit_column()
    rul: float = figure("Remaining useful life; 0 if none is left.", unit=AGE, ge=0)
    rul_lower: float = figure("Lower bound of the remaining life.", unit=AGE, ge=0)
    rul_upper: float = figure("Upper bound; NULL if the data set none.", unit=AGE, ge=0)
    rul_mean: float = figure("Mean residual life, where the method gives one.", unit=AGE, ge=0)
    rul_gamma: float = figure(
        "Gamma-percent residual life: outlived with probability `survival`.", unit=AGE, ge=0
    )
    horizon: float = figure("The span that the next two columns refer to.", unit=AGE, gt=0)
    rul_within_horizon: float = figure("Mean of the lesser of life and horizon.", unit=AGE, ge=0)
    p_fail: float = figure("Probability that life ends within the horizon.", ge=0, le=1)
    inspect_in: float = figure("Operation until the next inspection is due.", unit=AGE, ge=0)
    driver: str = figure("The node or parameter that drives the decline.")
    chosen: bool = column("The method that the evidence picks for this unit and parameter.")
    status: str = status_column(*_STATUSES)
    note: str = note_column()


class RemainingLife(LifeEstimates, ResultTable):
    """One row per unit in service, parameter and method. Exactly one per unit is recommended."""

    class Config:
        name = "remaining_life"

    recommended: bool = column("The unit's limiting row: the shortest of its chosen lives.")


class Accuracy(ResultTable):
    """One row per type, parameter, method and test: how well remaining life was predicted."""

    class Config:
        name = "accuracy"

    asset_type: str = asset_type_column()
    parameter: str = column("As in `remaining_life`.")
    method: str = code_column("The method tested.", *LIFE_METHODS)
    test: str = column(
        "`backtest`: on the fleet's own units, each hidden from the fit. `backtest_interim`: the "
        "same against a nearer level, where few units have reached the limit. `truth` and "
        "`truth_capped`: against a supplied RUL file, raw and capped at the horizon."
    )
    units: int = column("Units tested.", ge=0)
    predictions: int = column("Predictions scored.", ge=0)
    unit: str = unit_column()
    rmse: float = figure("Root mean square error of `rul`; capped in `truth_capped`.", unit=AGE)
    rmse_within_horizon: float = figure(
        "Root mean square error of `rul_within_horizon` against truth capped at the horizon.",
        unit=AGE,
    )
    rmse_standard_error: float = figure("Sampling error of `rmse_within_horizon`.", unit=AGE)
    median_relative_error: float = figure("Median of |rul - truth| / truth.")
    coverage: float = figure("The share of intervals that held the raw truth.", ge=0, le=1)
    width: float = figure("Median width of the intervals.", unit=AGE)
    nasa_score: float = figure("NASA's score, which punishes late predictions; lower is better.")
    chosen: bool = column("Whether the backtest picked this method.", default=False)
    status: str = status_column(*_STATUSES)
    note: str = note_column()
