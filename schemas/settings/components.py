"""Settings of parts that have no failure log: `[wearout.NAME]` and `[accelerated.NAME]`."""

from fleetlife.schemas.settings.base import Section


class WearoutComponent(Section):
    """`[wearout.NAME]`: a non-repairable part that wears out."""


class AcceleratedTest(Section):
    """`[accelerated.NAME]`: a forced test that ended with no failure."""
