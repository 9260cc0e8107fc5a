"""How each file was understood, as `fleetlife check` prints it."""

import polars as pl

from fleetlife.core.report.text.alerts import ALIKE, describe_problems
from fleetlife.core.report.text.plain import printable
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import InputColumns, InputFiles, InputProblems

MAX_PROBLEMS, MAX_ALIKE, MAX_NAMED = 200, 5, 60
_ABOUT_COLUMNS = ("columns: ", "ignored: ", "attributes: ", "channels: ")


def intake_account(inputs: Tables) -> str:
    lines = []
    columns = inputs[InputColumns].partition_by("file", as_dict=True)
    for (name,), readings in inputs[InputFiles].group_by("file", maintain_order=True):
        for file in readings.iter_rows(named=True):
            counts = f"{file['kind']}, {file['rows']} rows" if file["kind"] else "not used"
            counts += f", {file['rejected']} rejected" * bool(file["rejected"])
            counts += f", {file['after_as_of']} after as_of" * bool(file["after_as_of"])
            lines.append(f"{name}: {counts}")
            account = (file["understood_as"] or "").splitlines()
            lines += [f"    {line}" for line in account if not line.startswith(_ABOUT_COLUMNS)]
        if (name,) in columns:
            lines += [f"    {line}" for line in _describe_columns(columns[name,])]
    problems = inputs[InputProblems]
    lines += ["", f"Problems: {problems.height or 'none'}"]
    shown = problems.with_columns(kind=ALIKE).filter(
        pl.int_range(pl.len()).over("kind") < MAX_ALIKE
    )
    lines.extend(f"    {line}" for line in describe_problems(shown, MAX_PROBLEMS))
    if more := problems.height - shown.height:
        lines.append(f"    ... and {more} more rows with the same problems.")
    return "\n".join(map(printable, lines))


def _describe_columns(columns: pl.DataFrame) -> list[str]:
    """A line for each use, and for each sort of unused column."""
    unused = (
        pl.when("ignored").then(pl.lit("ignored:")).otherwise(pl.format("not used ({}):", "holds"))
    )
    groups = (
        columns.sort(pl.col("used_as").is_null(), maintain_order=True)
        .group_by(title=pl.coalesce(pl.format("{} =", "used_as"), unused), maintain_order=True)
        .agg("column")
    )
    return [
        f"{title} {', '.join(names[:MAX_NAMED])}"
        + f" and {len(names) - MAX_NAMED} more" * (len(names) > MAX_NAMED)
        for title, names in groups.rows()
    ]
