"""Steps for units that fail only once."""

from fleetlife.core.analyses import life_fits, life_forecast, lifetimes, replacement, survival
from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.schemas.life_data import LawDraws, LifeFits, LifeTypes, Lives
from fleetlife.tasks.step import step


@step("Gather lifetimes")
def gather_lifetimes(basis: Basis, inputs: Tables, operation: Tables) -> Tables:
    return lifetimes.gather_lives(basis, inputs, operation)


@step("Estimate survival")
def estimate_survival(basis: Basis, lives: Tables) -> Tables:
    return survival.survival_curves(basis, lives)


@step("Fit life laws", heavy_on=(LifeTypes, Lives))
def fit_life_laws(basis: Basis, lives: Tables) -> Tables:
    return life_fits.fit_laws(basis, lives)


@step("Forecast lives", heavy_on=(LifeTypes, Lives, LifeFits, LawDraws))
def forecast_lives(basis: Basis, lives: Tables, laws: Tables) -> Tables:
    return life_forecast.forecast_lives(basis, lives, laws)


@step("Plan replacement")
def plan_replacement(basis: Basis, lives: Tables, laws: Tables) -> Tables:
    return replacement.plan_replacement(basis, lives, laws)
