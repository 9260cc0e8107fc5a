"""Settings of a parameter that drifts against a tolerance."""

from fleetlife.schemas.settings.base import Number, Positive, Section


class ToleranceSettings(Section):
    """`[type.NAME.parameter.NAME]` for an inspected parameter."""

    lower: Number | None = None
    """The lowest value allowed."""
    upper: Number | None = None
    """The highest value allowed."""
    acceleration: Positive = 1.0
    """Service time per unit of test time, for readings from a forced test."""
    thickness: bool = False
    """Whether this is a wall thickness, which adds the `corrosion` method."""
