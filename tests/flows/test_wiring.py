"""A wrong graph fails before anything runs."""

import inspect

import polars as pl
import pytest

from fleetlife.core.context import Request
from fleetlife.core.errors import WiringError
from fleetlife.core.tables import Tables
from fleetlife.flows import assessment
from fleetlife.flows.runner import Runner
from fleetlife.schemas.exposure import Mtbf
from fleetlife.schemas.repairable import Trend
from fleetlife.tasks.step import step


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "judge_acceptance, context, operation",
            "judge_acceptance, context, inputs",
            "Judge acceptance: `operation` is not given LoggedUnits",
        ),
        (
            "estimate_mtbf, context, inputs, operation",
            "estimate_mtbf, context, operation, inputs",
            "Estimate MTBF: `inputs` is not given Lifetimes",
        ),
        ("paths, drifts, wear)", "paths, wear)", "inspections: no step takes LifeEstimates"),
        ("terms, repairs),", "terms),", "Gather figures: `parts` is not given"),
    ],
)
def test_a_miswired_flow_starts_no_step(small_fleet, right, wrong, message):
    source = inspect.getsource(assessment)
    assert source.count(right) == 1
    miswired = {}
    exec(source.replace(right, wrong), miswired)
    run = Runner()
    with pytest.raises(WiringError, match=message):
        miswired["assessment"](run, Request(small_fleet))
    assert [timing.step for timing in run.timings()] == ["Read settings"]


def test_a_step_sees_and_gives_only_what_it_declares():
    both = Tables().with_empty([Mtbf, Trend])
    with pytest.raises(WiringError, match="Trend"):
        step("Peek", reads={"tables": [Mtbf]})(lambda tables: tables[Trend])(both)
    with pytest.raises(WiringError, match="Trend"):
        step("Leak", writes=[Mtbf])(lambda: both)()
    assert list(step("Idle", writes=[Mtbf])(lambda: Tables())()) == [Mtbf]


def test_a_misspelt_status_is_not_published():
    row = {"asset_type": "pump", "failures": 0}
    assert Tables({Trend: pl.DataFrame([row | {"status": "no_exposure"}])}).rows == 1
    with pytest.raises(Exception, match="no_exposur"):
        Tables({Trend: pl.DataFrame([row | {"status": "no_exposur"}])})
