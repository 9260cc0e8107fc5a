"""Steps for units that fail only once."""

from fleetlife.core.analyses.life_data import fits, forecast, lifetimes, replacement, survival
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import LoggedLives, LoggedTypes, Mtbf, OperatingTime
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import Assets, Failures, InputFiles, InputProblems, Lifetimes
from fleetlife.schemas.life_data import (
    LawDraws,
    LifeCurves,
    LifeFits,
    LifeTypes,
    Lives,
    ModeFits,
    ProbabilityPlot,
    Replacement,
    Survival,
)
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.risk import Effects, Modes, UnitRisk
from fleetlife.tasks.step import step

_LIVES, _LAWS = (LifeTypes, Lives), (LifeFits, LawDraws)


@step(
    "Gather lifetimes",
    reads={
        "inputs": (Lifetimes, Failures, Assets, InputFiles),
        "operation": (OperatingTime, LoggedTypes, LoggedLives),
    },
    writes=(*_LIVES, Mtbf, InputProblems),
    needs=(Lifetimes, LoggedLives),
)
def gather_lifetimes(context: Context, inputs: Tables, operation: Tables) -> Tables:
    return lifetimes.gather_lives(context, inputs, operation)


@step("Estimate survival", reads={"lives": _LIVES}, writes=[Survival])
def estimate_survival(context: Context, lives: Tables) -> Tables:
    return survival.survival_curves(context, lives)


@step(
    "Fit life laws",
    reads={"lives": _LIVES},
    writes=(*_LAWS, ModeFits, LifeCurves, ProbabilityPlot, Effects, Modes, InputProblems),
    by_type=True,
)
def fit_life_laws(context: Context, lives: Tables) -> Tables:
    return fits.fit_laws(context, lives)


@step(
    "Forecast lives",
    reads={"lives": _LIVES, "laws": _LAWS},
    writes=(LifeEstimates, Forecast, UnitRisk),
    by_type=True,
)
def forecast_lives(context: Context, lives: Tables, laws: Tables) -> Tables:
    return forecast.forecast_lives(context, lives, laws)


@step(
    "Plan replacement",
    reads={"lives": _LIVES, "laws": _LAWS},
    writes=[Replacement],
    settings=["type"],
)
def plan_replacement(context: Context, lives: Tables, laws: Tables) -> Tables:
    return replacement.plan_replacement(context, lives, laws)
