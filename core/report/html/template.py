"""The pages' templates. Whatever they are given is escaped."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from fleetlife.core.report.text.plain import printable

LONGEST_TEXT = 1500


def _bounded(value: object) -> object:
    """A cell of a user's file may hold a whole book, or control characters."""
    if type(value) is not str:
        return value
    return printable(value if len(value) <= LONGEST_TEXT else f"{value[:LONGEST_TEXT]}…")


@cache
def template(name: str) -> Template:
    return Environment(
        loader=PackageLoader("fleetlife.core.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_bounded,
    ).get_template(name)
