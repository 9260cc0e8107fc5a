"""Steps for parts that have no failure history."""

from fleetlife.core.analyses import forced_tests, wearout
from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Estimate wear-out")
def estimate_wearout(basis: Basis, readings: Tables) -> Tables:
    return wearout.estimate_wearout(basis, readings)


@step("Evaluate forced tests")
def evaluate_forced_tests(basis: Basis) -> Tables:
    return forced_tests.evaluate_forced_tests(basis)
