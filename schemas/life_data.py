"""Units that fail only once: their survival, their life laws and when to replace them."""

from typing import Any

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


class LifeStatus(Code):
    NO_MAXIMUM = "no_maximum", "no best fit", "нет наилучших параметров"
    NEGATIVE_LIVES = "negative_lives", "negative lives", "отрицательные ресурсы"
    THIN_RISK_SET = "thin_risk_set", "few units in view", "мало изделий под наблюдением"
    NO_LIFETIMES = "no_lifetimes", "no lifetimes", "нет наработок до отказа"
    MISSING_COST = "missing_cost", "a cost is missing", "не задана стоимость"
    MAY_NOT_PAY = "may_not_pay", "may not pay", "может не окупиться"
    MEAN_OUT_OF_REACH = "mean_out_of_reach", "no mean", "среднее не определено"
    MEAN_ONLY = "mean_only", "only the mean life is known", "известен только средний ресурс"
    NOT_SHOWN = "not_shown", "no effect shown", "влияние не доказано"


class Estimator(Code):
    KAPLAN_MEIER = "kaplan_meier", "Kaplan-Meier", "оценка Каплана — Мейера"
    TURNBULL = "turnbull", "Turnbull's estimate", "оценка Тернбулла"


class LifeMethod(Code):
    EXPONENTIAL = "exponential", "exponential law", "экспоненциальный закон"
    WEIBULL = "weibull", "Weibull law", "закон Вейбулла"
    LOGNORMAL = "lognormal", "lognormal law", "логнормальный закон"
    NORMAL = "normal", "normal law", "нормальный закон"
    DN = "dn", "DN law", "DN-распределение"
    LIMITED_WEIBULL = (
        "limited_weibull",
        "Weibull law of a weak share",
        "закон Вейбулла для слабой доли",
    )
    COMPETING_MODES = "competing_modes", "failure modes together", "сочетание видов отказов"
    NONE = "none", "no law", "закон не подобран"


def _distribution_column(**checks: Any) -> Any:
    return code_column("The life law.", LifeMethod, **checks)


class Survival(ResultTable):
    """One row per type and age of failure, and one at the greatest age: the Kaplan-Meier curve.

    A type with over 1000 ages of failure keeps about 250 of them, each still exact. Where failures
    were found at inspections it is Turnbull's curve, and its counts are expected numbers.
    """

    class Config:
        name = "survival"

    asset_type: str = asset_type_column()
    age: float = figure("The age.", unit=AGE, gt=0)
    unit: str = unit_column()
    at_risk: int = column("Units under observation on reaching this age.", ge=0)
    failures: int = column("Failures since the row before.", ge=0)
    survival: float = figure("The share of units that outlive this age.", ge=0, le=1)
    survival_lower: float = figure("Lower bound of `survival`.", ge=0, le=1)
    survival_upper: float = figure("Upper bound of `survival`.", ge=0, le=1)
    standard_error: float = figure("Greenwood's standard error of `survival`.", ge=0)
    hazard: float = figure(
        "Failure rate since the row before: failures divided by operation.",
        unit="per unit of age",
        ge=0,
    )
    cumulative_hazard: float = figure("The Nelson-Aalen estimate.", ge=0)
    given_age: float = figure(
        "`survival` is that of units which reached this age; 0 unless all entered late.", unit=AGE
    )
    estimator: str = code_column("How the curve was found.", Estimator)
    status: str = status_column(LifeStatus)
    note: str = note_column()


class LifeFits(ResultTable):
    """One row per type and life law, fitted by maximum likelihood.

    Where attributes matter, it speaks for a unit at their `use`, median or commonest level.
    """

    class Config:
        name = "life_fits"

    asset_type: str = asset_type_column()
    distribution: str = _distribution_column()
    units: int = column("Units in the fit.", ge=0)
    failures: int = column("Failures in the fit.", ge=0)
    unit: str = unit_column()
    shape: float = figure(
        "weibull and limited_weibull: beta. lognormal: the standard deviation of ln(life). normal "
        "and dn: the coefficient of variation, standard deviation / mean. exponential: always 1.",
        gt=0,
    )
    shape_lower: float = figure("Lower bound of the shape.", gt=0)
    shape_upper: float = figure("Upper bound of the shape.", gt=0)
    scale: float = figure(
        "weibull: eta, the age by which 63.2% fail. lognormal: the median life. exponential, "
        "normal and dn: the mean life. limited_weibull: eta of the weak units.",
        unit=AGE,
        gt=0,
    )
    scale_lower: float = figure("Lower bound of the scale.", unit=AGE, gt=0)
    scale_upper: float = figure("Upper bound of the scale.", unit=AGE, gt=0)
    mean: float = figure("The mean life; NULL beyond ten times the ages seen.", unit=AGE, gt=0)
    mean_lower: float = figure("Lower bound of the mean life.", unit=AGE, gt=0)
    mean_upper: float = figure("Upper bound of the mean life.", unit=AGE, gt=0)
    b10: float = figure("The age by which a tenth of units fail.", unit=AGE, gt=0)
    b10_lower: float = figure("Lower bound of `b10`.", unit=AGE, gt=0)
    b10_upper: float = figure("Upper bound of `b10`.", unit=AGE, gt=0)
    observed_b10: float = figure(
        "`b10` with no law assumed, where the law fits poorly.", unit=AGE, gt=0
    )
    weak_share: float = figure("limited_weibull: the share of units that can fail.", gt=0, le=1)
    weak_share_lower: float = figure("Lower bound of `weak_share`.", gt=0, le=1)
    weak_share_upper: float = figure("Upper bound of `weak_share`.", gt=0, le=1)
    speaks_for: str = figure("The attributes of the unit that the figures are for, if any matter.")
    confidence: float = column("The confidence of the two-sided intervals.")
    log_likelihood: float = figure("The logarithm of the likelihood at its maximum.")
    aicc: float = figure("Akaike's criterion, corrected for the number of units; lower is better.")
    weight: float = figure(
        "The law's Akaike weight: its share in the bounds of predictions.", ge=0, le=1
    )
    recommended: bool = column(
        "The row to go by; none if nothing failed. Its bounds of `mean` and `b10` span those of "
        "all plausible laws."
    )
    status: str = status_column(LifeStatus)
    note: str = note_column()


