"""Settings of the condition index: of a sensor channel, and of a node."""

from typing import Self

from pydantic import model_validator

from fleetlife.schemas.settings.base import NonNegative, Number, Section


class ChannelSettings(Section):
    """`[type.NAME.parameter.NAME]` for a sensor channel."""

    best: Number | None = None
    """The reading of a new unit. Default: from the data."""
    worst: Number | None = None
    """The reading at which the channel's index is 0. Default: from the failed units."""
    node: str | None = None
    """The functional node that the channel watches. Default: a node of its own."""
    weight: NonNegative | None = None
    """The channel's weight in its node. Default: its correlation with remaining life."""

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.best is not None and self.best == self.worst:
            raise ValueError("best and worst must differ")
        return self


class NodeSettings(Section):
    """`[type.NAME.node.NAME]`: a functional node of the condition index."""

    weight: NonNegative | None = None
    """The node's weight in the unit. Default: the sum of its channels' weights."""
