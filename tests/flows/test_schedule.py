"""`fleetlife serve`, with a real server and a real schedule.

The tests share one server, which wants a login, in an office whose proxy reaches nothing. They
run in order: the last two stop it and start it again.
"""

import base64
import io
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import httpx
import psutil
import pytest
from filelock import FileLock

import fleetlife
from tests.browser import browser
from tests.flows.support import (
    Patient,
    behind,
    free_port,
    from_the_manual,
    has_ended,
    listening,
    started,
    wait_for,
)
from tests.support import DEMO, command, query, run_cli, write_workspace

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]

HOSTILE = "<img src=x onerror=alert(1)> **bold** [link](x)"
LOGIN = "engineer:made-up password"
URGENT, COMPLETED = "fleetlife.actions.urgent", "fleetlife.run.completed"


@contextmanager
def serving(server, *options):
    serve = command("serve", server.folder, *options, "--port", server.port)
    with (
        server.output.open("w") as log,
        started(serve, env=server.environment, stdout=log, stderr=log) as server.process,
    ):
        wait_for(lambda: "Next run" in said(server) or server.process.poll(), "the server")
        assert server.process.poll() is None, said(server)
        yield


def said(server):
    return server.output.read_text()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The demo and a bad row, served until its schedule has fired once."""
    root, port = tmp_path_factory.mktemp("served"), free_port()
    folder = shutil.copytree(DEMO, root / "plant", ignore=shutil.ignore_patterns("results"))
    with (folder / "failures_relays_simulated.csv").open("a") as log:
        log.write(f"A-0001,{HOSTILE},,true,display\n")
    with (folder / "its_turbofan_table2.csv").open("a") as its:
        its.write(f"{HOSTILE},turbofan,10,false\n")
    server = SimpleNamespace(folder=folder, port=port, output=root / "output.txt")
    server.address = f"http://127.0.0.1:{port}"
    server.api = f"{server.address}/api"
    login = tuple(LOGIN.split(":"))
    with (
        listening(502) as (proxy, server.proxied),
        httpx.Client(
            base_url=server.api, auth=login, transport=Patient(), timeout=300
        ) as server.http,
    ):
        server.environment = os.environ | behind(proxy)
        server.environment |= {
            "PREFECT_HOME": str(root / "prefect"),
            "PREFECT_RUNNER_POLL_FREQUENCY": "2",
            "PREFECT_SERVER_API_AUTH_STRING": LOGIN,
            "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
            # A crowded machine is slow, not down.
            "PREFECT_SERVER_DATABASE_TIMEOUT": "120",
            "PREFECT_API_REQUEST_TIMEOUT": "300",
        }
        server.client_environment = server.environment | {
            "PREFECT_API_URL": server.api,
            "PREFECT_API_AUTH_STRING": LOGIN,
        }

        def post(path, **body):
            response = server.http.post(path, json=body).raise_for_status()
            return response.json() if response.content else None

        server.post = post
        with serving(server, "--cron=* * * * *", "--timezone=Europe/Moscow"):
            [deployment] = wait_for(lambda: post("/deployments/filter"), "the deployment")
            begun = {"state": {"type": {"not_any_": ["SCHEDULED"]}}}
            first = wait_for(lambda: post("/flow_runs/filter", flow_runs=begun), "the schedule")[0]
            [schedule] = deployment["schedules"]
            path = f"/deployments/{deployment['id']}/schedules/{schedule['id']}"
            server.http.patch(path, json={"active": False}).raise_for_status()
            server.deployment, server.run = deployment, first["id"]
            assert ended(server, server.run)["state_type"] == "COMPLETED", said(server)
            yield server


@pytest.fixture
def connected(served):
    """This process as a client of the server: a run here spares the import of Prefect."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    import fleetlife.flows.prefect_flow  # noqa: F401 (it resets logging, so before `caplog` starts)

    with temporary_settings({PREFECT_API_URL: served.api, PREFECT_API_AUTH_STRING: LOGIN}):
        yield
        EventsWorker.drain_all()
        APILogWorker.drain_all()


@pytest.fixture
def worn(tmp_path):
    """A workspace with one unit that must be withdrawn."""
    return write_workspace(tmp_path / "worn", {"its.csv": "asset_id,its,failed\nT1,5,0\nT2,95,0\n"})


