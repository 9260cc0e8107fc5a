"""The page on one unit."""

import hashlib

import pytest

import fleetlife
from fleetlife.core.report.html.unit import write_unit_page
from fleetlife.core.report.text.unit import unit_text
from fleetlife.core.report.unit_page import OF_TYPE, OF_UNIT, unit_page
from fleetlife.core.store.unit_records import read_unit
from tests.support import DEMO, query, run_cli, write_workspace


def page_of(folder, asset_id, asset_type=None, language=None):
    return unit_page(read_unit(folder, asset_id, asset_type, OF_UNIT, OF_TYPE), language)


def test_it_gives_the_action_the_records_the_assumptions_and_the_hashes(demo):
    text = unit_text(page_of(demo, "Q-011"))
    ((reason,),) = query(demo, "SELECT reason FROM actions WHERE asset_id = 'Q-011'")
    log = DEMO / "failures_breakers_simulated.csv"
    last_row = max(n for n, line in enumerate(log.read_text().splitlines(), 1) if "Q-011" in line)
    for said in (reason, f"{log.name}, {last_row}", "1992-01-01 (as stated)", "batch: K"):
        assert said in text
    assert hashlib.sha256(log.read_bytes()).hexdigest() in text


@pytest.mark.slow
def test_every_kind_of_unit_has_its_life_by_each_method_in_either_language(demo):
    counts = "SELECT asset_id, count(*) FROM remaining_life GROUP BY 1, asset_type QUALIFY "
    for asset_id, methods in query(
        demo, counts + "row_number() OVER (PARTITION BY asset_type ORDER BY asset_id) = 1"
    ):
        page = page_of(demo, asset_id, language="ru")
        assert page.topics[1].title == "Ресурс по каждому методу"
        assert len(page.topics[1].grids[0].rows) == methods


@pytest.mark.slow
def test_an_id_stays_text_and_one_that_is_unknown_or_shared_is_explained(tmp_path):
    odd = "<b>'; DROP TABLE runs; --"
    rows = f"asset_id,asset_type,age,failed\n{odd},fan,5,false\nP-1,fan,7,true\nP-1,pump,9,true\n"
    results = tmp_path / "results"
    fleetlife.assess(write_workspace(tmp_path, {"lifetimes.csv": rows}), out=results)
    write_unit_page(page_of(results, odd), tmp_path / "unit.html")
    html = (tmp_path / "unit.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;&#39;; DROP TABLE" in html

    with pytest.raises(fleetlife.InputError, match=r"fan or pump\. Say which with --type"):
        page_of(results, "P-1")
    assert page_of(results, "P-1", "pump").asset_type == "pump"
    with pytest.raises(fleetlife.InputError, match="nearest ids are P-1"):
        page_of(results, "p1")
    with pytest.raises(fleetlife.InputError, match=r"End it in \.html"):
        write_unit_page(page_of(results, odd), tmp_path / "lifetimes.csv")


@pytest.mark.slow
def test_the_command_writes_the_page(demo, tmp_path):
    done = run_cli("explain", demo, "E-41", "--html", tmp_path / "E-41.html")
    assert done.returncode == 0, done.stderr
    assert "Plan replacement" in (tmp_path / "E-41.html").read_text(encoding="utf-8")
