"""The report: one HTML file that needs no network and no script."""

import re
from collections.abc import Sequence
from itertools import count

import polars as pl
from markupsafe import Markup

from fleetlife.core.context import Context
from fleetlife.core.report.blocks import Finding, Glance, Section, joined
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.html import data_account, opening
from fleetlife.core.report.html.svg import chart_svg
from fleetlife.core.report.html.template import template
from fleetlife.core.report.topics import SUBJECTS, type_topics
from fleetlife.core.report.topics.plan import plan_section
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import table_name
from fleetlife.schemas.exposure import Observation
from fleetlife.schemas.inputs import InputColumns, InputFiles, InputProblems
from fleetlife.schemas.runs import Runs

MAX_CHARTS, MAX_PROBLEMS, MAX_PROBLEMS_OF_A_TYPE = 40, 40, 5


def report_html(context: Context, results: Tables, past: Tables) -> str:
    run = Excerpt(context, results, past)
    say, numbers = run.say, count(1)
    sections = [_type_section(run, name) for name in run.detailed]
    uncharted = _limit_charts(sections, MAX_CHARTS)
    sections += [section for subject in SUBJECTS for section in subject.sections(run)]
    glances = [
        Glance(name, run.anchor(name), opening.badges(run, name), _headlines(run, name))
        for name in run.listed
    ]
    return template("report.html").render(
        say=say,
        run=run,
        this_run=results[Runs].row(-1, named=True),
        run_before=past[Runs].sort("run_id").tail(1).to_dicts(),
        files=results[InputFiles],
        tiles=opening.tiles(run),
        alerts=opening.alerts(run),
        assumptions=opening.assumptions(run),
        plan=list(plan_section(run)),
        actions=opening.action_grid(run),
        changes=opening.change_grid(run),
        glance=glances[: len(run.detailed)],
        other_types=glances[len(run.detailed) :],
        sections=sections,
        uncharted=uncharted,
        problem_grid=data_account.problem_grid(say, results[InputProblems], MAX_PROBLEMS),
        file_grid=data_account.file_grid(say, results[InputFiles]),
        column_grid=data_account.column_grid(say, results[InputColumns]),
        details=[
            table_name(table)
            for subject in SUBJECTS
            for table in subject.details
            if results[table].height
        ],
        svg=lambda chart: Markup(chart_svg(chart, say, f"chart-{next(numbers)}")),
    )


def _headlines(run: Excerpt, name: str) -> list[Finding]:
    return [finding for subject in SUBJECTS for finding in subject.headlines(run, name)]


def _type_section(run: Excerpt, name: str) -> Section:
    """What is said of the type's records stands beside every figure in the tables; here, once."""
    remark = joined(*(row["note"] for row in run.rows(Observation, name)))
    said, topics = set(_sentences(remark)), type_topics(run, name)

    def own(note: str | None) -> str | None:
        return " ".join(each for each in _sentences(note) if each not in said) or None

    for topic in topics:
        topic.findings = [each._replace(note=own(each.note)) for each in topic.findings]
        for grid in topic.grids:
            grid.row_notes = [own(note) for note in grid.row_notes]
    problems = run.frame(InputProblems, name)
    problems = problems.filter(~pl.lit(remark).str.contains(pl.col("message"), literal=True))
    grid = data_account.problem_grid(run.say, problems, MAX_PROBLEMS_OF_A_TYPE)
    return Section(run.anchor(name), name, topics, opening.badges(run, name), grid, remark)


def _sentences(text: str | None) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-ZА-ЯЁ0-9])", text) if text else []


def _limit_charts(sections: Sequence[Section], most: int) -> int:
    """Keep the charts of the first sections, and return how many sections lost theirs."""
    uncharted = 0
    for section in sections:
        most -= (charts := sum(len(topic.charts) for topic in section.topics))
        if most < 0 and charts and section is not sections[0]:
            uncharted += 1
            for topic in section.topics:
                topic.charts = []
    return uncharted
