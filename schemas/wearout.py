"""Parts with no failure history: wear-out and forced tests."""

from fleetlife.schemas.codes import Code
from fleetlife.schemas.table import (
    ReadingTable,
    ResultTable,
    Table,
    asset_id_column,
    asset_type_column,
    column,
    figure,
    note_column,
    status_column,
)

_STEPS = "load steps"
_COMPONENT = "The NAME of its `[wearout.NAME]` section."


class WearoutStatus(Code):
    PAST_MAX_LIFE = "past_max_life", "past its allowed life", "предельный ресурс превышен"
    AGE_UNKNOWN = "age_unknown", "age unknown", "наработка неизвестна"
    NO_WALL_READINGS = "no_wall_readings", "no readings of the wall", "нет замеров стенки"
    SEVERAL_WALLS = "several_walls", "several walls", "несколько толщин"
    NO_STEP_RATE = "no_step_rate", "no rate of load steps", "не задано число шагов"
    WALL_MISMATCH = (
        "wall_mismatch",
        "readings do not fit the wall",
        "замеры не согласуются с толщиной",
    )


class WearoutMethod(Code):
    WEAROUT = "wearout", "wear-out model", "модель износа"


class WearoutCase(Table):
    component: str = column(_COMPONENT)
    scenario: str = column(
        "`pessimistic` takes the least life with random placement, `optimistic` the greatest.",
        isin=["pessimistic", "optimistic"],
    )
    thinning: float = column("The share of the wall that is lost; 0 for none.", ge=0, le=1)
    at_step: float = figure("When it is lost, or was last measured.", unit=_STEPS, ge=0)
    source: str = column(
        "Where the thinning comes from: `none`, `setting` or `inspections`.",
        isin=["none", "setting", "inspections"],
    )


class Wearout(WearoutCase, ResultTable):
    """One row per component, scenario and case of thinning. Lives count from new."""

    class Config:
        name = "wearout"

    asset_id: str = asset_id_column(nullable=True)
    asset_type: str = asset_type_column(nullable=True)
    guaranteed_life: float = figure("Life with the worst placement, n2.", unit=_STEPS, ge=0)
    random_life: float = figure("Life with random placement, n1.", unit=_STEPS, ge=0)
    mean_life: float = figure("Mean life, T0 = (n1 + n2) / 2.", unit=_STEPS, ge=0)
    sd: float = figure("Standard deviation of life, (T0 - n2) / 3.", unit=_STEPS, ge=0)
    max_life: float = figure("Where reliability falls to `min_reliability`.", unit=_STEPS, ge=0)
    min_reliability: float = column("The lowest probability of survival allowed.")
    guaranteed_years: float = figure("`guaranteed_life`, given `steps_per_year`.", unit="years")
    mean_years: float = figure("`mean_life`, given `steps_per_year`.", unit="years")
    sd_years: float = figure("`sd`, given `steps_per_year`.", unit="years")
    max_years: float = figure("`max_life`, given `steps_per_year`.", unit="years")
    stress_mpa: float = figure("Hoop stress in the thinned wall, given the pipe.", unit="MPa")
    status: str = status_column(WearoutStatus)
    note: str = note_column()


class WearoutCurves(WearoutCase, ReadingTable):
    """One row per row of `wearout` and point in life."""

    class Config:
        name = "wearout_curves"

    step: float = column("The point in life.", unit=_STEPS, ge=0)
    years: float = figure("The same, given `steps_per_year`.", unit="years", ge=0)
    reliability: float = column("The probability of surviving to it, P(t).", ge=0, le=1)
    density: float = column("The density of life, f(t).", unit="per load step", ge=0)
    hazard: float = column("The failure rate, f(t) / P(t).", unit="per load step", ge=0)


class WearoutThinning(ReadingTable):
    """One row per component, scenario, step of corrosion and depth: the share of life kept."""

    class Config:
        name = "wearout_thinning"

    component: str = column(_COMPONENT)
    scenario: str = column("As in `wearout`.")
    at_step: float = column("Each `at_step` of `corrosion`; 0 if it has none.", unit=_STEPS, ge=0)
    thinning: float = column("The share of the wall that is lost.", ge=0, le=1)
    guaranteed_ratio: float = column("Guaranteed life over that of the whole wall.", ge=0)
    mean_ratio: float = column("Mean life over that of the whole wall.", ge=0)


class WearoutSample(ReadingTable):
    """One row per simulated part of a component that has a `material`."""

    class Config:
        name = "wearout_sample"

    component: str = column(_COMPONENT)
    trial: int = column("The part's number.", ge=1)
    random_life: float = column("Its life with its elements as drawn.", unit=_STEPS, ge=0)
    weak_life: float = column("Its life with the weakest in one section.", unit=_STEPS, ge=0)


class WearoutHistogram(ReadingTable):
    """One row per bin of the lives with random placement in `wearout_sample`."""

    class Config:
        name = "wearout_histogram"

    component: str = column(_COMPONENT)
    life_from: float = column("The start of the bin.", unit=_STEPS)
    life_to: float = column("Its end.", unit=_STEPS)
    parts: int = column("Simulated parts that failed in it.", ge=0)
    share: float = column("Their share of all.", ge=0, le=1)


class AcceleratedTests(ResultTable):
    """One row per forced test, in which no sample failed."""

    class Config:
        name = "accelerated_tests"

    test: str = column("The NAME of its `[accelerated.NAME]` section.")
    samples: int = column("Samples tested.", ge=1)
    confidence: float = column("The confidence of the one-sided bound.")
    reliability_lower: float = column("Lower bound of reliability in the test.", ge=0, le=1)
    normal_reliability: float = column("The reliability to be shown under normal conditions.")
    transport: bool = column("Whether the coefficient is squared, for a transport test.")
    forcing: float = column("How many times harder than normal the test must be.", gt=0)
    target_reliability: float = column("The bound that `samples_needed` would show.")
    samples_needed: int = column("Samples that must all survive to show it.", ge=1)
    status: str = status_column(WearoutStatus)
    note: str = note_column()
