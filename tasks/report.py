"""The step that draws the report."""

from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Draw report")
def draw_report(basis: Basis, results: Tables, past: Tables) -> str:
    if basis.results is None:
        return ""
    from fleetlife.core.report.page import report_html  # matplotlib is slow to import

    return report_html(basis, results, past)
