"""Which units will fail, and how past forecasts did."""

from fleetlife.core.report.subject import Subject
from fleetlife.schemas.risk import Effects, Modes, TrackRecord, UnitRisk

SUBJECT = Subject(details=(UnitRisk, Effects, Modes, TrackRecord))
