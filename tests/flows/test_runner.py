import re
import threading
import weakref

import pytest

import fleetlife
from fleetlife.core.errors import InputError, PassingError
from fleetlife.core.tables import Tables
from fleetlife.flows import runner
from fleetlife.flows.runner import Runner
from fleetlife.schemas.exposure import Mtbf
from fleetlife.schemas.repairable import Trend
from fleetlife.tasks.step import Step, step
from tests.flows.support import wait_for
from tests.support import DEMO, write_workspace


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


def test_a_step_follows_only_the_nearest_steps_that_ran():
    edges = {}

    def execute(step, work, after):
        edges[step.title] = sorted(each.title for each in after)
        return work()

    idle = step("Idle", reads={"rows": [Mtbf]}, writes=[Trend])(lambda rows: 1 / 0)
    with Runner(execute) as run:
        first = run(step("First")(lambda: 1)).result()
        empty = run(step("Empty", writes=[Mtbf])(lambda _: Tables()), first)
        beside = run(step("Beside")(lambda _: None), first)
        last = step("Last", reads={"trend": [Trend]})(lambda a, b, trend: trend[Trend].height)
        assert run(last, first, beside, run(idle, empty)).result() == 0
    assert edges == {
        "First": [],
        "Empty": ["First"],
        "Beside": ["First"],
        "Last": ["Beside", "Empty"],
    }


WORKSPACES = {
    "pumps": "*pumps*",
    "register alone": "assets_pumps*",
    "lifetimes": "lifetimes*",
    "index": "its*",
    "inspections": "measurements_pressure*",
}


@pytest.mark.parametrize("settings", ["", "with the demo's settings"])
@pytest.mark.parametrize("files", WORKSPACES.values(), ids=WORKSPACES)
def test_a_step_that_is_not_started_would_have_given_nothing(
    tmp_path, monkeypatch, files, settings
):
    write_workspace(tmp_path, {path.name: path for path in DEMO.glob(files)})
    if settings:  # but for those that name its other files
        sections = re.split(r"(?m)^(?=\[)", (DEMO / "fleet.toml").read_text(encoding="utf-8"))
        kept = [section for section in sections if not re.match(r"\[+source", section)]
        write_workspace(tmp_path, {"fleet.toml": "".join(kept)})
    is_idle, withheld = Step.is_idle, {}

    def tried_anyway(step, arguments):
        if idle := is_idle(step, arguments):
            withheld[step.title] = step(*arguments).rows
        return idle

    monkeypatch.setattr(Step, "is_idle", tried_anyway)
    tables = fleetlife.assess(tmp_path)
    assert "Predict life from sensors" in withheld
    assert {title for title, rows in withheld.items() if rows} == set()
    assert withheld.keys().isdisjoint(tables["step_timings"]["step"])
    assert (
        bool(tables["wearout"].height) == bool(tables["accelerated_tests"].height) == bool(settings)
    )


def test_a_table_is_let_go_once_its_last_reader_is_done():
    make = step("Make", writes=(Mtbf, Trend))(lambda: Tables())
    early = step("Early", reads={"rows": [Mtbf]})(lambda rows: None)
    late = step("Late", reads={"rows": [Trend]})(lambda rows, _: rows[Trend].height)
    with Runner() as run:
        made = run(make)
        held = step("Look")(lambda _: wait_for(lambda: list(made.result()) == [Trend], "it", 30))
        assert run(late, made, run(held, run(early, made))).result() == 0
    assert list(made.result()) == []


def test_so_is_any_other_result_that_the_flow_has_let_go():
    class Text:
        pass

    with Runner() as run:
        source = run(step("Find")(lambda: None))
        text = run(step("Load")(lambda _: Text()), source)
        trace = run(step("Use")(lambda text: weakref.ref(text)), text)
        del text
        look = step("Look")(lambda trace: wait_for(lambda: trace() is None, "it", 30))
        assert run(look, trace).result()


def test_an_idle_step_does_not_wait_for_a_core(monkeypatch):
    monkeypatch.setattr(runner.os, "cpu_count", lambda: 2)
    idle = step("Idle", reads={"rows": [Mtbf]}, writes=[Trend])(lambda rows: 1 / 0)
    hold = step("Hold a core")(lambda: wait_for(skipped.done, "the idle step"))
    last = step("Last", reads={"parts": [Trend]})(lambda *parts: parts[:2])
    with Runner() as run:
        holding = run(hold), run(hold)
        skipped = run(idle, Tables().with_empty([Mtbf]))
        assert run(last, *holding, skipped).result() == (True, True)
