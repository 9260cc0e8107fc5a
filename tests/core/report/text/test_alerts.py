import fleetlife
from fleetlife.core.context import Request
from fleetlife.core.report.text.intake_account import intake_account
from fleetlife.flows.checking import check_inputs


def test_rows_with_the_same_problem_share_one_warning(small_fleet, caplog):
    with (small_fleet / "failures.csv").open("a") as log:
        log.write("P1,2020-03-01\n" * 6 + "P2,2020-08-01\n" * 6 + "P2,soon\n")
    (small_fleet / "fleet.toml").write_text("as_of = 2021-01-01\nmax_rejected = 0.5\n")
    fleetlife.assess(small_fleet)
    [repeats] = [line for line in caplog.messages if "identical" in line]
    assert repeats.startswith("failures.csv, row 5")
    assert "More rows like it: 11" in repeats
    [bad_date] = [line for line in caplog.messages if "soon" in line]
    assert "More rows" not in bad_date


def test_check_and_the_report_group_a_problem_that_names_many_units(tmp_path):
    ids = [f"P-{number}a" for number in range(30)]
    for name, date in {"assets": "commissioned_on", "failures": "failed_on"}.items():
        year = 2010 if name == "assets" else 2009
        rows = "".join(f"{each},{year}-05-{day + 1:02}\n" for day, each in enumerate(ids))
        (tmp_path / f"{name}.csv").write_text(f"asset_id,{date}\n{rows}")
    account = intake_account(check_inputs(Request(tmp_path)))
    assert account.count("failed before its commissioning") == 5
    assert "and 25 more rows with the same problems" in account
    fleetlife.assess(tmp_path, out=tmp_path / "results")
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert page.count("failed before its commissioning") == 2  # under the type, and under the data
    assert "and 25 more" in page
