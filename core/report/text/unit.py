"""One unit's page for the terminal."""

from collections.abc import Iterator

from fleetlife.core.report.blocks import Cell, Grid, joined
from fleetlife.core.report.text.plain import printable
from fleetlife.core.report.unit_page import UnitPage


def unit_text(page: UnitPage) -> str:
    say = page.say
    run = say(
        "As of {day}, run {n}.",
        "На {day}, расчёт № {n}.",
        day=say.moment(page.run["as_of"]),
        n=page.run["run_id"],
    )
    lines = [f"{page.asset_id} ({page.asset_type}). {run}"]
    for topic in page.topics:
        lines += ["", topic.title]
        for each in topic.findings:
            aside = joined(each.interval, each.caveat, by="; ")
            lines.append(f"  {each.label}: {each.value}" + f" ({aside})" * bool(aside))
            lines += [f"    {text}" for text in (each.evidence, each.note) if text]
        lines += [f"  {line}" for grid in topic.grids for line in _lines(grid)]
    return "\n".join(map(printable, lines))


def _lines(grid: Grid) -> Iterator[str]:
    for number, row in enumerate(grid.rows):
        texts = [_text(cell) for cell in row]
        if len(grid.rows) == 1 and len(row) > 2:
            yield from (
                f"{name}: {text}" for name, text in zip(grid.header, texts, strict=True) if text
            )
        else:
            yield " | ".join(filter(None, texts))
        if grid.row_notes and (note := grid.row_notes[number]):
            yield f"  {note}"
    if grid.footer:
        yield grid.footer


def _text(cell: str | Cell) -> str:
    return cell if isinstance(cell, str) else cell.text + f" ({cell.detail})" * bool(cell.detail)
