"""Settings that say what a table of input means: `[[source]]`."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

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


class Source(Origin):
    """`[[source]]`: files that feed one kind of input, and how to read them."""

    kind: Literal[*INPUT_KINDS, "ignore"]  # type: ignore[valid-type]
    """The kind of input, or `ignore` for files that are none."""
    columns: dict[str, Cells] = Field(default_factory=dict)
    """Our column names, each with the header that holds it. `"@3"` is the third column, `"@row"`
    the row's number, and `["Date", "Time"]` a date with its time of day."""
    constants: dict[str, Cell] = Field(default_factory=dict)
    """Our column names, each with one value for all rows."""
    keep: dict[str, Cells] = Field(default_factory=dict)
    """Headers, each with the values that a row must have to be read; `"*"` is any value."""
    values: dict[str, dict[str, Cell]] = Field(default_factory=dict)
    """Our column names, each with the file's own words and what they stand for."""
    ignore: Annotated[list[Cell], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Headers of columns that must not be read, such as a counter among sensor channels."""
    fill_down: Annotated[list[Cell], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Headers of columns in which an empty cell means the same as the one above it."""
    attributes: Annotated[list[Cell], BeforeValidator(_as_list)] = Field(default_factory=list)
    """In a register or lifetimes, headers of columns that describe a unit: material, maker, load.
    Name none that was filled in after the failures, such as a score of condition."""
    downtime_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    """The unit of `downtime`. Default: as its header says, else hours."""
    duplicates: Literal["keep", "drop"] | None = None
    """What becomes of identical rows within a file. Default: kept, with a warning."""

    @model_validator(mode="after")
    def _check_given_once(self) -> Self:
        if twice := sorted(self.columns.keys() & self.constants.keys()):
            raise ValueError(f"{twice[0]} is in both columns and constants; remove one")
        if self.attributes and self.kind not in ("assets", "lifetimes"):
            raise ValueError("attributes describe units: move them to the register's [[source]]")
        return self
