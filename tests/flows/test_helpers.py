"""Helper processes give the run's own answers, and cannot harm it."""

import os
import subprocess
import sys
from contextlib import closing

import polars as pl
import psutil
import pytest
from polars.testing import assert_frame_equal

import fleetlife
from fleetlife.core.tables import Tables
from fleetlife.flows import helpers
from fleetlife.flows.helpers import Helpers
from fleetlife.schemas.inputs import InputProblems
from fleetlife.tasks.step import step
from tests.flows.support import has_ended, started, wait_for
from tests.support import DEMO, ROOT

pytestmark = pytest.mark.slow


@step("Sign", reads={"rows": [InputProblems]}, writes=[InputProblems], by_type=True)
def sign(run, begun, fault, rows):
    """Each row is signed by its process. The run's own waits until a helper has begun."""
    if os.getpid() == run:
        wait_for(begun.exists, "a helper")
    else:
        print("noise")
        begun.write_text(str(os.getpid()))
        if fault == "dies":
            os._exit(9)
    if fault == "raises" and "399" in rows[InputProblems]["asset_type"]:
        raise fleetlife.InputError("the last type is bad")
    return Tables({InputProblems: rows[InputProblems].with_columns(row=os.getpid())})


def signed(begun, fault=None, types=400, rows_of_each=1):
    names = [f"{number:03}" for number in range(types) for _ in range(rows_of_each)]
    rows = pl.DataFrame({"asset_type": names}).with_columns(
        severity=pl.lit("info"), message=pl.lit("")
    )
    with closing(Helpers(cores=2)) as pool:
        found = pool.execute(sign, os.getpid(), begun, fault, Tables({InputProblems: rows}))
    assert found[InputProblems]["asset_type"].to_list() == names
    return set(found[InputProblems]["row"])


def test_many_types_are_shared_and_the_helper_ends(tmp_path):
    [helper] = signed(tmp_path / "begun") - {os.getpid()}
    assert not psutil.pid_exists(helper)


def test_few_types_start_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a helper was started"))
    assert signed(tmp_path, types=199) == {os.getpid()}


def test_a_few_types_are_shared_if_they_have_many_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(helpers, "ROWS_PER_PROCESS", 3)
    assert len(signed(tmp_path / "begun", types=6)) == 2


def test_a_very_large_type_is_not_sent(tmp_path, monkeypatch):
    monkeypatch.setattr(helpers, "ROWS_PER_PROCESS", 3)
    monkeypatch.setattr(helpers, "_BATCH_ROWS", 2)
    monkeypatch.setattr(Helpers, "_start", lambda _: (tmp_path / "started").touch())
    assert signed(tmp_path, types=2, rows_of_each=5) == {os.getpid()}
    assert not (tmp_path / "started").exists()


def test_the_run_does_the_batch_of_a_helper_that_dies(tmp_path):
    assert signed(tmp_path / "begun", "dies") == {os.getpid()}


def test_an_error_in_a_helper_reaches_the_user_as_itself(tmp_path):
    with pytest.raises(fleetlife.InputError, match="the last type is bad"):
        signed(tmp_path / "begun", "raises")


@pytest.mark.parametrize("executable", ["/nowhere/python", "/bin/false", "", None])
def test_the_run_goes_on_alone_where_no_python_can_be_started(tmp_path, monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    assert signed(tmp_path) == {os.getpid()}


def test_a_script_is_not_run_again_and_its_helper_dies_with_it(tmp_path):
    (script := tmp_path / "unguarded.py").write_text(
        "import pathlib, sys, time\n"
        f"sys.path.append({str(ROOT)!r})\n"
        "from tests.flows import test_helpers\n"
        "print('started', file=open('starts', 'a'), flush=True)\n"
        "test_helpers.Helpers.close = lambda _: time.sleep(600)\n"
        "test_helpers.signed(pathlib.Path('begun').resolve())\n"
    )
    with started([sys.executable, script], cwd=tmp_path) as run:
        begun = tmp_path / "begun"
        helper = psutil.Process(int(wait_for(lambda: begun.exists() and begun.read_text(), "work")))
        run.kill()
    wait_for(lambda: has_ended(helper), "the helper to end", 60)
    assert (tmp_path / "starts").read_text() == "started\n"


def test_the_demo_is_the_same_when_helpers_do_all_that_they_can(monkeypatch):
    alone, answered = fleetlife.assess(DEMO), []

    def waiting(offer):
        answered.append(offer.result())
        return answered[-1]

    monkeypatch.setattr(os, "cpu_count", lambda: 3)
    monkeypatch.setattr(helpers, "TYPES_PER_PROCESS", 1)
    monkeypatch.setattr(helpers, "_unless_taken", waiting)
    helped = fleetlife.assess(DEMO)
    assert len(answered) >= 10
    for name in alone.keys() - {"runs", "step_timings"}:
        assert_frame_equal(helped[name], alone[name], rel_tol=1e-9, check_row_order=False)