def runs_with(served, **wanted):
    return served.post("/flow_runs/filter", flow_runs=wanted, sort="EXPECTED_START_TIME_DESC")


def events_of(served, folder, name):
    of_workspace = {"labels": {"prefect.resource.name": folder.name}}
    wanted = {"event": {"name": [name]}, "resource": of_workspace, "order": "ASC"}
    return served.post("/events/filter", filter=wanted)["events"]


def ended(served, run_id):
    final = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}
    wanted = {"id": {"any_": [run_id]}, "state": final}
    return wait_for(lambda: served.post("/flow_runs/filter", flow_runs=wanted), "a run to end")[0]


def tasks_of(served, run_id):
    def all_done():
        tasks = served.post("/task_runs/filter", flow_runs={"id": {"any_": [run_id]}})
        by_name = {task["name"]: task for task in tasks if task["state_type"] == "COMPLETED"}
        return "Publish" in by_name and len(by_name) == len(tasks) and by_name

    return wait_for(all_done, "the task states")


def test_the_schedule_fires_and_its_tasks_logs_and_artifacts_are_there(served):
    assert served.deployment["schedules"][0]["schedule"]["timezone"] == "Europe/Moscow"
    assert "pins as_of" in served.output.read_text()

    tasks = tasks_of(served, served.run)
    steps = {name for (name,) in query(served.folder, "SELECT step FROM step_timings")}
    assert tasks.keys() == steps | {"Publish"}
    assert {task["state_type"] for task in tasks.values()} == {"COMPLETED"}
    assert "MSK" in said(served).partition("Next run")[2]
    assert served.proxied == []

    names = {task["id"]: name for name, task in tasks.items()}
    graph = served.http.get(f"/flow_runs/{served.run}/graph-v2").json()["nodes"]
    parents = {node["label"]: {names[each["id"]] for each in node["parents"]} for _, node in graph}
    assert parents["Estimate MTBF"] == {"Count operating time"}
    assert {"Store raw text", "Store results", "Draw report"} <= parents["Publish"]
    assert set(tasks).difference(*parents.values()) == {"Publish"}

    of_run = {"flow_run_id": {"any_": [served.run]}}
    warnings = served.post("/logs/filter", logs=of_run | {"level": {"ge_": 30}})
    assert any("failures_relays_simulated.csv, row" in log["message"] for log in warnings)
    artifacts = {
        artifact["key"].removeprefix(f"{served.deployment['name']}-"): artifact
        for artifact in served.post("/artifacts/filter", artifacts=of_run)
    }
    assert artifacts.keys() == {"summary", "actions", "input-problems", "chart"}
    assert "relay" in artifacts["summary"]["data"]
    assert "withdraw" in artifacts["actions"]["data"]
    from matplotlib.image import imread

    chart = imread(io.BytesIO(base64.b64decode(artifacts["chart"]["data"].partition(",")[2])))
    assert chart[0, 0].tolist() == [1, 1, 1, 1]
    assert chart[..., 3].min() == 1  # opaque, or its dark text would vanish on the dark theme


def test_the_runs_page_shows_tasks_and_artifacts_with_users_text_as_text(served):
    tasks_of(served, served.run)
    artifacts = served.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [served.run]}})
    with browser() as visit:
        page = visit.page
        page.set_default_timeout(300_000)
        password = base64.b64encode(LOGIN.encode()).decode()
        page.add_init_script(f"localStorage.setItem('prefect-password', '{password}')")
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
    artifacts = served.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [run["id"]]}})
    assert {"-trial-" in artifact["key"] for artifact in artifacts} == {True}


def test_a_manual_run_shows_up_there_and_bad_input_fails_it_with_its_reason(served):
    done = run_cli("run", served.folder, "--strict", "--as-of=2003-01-01", env=served.environment)
    assert done.returncode == 2
    assert "embedded" not in done.stderr
    failed = served.post("/flow_runs/filter", flow_runs={"state": {"type": {"any_": ["FAILED"]}}})
    assert [run["parameters"]["strict"] for run in failed] == [True]
    assert "failures_relays_simulated.csv" in failed[0]["state"]["message"]


