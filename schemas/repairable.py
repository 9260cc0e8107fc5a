"""Repairable types: acceptance of a stated MTBF, ageing, and the term of further service."""

from datetime import datetime

from fleetlife.schemas.codes import Code
from fleetlife.schemas.table import (
    AGE,
    ReadingTable,
    ResultTable,
    asset_type_column,
    code_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)

YEARS = "calendar years of 8760 hours"


class RepairableStatus(Code):
    UNIT_MISMATCH = "unit_mismatch", "units of age do not match", "единицы наработки не совпадают"
    LEVELS_TOO_CLOSE = "levels_too_close", "levels too close", "уровни слишком близки"
    PLAN_TOO_LONG = "plan_too_long", "plan too long", "план слишком длинный"
    UNDECIDED = "undecided", "undecided", "решения пока нет"
    UNDATED = "undated", "log has no dates", "в журнале нет дат"
    NO_TEST_TIME = "no_test_time", "no time left to test", "нет времени на контроль"
    NO_SCATTER = "no_scatter", "units do not differ", "изделия не различаются"
    UNSEEN_AGES = "unseen_ages", "some ages unseen", "часть наработок не наблюдалась"
    SHORT_RECORD = "short_record", "short record", "короткий период наблюдений"
    NONE_IN_SERVICE = "none_in_service", "none in service", "нет изделий в эксплуатации"
    NOT_TIME = "not_time", "age is not time", "наработка задана не во времени"
    NO_LIMIT = "no_limit", "no limit", "предел не определён"
    NO_AGEING = "no_ageing", "no ageing", "старения нет"
    GUARANTEE_TOO_HIGH = "guarantee_too_high", "guarantee too high", "гарантия слишком высока"
    AT_LIMIT = "at_limit", "at the limit", "предел достигнут"
    NEAR_LIMIT = "near_limit", "near the limit", "близко к пределу"
    EARLY_FAILURES = "early_failures", "early failures", "приработочные отказы"
    CAPPED = "capped", "capped by the length of records", "ограничен длиной наблюдений"


class TermMethod(Code):
    PUBLISHED = "published", "as published", "как в публикации"
    CORRECTED = "corrected", "published, corrected", "публикация с поправками"
    LIKELIHOOD = "likelihood", "maximum likelihood", "максимальное правдоподобие"


class RateModel(Code):
    CONSTANT = "constant", "constant failure rate", "постоянная интенсивность отказов"
    POWER_LAW = "power_law", "power law", "степенной закон"
    LOG_LINEAR = "log_linear", "log-linear rate", "лог-линейная интенсивность"


class Verdict(Code):
    """From the worst up."""

    REJECT = "reject", "rejected", "не соответствует"
    CONTINUE = "continue", "no verdict yet", "решения пока нет"
    ACCEPT = "accept", "accepted", "соответствует"


class Direction(Code):
    """From the worst up."""

    AGEING = "ageing", "rising with age", "растёт с возрастом"
    NONE = "none", "no trend shown", "тренд не выявлен"
    IMPROVING = "improving", "falling with age", "снижается с возрастом"


class Acceptance(ResultTable):
    """One row per type with `mtbf_acceptable`: the plan, and the first verdict that it gave."""

    class Config:
        name = "acceptance"

    asset_type: str = asset_type_column()
    verdict: str = code_column("accept, reject or continue.", Verdict, nullable=True)
    decided_on: datetime = figure("When the path of the test first crossed a line.")
    exposure: float = figure("The fleet's operation by the verdict, or so far.", unit=AGE, ge=0)
    failures: int = figure("Its failures by then.", ge=0)
    unit: str = unit_column()
    mtbf_acceptable: float = figure("The stated MTBF.", unit=AGE)
    mtbf_rejectable: float = figure("The MTBF that must be rejected.", unit=AGE)
    slope: float = figure("Exposure per failure along both decision lines.", unit=AGE)
    accept_intercept: float = figure("Accept at this plus slope x failures, or more.", unit=AGE)
    reject_intercept: float = figure("Reject at this plus slope x failures, or less.", unit=AGE)
    max_exposure: float = figure("An undecided test accepts at this exposure.", unit=AGE)
    max_failures: int = figure("An undecided test rejects at this many failures.", ge=1)
    min_assets: int = figure("The least units that reach `max_exposure` in the time had.", ge=1)
    unacknowledged: int = figure("Claims on record that were not upheld, and do not count.", ge=0)
    producer_risk: float = figure("The true risk of rejecting the acceptable MTBF.")
    consumer_risk: float = figure("The true risk of accepting the rejectable MTBF.")
    status: str = status_column(RepairableStatus)
    note: str = note_column()


