"""One unit's page as a file to print."""

from pathlib import Path

from fleetlife.core.errors import InputError
from fleetlife.core.report.html.template import template
from fleetlife.core.report.unit_page import UnitPage


def write_unit_page(page: UnitPage, target: Path) -> None:
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target} is not the name of a page. End it in .html.")
    try:
        target.write_text(template("unit.html").render(page=page), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror}. Name another file."
        ) from None