def test_a_passing_fault_is_retried(served, connected, small_fleet, monkeypatch):
    from fleetlife.flows import assess_workspace
    from fleetlife.tasks import workspace

    # A folder in the file's place cannot be read, just as a locked file cannot.
    settings, read = small_fleet / "fleet.toml", workspace.open_workspace
    settings.unlink()
    settings.mkdir()

    def read_then_mend(request):
        try:
            return read(request)
        finally:
            shutil.rmtree(settings, ignore_errors=True)

    monkeypatch.setattr(workspace, "open_workspace", read_then_mend)
    state = assess_workspace(str(small_fleet), trial=True, return_state=True)
    tasks = tasks_of(served, str(state.state_details.flow_run_id))
    assert tasks["Read settings"]["run_count"] == 2
    assert "Predict life from sensors" not in tasks


@pytest.mark.parametrize("login", [None, "engineer:wrong"])
def test_a_missing_or_wrong_login_is_explained(served, login):
    from prefect.settings import PREFECT_API_AUTH_STRING, temporary_settings

    from fleetlife.flows.servers import reporting_to

    with (
        temporary_settings({PREFECT_API_AUTH_STRING: login} if login else {}),
        pytest.raises(fleetlife.InputError, match="PREFECT_API_AUTH_STRING") as refusal,
        reporting_to(served.api.replace("//", "//engineer:wrong@") if login else served.api),
    ):
        pass
    assert "wrong" not in str(refusal.value)


def test_the_first_runs_urgent_actions_are_one_event(served):
    [event] = events_of(served, served.folder, URGENT)
    first = "SELECT count(*) FROM history.actions WHERE run_id = 1 AND urgent"
    assert [(event["payload"]["count"],)] == query(served.folder, first)
    assert event["payload"]["actions"][0]["action"] == "withdraw"


def test_an_urgent_action_is_sent_once_whatever_came_before(
    served, connected, worn, tmp_path, monkeypatch, caplog
):
    from fleetlife.flows import alerts, assess_workspace

    def sent():
        events = events_of(served, worn, URGENT)
        return [[action["asset_id"] for action in each["payload"]["actions"]] for each in events]

    fleetlife.assess(worn, out=worn / "results")
    assess_workspace(str(worn), out=str(tmp_path / "elsewhere"))
    assess_workspace(str(worn), as_of=datetime(2020, 1, 1))
    assert caplog.text.count("is a trial") == 2
    with monkeypatch.context() as lossy:
        lossy.setattr("prefect.events.worker.EventsWorker.send", lambda *_: None)
        lossy.setattr(alerts, "DELIVERY_SECONDS", 1)
        with pytest.raises(fleetlife.FleetlifeError, match="did not record"):
            assess_workspace(str(worn))

    assess_workspace(str(worn))
    assert sent() == [["T1"]]

    (worn / "its.csv").write_text("asset_id,its,failed\nT1,5,0\nT2,4,0\n")
    assess_workspace(str(worn), out=str(worn / "results"))
    assert sent() == [["T1"], ["T2"]]
    wait_for(lambda: len(events_of(served, worn, COMPLETED)) >= 2, "the completions")
    assert len(events_of(served, worn, COMPLETED)) == 2

    shutil.rmtree(worn / "results")
    assess_workspace(str(worn))
    assert "starts a new history" in caplog.text


def test_the_manuals_automations_tell_of_urgent_actions_a_killed_run_and_silence(
    served, connected, worn
):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    from fleetlife.flows import assess_workspace

    folder = worn.rename(worn.with_name("watched"))
    with listening(200) as (address, heard):
        block = CustomWebhookNotificationBlock(
            name="hook", url=address, json_data={"text": "{{body}}"}, timeout=300
        )
        action = {"type": "send-notification", "block_document_id": str(block.save("hook"))}
        made = []
        for trigger, body in zip(from_the_manual("json"), from_the_manual("jinja"), strict=True):
            trigger = json.loads(trigger.replace("691200", "15"))
            actions = [action | {"body": body}]
            made.append(served.post("/automations/", name=body, trigger=trigger, actions=actions))

        def told(words):
            return wait_for(lambda: [text for text in heard if words in text], words)

        assess_workspace(str(folder))
        assert "T1: withdraw" in told("1 new urgent action(s) in watched")[0]

        with (
            FileLock(folder / "results" / "fleet.store" / "lock"),
            started(
                command("run", folder), env=served.client_environment, stderr=subprocess.PIPE
            ) as run,
        ):
            assert any(b"waiting" in line for line in run.stderr)
            run.kill()
        assert "watched" in told("was killed")[0]

        assert len(told("No assessment of watched has completed since 20")) == 1
        for automation in made:
            served.http.delete(f"/automations/{automation['id']}").raise_for_status()


