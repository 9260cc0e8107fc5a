"""`fleetlife serve`, with a real server and a real schedule."""

import json
import os
import shutil
import signal
from types import SimpleNamespace

import httpx
import psutil
import pytest
from filelock import FileLock

from tests.browser import browser
from tests.flows.support import free_port, has_ended, started, wait_for
from tests.support import DEMO, ROOT, command, query, run_cli

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]

HOSTILE = "<img src=x onerror=alert(1)> **bold** [link](x)"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The demo and a bad row, served until its schedule has fired once."""
    root, port = tmp_path_factory.mktemp("served"), free_port()
    folder = shutil.copytree(DEMO, root / "plant", ignore=shutil.ignore_patterns("results"))
    with (folder / "failures_relays_simulated.csv").open("a") as log:
        log.write(f"A-0001,{HOSTILE},,true,display\n")
    with (folder / "its_turbofan_table2.csv").open("a") as its:
        its.write(f"{HOSTILE},turbofan,10,false\n")
    environment = os.environ | {
        "PREFECT_HOME": str(root / "prefect"),
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
    }
    # The sixth field is seconds.
    serve = command("serve", folder, "--cron", "* * * * * */20", "--timezone=Europe/Moscow")
    address, output = f"http://127.0.0.1:{port}", root / "output.txt"
    with (
        output.open("w") as log,
        started([*serve, "--port", port], env=environment, stdout=log, stderr=log) as process,
        httpx.Client(base_url=f"{address}/api", trust_env=False, timeout=60) as client,
    ):

        def post(path, **body):
            response = client.post(path, json=body).raise_for_status()
            return response.json() if response.content else None

        wait_for(lambda: address in output.read_text() or process.poll(), "the server")
        [deployment] = wait_for(lambda: post("/deployments/filter"), "the deployment")
        begun = {"state": {"type": {"not_any_": ["SCHEDULED"]}}}
        first = wait_for(lambda: post("/flow_runs/filter", flow_runs=begun), "the schedule")[0]
        schedule = f"/deployments/{deployment['id']}/schedules/{deployment['schedules'][0]['id']}"
        client.patch(schedule, json={"active": False}).raise_for_status()
        server = SimpleNamespace(
            folder=folder, address=address, output=output, process=process, environment=environment
        )
        server.post, server.deployment, server.run = post, deployment, first["id"]
        assert ended(server, server.run)["state_type"] == "COMPLETED", output.read_text()
        yield server


def ended(served, run_id):
    final = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}
    wanted = {"id": {"any_": [run_id]}, "state": final}
    return wait_for(lambda: served.post("/flow_runs/filter", flow_runs=wanted), "a run to end")[0]


def tasks_of(served, run_id):
    def all_done():
        tasks = served.post("/task_runs/filter", flow_runs={"id": {"any_": [run_id]}})
        states = {task["name"]: task["state_type"] for task in tasks}
        return states.get("Publish") == "COMPLETED" and {task["name"]: task for task in tasks}

    return wait_for(all_done, "the task states")


def test_the_schedule_fires_and_its_tasks_logs_and_artifacts_are_there(served):
    assert served.deployment["schedules"][0]["schedule"]["timezone"] == "Europe/Moscow"
    assert "pins as_of" in served.output.read_text()

    tasks = tasks_of(served, served.run)
    steps = {name for (name,) in query(served.folder, "SELECT step FROM step_timings")}
    assert tasks.keys() == steps | {"Publish"}
    assert {task["state_type"] for task in tasks.values()} == {"COMPLETED"}
    upstream = {edge["id"] for edge in tasks["Estimate MTBF"]["task_inputs"]["wait_for"]}
    assert tasks["Count operating time"]["id"] in upstream

    of_run = {"flow_run_id": {"any_": [served.run]}}
    warnings = served.post("/logs/filter", logs=of_run | {"level": {"ge_": 30}})
    assert any("failures_relays_simulated.csv, row" in log["message"] for log in warnings)
    artifacts = {
        artifact["key"].removeprefix(f"{served.deployment['name']}-"): artifact
        for artifact in served.post("/artifacts/filter", artifacts=of_run)
    }
    assert artifacts.keys() == {"summary", "actions", "input-problems", "chart"}
    assert "MTBF 25501 hours" in artifacts["summary"]["data"]
    assert "withdraw" in artifacts["actions"]["data"]


def test_the_runs_page_shows_tasks_and_artifacts_with_users_text_as_text(served):
    tasks_of(served, served.run)
    artifacts = served.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [served.run]}})
    with browser() as visit:
        page = visit.page
        page.set_default_timeout(90_000)
        page.goto(f"{served.address}/runs/flow-run/{served.run}")
        page.get_by_text("Task runs").first.wait_for()
        page.get_by_text("Count operating time").first.wait_for()
        for artifact in artifacts:
            page.goto(f"{served.address}/artifacts/artifact/{artifact['id']}")
            if artifact["type"] == "image":
                page.wait_for_function("[...document.images].some(i => i.naturalWidth > 400)")
            else:
                page.get_by_text(HOSTILE).first.wait_for()
                assert page.locator("img[src=x], a[href=x]").count() == 0
        assert visit.blocked == []


def test_a_run_from_the_ui_takes_its_own_date(served):
    run = served.post(
        f"/deployments/{served.deployment['id']}/create_flow_run",
        parameters={"as_of": "2002-01-01T00:00:00Z"},
    )
    assert ended(served, run["id"])["state_type"] == "COMPLETED"
    assert (2002,) in query(served.folder, "SELECT year(as_of) FROM runs")


def test_a_manual_run_shows_up_there_and_bad_input_fails_it_with_its_reason(served):
    done = run_cli("run", served.folder, "--strict", "--as-of=2003-01-01", env=served.environment)
    assert done.returncode == 2
    assert "embedded" not in done.stderr
    failed = served.post("/flow_runs/filter", flow_runs={"state": {"type": {"any_": ["FAILED"]}}})
    assert [run["parameters"]["strict"] for run in failed] == [True]
    assert "failures_relays_simulated.csv" in failed[0]["state"]["message"]


def test_a_passing_fault_is_retried(served, small_fleet):
    # A folder in the file's place cannot be read, just as a locked file cannot.
    settings = small_fleet / "fleet.toml"
    settings.unlink()
    settings.mkdir()
    environment = served.environment | {"PREFECT_API_URL": f"{served.address}/api"}
    waiting = {"state": {"name": {"any_": ["AwaitingRetry"]}}}
    with started(command("run", small_fleet), env=environment) as run:
        [task] = wait_for(lambda: served.post("/task_runs/filter", task_runs=waiting), "a retry")
        settings.rmdir()
        assert run.wait(timeout=180) == 0
    assert tasks_of(served, task["flow_run_id"])["Read settings"]["run_count"] > 1


def test_the_manuals_trigger_is_one_that_prefect_takes(served):
    manual = (ROOT / "docs" / "schedule.md").read_text(encoding="utf-8")
    trigger = json.loads(manual.partition("```json")[2].partition("```")[0])
    created = served.post(
        "/automations/", name="n", trigger=trigger, actions=[{"type": "do-nothing"}]
    )
    assert created["trigger"]["expect"] == ["fleetlife.actions.urgent"]


def test_new_urgent_actions_are_one_event(served):
    def events():
        wanted = {"event": {"name": ["fleetlife.actions.urgent"]}, "order": "ASC"}
        return served.post("/events/filter", filter=wanted)["events"]

    payload = wait_for(events, "the event")[0]["payload"]
    first = "SELECT count(*) FROM history.actions WHERE run_id = 1 AND urgent"
    assert [(payload["count"],)] == query(served.folder, first)
    assert payload["actions"][0]["action"] == "withdraw"


def test_a_busy_port_and_a_bad_schedule_are_refused(served):
    port = served.address.rpartition(":")[2]
    for options, message in [
        (["--cron=0 6 * * 1", "--port", port], "in use"),
        (["--cron=weekly please"], "Mondays"),
    ]:
        done = run_cli("serve", served.folder, *options)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_sigterm_stops_every_child_even_during_a_run(served):
    running = {"state": {"type": {"any_": ["RUNNING"]}}}
    # With the results folder held, the run cannot end before the signal comes.
    with FileLock(served.folder / "results" / "fleet.store" / "lock"):
        served.post(f"/deployments/{served.deployment['id']}/create_flow_run")
        wait_for(lambda: served.post("/flow_runs/filter", flow_runs=running), "a run to start")
        children = psutil.Process(served.process.pid).children(recursive=True)

        served.process.send_signal(signal.SIGTERM)

        assert served.process.wait(timeout=90) == 0
    assert len(children) > 1
    wait_for(lambda: all(map(has_ended, children)), "its children to end", seconds=10)
    assert not (served.folder / ".fleetlife-server").exists()
