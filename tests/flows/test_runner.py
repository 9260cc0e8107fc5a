import threading

import pytest

from fleetlife.core.errors import InputError, PassingError
from fleetlife.flows import runner
from fleetlife.flows.runner import Runner
from fleetlife.tasks.step import step


def test_independent_steps_run_at_once_and_dependent_ones_wait():
    both_running = threading.Barrier(2, timeout=30)
    meet = step("Meet")(lambda: both_running.wait() + 1)
    with Runner() as run:
        assert run(step("Add")(lambda a, b: a + b), run(meet), run(meet)).result() == 3
    assert [timing.step for timing in run.timings()] == ["Meet", "Meet", "Add"]


@pytest.mark.parametrize(("error", "tries"), [(PassingError, 3), (InputError, 1)])
def test_only_passing_faults_are_retried_and_a_failure_ends_the_flow(monkeypatch, error, tries):
    monkeypatch.setattr(runner, "RETRY_DELAYS", [0, 0])
    calls = []

    @step("Read", retried=True)
    def read():
        calls.append("read")
        raise error("locked")

    with Runner() as run, pytest.raises(error, match="locked"):
        run(step("Use")(calls.append), run(read)).result()
    assert calls == ["read"] * tries
