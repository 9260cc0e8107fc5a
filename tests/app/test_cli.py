import json

import pytest

import fleetlife
from tests.support import DEMO, query, run_cli, write_workspace
from tools.simulate_demo import simulate


def refusal(*arguments):
    done = run_cli(*arguments)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


@pytest.mark.slow
def test_a_run_ends_with_a_summary_and_warns_on_standard_error(small_fleet, tmp_path):
    (small_fleet / "notes.docx").write_text("not a table")
    out = tmp_path / "elsewhere"
    done = run_cli("run", small_fleet, "--direct", "--as-of", "2020-09-01", "--out", out)
    assert done.returncode == 0, done.stderr
    assert "MTBF 5900 hours" in done.stdout  # 244 days
    assert "1 after that date" in done.stdout
    assert str(out / "fleet.duckdb") in done.stdout
    assert "Count operating time" in done.stderr
    assert "Warning: notes.docx" in done.stderr
    assert not (small_fleet / "results").exists()


@pytest.mark.slow
def test_bad_input_leaves_the_previous_results(small_fleet):
    assert run_cli("run", small_fleet, "--direct").returncode == 0
    with (small_fleet / "failures.csv").open("a") as log:
        log.write("P2,soon\n")
    assert "failures.csv" in refusal("run", small_fleet, "--direct")
    assert "row 5" in refusal("check", small_fleet)
    (small_fleet / "fleet.toml").write_text("max_rejectd = 1")
    assert "max_rejected" in refusal("run", small_fleet, "--direct")
    assert query(small_fleet, "SELECT count(*) FROM runs") == [(1,)]


@pytest.mark.slow
def test_bad_usage_is_explained(small_fleet, tmp_path):
    assert "not a folder" in refusal("run", tmp_path / "nowhere", "--direct")
    assert not (tmp_path / "nowhere").exists()
    assert "year-month-day" in refusal("run", small_fleet, "--as-of", "1/2/2020")
    assert "fleetlife run" in refusal("sql", small_fleet, "SELECT 1")
    assert "other files" in refusal("demo", small_fleet)


def test_results_never_hide_an_input_or_replace_a_users_file(small_fleet, tmp_path):
    write_workspace(small_fleet, {"2019/failures.csv": "asset_id,failed_on\n"})
    write_workspace(tmp_path, {"mine/report.html": "mine"})
    for out, cause in [
        (small_fleet / "2019", "never read as input"),
        (tmp_path / "mine", "did not write"),
        (small_fleet / "assets.csv", "is a file"),
    ]:
        with pytest.raises(fleetlife.InputError, match=cause):
            fleetlife.assess(small_fleet, out=out)


def test_check_explains_each_file_and_writes_nothing(small_fleet):
    before = sorted(small_fleet.rglob("*"))
    done = run_cli("check", small_fleet)
    assert done.returncode == 0, done.stderr
    assert "failures.csv: failures, 3 rows" in done.stdout
    assert sorted(small_fleet.rglob("*")) == before


@pytest.mark.slow
def test_init_writes_settings_that_run(small_fleet):
    (small_fleet / "fleet.toml").unlink()
    assert "fleet.toml" in run_cli("init", small_fleet).stdout
    assert run_cli("check", small_fleet).returncode == 0
    assert "fleet.toml" in refusal("init", small_fleet)


def test_sql_formats(demo):
    sql = "SELECT 'насос' AS a, 1.5 AS b, NULL AS b, DATE '2020-01-02' AS d, ['nan'::DOUBLE] AS e"
    assert json.loads(run_cli("sql", demo, sql, "--format", "json").stdout) == [
        {"a": "насос", "b": 1.5, "b_1": None, "d": "2020-01-02", "e": [None]}
    ]
    assert run_cli("sql", demo / "results", sql, "--format", "csv").stdout == (
        "a,b,b,d,e\nнасос,1.5,,2020-01-02,[nan]\n"
    )
    assert run_cli("sql", demo, "SELECT '[b]x' || chr(27) AS name, 20 AS n").stdout == (
        "name    n\n-----  --\n[b]x   20\n"
    )


@pytest.mark.parametrize(
    "sql", ["DELETE FROM history.runs", "COPY runs TO '{}'", "ATTACH '{}'", "SELECT nothing"]
)
def test_sql_changes_nothing(demo, tmp_path, sql):
    assert "Error" in refusal("sql", demo, sql.format(tmp_path / "written"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_demo_shows_every_analysis(demo):
    names = [name for (name,) in query(demo, "SHOW TABLES")]
    empty = {name for name in names if not query(demo, f'FROM "{name}" LIMIT 1')}
    assert empty == {"changes", "mode_fits"}


def test_the_simulated_files_are_the_generators(tmp_path):
    simulate(tmp_path)
    shipped = {path.name: path.read_text() for path in DEMO.glob("*_simulated.csv")}
    assert shipped == {path.name: path.read_text() for path in tmp_path.iterdir()}