def test_the_manuals_deployment_runs_on_a_process_worker(served, worn, tmp_path):
    folder = worn.rename(worn.with_name("deployed"))
    [deployment] = from_the_manual("yaml")
    parameters = f"{folder}, out: {tmp_path / 'out'}"
    (tmp_path / "prefect.yaml").write_text(deployment.replace("/srv/plant", parameters))
    worker, deploy = (
        [sys.executable, "-m", *shlex.split(line)]
        for line in from_the_manual("sh")[-1].splitlines()
    )
    environment = served.client_environment | {
        "no_proxy": "127.0.0.1",
        "NO_PROXY": "127.0.0.1",
        "PREFECT_WORKER_QUERY_SECONDS": "2",
    }
    with started(worker, env=environment, cwd=tmp_path):
        wait_for(lambda: served.post("/work_pools/filter"), "the pool")
        subprocess.run(deploy, env=environment, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True)
        made = served.http.get("/deployments/name/fleetlife/plant").raise_for_status().json()
        run = served.post(f"/deployments/{made['id']}/create_flow_run")
        assert ended(served, run["id"])["state_type"] == "COMPLETED"
    assert (tmp_path / "out" / "report.html").exists()
    assert len(events_of(served, folder, URGENT)) == 1  # its own `out` makes no trial


def test_a_busy_port_is_refused(served):
    from fleetlife.flows.servers import local_server

    with pytest.raises(fleetlife.InputError, match="in use"), local_server(served.port):
        pass


def test_sigterm_stops_every_child_even_during_a_run(served):
    create = f"/deployments/{served.deployment['id']}/create_flow_run"
    # With the results folder held, the run cannot end before the signal comes.
    with FileLock(served.folder / "results" / "fleet.store" / "lock"):
        run = {"any_": [served.post(create)["id"]]}
        running = {"type": {"any_": ["RUNNING"]}}
        wait_for(lambda: runs_with(served, id=run, state=running), "a run to start")
        children = psutil.Process(served.process.pid).children(recursive=True)
        # What a power cut leaves, for the next test: runs that are overdue, and one under way.
        for _ in range(2):
            served.post(create, tags=["auto-scheduled"])
        served.orphan = served.post(create, state={"type": "PENDING"})["id"]

        served.process.send_signal(signal.SIGTERM)

        assert served.process.wait(timeout=300) == 0
    assert len(children) > 1
    wait_for(lambda: all(map(has_ended, children)), "its children to end", seconds=60)
    assert not (served.folder / ".fleetlife-server").exists()


def test_runs_that_fell_due_meanwhile_are_made_up_once(served, connected):
    from fleetlife.flows.schedule import catch_up

    if served.process.poll() is None:
        pytest.skip("follows the test that stops the server")
    [(runs_before,)] = query(served.folder, "SELECT count(*) FROM runs")
    due = datetime.now(UTC).replace(second=0, microsecond=0)
    cron = f"{due.minute} {due.hour} * * *"

    with serving(served, "--cron", cron, "--timezone=UTC"):
        assert f"{due:%Y-%m-%d %H:%M} UTC was missed" in said(served)
        assert f"Next run: {due + timedelta(days=1):%A %Y-%m-%d %H:%M} UTC" in said(served)
        assert ended(served, served.orphan)["state_type"] == "CRASHED"
        [made_up] = runs_with(served, tags={"all_": ["made-up"]})
        assert ended(served, made_up["id"])["state_type"] == "COMPLETED"
        assert query(served.folder, "SELECT count(*) FROM runs") == [(runs_before + 1,)]
        ours = {"any_": [served.deployment["id"]]}
        waiting = {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}}
        coming = wait_for(lambda: runs_with(served, deployment_id=ours, state=waiting), "tomorrow")
        assert datetime.fromisoformat(coming[-1]["expected_start_time"]) == due + timedelta(days=1)
        assert catch_up(served.deployment["name"], cron, "UTC", {}) is None
    assert len(served.proxied) == 0
