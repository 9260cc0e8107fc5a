"""The manual is true of the product."""

import re
import tomllib
from collections import Counter
from functools import cache

import pytest

from fleetlife.schemas.settings.workspace import Settings
from tests.support import ROOT, query
from tools.write_reference import pages

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        )
    ]


@pytest.mark.slow
@pytest.mark.parametrize("sql", examples("sql"))
def test_example_queries_run_on_the_demo(demo, sql):
    rows = query(demo, sql)
    assert rows or re.search(r"\b(changes|input_problems)\b", sql)  # the demo has neither


@pytest.mark.parametrize("settings", examples("toml"))
def test_example_settings_are_valid(settings):
    assert Settings.model_validate(tomllib.loads(settings)).model_fields_set


def test_the_references_are_current():
    stale = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert stale == [], "run tools/write_reference.py"


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


@cache
def anchors(page):
    """As GitHub makes them: lower case, no punctuation, and a number for each repeat."""
    seen, found = Counter(), set()
    for heading in re.findall(r"^#+ (.+)", prose(page), re.MULTILINE):
        anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        found.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
        seen[anchor] += 1
    return found


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\(([^):]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_a_link_to_a_missing_heading_is_caught():
    assert leads_somewhere(PAGES[0], "docs/operating-time.md#a-makers-claims")
    assert not leads_somewhere(PAGES[0], "docs/operating-time.md#a-maker")


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
