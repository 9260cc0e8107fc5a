"""Steps for parts that have no failure history."""

from fleetlife.core.analyses.wearout import components, forced_tests
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Estimate wear-out")
def estimate_wearout(context: Context, readings: Tables) -> Tables:
    return components.estimate_wearout(context, readings)


@step("Evaluate forced tests")
def evaluate_forced_tests(context: Context) -> Tables:
    return forced_tests.evaluate_forced_tests(context)
