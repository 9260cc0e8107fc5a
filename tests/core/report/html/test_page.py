"""What the report says, read as text."""

import re
from datetime import datetime

import numpy as np
import polars as pl
import pytest

from fleetlife.core.context import Context
from fleetlife.core.report.html.overview import overview_png
from fleetlife.core.report.html.page import MAX_CHARTS, report_html
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.catalog import result_tables, table_name
from fleetlife.schemas.inspections import DriftCurves, DriftReadings
from fleetlife.schemas.runs import Runs
from fleetlife.tasks.report import draw_report
from fleetlife.tasks.store import PAST, RESULTS
from tests.report_support import (
    assessed,
    chart_titles,
    demo_in_russian,
    report_of,
    section_of,
    text_of,
)
from tests.support import query

NOTHING = Tables().with_empty([*RESULTS, *PAST])
AS_OF = datetime(2004, 1, 1)


@pytest.fixture(scope="module")
def page(demo):
    return report_of(demo)


@pytest.fixture(scope="module")
def frames(demo):
    """The demo's result tables."""
    return {
        table: pl.DataFrame(
            query(demo, f"FROM {table_name(table)}"), column_types(table), orient="row"
        )
        for table in result_tables()
    }


def redrawn(tmp_path, frames):
    return report_html(
        Context(tmp_path, AS_OF), Tables.already_valid(frames).with_empty(RESULTS), NOTHING
    )


def test_it_opens_with_what_to_do(demo, page):
    [(first,)] = query(demo, "SELECT asset_id FROM actions WHERE rank = 1")
    text, to_do = text_of(page), text_of(page, "actions")
    assert "As of 2004-01-01" in text
    assert text.index("What to do") < text.index("What changed") < text.index("at a glance")
    assert "relay_b . Review with the supplier. It failed the acceptance test" in to_do
    assert first in to_do


def test_every_action_is_shown_or_counted(demo, page):
    to_do = text_of(page, "actions")
    shown = [unit for (unit,) in query(demo, "SELECT asset_id FROM actions") if unit in to_do]
    left_out = re.search(r"Not shown here — (.*?)\. Urgent among them: 0", to_do)[1]
    counted = sum(map(int, re.findall(r"\d+", left_out)))
    assert [(len(shown) + counted,)] == query(demo, "SELECT count(*) FROM actions")


def test_a_figure_comes_with_its_interval_evidence_and_note(demo, page):
    [figures] = query(demo, "SELECT mtbf, mtbf_lower, mtbf_upper FROM mtbf WHERE assets = 6")
    pump = section_of(page, "pump")
    years = (hours / 8760 for hours in figures)
    assert "MTBF {:.1f} years 90% interval: {:.1f} to {:.1f}".format(*years) in pump
    assert "26000 hours. Failures: 11 in 32 years of operation. Units: 6." in pump
    assert "no evidence of ageing" in pump


def test_the_published_term_is_only_for_comparison(demo, page):
    terms = dict(
        query(demo, "SELECT method, term_years FROM service_life WHERE failures_first = 5")
    )
    answer, _, aside = section_of(page, "pump").partition("For comparison only")
    recommended, published = f"{terms['likelihood']:.2g} years", f"{terms['published']:.3g} years"
    assert f"Further service term {recommended}" in answer
    assert published in aside
    assert published not in answer + text_of(page, "types")


def test_the_mtbf_of_a_part_that_wears_out_does_not_pass_for_its_life(page):
    assert "is not the life of a unit" in section_of(page, "bearing")


def test_every_analysis_has_its_chart(page):
    assert set(chart_titles(page)) >= {
        "Path of the sequential test",
        "Ageing toward the limit",
        "Survival, observed and fitted",
        "Condition index of the worst units",
        "The index at which units failed",
        "Remaining life of the worst units",
        "Drift of wall_mm",
        "Probability of survival",
        "Effects of attributes",
        "Forecast against outcome",
        "Failures to expect each year",
        "For comparison: residual life by Strelnikov's method",
    }


def test_ids_are_unique_and_every_reference_finds_one(page):
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([\w-]+)', page)) <= set(ids)
    assert "://" not in page