class AcceptanceRisks(ReadingTable):
    """One row per type with `mtbf_acceptable` and usual level of risk: the size of that test."""

    class Config:
        name = "acceptance_risks"

    asset_type: str = asset_type_column()
    risk: float = column("The nominal risk of both producer and consumer.")
    max_exposure: float = column("As in `acceptance`.", unit=AGE)
    unit: str = unit_column()
    max_failures: int = column("As in `acceptance`.", ge=1)
    min_assets: int = figure("As in `acceptance`.", ge=1)


class AcceptanceLines(ReadingTable):
    """One row per type and count of failures: the plan as a table, thinned to 200 rows."""

    class Config:
        name = "acceptance_lines"

    asset_type: str = asset_type_column()
    failures: int = column("Failures so far.", ge=0)
    accept_at: float = figure("Accept at this exposure; NULL if failures are too many.", unit=AGE)
    reject_by: float = figure("Reject up to this exposure; NULL if failures are too few.", unit=AGE)
    unit: str = unit_column()


class AcceptancePath(ReadingTable):
    """One row per type and step of its test: the start, each failure, and the verdict or today.

    A path of over 500 steps is thinned.
    """

    class Config:
        name = "acceptance_path"

    asset_type: str = asset_type_column()
    failures: int = column("Failures so far.", ge=0)
    exposure: float = column("The fleet's operation so far.", unit=AGE, ge=0)
    unit: str = unit_column()
    reached_on: datetime = figure("The date of the step; NULL for undated logs.")


class Trend(ResultTable):
    """One row per repairable type: the trend of its failure rate with operating age."""

    class Config:
        name = "trend"

    asset_type: str = asset_type_column()
    failures: int = column("Failures on record.", ge=0)
    direction: str = code_column(
        "By Laplace's test at the type's `confidence`: ageing, improving, or none shown.",
        Direction,
        nullable=True,
    )
    laplace_z: float = figure("Laplace's statistic; positive if failures come late.")
    p_value: float = figure("Its two-sided p-value under a constant rate.", ge=0, le=1)
    power_law_shape: float = figure("The rate goes as age^(shape - 1): above 1 is ageing.")
    power_law_shape_lower: float = figure("Lower bound of the shape.")
    power_law_shape_upper: float = figure("Upper bound of the shape.")
    status: str = status_column(RepairableStatus)
    note: str = note_column()


class Mcf(ResultTable):
    """One row per repairable type and failure age. Over 2000 ages are thinned to 500."""

    class Config:
        name = "mcf"

    asset_type: str = asset_type_column()
    age: float = column("Operating age.", unit=AGE, ge=0)
    unit: str = unit_column()
    at_risk: int = column("Units under observation at that age.", ge=1)
    mcf: float = column("Mean failures per unit by that age; parts, if the log counts them.", ge=0)
    standard_error: float = figure("Its robust standard error.", ge=0)
    mcf_lower: float = figure("Pointwise lower bound.", ge=0)
    mcf_upper: float = figure("Pointwise upper bound.", ge=0)
    status: str = status_column(RepairableStatus)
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
    status: str = status_column(RepairableStatus)
    note: str = note_column()


class ServiceLife(ResultTable):
    """One row per repairable type and method, speaking for the type's oldest unit in service."""

    class Config:
        name = "service_life"

    asset_type: str = asset_type_column()
    method: str = code_column(
        "Strelnikov's method as `published` or `corrected`, or the fit by `likelihood`.",
        TermMethod,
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
    limit_stated: bool = figure("Whether the settings give that limit. If not, no unit is named.")
    split_age_years: float = figure("The age that divides the two intervals.", unit=YEARS, ge=0)
    failures_first: int = figure("Failures in the first interval.", ge=0)
    failures_second: int = figure("Failures in the second interval.", ge=0)
    mtbf_first: float = figure("The MTBF of the first interval.", unit=AGE, ge=0)
    mtbf_second: float = figure("The MTBF of the second interval.", unit=AGE, ge=0)
    ageing_p_value: float = figure("One-sided p-value of the rate's rise.", ge=0, le=1)
    life_cv: float = figure("Strelnikov's nu, the CV of the residual life. Not for `likelihood`.")
    life_confidence: float = figure("Strelnikov's q. Not for `likelihood`.")
    status: str = status_column(RepairableStatus)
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
