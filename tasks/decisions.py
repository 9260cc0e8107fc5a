"""Steps that turn the figures into what to do."""

from fleetlife.core.analyses.decisions import actions, changes
from fleetlife.core.analyses.decisions.limiting_life import mark_limiting
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import result_tables
from fleetlife.schemas.decisions import Actions, Changes
from fleetlife.schemas.exposure import MonitoredUnits
from fleetlife.schemas.remaining_life import LifeEstimates, RemainingLife
from fleetlife.tasks.step import step


@step("Pick limiting lives")
def pick_limiting_lives(*estimates: Tables) -> Tables:
    offered = Tables.merge(estimates)[LifeEstimates]
    return Tables({RemainingLife: mark_limiting(offered)} if offered.height else {})


@step("Gather figures")
def gather_figures(*parts: Tables) -> Tables:
    return Tables.merge(parts, only={*result_tables(), MonitoredUnits})


@step("Rank actions")
def rank_actions(context: Context, figures: Tables, past: Tables) -> Tables:
    return Tables({Actions: actions.rank_actions(context, figures, past[Actions])})


@step("Find changes")
def find_changes(figures: Tables, ranked: Tables, past: Tables) -> Tables:
    return Tables({Changes: changes.find_changes(Tables.merge([figures, ranked]), past)})
