"""The manual is true of the product."""

import re
import tomllib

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
