"""Whatever happens, the published results are one whole run and the next run succeeds."""

import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import fleetlife
from fleetlife.core.store.folder import ResultsFolder
from tests.core.store.support import open_client, posix_only, publish, refuse_links, runs
from tests.support import command, query, run_cli

pytestmark = pytest.mark.slow


def snapshot(folder):
    return {path: path.read_bytes() for path in (folder / "results").rglob("*") if path.is_file()}


def assert_whole(folder):
    """The tables, the inputs and the report all come from the last run listed."""
    [(as_of,)] = query(folder, "SELECT as_of FROM runs ORDER BY run_id DESC LIMIT 1")
    failures = 3 if as_of.year == 2021 else 1
    assert query(folder, "SELECT failures FROM mtbf") == [(failures,)]
    assert query(folder, "SELECT count(*) FROM input.failures") == [(failures,)]
    assert runs(folder) == [run for (run,) in query(folder, "SELECT run_id FROM runs ORDER BY 1")]
    assert f"{as_of:%Y-%m-%d}" in (folder / "results" / "report.html").read_text(encoding="utf-8")


def assert_tidy(folder):
    left = [path.name for path in (folder / "results" / "fleet.store").iterdir()]
    assert len(left) <= 3
    assert {name.partition("-")[0] for name in left} <= {"run", "current", "lock"}


@posix_only
@pytest.mark.parametrize(
    "point",
    [
        ("call", "clear_last_run", 1),
        ("step", "Load files", 1),
        ("step", "Count operating time", 1),
        ("call", "insert_rows", 12),
        ("step", "Draw report", 1),
        ("call", "copyfileobj", 2),
        ("call", "rename", 1),
        ("call", "symlink_to", 1),
        ("call", "replace", 2),
        ("call", "rmtree", 2),
    ],
    ids=lambda point: point[1],
)
def test_killed_at_any_stage(small_fleet, point):
    publish(small_fleet)
    script = Path(__file__).with_name("interrupted_run.py")
    killed = subprocess.run([sys.executable, script, small_fleet, *map(str, point)], timeout=120)
    assert killed.returncode == -9
    assert_whole(small_fleet)

    publish(small_fleet)

    assert runs(small_fleet) in ([1, 2], [1, 2, 3])
    assert_whole(small_fleet)
    assert_tidy(small_fleet)


@posix_only
@pytest.mark.parametrize("room", [0.5, 0.99])
def test_a_full_disk(small_fleet, room):
    import resource

    publish(small_fleet)
    before = snapshot(small_fleet)
    most = int(room * (small_fleet / "results" / "fleet.duckdb").stat().st_size)

    done = run_cli(
        *("run", small_fleet, "--direct"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
    )

    assert done.returncode == 1
    assert "could not be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert snapshot(small_fleet) == before
    publish(small_fleet)
    assert runs(small_fleet) == [1, 2]


def test_two_runs_at_once(small_fleet):
    both = [subprocess.Popen(command("run", small_fleet, "--direct")) for _ in range(2)]
    assert [run.wait(timeout=120) for run in both] == [0, 0]
    assert runs(small_fleet) == [1, 2]
    assert_whole(small_fleet)


@posix_only
def test_an_open_client_stops_neither_runs_nor_sql(small_fleet):
    publish(small_fleet)
    with open_client(small_fleet / "results" / "fleet.duckdb") as client:
        assert run_cli("sql", small_fleet, "SELECT 6 * 7", "--format=csv").stdout.endswith("42\n")
        for _ in range(2):
            publish(small_fleet)
        assert runs(small_fleet) == [1, 2, 3]
        assert client.ask("SELECT count(*) FROM runs") == "[(1,)]"
    publish(small_fleet)
    assert_whole(small_fleet)
    assert_tidy(small_fleet)


def test_where_links_are_refused_files_are_replaced(small_fleet, monkeypatch, caplog):
    refuse_links(monkeypatch)
    publish(small_fleet)
    publish(small_fleet)
    assert not (small_fleet / "results" / "fleet.duckdb").is_symlink()
    assert_whole(small_fleet)

    with open_client(small_fleet / "results" / "fleet.duckdb") as client:
        client.ask("CREATE TABLE mine (a INT)")
        publish(small_fleet)
        assert "run-000003" in caplog.text
        listed = run_cli("sql", small_fleet, "SELECT count(*) FROM runs", "--format=csv")
        assert listed.stdout.endswith("3\n")
    publish(small_fleet)  # the client was killed, and its log is still there
    assert runs(small_fleet) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE meta.format SET version = 2", "newer fleetlife"),
        ("DROP TABLE meta.format", "not a"),
    ],
)
def test_a_newer_or_foreign_database_is_refused_untouched(small_fleet, change, message):
    publish(small_fleet)
    with duckdb.connect(small_fleet / "results" / "fleet.duckdb") as connection:
        connection.execute(change)
    before = snapshot(small_fleet)
    with pytest.raises(fleetlife.InputError, match=message):
        publish(small_fleet)
    assert snapshot(small_fleet) == before


