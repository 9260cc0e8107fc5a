"""Steps for parts that have no failure history."""

from fleetlife.core.analyses.wearout import components, forced_tests
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import InputProblems, Measurements
from fleetlife.schemas.readings import MonitoredUnits, ReadingRuns
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.wearout import (
    AcceleratedTests,
    Wearout,
    WearoutCurves,
    WearoutHistogram,
    WearoutSample,
    WearoutThinning,
)
from fleetlife.tasks.step import step


@step(
    "Estimate wear-out",
    reads={"readings": (Measurements, MonitoredUnits, ReadingRuns)},
    writes=(
        *(LifeEstimates, InputProblems, Wearout, WearoutCurves),
        *(WearoutThinning, WearoutSample, WearoutHistogram),
    ),
    needs=(),
    settings=["wearout"],
)
def estimate_wearout(context: Context, readings: Tables) -> Tables:
    return components.estimate_wearout(context, readings)


@step("Evaluate forced tests", writes=[AcceleratedTests], settings=["accelerated"])
def evaluate_forced_tests(context: Context) -> Tables:
    return forced_tests.evaluate_forced_tests(context)
