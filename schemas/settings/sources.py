"""Settings that say how files are read: `[[source]]` and `[limits]`."""

from typing import Literal

from pydantic import Field

from fleetlife.schemas.settings.base import Section


class Source(Section):
    """`[[source]]`: files that feed one kind of input, and how to read them."""

    kind: Literal[
        "assets", "commissioning", "failures", "lifetimes", "measurements", "sensors", "its"
    ]
    """The kind of input."""
    path: str
    """A file or a pattern, relative to `fleet.toml` or absolute."""
    columns: dict[str, str] = Field(default_factory=dict)
    """Our column names, each with the header that holds it."""


class Limits(Section):
    """`[limits]`: the largest input that is read."""
