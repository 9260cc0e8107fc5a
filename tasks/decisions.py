"""Steps that turn the figures into what to do."""

from fleetlife.core.analyses.decisions import actions, changes
from fleetlife.core.analyses.decisions.limiting_life import mark_limiting
from fleetlife.core.context import Context
from fleetlife.core.report.topics import WATCHED_ROWS, WATCHES
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import result_tables
from fleetlife.schemas.decisions import Actions, Changes
from fleetlife.schemas.exposure import OperatingTime
from fleetlife.schemas.life_data import Replacement
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.remaining_life import LifeEstimates, RemainingLife
from fleetlife.schemas.runs import Runs, StepTimings
from fleetlife.schemas.sensors import Condition
from fleetlife.tasks.step import TableList, step

_LATER = (Actions, Changes, Runs, StepTimings)
FIGURES: TableList = (*(table for table in result_tables() if table not in _LATER), MonitoredUnits)
"""All that the analyses give, and the decisions rest on."""


@step("Pick limiting lives", reads={"estimates": [LifeEstimates]}, writes=[RemainingLife])
def pick_limiting_lives(*estimates: Tables) -> Tables:
    offered = Tables.merge(estimates)[LifeEstimates]
    return Tables({RemainingLife: mark_limiting(offered)} if offered.height else {})


@step("Gather figures", reads={"parts": FIGURES}, writes=FIGURES)
def gather_figures(*parts: Tables) -> Tables:
    return Tables.merge(parts)


@step(
    "Rank actions",
    reads={
        "figures": (Condition, RemainingLife, Replacement, OperatingTime, MonitoredUnits),
        "past": [Actions],
    },
    writes=[Actions],
)
def rank_actions(context: Context, figures: Tables, past: Tables) -> Tables:
    return Tables({Actions: actions.rank_actions(context, figures, past[Actions])})


@step(
    "Find changes",
    reads={"figures": FIGURES, "ranked": [Actions], "past": (*WATCHED_ROWS, Runs)},
    writes=[Changes],
)
def find_changes(figures: Tables, ranked: Tables, past: Tables) -> Tables:
    return Tables({Changes: changes.find_changes(WATCHES, Tables.merge([figures, ranked]), past)})
