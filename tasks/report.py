"""The step that draws the report."""

from fleetlife.core.context import Context
from fleetlife.core.report.html.page import report_html
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step
from fleetlife.tasks.store import PAST, RESULTS


@step("Draw report", reads={"results": RESULTS, "past": PAST})
def draw_report(context: Context, results: Tables, past: Tables) -> str:
    if context.results is None:
        return ""
    return report_html(context, results, past)
