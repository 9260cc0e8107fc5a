"""How each file was understood, as `fleetlife check` prints it."""

from fleetlife.core.report.text.alerts import describe_problems
from fleetlife.core.report.text.plain import printable
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import InputFiles, InputProblems

MAX_PROBLEMS = 200


def intake_account(inputs: Tables) -> str:
    lines = []
    for file in inputs[InputFiles].iter_rows(named=True):
        counts = f"{file['kind']}, {file['rows']} rows" if file["kind"] else "not used"
        counts += f", {file['rejected']} rejected" * bool(file["rejected"])
        counts += f", {file['after_as_of']} after as_of" * bool(file["after_as_of"])
        lines.append(f"{file['file']}: {counts}")
        lines.extend(f"    {line}" for line in (file["understood_as"] or "").splitlines())
    problems = inputs[InputProblems]
    lines += ["", f"Problems: {problems.height or 'none'}"]
    lines.extend(f"    {line}" for line in describe_problems(problems, MAX_PROBLEMS))
    return "\n".join(map(printable, lines))
