"""The base of every table: where it is stored, and how its columns are declared.

A table's docstring says what one row stands for. With the meaning and unit of each column it
becomes the database's comments and the table reference of the manual.
"""

from typing import Any

import pandera.polars as pa

from fleetlife.schemas.codes import Code, Status


class Table(pa.DataFrameModel):
    """A table that only passes between steps. Subclasses of the kinds below are stored."""

    class Config:
        strict = True
        coerce = False  # coercion would turn 1.7 into 1 without a word


class InputTable(Table):
    """Validated input, stored in schema `input`."""


class ResultTable(Table):
    """A result, stored in schema `main` and, for every run, in `history`."""


class ReadingTable(Table):
    """A result with a row per reading or point of a curve: in `main`, too large for `history`."""


def column(meaning: str, *, unit: str | None = None, **checks: Any) -> Any:
    """Declare a column. `checks` go to `pandera.Field`: nullable, default, ge, isin and so on."""
    return pa.Field(description=meaning, metadata={"unit": unit}, **checks)


def figure(meaning: str, *, unit: str | None = None, **checks: Any) -> Any:
    """Declare a column that is NULL where the data cannot support a value."""
    return column(meaning, unit=unit, nullable=True, **checks)


UNIT_KEY = ["asset_type", "asset_id"]
"""The columns that name a unit."""

AGE = "the row's unit of age"
"""The `unit` of columns that hold an age or a span of operation."""


def asset_id_column(**checks: Any) -> Any:
    return column("The unit's id, as text.", **checks)


def asset_type_column(**checks: Any) -> Any:
    return column("The type of equipment that groups units.", **checks)


def unit_column(**checks: Any) -> Any:
    return column("The unit of age: hours for dated records, else the type's `unit`.", **checks)


def code_column(meaning: str, *codes: type[Code], **checks: Any) -> Any:
    """Declare a column that holds only the words of these enums."""
    words = [code.value for enum in codes for code in enum]
    return pa.Field(description=meaning, metadata={"codes": codes}, isin=words, **checks)


def status_column(*own: type[Code]) -> Any:
    meaning = "`ok`, or a short code for why a figure is missing or weak."
    return code_column(meaning, Status, *own, default=Status.OK.value)


def note_column() -> Any:
    return column("What a reader must know about this row, in plain words.", nullable=True)
