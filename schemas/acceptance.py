"""Whether a type meets its stated MTBF, by a truncated sequential test."""

from datetime import datetime

from fleetlife.schemas.table import (
    AGE,
    ReadingTable,
    ResultTable,
    asset_type_column,
    column,
    figure,
    note_column,
    status_column,
    unit_column,
)


class Acceptance(ResultTable):
    """One row per type with `mtbf_acceptable`: the plan, and the first verdict that it gave."""

    class Config:
        name = "acceptance"

    asset_type: str = asset_type_column()
    verdict: str = figure("accept, reject or continue.", isin=["accept", "reject", "continue"])
    decided_on: datetime = figure("When the path of the test first crossed a line.")
    exposure: float = figure("The fleet's operation by the verdict, or so far.", unit=AGE, ge=0)
    failures: int = figure("Its failures by then.", ge=0)
    unit: str = unit_column()
    mtbf_acceptable: float = figure("The stated MTBF.", unit=AGE)
    mtbf_rejectable: float = figure("The MTBF that must be rejected.", unit=AGE)
    slope: float = figure("Exposure per failure along both decision lines.", unit=AGE)
    accept_intercept: float = figure("Accept at this plus slope x failures, or more.", unit=AGE)
    reject_intercept: float = figure("Reject at this plus slope x failures, or less.", unit=AGE)
    max_exposure: float = figure("An undecided test accepts at this exposure.", unit=AGE)
    max_failures: int = figure("An undecided test rejects at this many failures.", ge=1)
    min_assets: int = figure("The least units that reach `max_exposure` in the time had.", ge=1)
    producer_risk: float = figure("The true risk of rejecting the acceptable MTBF.")
    consumer_risk: float = figure("The true risk of accepting the rejectable MTBF.")
    status: str = status_column()
    note: str = note_column()


class AcceptanceLines(ReadingTable):
    """One row per type and count of failures: the plan as a table, thinned to 200 rows."""

    class Config:
        name = "acceptance_lines"

    asset_type: str = asset_type_column()
    failures: int = column("Failures so far.", ge=0)
    accept_at: float = figure("Accept at this exposure; NULL if failures are too many.", unit=AGE)
    reject_by: float = figure("Reject up to this exposure; NULL if failures are too few.", unit=AGE)
    unit: str = unit_column()


class AcceptancePath(ReadingTable):
    """One row per type and step of its test: the start, each failure, and the verdict or today.

    A path of over 500 steps is thinned.
    """

    class Config:
        name = "acceptance_path"

    asset_type: str = asset_type_column()
    failures: int = column("Failures so far.", ge=0)
    exposure: float = column("The fleet's operation so far.", unit=AGE, ge=0)
    unit: str = unit_column()
    reached_on: datetime = figure("The date of the step; NULL for undated logs.")
