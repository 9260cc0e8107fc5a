"""The record of the runs themselves."""

from datetime import datetime

from fleetlife.schemas.table import ResultTable, Table, asset_type_column, column, figure


class Runs(ResultTable):
    """One row per run. Unlike the other tables of `main`, it lists them all."""

    class Config:
        name = "runs"

    run_id: int = column("The run's number, from 1.", ge=1)
    as_of: datetime = column("The moment that the results speak for, in UTC.")
    started_at: datetime = column("When the run began, in UTC.")
    version: str = column("The version of fleetlife.")
    settings: str = column("What `fleet.toml` set, as JSON.")
    inputs: str = column("The SHA-256 of each input file, as a JSON object.")


class StepTimings(ResultTable):
    """One row per step that ended before the results were stored."""

    class Config:
        name = "step_timings"

    step: str = column("The step, named as its task is in Prefect.")
    seconds: float = column("Its wall time; steps overlap, so these do not add up.", unit="s", ge=0)
    rows: int = figure("The rows of the tables that it gave.")


class MtbfHistory(Table):
    """One row per earlier run and type: the MTBF that it gave, for the report's chart."""

    run_id: int = column("The run.")
    as_of: datetime = column("The moment that it spoke for.")
    asset_type: str = asset_type_column()
    unit: str = column("The unit of the figures.")
    mtbf: float = figure("As in `mtbf`.")
    mtbf_lower: float = figure("As in `mtbf`.")
    mtbf_upper: float = figure("As in `mtbf`.")
