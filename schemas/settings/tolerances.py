"""Settings of a parameter that drifts against a tolerance."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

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
    """Whether this is a wall thickness, which adds the `corrosion` method. It needs `lower`."""
    max_inspection_interval: Positive | None = None
    """The longest operation between two inspections, in the type's `unit`. For a wall, 10 years."""
    reach: Annotated[Number, Field(ge=1, le=1000)] = 5.0
    """No life is stated beyond this multiple of the oldest age at which the parameter was read."""
    method: (
        Literal["gmdh", "gmdh_published", "pooled_line", "peers", "steps", "age", "corrosion"]
        | None
    ) = None
    """The method to go by, wherever it gives a figure. Default: the backtest picks."""
    criterion: Literal["regularity", "minimum_bias"] = "regularity"
    """How `gmdh_published` selects its model."""
    training_share: Annotated[Number, Field(ge=0.3, le=0.9)] = 0.6
    """The share of readings, examination aside, that `gmdh_published` fits; the rest check it."""
    examination_share: Annotated[Number, Field(ge=0, le=0.5)] = 0.0
    """The share of latest readings that `gmdh_published` keeps back to examine its choice."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError(f"lower ({self.lower:g}) must be below upper ({self.upper:g})")
        return self