def damage(path, share):
    """Change a few bytes, and return the file's former content."""
    content = path.read_bytes()
    at = int(share * (len(content) - 4))
    path.write_bytes(
        content[:at] + bytes(b ^ 255 for b in content[at : at + 4]) + content[at + 4 :]
    )
    return content


def test_any_damage_to_the_private_copy_gives_way_to_the_public_one(small_fleet, tmp_path, caplog):
    publish(small_fleet)
    folder, private = ResultsFolder(small_fleet / "results"), next(small_fleet.rglob("*.gz"))
    for share in (0, 0.01, 0.3, 0.7, 1):
        sound = damage(private, share)
        assert folder.copy_latest(tmp_path / "copy") == (folder.path / "fleet.duckdb", 1)
        private.write_bytes(sound)
    for left in (0, 100):
        private.write_bytes(sound[:left])
        assert folder.copy_latest(tmp_path / "copy") == (folder.path / "fleet.duckdb", 1)

    caplog.clear()
    publish(small_fleet)

    assert f"{private} is damaged" in caplog.text
    assert runs(small_fleet) == [1, 2]
    caplog.clear()
    publish(small_fleet)
    assert caplog.text == ""


def damage_history(database):
    """In a table that a run neither reads nor needs in order to open the file."""
    with duckdb.connect(database, read_only=True) as connection:
        [(block,)] = connection.execute(
            "SELECT max(block_id) FROM pragma_storage_info('history.operating_time')"
        ).fetchall()
    damage(database, (12288 + block * 2**18 + 50) / database.stat().st_size)


def test_damage_deep_in_an_unpacked_private_copy_is_not_passed_on(small_fleet, caplog):
    publish(small_fleet)
    packed = next(small_fleet.rglob("*.gz"))
    packed.unlink()
    damage_history(shutil.copyfile(small_fleet / "results/fleet.duckdb", packed.with_suffix("")))
    publish(small_fleet)
    assert "is damaged" in caplog.text
    assert len(query(small_fleet, "FROM history.operating_time")) == 4


def test_a_damaged_public_copy_is_mended_and_two_damaged_ones_are_refused(small_fleet):
    public = small_fleet / "results" / "fleet.duckdb"
    publish(small_fleet)
    damage_history(public)
    publish(small_fleet)
    assert len(query(small_fleet, "FROM history.operating_time")) == 4

    damage_history(public)
    damage(next(small_fleet.rglob("*.gz")), 0.5)
    before = snapshot(small_fleet)
    with pytest.raises(fleetlife.InputError, match="backup"):
        publish(small_fleet)
    assert snapshot(small_fleet) == before


@pytest.mark.parametrize("left", ["links", "report"])
def test_a_deleted_store_starts_a_new_history_with_a_warning(
    small_fleet, monkeypatch, caplog, left
):
    if left == "report":
        refuse_links(monkeypatch)
    publish(small_fleet)
    assert caplog.text == ""
    if left == "links":
        shutil.rmtree(small_fleet / "results" / "fleet.store")
    else:
        shutil.rmtree(next(small_fleet.rglob("run-*")))
        (small_fleet / "results" / "fleet.duckdb").unlink()
    publish(small_fleet)
    assert "starts a new history" in caplog.text
    assert runs(small_fleet) == [1]


@pytest.mark.parametrize("way", ["renamed", "copied through links", "database alone"])
def test_a_workspace_can_be_moved(small_fleet, way):
    publish(small_fleet)
    moved = small_fleet.with_name("новое место")
    if way == "renamed":
        small_fleet.rename(moved)
    else:
        shutil.copytree(small_fleet, moved)
        shutil.rmtree(small_fleet)
    if way == "database alone":
        shutil.rmtree(moved / "results" / "fleet.store")
    assert runs(moved) == [1]
    publish(moved)
    assert runs(moved) == [1, 2]
    assert_whole(moved)
