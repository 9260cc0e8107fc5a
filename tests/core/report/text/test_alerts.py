import fleetlife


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