class ModeFits(LifeFits):
    """One row per type, failure mode and life law. Other modes count as the end of observation."""

    class Config:
        name = "mode_fits"

    mode: str = figure("The mode; NULL for failures that name none, together with rare modes.")


class ProbabilityPlot(ReadingTable):
    """One row per type, mode and point: of the records (`seen`), or of the recommended law."""

    class Config:
        name = "probability_plot"

    asset_type: str = asset_type_column()
    mode: str = figure("As in `mode_fits`; NULL also where modes are not fitted apart.")
    distribution: str = _distribution_column()
    age: float = column("Where attributes matter, the equivalent age in `life_fits`.", unit=AGE)
    unit: str = unit_column()
    seen: float = figure("The share failed, with no law assumed.", ge=0, le=1)
    fitted: float = figure("The share failed under the law.", ge=0, le=1)
    fitted_lower: float = figure("Its lower bound, over all plausible laws.", ge=0, le=1)
    fitted_upper: float = figure("Its upper bound.", ge=0, le=1)


class LifeCurves(ReadingTable):
    """One row per type, fitted law and age, from 0 to a quarter beyond the greatest age seen."""

    class Config:
        name = "life_curves"

    asset_type: str = asset_type_column()
    distribution: str = _distribution_column()
    age: float = column("The age.", unit=AGE, ge=0)
    unit: str = unit_column()
    survival: float = figure("The law's probability of outliving this age.", ge=0, le=1)
    survival_lower: float = figure("Its lower bound, for the recommended law.", ge=0, le=1)
    survival_upper: float = figure("Its upper bound, for the recommended law.", ge=0, le=1)
    hazard: float = figure("The law's failure rate; NULL if infinite.", unit="per unit of age")
    recommended: bool = column("As in `life_fits`.")


class Replacement(ResultTable):
    """One row per type with costs set: the age of planned replacement that costs least."""

    class Config:
        name = "replacement"

    asset_type: str = asset_type_column()
    distribution: str = _distribution_column(nullable=True)
    unit: str = unit_column()
    planned_cost: float = figure("The cost of a planned replacement, as set.")
    failure_cost: float = figure("The cost of a replacement after a failure, as set.")
    replace_at: float = figure(
        "The best age to replace. NULL beside a `cost_rate` means: run to failure.", unit=AGE, gt=0
    )
    replace_at_lower: float = figure("Lower bound; NULL if no age is likely to pay.", unit=AGE)
    replace_at_upper: float = figure("Upper bound; NULL if it may be best never to.", unit=AGE)
    cost_rate: float = figure("Long-run cost of the best policy.", unit="per unit of age")
    run_to_failure_rate: float = figure("Long-run cost with no plan.", unit="per unit of age")
    saving: float = figure("The share of `run_to_failure_rate` that is saved.", ge=0, le=1)
    status: str = status_column(LifeStatus)
    note: str = note_column()


class LifeTypes(Table):
    """One row per type that has lifetimes, in order of name."""

    asset_type: str = asset_type_column()
    unit: str = unit_column()
    rows: int = column("Its rows in `Lives`, which holds the types in the same order.", ge=1)
    duty: float = figure("The mean duty of its units in service, where dated records give one.")
    registered: bool = column("False if only failed units are on record.")
    repaired: bool = column("Whether its failure log is analysed as that of a repairable type.")
    doubtful_start: bool = column("Whether a late start of its log may pass for wear.")
    renewed: bool = column("Whether a failed part is replaced by a new one.")
    reported_share: float = column("The share of failures that are on record.", gt=0, le=1)
    mean_only: bool = column("Whether renewals that are not on record hide the ages of its parts.")
    note: str = note_column()


class Lives(Table):
    """One row per life or group of lives, from `lifetimes` or a log, and a column per attribute."""

    class Config:
        strict = False

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    age: float = figure("Age at failure, or when last seen running.", unit=AGE, ge=0)
    failed: bool = column("Whether it failed at that age.")
    last_good_age: float = figure("As in `lifetimes`.", unit=AGE, ge=0)
    mode: str = figure("How it failed.")
    entry_age: float = figure("Age when observation began.", unit=AGE, ge=0)
    count: int = column("How many units the row stands for.", ge=1)
    in_service: bool = column("Whether it is running now. Then its id is unique in its type.")
    age_now: float = figure("Its age at `as_of`, if so.", unit=AGE, ge=0)
    duty: float = figure("The share of calendar time that it runs, if registered.", gt=0)
    usable: bool = column("False if its age is in doubt, or it failed before any time was seen.")


class LawDraws(Table):
    """One row per type, mode and law. Each list holds the fitted value, then the plausible ones."""

    asset_type: str = asset_type_column()
    part: int = column("Numbers the modes of a type.")
    mode: str = figure("As in `mode_fits`.")
    distribution: str = _distribution_column()
    recommended: bool = column("Whether this is the mode's recommended law.")
    shape: list[float] = column("As in `life_fits`.")
    scale: list[float] = column("As in `life_fits`.", unit=AGE)
    weight: list[float] = column("First the law's weight, then that of each draw within the law.")
    weak_share: list[float] = figure("As in `life_fits`.")
    slopes: list[float] = figure("Of ln(life): one such list after another, for each term.")
