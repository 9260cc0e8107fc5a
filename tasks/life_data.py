"""Steps for units that fail only once."""

from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Gather lifetimes")
def gather_lifetimes(basis: Basis, inputs: Tables, operation: Tables) -> Tables:
    return Tables()


@step("Estimate survival")
def estimate_survival(basis: Basis, lives: Tables) -> Tables:
    return Tables()


@step("Fit life laws")
def fit_life_laws(basis: Basis, lives: Tables) -> Tables:
    return Tables()


@step("Forecast lives")
def forecast_lives(basis: Basis, lives: Tables, laws: Tables) -> Tables:
    return Tables()


@step("Plan replacement")
def plan_replacement(basis: Basis, lives: Tables, laws: Tables) -> Tables:
    return Tables()
