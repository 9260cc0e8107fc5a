"""Settings that say what a table of input means: `[[source]]`."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fleetlife.schemas.inputs import INPUT_KINDS
from fleetlife.schemas.settings.origins import Origin


def _as_cell(value: Any) -> Any:
    """A TOML value as a cell would show it."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | date) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Cell = Annotated[str, BeforeValidator(_as_cell)]
Cells = Annotated[list[Cell], BeforeValidator(_as_list), Field(min_length=1)]
Names = Annotated[list[Cell], BeforeValidator(_as_list)]

_ONLY_FOR = {
    "attributes": ("assets", "lifetimes"),
    "age_since": ("failures", "sensors"),
    "tag_pattern": ("sensors",),
    "downtime_unit": ("failures",),
    "unregistered": ("failures",),
}


class Source(Origin):
    """`[[source]]`: files that feed one kind of input, and how to read them."""

    kind: Literal[*INPUT_KINDS, "ignore"]  # type: ignore[valid-type]
    """The kind of input, or `ignore` for files that are none."""
    columns: dict[str, Cells] = Field(default_factory=dict)
    """Our column names, each with the header that holds it. `"@3"` is the third column, `"@row"`
    the row's number, and `"@file"`, `"@sheet"` or `"@folder"` that name. `["Date", "Time"]` is a
    date with its time of day, and `["Site", "Tag"]` an id of several parts."""
    constants: dict[str, Cell] = Field(default_factory=dict)
    """Our column names, each with one value for all rows."""
    keep: dict[str, Cells] = Field(default_factory=dict)
    """Headers, each with the values that a row must have to be read; `"*"` is any value."""
    values: dict[str, dict[str, Cell]] = Field(default_factory=dict)
    """Our column names, each with the file's own words and what they stand for."""
    ignore: Names = Field(default_factory=list)
    """Headers of columns that must not be read or warned of."""
    fill_down: Names = Field(default_factory=list)
    """Headers of columns in which an empty cell means the same as the one above it."""
    attributes: Names = Field(default_factory=list)
    """In a register or lifetimes, headers of columns that describe a unit: material, maker, load.
    Name none that was filled in after the failures, such as a score of condition."""
    downtime_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    """The unit of `downtime`. Default: as its header says, else hours."""
    age_since: Literal["new", "repair"] | None = None
    """`"repair"` if the ages of a failure log or of sensors restart at each failure. Default:
    `"new"`, and the run asks if the ages show otherwise."""
    tag_pattern: str | None = None
    """For sensors with a row per reading, a regular expression that splits a tag into unit and
    channel: by the groups named `asset_id` and `channel`, else by the first and the second."""
    duplicates: Literal["keep", "drop", "last"] | None = None
    """What becomes of identical rows within a file. Default: kept, with a warning. With `"last"`,
    an unfailed row of lifetimes yields to its unit's row of a higher age."""
    unregistered: Literal["skip"] | None = None
    """`"skip"` if the register lists only the surviving units. The failures of others are then set
    aside without counting towards `max_rejected`."""
    confirmed: Names = Field(default_factory=list)
    """Our column names whose odd values you have checked: a lone early date, a huge age, ids that
    recur. They are taken as they stand."""

    @field_validator("tag_pattern")
    @classmethod
    def _check_tag_pattern(cls, pattern: str) -> str:
        try:
            groups = re.compile(pattern).groups
        except re.error as error:
            raise ValueError(f"this is no regular expression: {error}") from None
        if groups < 2:
            raise ValueError('give two groups, as in "(?P<asset_id>.+)[.](?P<channel>.+)"')
        return pattern

    @model_validator(mode="after")
    def _check_given_once(self) -> Self:
        if twice := sorted(self.columns.keys() & self.constants.keys()):
            raise ValueError(f"{twice[0]} is in both columns and constants; remove one")
        for name, kinds in _ONLY_FOR.items():
            if getattr(self, name) and self.kind not in (*kinds, "ignore"):
                raise ValueError(f"{name} is only for a source of kind {' or '.join(kinds)}")
        if self.duplicates == "last" and self.kind != "lifetimes":
            raise ValueError('duplicates = "last" is only for a source of kind lifetimes')
        return self
