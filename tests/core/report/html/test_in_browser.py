"""The report as Chromium shows and prints it."""

import re

import pytest

from tests.browser import browser, is_local
from tests.report_support import HOSTILE, assessed, hostile_files

pytestmark = pytest.mark.slow


CLIPPED_LABELS = """() => [...document.querySelectorAll("svg text")].filter(text => {
    const box = text.getBoundingClientRect(), frame = text.ownerSVGElement.getBoundingClientRect();
    return box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1;
}).map(text => text.textContent)"""


@pytest.fixture(scope="module")
def visit():
    with browser() as visit:
        yield visit


def opened(visit, folder, width=1200):
    visit.page.set_viewport_size({"width": width, "height": 900})
    visit.page.goto((folder / "results" / "report.html").as_uri())
    return visit.page


@pytest.mark.parametrize("width", [1200, 360])
def test_it_shows_whole_with_no_error_and_no_request(visit, demo, width):
    requests = []
    visit.page.on("request", lambda request: requests.append(request.url))
    page = opened(visit, demo, width)
    assert page.get_by_role("heading", name="What to do").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    heights = page.locator("svg").evaluate_all("all => all.map(svg => svg.clientHeight)")
    assert len(heights) > 10
    assert min(heights) > 120
    assert page.evaluate(CLIPPED_LABELS) == []
    assert (visit.errors, visit.blocked, requests) == ([], [], [page.url])


def test_a_type_in_the_actions_leads_to_its_section(visit, demo):
    page = opened(visit, demo)
    page.locator("#actions").get_by_role("link", name="relay_b").click()
    assert page.locator(":target h2").inner_text().strip() == "relay_b"


def test_the_nine_types_print_on_under_three_pages_each(visit, demo):
    printed = opened(visit, demo).pdf(prefer_css_page_size=True)
    assert 9 <= len(re.findall(rb"/Type /Page\b", printed)) < 27


def test_users_text_stays_text(visit, tmp_path):
    files = hostile_files()
    assessed(tmp_path, files)
    page = opened(visit, tmp_path, 360)
    text = page.locator("body").inner_text()
    assert [each for each in (*HOSTILE, next(iter(files))) if each not in text] == []
    assert HOSTILE[2] in page.locator("figcaption").last.inner_text()
    assert any("$\\frac{a$" in label for label in page.locator("svg text").all_text_contents())
    assert page.locator("script, img, r, a:not([href^='#'])").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert (visit.errors, visit.blocked) == ([], [])


def test_only_this_machine_counts_as_local():
    assert all(map(is_local, ["http://127.0.0.1:4200/runs", "file:///a.html", "data:,"]))
    assert not any(map(is_local, ["http://127.0.0.1.invalid/", "http://127.0.0.1@a.invalid/"]))
