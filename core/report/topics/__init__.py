"""The topics of a type, in the order of the report. A new analysis adds a line here."""

from fleetlife.core.report.blocks import Topic
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.topics.inspections import drift_topics
from fleetlife.core.report.topics.life_data import life_topics
from fleetlife.core.report.topics.repairable import repairable_topics
from fleetlife.core.report.topics.sensors import condition_topics, remaining_life_topics

_SOURCES = (
    remaining_life_topics,
    condition_topics,
    drift_topics,
    life_topics,
    repairable_topics,
)


def type_topics(run: Excerpt, name: str) -> list[Topic]:
    return [topic for source in _SOURCES for topic in source(run, name)]
