import re

from fleetlife.core.context import Request
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.html.page import report_html
from fleetlife.core.tables import Tables
from fleetlife.flows.direct import run_directly
from fleetlife.schemas.catalog import result_tables, table_name
from fleetlife.tasks.store import PAST
from tests.report_support import text_of
from tests.support import DEMO


def test_every_result_table_is_drawn_on_or_named_by_the_report(monkeypatch):
    outcome, past, read = run_directly(Request(DEMO)), Tables().with_empty(PAST), set()
    # Listing the types looks at every table, and shows none.
    types = Excerpt(outcome.context, outcome.tables, past).types
    monkeypatch.setattr(Excerpt, "_worst_first", lambda _: types)
    fetch = Tables.__getitem__
    monkeypatch.setattr(Tables, "__getitem__", lambda *at: read.add(at[1]) or fetch(*at))

    page = report_html(outcome.context, outcome.tables, past)

    named = set(re.findall(r"\w+", text_of(page, "data").partition("in the tables")[2]))
    assert [t for t in result_tables() if t not in read and table_name(t) not in named] == []
