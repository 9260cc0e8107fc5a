"""Steps for units that fail only once."""

from fleetlife.core.analyses.life_data import fits, forecast, lifetimes, replacement, survival
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.life_data import LawDraws, LifeFits, LifeTypes, Lives
from fleetlife.tasks.step import step


@step("Gather lifetimes")
def gather_lifetimes(context: Context, inputs: Tables, operation: Tables) -> Tables:
    return lifetimes.gather_lives(context, inputs, operation)


@step("Estimate survival")
def estimate_survival(context: Context, lives: Tables) -> Tables:
    return survival.survival_curves(context, lives)


@step("Fit life laws", heavy_on=(LifeTypes, Lives))
def fit_life_laws(context: Context, lives: Tables) -> Tables:
    return fits.fit_laws(context, lives)


@step("Forecast lives", heavy_on=(LifeTypes, Lives, LifeFits, LawDraws))
def forecast_lives(context: Context, lives: Tables, laws: Tables) -> Tables:
    return forecast.forecast_lives(context, lives, laws)


@step("Plan replacement")
def plan_replacement(context: Context, lives: Tables, laws: Tables) -> Tables:
    return replacement.plan_replacement(context, lives, laws)
