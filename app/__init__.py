"""How long may this equipment stay in service, and how sure are we?"""

from datetime import date
from pathlib import Path


def assess(folder: str | Path, as_of: date | str | None = None, *, strict: bool = False) -> dict:
    from fleetlife.core.basis import Request
    from fleetlife.flows.assessment import assessment
    from fleetlife.flows.runner import DirectRunner
    from fleetlife.schemas.catalog import result_tables, table_name
    from fleetlife.schemas.settings.base import to_moment

    with DirectRunner() as run:
        moment = None if as_of is None else to_moment(as_of)
        tables = assessment(run, Request(Path(folder), moment, strict=strict))
    return {table_name(table): tables[table] for table in result_tables()}
