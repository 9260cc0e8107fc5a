"""The one chart that stands for a run, for its page in Prefect."""

from fleetlife.core.context import Context
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.topics import type_topics
from fleetlife.core.tables import Tables
from fleetlife.schemas.runs import MtbfHistory


def overview_png(context: Context, results: Tables) -> bytes | None:
    """The report's first chart, which is that of the worst type; None if it has no chart."""
    from fleetlife.core.report.html.png import chart_png  # matplotlib is slow to import

    run = Excerpt(context, results, Tables().with_empty([MtbfHistory]))
    for name in run.detailed:
        for topic in type_topics(run, name):
            for chart in topic.charts:
                return chart_png(chart, run.say, f"{name}: {chart.title}")
    return None
