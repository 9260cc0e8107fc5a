"""How inspected parameters drift toward their tolerances."""

from typing import Annotated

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

_VALUE = "the parameter's own unit"
_RATE = "the parameter's unit per unit of age"
_Numbers = Annotated[pl.List, pl.Float64()]


class InspectionStatus(Code):
    NO_TOLERANCE = "no_tolerance", "no tolerance", "допуск не задан"
    OUT_OF_TOLERANCE = "out_of_tolerance", "out of tolerance", "вне допуска"
    LIMIT_REACHED = "limit_reached", "limit reached by the trend", "по тренду предел достигнут"
    TOO_FEW_READINGS = "too_few_readings", "too few readings", "мало замеров"
    TOO_FEW_PEERS = "too_few_peers", "too few similar units", "мало аналогов"
    BEYOND_REACH = "beyond_reach", "beyond the reach of the readings", "за пределами прогноза"
    NO_INTERVAL = "no_interval", "no interval", "нет интервала"
    INCOMPLETE = "incomplete", "a parameter is left out", "учтены не все параметры"
    TESTED_BY_PARTS = "tested_by_parts", "see each parameter", "см. отдельные параметры"


class InspectionMethod(Code):
    CORROSION = "corrosion", "corrosion rate", "скорость коррозии"
    GMDH = "gmdh", "GMDH ensemble", "ансамбль МГУА"
    POOLED_LINE = "pooled_line", "line with the fleet's paces", "прямая с учётом скоростей парка"
    PEERS = "peers", "similar units", "по аналогам"
    STEPS = "steps", "the fleet's steps by level", "по переходам между уровнями"
    AGE = "age", "age alone", "по одной наработке"
    GMDH_PUBLISHED = "gmdh_published", "GMDH as published", "МГУА как в публикации"
    COMBINED = "combined", "parameters combined", "по всем параметрам"


class InspectedParameter(Table):
    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    parameter: str = column("What was measured.")


class DriftLimits(ResultTable):
    """One row per type and inspected parameter: its tolerance, and the method that it goes by."""

    class Config:
        name = "drift_limits"

    asset_type: str = asset_type_column()
    parameter: str = column("What was measured.")
    lower: float = figure("The lowest value allowed, if one is set.", unit=_VALUE)
    upper: float = figure("The highest value allowed, if one is set.", unit=_VALUE)
    acceleration: float = column("The factor by which the ages of readings were multiplied.", gt=0)
    unit: str = unit_column()
    units: int = column("Units with readings, in service or not.", ge=0)
    out_of_tolerance: int = column("Units in service whose latest reading is out.", ge=0)
    method: str = code_column(
        "The preferred method; a unit for which it has no figure takes the next.",
        InspectionMethod,
        nullable=True,
    )
    picked_by: str = figure("What picked it: `setting`, `backtest` or `default`.")
    status: str = status_column(InspectionStatus)
    note: str = note_column()


class DriftModels(InspectedParameter, ResultTable):
    """One row per unit, parameter and GMDH method: the sum of coefficients x age ^ terms."""

    class Config:
        name = "drift_models"

    method: str = code_column(
        "`gmdh_published`: the model selected. `gmdh`: the most probable one.", InspectionMethod
    )
    readings: int = column("Readings used.", ge=1)
    unit: str = unit_column()
    terms: _Numbers = figure("The powers of age, 0 for the constant.")
    coefficients: _Numbers = figure("The coefficient of each power.")
    check_error: float = figure(
        "Relative squared error on the check part, of these terms fitted to the training part.",
        ge=0,
    )
    bias: float = figure("Relative squared gap between fits to the two parts (published).", ge=0)
    examination_error: float = figure(
        "Relative squared error on the examination part, if one is kept (published).", ge=0
    )
    variance_terms: _Numbers = figure("The powers in the model of the variance (published).")
    variance_coefficients: _Numbers = figure("Their coefficients (published).")
    probability: float = figure("The probability of these terms among all tried (`gmdh`).")
    limit_age: float = figure(
        "The age at which this one curve is out of tolerance, if ever. It is no estimate of life.",
        unit=AGE,
    )
    status: str = status_column(InspectionStatus)
    note: str = note_column()


class CorrosionRates(InspectedParameter, ResultTable):
    """One row per unit and wall thickness: how fast the wall is lost."""

    class Config:
        name = "corrosion_rates"

    inspections: int = column("Ages at which it was measured.", ge=1)
    age: float = column("The age at the last inspection.", unit=AGE, ge=0)
    unit: str = unit_column()
    thickness: float = column("The thinnest reading of the last inspection.", unit=_VALUE)
    long_term_rate: float = figure("Loss from the first inspection to the last.", unit=_RATE)
    short_term_rate: float = figure("Loss between the last two inspections.", unit=_RATE)
    loss_per_year: float = figure(
        "The larger rate over a calendar year at the unit's duty, where age is time.", unit=_VALUE
    )
    status: str = status_column(InspectionStatus)
    note: str = note_column()


class DriftReadings(InspectedParameter, ReadingTable):
    """One row per reading of the six units of each type and parameter with the least life left."""

    class Config:
        name = "drift_readings"

    rank: int = column("1 for the unit with the least life left.", ge=1)
    age: float = column("The age at the reading, times `acceleration`.", unit=AGE, ge=0)
    unit: str = unit_column()
    value: float = column("The reading.", unit=_VALUE)


class DriftSurvival(InspectedParameter, ReadingTable):
    """One row per point of P(t), by each method, for the unit with the shortest life above 0."""

    class Config:
        name = "drift_survival"

    method: str = code_column("The method that gave the curve.", InspectionMethod)
    chosen: bool = column("Whether the unit goes by this method.")
    span: float = column("Further operation from today.", unit=AGE, ge=0)
    unit: str = unit_column()
    survival: float = column("The probability of staying within tolerance so long.", ge=0, le=1)


class DriftCurves(InspectedParameter, ReadingTable):
    """One row per point of the `gmdh` curve, for the units of `drift_readings` that have one."""

    class Config:
        name = "drift_curves"

    rank: int = column("As in `drift_readings`.", ge=1)
    age: float = column("From the first reading to a little past the limit.", unit=AGE, ge=0)
    unit: str = unit_column()
    value: float = figure("The median of the fitted paths.", unit=_VALUE)
    value_lower: float = figure("The lower edge of their band.", unit=_VALUE)
    value_upper: float = figure("The upper edge of their band.", unit=_VALUE)
