"""What a run was asked to do, and the settings on which all its figures rest."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.units import HOURS_PER_YEAR, conversion, hours_in
from fleetlife.schemas.settings.base import to_moment
from fleetlife.schemas.settings.types import TypeSettings
from fleetlife.schemas.settings.workspace import Language, Settings


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def parse_as_of(given: object) -> datetime | None:
    try:
        return None if given is None else to_moment(given)
    except ValueError as error:
        raise InputError(f"as_of {given!r} is not understood: {error}.") from None


@dataclass(frozen=True)
class Request:
    """The arguments of a run. With no `results` folder, nothing is written."""

    folder: Path
    as_of: datetime | None = None
    results: Path | None = None
    strict: bool = False


@dataclass(frozen=True)
class Context:
    """The workspace, the moment assessed (UTC) and the settings."""

    folder: Path
    as_of: datetime
    settings: Settings = field(default_factory=Settings)
    strict: bool = False
    results: Path | None = None
    started_at: datetime = field(default_factory=now)
    implied: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    as_of_is_now: bool = False
    """Whether `as_of` was left to the clock. Then nobody has said that the records reach it."""
    _resolved: dict[str, TypeSettings] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @property
    def language(self) -> Language:
        return self.settings.language

    def with_implied(self, implied: Mapping[str, dict[str, Any]]) -> Self:
        """Add the settings that a type's files imply, such as C-MAPSS's cycles."""
        return replace(self, implied=implied)

    def of_type(self, asset_type: str) -> TypeSettings:
        if asset_type not in self.settings.type and asset_type not in self.implied:
            return self.settings.defaults
        if asset_type not in self._resolved:
            implied = self.implied.get(asset_type)
            self._resolved[asset_type] = self.settings.of_type(asset_type, implied)
        return self._resolved[asset_type]

    def settings_frame(self, asset_types: Iterable[str], *names: str) -> pl.DataFrame:
        """The named settings as columns beside `asset_type`, a row for each type given."""
        types = list(asset_types)
        return pl.DataFrame(
            {"asset_type": types}
            | {name: [getattr(self.of_type(each), name) for each in types] for name in names},
            schema={"asset_type": pl.String}
            | {name: _SETTING_TYPES.get(name, pl.Float64) for name in names},
        )

    def span(self, asset_type: str, name: str, unit: str) -> float | None:
        """A setting given in the type's `unit`, such as `mtbf_limit`, converted to `unit`.

        None if it is not set, or cannot be converted (cycles, where dated records give hours).
        """
        settings = self.of_type(asset_type)
        value, factor = getattr(settings, name), conversion(settings.unit, unit)
        return value * factor if value is not None and factor is not None else None

    def horizon(
        self, asset_type: str, unit: str, median_age: float, duty: float | None = None
    ) -> float:
        """The horizon in `unit`: as set, else a year's operation, else a tenth of `median_age`."""
        if (horizon := self.span(asset_type, "horizon", unit)) is not None:
            return horizon
        if hours := hours_in(unit):
            return HOURS_PER_YEAR * (duty or self.of_type(asset_type).duty) / hours
        return median_age / 10 if median_age > 0 else 1.0


_SETTING_TYPES: dict[str, Any] = {
    "unit": pl.String,
    "repairable": pl.Boolean,
    "renewed": pl.Boolean,
    "warranty_from": pl.String,
    "observed_from": pl.Datetime("us"),
    "smoothing": pl.Int64,
}