@pytest.mark.slow
def test_the_same_results_give_the_same_file(tmp_path, frames):
    assert redrawn(tmp_path, frames) == redrawn(tmp_path, frames)


@pytest.mark.slow
def test_a_second_run_shows_what_changed_and_the_mtbf_over_runs(small_fleet):
    first = assessed(small_fleet, as_of="2020-09-01")
    assert "This is the first run" in text_of(first, "changes")
    assert "MTBF over the runs" not in chart_titles(first)
    second = assessed(small_fleet)
    changes = text_of(second, "changes")
    assert "Against run 1, as of 2020-09-01" in changes
    assert "Failures 2 3 (worse)" in changes
    assert re.search("MTBF over the runs 2020-09-01 2021-01-01", text_of(second))
    assert "nothing moved materially" in text_of(assessed(small_fleet), "changes")


@pytest.mark.slow
def test_a_figure_that_changed_its_unit_is_shown_in_each(small_fleet):
    assessed(small_fleet)
    by_age = {
        "assets.csv": "asset_id,asset_type,age\nP1,pump,400\nP2,pump,200\n",
        "failures.csv": "asset_id,age\nP1,100\nP2,150\n",
        "fleet.toml": 'as_of = 2021-01-01\n[type.pump]\nunit = "cycles"\n',
    }
    assert "MTBF 5856 hours 300 cycles" in text_of(assessed(small_fleet, by_age), "changes")


@pytest.mark.slow
def test_a_file_that_is_gone_is_named_but_a_renamed_one_is_not(small_fleet):
    assessed(small_fleet, {"failures_more.csv": "asset_id,failed_on\nP2,2020-10-01\n"})
    renamed = (small_fleet / "failures_more.csv").rename(small_fleet / "failures_autumn.csv")
    assert "no longer read" not in text_of(assessed(small_fleet), "actions")
    renamed.unlink()
    assert "before read failures_autumn.csv, and" in text_of(assessed(small_fleet), "actions")


@pytest.mark.slow
def test_changes_since_a_later_date_are_said_to_go_back(small_fleet):
    assessed(small_fleet)
    assert "go back in time" in text_of(assessed(small_fleet, as_of="2020-09-01"), "changes")
    assert "go back in time" not in text_of(assessed(small_fleet), "changes")


@pytest.mark.slow
def test_runs_on_a_pinned_date_are_charted_by_number(small_fleet):
    assessed(small_fleet)
    assert "MTBF over the runs 1 2 Run" in text_of(assessed(small_fleet))


@pytest.mark.slow
def test_lost_rows_and_an_ended_log_are_on_the_first_page(tmp_path):
    days = pl.date_range(datetime(2020, 1, 2), datetime(2020, 3, 1), eager=True)
    log = "asset_id,failed_on\n" + "".join(f"P1,{day}\n" for day in days) + "P1,soon\n"
    register = "asset_id,asset_type,commissioned_on\nP1,pump,2020-01-01\n"
    page = assessed(tmp_path, {"failures.csv": log, "assets.csv": register}, "2022-01-01")
    assert "failures.csv . Rows set aside as bad: 1 of 61" in text_of(page, "actions")
    assert "Its log seems to have stopped on 2020-03-01" in text_of(page, "actions")
    assert "Data problems: " in text_of(page, "types")
    assert re.search(r"row 62\) .*\(soon\)", text_of(page, "data"))


def test_with_no_failure_only_a_bound_is_given(small_fleet):
    (small_fleet / "failures.csv").write_text("asset_id,failed_on\n")
    pump = section_of(assessed(small_fleet), "pump")
    assert "MTBF at least 5864 hours" in pump  # 2 x 8784 h / -ln(0.05)
    assert "Further service term the data cannot say" in pump


