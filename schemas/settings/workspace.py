"""The whole of `fleet.toml`."""

from typing import Annotated, Any, Literal

from pydantic import Field

from fleetlife.schemas.settings.base import Moment, Number, Positive, Section
from fleetlife.schemas.settings.components import AcceleratedTest, WearoutComponent
from fleetlife.schemas.settings.origins import Limits
from fleetlife.schemas.settings.sources import Source
from fleetlife.schemas.settings.types import TypeSettings

Language = Literal["en", "ru"]


class PlanSettings(Section):
    """`[plan]`: a plan of renewal for the units that have a `planned_cost`."""

    budget: Positive
    """What may be spent on renewal each year, in the money of `planned_cost`."""
    years: Annotated[int, Field(ge=1, le=30, strict=True)] = 5
    """How many years to plan."""


class Settings(Section):
    """The top of `fleet.toml`."""

    as_of: Moment | None = None
    """The moment that the results speak for. Default: the moment of the run."""
    language: Language = "en"
    """The language of the report, and of the notes, reasons and problems in the tables."""
    max_rejected: Annotated[Number, Field(ge=0, le=1)] = 0.05
    """The share of a file's rows that may be set aside before the run stops."""
    limits: Limits = Limits()
    source: list[Source] = Field(default_factory=list)
    defaults: TypeSettings = TypeSettings()
    type: dict[str, TypeSettings] = Field(default_factory=dict)
    plan: PlanSettings | None = None
    wearout: dict[str, WearoutComponent] = Field(default_factory=dict)
    accelerated: dict[str, AcceleratedTest] = Field(default_factory=dict)

    def of_type(self, asset_type: str, implied: dict[str, Any] | None = None) -> TypeSettings:
        """A type's own settings over `[defaults]`, over those that its files imply.

        An implied `unit` outranks `[defaults]`: it is a fact of the file, not a preference.
        """
        implied = implied or {}
        own = self.type.get(asset_type, TypeSettings())
        layers = [
            implied,
            self.defaults.model_dump(exclude_unset=True),
            {key: value for key, value in implied.items() if key == "unit"},
            own.model_dump(exclude_unset=True),
        ]
        merged: dict[str, Any] = {}
        for layer in layers:
            merged = _overlay(merged, layer)
        return TypeSettings.model_validate(merged)


def _overlay(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    return below | {
        key: _overlay(below.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in above.items()
    }
