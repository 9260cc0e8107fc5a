"""Settings of an attribute of units."""

from typing import Literal

from fleetlife.schemas.settings.base import Number, Section


class AttributeSettings(Section):
    """`[type.NAME.attribute.NAME]`: a number that describes a unit, such as its load."""

    law: Literal["linear", "power", "arrhenius"] | None = None
    """How the log of life follows it: in proportion, by its log, or by the inverse of a
    temperature given in Celsius."""
    use: Number | None = None
    """The level for which `life_fits` speaks."""
