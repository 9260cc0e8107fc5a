"""What is said of each subject. A new subject adds a module, and a line here."""

from fleetlife.core.report.blocks import Topic
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.topics import (
    decisions,
    exposure,
    forecast,
    inspections,
    life_data,
    repairable,
    risk,
    sensors,
    wearout,
)

SUBJECTS = (
    decisions.SUBJECT,
    sensors.SUBJECT,
    inspections.SUBJECT,
    life_data.SUBJECT,
    exposure.SUBJECT,
    repairable.SUBJECT,
    forecast.SUBJECT,
    risk.SUBJECT,
    wearout.SUBJECT,
)
"""In the order in which they are shown."""

WATCHES = [watch for subject in SUBJECTS for watch in subject.watches]
WATCHED_ROWS = {watch.table: watch.rows for watch in WATCHES}


def type_topics(run: Excerpt, name: str) -> list[Topic]:
    return [topic for subject in SUBJECTS for topic in subject.topics(run, name)]