@pytest.mark.slow
def test_in_russian_no_english_of_the_reports_own_is_left(tmp_path):
    folder = demo_in_russian(tmp_path / "цех")
    assessed(folder, as_of="2003-01-01")
    page = assessed(folder)
    assert '<html lang="ru">' in page
    assert re.search(r"Срок дальнейшей эксплуатации \d+,\d+ года", section_of(page, "pump"))

    # Names, notes and reasons are not the report's own words.
    text, given = text_of(page), {"fleetlife export", "fleetlife", "fleet.duckdb", "UTC", "B10"}
    columns = "asset_id|asset_type|parameter|driver|component|file|note|reason|message"
    columns += "|site|mode|attribute|level|column|used_as"
    for table in result_tables():
        given.add(f"таблице {table_name(table)}")
        for name in filter(re.compile(columns).fullmatch, column_types(table)):
            given.update(
                v
                for (v,) in query(folder, f'SELECT DISTINCT "{name}" FROM {table_name(table)}')
                if v
            )
    given.update(part for words in list(given) for part in re.split(r"(?<=\.) ", words))
    given.add(re.search("в таблицах [a-z_, ]+", text)[0])
    given.update(name for (name,) in query(folder, "SELECT test FROM accelerated_tests"))
    for words in sorted(given - {"sensors", "lifetimes", "failures", "all"}, key=len, reverse=True):
        text = text.replace(words, " ")
    assert re.findall(r"[A-Za-z_]{3,}|\d\.\d+ ", text.rpartition("Интервал показывает")[0]) == []


def test_with_every_figure_null_it_says_that_the_data_cannot_say(tmp_path, frames):
    def emptied(table, frame):
        columns = table.to_schema().columns
        nullable = [n for n, c in columns.items() if c.nullable and not n.startswith("asset_")]
        frame = frame.with_columns(pl.lit(None, frame.schema[n]).alias(n) for n in nullable)
        return frame.with_columns(note=pl.lit("Too few.")) if "note" in columns else frame

    text = text_of(redrawn(tmp_path, {table: emptied(table, f) for table, f in frames.items()}))
    for figure in ("MTBF", "Acceptance test", "B10 life", "Shortest remaining life"):
        assert f"{figure} the data cannot say" in text
    assert "Too few." in text
    assert not re.search(r"\b(None|nan|null)\b", text)


def test_with_no_results_it_claims_nothing(tmp_path, frames):
    page = redrawn(tmp_path, {Runs: frames[Runs]})
    assert "no records of equipment" in text_of(page, "actions")
    assert chart_titles(page) == []
    assert overview_png(Context(tmp_path, AS_OF), NOTHING) is None


def copied(frames, column, copies):
    """The tables with each value of `column` repeated under new names."""
    numbers = pl.DataFrame({"copy": np.arange(copies)})
    return {
        table: frame.join(numbers, how="cross", maintain_order="left_right")
        .with_columns(pl.format("{}-{}", column, "copy").alias(column))
        .drop("copy")
        if column in frame.columns
        else frame
        for table, frame in frames.items()
    }


def test_many_types_show_the_worst_and_say_so(tmp_path, frames):
    page = redrawn(tmp_path, copied(frames, "asset_type", 40))
    assert "Of 360 types, the worst 20 are described in full" in text_of(page, "types")
    assert "Listed: 180 of 340" in text_of(page, "others")
    assert "Only the worst have charts" in text_of(page, "types")
    assert "Shown: 5 of 40. All are in the table type_actions" in text_of(page, "actions")
    assert "<h2>engine-0 " in page
    assert len(chart_titles(page)) <= MAX_CHARTS + 7  # and those of the parts and the plan
    assert len(page.encode()) < 1_200_000


def test_many_units_make_it_no_longer(tmp_path, frames, page):
    worst_only = {table: frames[table] for table in (DriftReadings, DriftCurves)}
    large = redrawn(tmp_path, copied(frames, "asset_id", 50) | worst_only)
    assert "Shown: 8 of 600" in section_of(large, "engine")
    assert " and 44 more" in text_of(large, "actions")
    assert len(large) < 1.3 * len(page)


def test_the_overview_is_a_small_png(tmp_path, frames):
    picture = overview_png(Context(tmp_path, AS_OF), Tables.already_valid(frames))
    assert picture.startswith(b"\x89PNG")
    assert 5_000 < len(picture) < 60_000


def test_nothing_is_drawn_if_nothing_is_published(tmp_path):
    assert draw_report(Context(tmp_path, AS_OF), NOTHING, NOTHING) == ""
