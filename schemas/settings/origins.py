"""Settings that say where a table of input lies and how it is written."""

import codecs
import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, field_validator

from fleetlife.schemas.settings.base import Section

_DATE_CODES = {"YYYY": "%Y", "YY": "%y", "MMM": "%b", "MM": "%m", "DD": "%d"}
_DATE_CODES |= {"ГГГГ": "%Y", "ГГ": "%y", "ММ": "%m", "ДД": "%d"}


Count = Annotated[int, Field(ge=1, strict=True)]


class Origin(Section):
    """The part of a `[[source]]` that leads to a table of cells."""

    path: Annotated[str, Field(min_length=1)]
    """A file, a folder or a pattern, relative to `fleet.toml` or absolute."""
    sheet: str | Count | None = None
    """A workbook's sheet, by name or number from 1, or a file in a zip. Default: all that fit."""
    header_row: Annotated[int, Field(ge=0, strict=True)] | None = None
    """The row that holds the headers, from 1; 0 if there is none. Default: found."""
    encoding: str | None = None
    """The text encoding, such as `windows-1251`. Default: found."""
    separator: str | None = None
    """The character between cells; a space stands for any run of blanks. Default: found."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: found."""
    date_format: str | None = None
    """How dates are written, such as `%d/%m/%Y` or `DD/MM/YYYY`. Default: found."""

    @property
    def place(self) -> str:
        """What to call it in a message."""
        return self.path

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
            codecs.getincrementaldecoder(name)
        except (LookupError, ValueError):
            raise ValueError("name an encoding such as utf-8, windows-1251 or koi8-r") from None
        return name

    @field_validator("separator")
    @classmethod
    def _check_separator(cls, separator: str) -> str:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator, separator)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
            raise ValueError('give one character, such as ";", or "tab"')
        return separator

    @field_validator("date_format")
    @classmethod
    def _check_date_format(cls, pattern: str) -> str:
        if "%" not in pattern:
            pattern = re.sub("|".join(_DATE_CODES), lambda m: _DATE_CODES[m[0]], pattern.upper())
        try:
            written = datetime.fromisoformat("2001-02-03T04:05:06Z").strftime(pattern)
            has_year = datetime.strptime(written, pattern).year == 2001
        except (ValueError, re.error):
            has_year = False
        if not has_year:
            raise ValueError('write a format with a year, such as "%d/%m/%Y" or "%m/%d/%Y %H:%M"')
        return pattern


class Limits(Section):
    """`[limits]`: the largest input that is read."""

    file_bytes: Count = 4 * 2**30
    """The size of a file once unpacked: 4 GiB."""
    columns: Count = 2000
    """The columns of a table."""
    cell_bytes: Count = 64 * 2**10
    """The size of a cell: 64 KiB."""
