"""How long may this equipment stay in service, and how sure are we?

The public interface is `assess`, the errors below, and the modules of `fleetlife.core.methods`.
"""

from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from fleetlife.core.errors import FleetlifeError, InputError

if TYPE_CHECKING:
    import polars as pl

__all__ = ["FleetlifeError", "InputError", "assess"]


def assess(
    folder: str | PathLike[str],
    as_of: date | str | None = None,
    *,
    out: str | PathLike[str] | None = None,
    strict: bool = False,
) -> dict[str, "pl.DataFrame"]:
    """Assess a workspace, without Prefect, and return every result table by its name.

    `as_of` is a date, a datetime or ISO text; the default is that of `fleet.toml`, else now.
    Nothing is written unless `out` names a results folder. With `strict`, any bad row is an error.
    Raises `InputError` for a bad file or setting.
    """
    # Imported here, so that `fleetlife --help` and `sql` need not wait for them.
    from fleetlife.core.context import Request, parse_as_of
    from fleetlife.flows.direct import run_directly
    from fleetlife.schemas.catalog import result_tables, table_name

    request = Request(Path(folder), parse_as_of(as_of), Path(out) if out else None, strict)
    tables = run_directly(request).tables
    return {table_name(table): tables[table] for table in result_tables()}
