"""Steps that read and write the results database. With no draft, nothing is stored."""

from collections.abc import Callable

from fleetlife.core.context import Context
from fleetlife.core.intake.loading import RawInputs
from fleetlife.core.outcome import Outcome
from fleetlife.core.report.topics import WATCHED_ROWS
from fleetlife.core.store.draft import Draft
from fleetlife.core.store.run_record import run_row, timing_rows
from fleetlife.core.tables import Tables
from fleetlife.core.timings import StepTiming
from fleetlife.schemas.catalog import input_tables, result_tables
from fleetlife.schemas.exposure import Mtbf, OperatingTime
from fleetlife.schemas.inputs import InputFiles
from fleetlife.schemas.remaining_life import RemainingLife
from fleetlife.schemas.risk import UnitRisk
from fleetlife.schemas.runs import MtbfHistory, Runs, StepTimings
from fleetlife.tasks.step import TableList, step

RESULTS = [table for table in result_tables() if table is not StepTimings]
PAST: TableList = (*WATCHED_ROWS, Runs, MtbfHistory)
# The tables with a row per unit are written while the analyses, which leave a core free, go on.
_STORED_APART = (OperatingTime, RemainingLife, UnitRisk, StepTimings)


@step("Prepare tables")
def prepare_tables(draft: Draft | None) -> Draft | None:
    """The draft, ready for results."""
    if draft:
        draft.prepare()
    return draft


@step("Store raw text")
def store_raw_text(draft: Draft | None, raw: RawInputs) -> None:
    if draft:
        draft.stage(raw.sheets)


@step("Store inputs", reads={"inputs": input_tables()})
def store_inputs(draft: Draft | None, inputs: Tables) -> None:
    if draft:
        draft.write(inputs, input_tables())


@step("Store operating time", reads={"operation": [OperatingTime]})
def store_operation(draft: Draft | None, operation: Tables) -> None:
    if draft:
        draft.write(operation, [OperatingTime])


@step("Store remaining lives", reads={"remaining": [RemainingLife]})
def store_lives(draft: Draft | None, remaining: Tables) -> None:
    if draft:
        draft.write(remaining, [RemainingLife])


@step("Store risks", reads={"parts": [UnitRisk]})
def store_risks(draft: Draft | None, *parts: Tables) -> None:
    if draft:
        draft.write(Tables.merge(parts), [UnitRisk])


@step("Recall the run before", writes=PAST)
def recall_previous_run(draft: Draft | None) -> Tables:
    if not draft or (runs := draft.history(Runs)).is_empty():
        return Tables()
    past = {table: draft.previous(table, rows) for table, rows in WATCHED_ROWS.items()}
    mtbf = draft.history(Mtbf).join(runs.select("run_id", "as_of"), on="run_id").sort("run_id")
    return Tables.merge([Tables.already_valid(past), Tables({Runs: runs, MtbfHistory: mtbf})])


@step(
    "Record the run",
    reads={"parts": [table for table in RESULTS if table is not Runs]},
    writes=RESULTS,
    needs=(),
)
def record_run(context: Context, draft: Draft | None, *parts: Tables) -> Tables:
    results = Tables.merge(parts)
    this_run = run_row(context, draft.run_id if draft else 1, results[InputFiles])
    return Tables.merge([results, Tables({Runs: this_run})])


@step("Store results", reads={"results": RESULTS})
def store_results(draft: Draft | None, results: Tables) -> None:
    if draft:
        draft.write(results, [table for table in result_tables() if table not in _STORED_APART])


@step("Publish", reads={"results": RESULTS})
def publish(
    context: Context,
    draft: Draft | None,
    results: Tables,
    report: str,
    timings: Callable[[], list[StepTiming]],
    *_stored: None,
) -> Outcome:
    results = Tables.merge([results, Tables({StepTimings: timing_rows(timings())})])
    if not draft:
        return Outcome(context, results)
    draft.write(results, [StepTimings])
    return Outcome(context, results, *draft.publish(report))
