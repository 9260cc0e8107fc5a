"""Whether a repairable type fails more often as it grows older."""

from fleetlife.schemas.table import (
    AGE,
    ResultTable,
    asset_type_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)


class Trend(ResultTable):
    """One row per repairable type: the trend of its failure rate with operating age."""

    class Config:
        name = "trend"

    asset_type: str = asset_type_column()
    failures: int = column("Failures on record.", ge=0)
    direction: str = figure(
        "By Laplace's test at the type's `confidence`: ageing, improving, or none shown.",
        isin=["ageing", "improving", "none"],
    )
    laplace_z: float = figure("Laplace's statistic; positive if failures come late.")
    p_value: float = figure("Its two-sided p-value under a constant rate.", ge=0, le=1)
    power_law_shape: float = figure("The rate goes as age^(shape - 1): above 1 is ageing.")
    power_law_shape_lower: float = figure("Lower bound of the shape.")
    power_law_shape_upper: float = figure("Upper bound of the shape.")
    status: str = status_column()
    note: str = note_column()


class Mcf(ResultTable):
    """One row per repairable type and failure age. Over 2000 ages are thinned to 500."""

    class Config:
        name = "mcf"

    asset_type: str = asset_type_column()
    age: float = column("Operating age.", unit=AGE, ge=0)
    unit: str = unit_column()
    at_risk: int = column("Units under observation at that age.", ge=1)
    mcf: float = column("Mean failures per unit by that age.", ge=0)
    standard_error: float = figure("Its robust standard error.", ge=0)
    mcf_lower: float = figure("Pointwise lower bound.", ge=0)
    mcf_upper: float = figure("Pointwise upper bound.", ge=0)
    status: str = status_column()
    note: str = note_column()


class MtbfByAge(ResultTable):
    """One row per repairable type with failures, and interval of operating age."""

    class Config:
        name = "mtbf_by_age"

    asset_type: str = asset_type_column()
    age_from: float = column("The interval's start, not included.", unit=AGE, ge=0)
    age_to: float = column("Its end, included.", unit=AGE, ge=0)
    unit: str = unit_column()
    exposure: float = column("The fleet's operation at these ages.", unit=AGE, ge=0)
    failures: int = column("Its failures at these ages.", ge=0)
    mtbf: float = figure("Exposure divided by failures.", unit=AGE, ge=0)
    mtbf_lower: float = figure("Lower bound of the MTBF.", unit=AGE, ge=0)
    mtbf_upper: float = figure("Upper bound of the MTBF.", unit=AGE, ge=0)
    mtbf_from_mcf: float = figure(
        "The span of ages observed in the interval, divided by the rise of the MCF.", unit=AGE, ge=0
    )
    status: str = status_column()
    note: str = note_column()
