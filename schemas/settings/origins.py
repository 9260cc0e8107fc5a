"""Settings that say where a table of input lies and how it is written."""

import codecs
import re
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from fleetlife.schemas.settings.base import Number, Section

_DATE_CODES = {"YYYY": "%Y", "YY": "%y", "MMM": "%b", "MM": "%m", "DD": "%d"}
_DATE_CODES |= {"ГГГГ": "%Y", "ГГ": "%y", "ММ": "%m", "ДД": "%d"}
_QUOTED_SQL = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_OF_FILES = ("sheet", "header_row", "encoding", "separator")

Count = Annotated[int, Field(ge=1, strict=True)]


class Origin(Section):
    """The part of a `[[source]]` that leads to a table of cells."""

    path: Annotated[str, Field(max_length=4096)] = ""
    """A file, a folder or a pattern, relative to `fleet.toml` or absolute. Give this or `query`."""
    query: str | None = None
    """One SELECT statement, to read the rows from a [database](databases.md)."""
    url_env: str | None = None
    """With `query`: the name of the environment variable that holds the database's URL."""
    timeout_seconds: Annotated[Number, Field(ge=0.1, le=86400)] = 300.0
    """With `query`: the time allowed to connect and read all rows."""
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
        return self.url_env or self.path

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if bool(self.path) == bool(self.query):
            raise ValueError("give either path, for files, or query and url_env, for a database")
        if self.query and not self.url_env:
            raise ValueError("query needs url_env: the name of a variable that holds the URL")
        own, others = (
            ("query", _OF_FILES) if self.query else ("path", ("url_env", "timeout_seconds"))
        )
        if misplaced := [name for name in others if name in self.model_fields_set]:
            raise ValueError(f"{misplaced[0]} has no meaning beside {own}; remove it")
        return self

    @field_validator("path")
    @classmethod
    def _check_path(cls, path: str) -> str:
        if re.match(r"[\w+]{2,}://", path):
            raise ValueError("an address is no path. For a database, give query and url_env")
        return path

    @field_validator("url_env")
    @classmethod
    def _check_variable(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
            raise ValueError(
                "give the name of an environment variable, such as PLANT_DB, and put the URL in "
                "that variable"
            )
        return name

    @field_validator("query")
    @classmethod
    def _check_query(cls, query: str) -> str:
        """A guard against slips. What keeps the database unchanged is the read-only session."""
        bare = _QUOTED_SQL.sub(lambda quoted: " " * len(quoted[0]), query)
        statement, _, rest = bare.partition(";")
        if rest.strip() or not re.match(r"(?i)[\s(]*(select|with)\b", statement):
            raise ValueError("write one statement that starts with SELECT or WITH")
        return query[: len(statement)].strip()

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
