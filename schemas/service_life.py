"""How much longer a repairable type may serve before its MTBF falls to the limit."""

from fleetlife.schemas.table import (
    AGE,
    ReadingTable,
    ResultTable,
    asset_type_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)

YEARS = "calendar years of 8760 hours"


class ServiceLife(ResultTable):
    """One row per repairable type and method, speaking for the type's oldest unit in service."""

    class Config:
        name = "service_life"

    asset_type: str = asset_type_column()
    method: str = column(
        "Strelnikov's method as `published` or `corrected`, or the fit by `likelihood`.",
        isin=["published", "corrected", "likelihood"],
    )
    recommended: bool = column("True for `likelihood`, which keeps its guarantee.")
    age_years: float = figure("The age of that unit, since commissioning.", unit=YEARS, ge=0)
    mean_years: float = figure("Estimated time until the MTBF meets the limit.", unit=YEARS, ge=0)
    term_years: float = figure("The regulated term of further service.", unit=YEARS, ge=0)
    guarantee: float = column("The probability with which the term is meant to be safe.")
    unit: str = unit_column()
    mean_operation: float = figure("`mean_years` as that unit's operation.", unit=AGE, ge=0)
    term_operation: float = figure("`term_years` as that unit's operation.", unit=AGE, ge=0)
    mtbf_limit: float = figure("The MTBF at which service must end.", unit=AGE, ge=0)
    split_age_years: float = figure("The age that divides the two intervals.", unit=YEARS, ge=0)
    failures_first: int = figure("Failures in the first interval.", ge=0)
    failures_second: int = figure("Failures in the second interval.", ge=0)
    mtbf_first: float = figure("The MTBF of the first interval.", unit=AGE, ge=0)
    mtbf_second: float = figure("The MTBF of the second interval.", unit=AGE, ge=0)
    ageing_p_value: float = figure("One-sided p-value of the rate's rise.", ge=0, le=1)
    life_cv: float = figure("Strelnikov's nu, the CV of the residual life. Not for `likelihood`.")
    life_confidence: float = figure("Strelnikov's q. Not for `likelihood`.")
    status: str = status_column()
    note: str = note_column()


class MtbfBand(ReadingTable):
    """One row per type with a `likelihood` term, and each of 60 ages: the fitted MTBF."""

    class Config:
        name = "mtbf_band"

    asset_type: str = asset_type_column()
    age: float = column("Calendar age, or operating age if the unit is not time.", unit=AGE, ge=0)
    age_years: float = figure("The same age; NULL if the unit is not time.", unit=YEARS, ge=0)
    unit: str = unit_column()
    extrapolated: bool = column("Whether the age lies outside those observed.")
    mtbf: float = figure("The fitted MTBF.", unit=AGE, ge=0)
    mtbf_lower: float = figure("Its pointwise lower bound.", unit=AGE, ge=0)
    mtbf_upper: float = figure("Its pointwise upper bound.", unit=AGE, ge=0)
    mtbf_guaranteed: float = figure(
        "Its one-sided bound at `guarantee`: the term ends where this meets the limit.",
        unit=AGE,
        ge=0,
    )
    mtbf_limit: float = column("The MTBF at which service must end.", unit=AGE, ge=0)
