"""Steps that turn the figures into what to do."""

from fleetlife.core.analyses.decisions import actions, changes
from fleetlife.core.analyses.decisions.limiting_life import mark_limiting
from fleetlife.core.analyses.decisions.plan import plan_renewals
from fleetlife.core.analyses.decisions.type_actions import type_actions
from fleetlife.core.context import Context
from fleetlife.core.report.topics import WATCHED_ROWS, WATCHES
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import result_tables
from fleetlife.schemas.decisions import Actions, Changes, Plan, PlanOutlook, TypeActions
from fleetlife.schemas.exposure import Mtbf, Observation, OperatingTime
from fleetlife.schemas.inputs import Assets
from fleetlife.schemas.life_data import LifeFits, ModeFits, Replacement, Survival
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.remaining_life import Accuracy, LifeEstimates, RemainingLife
from fleetlife.schemas.repairable import Acceptance, ServiceLife
from fleetlife.schemas.risk import UnitRisk
from fleetlife.schemas.runs import Runs, StepTimings
from fleetlife.schemas.sensors import Condition
from fleetlife.tasks.step import TableList, step

_LATER = (Actions, TypeActions, Plan, PlanOutlook, Changes, Runs, StepTimings)
FIGURES: TableList = (*(table for table in result_tables() if table not in _LATER), MonitoredUnits)
"""All that the analyses give, and the decisions rest on."""


@step("Pick limiting lives", reads={"estimates": [LifeEstimates]}, writes=[RemainingLife])
def pick_limiting_lives(*estimates: Tables) -> Tables:
    offered = Tables.merge(estimates)[LifeEstimates]
    return Tables({RemainingLife: mark_limiting(offered)} if offered.height else {})


@step("Gather figures", reads={"parts": FIGURES}, writes=FIGURES)
def gather_figures(*parts: Tables) -> Tables:
    return Tables.merge(parts)


_EVIDENCE = (RemainingLife, Replacement, LifeFits, ModeFits, Survival, UnitRisk, OperatingTime)


@step(
    "Rank actions",
    reads={
        "inputs": [Assets],
        "figures": (*_EVIDENCE, Condition, Accuracy, MonitoredUnits),
        "past": [Actions],
    },
    writes=[Actions],
)
def rank_actions(context: Context, inputs: Tables, figures: Tables, past: Tables) -> Tables:
    return Tables({Actions: actions.rank_actions(context, figures, inputs[Assets], past[Actions])})


@step(
    "Advise on types and budget",
    reads={
        "inputs": [Assets],
        "figures": (*_EVIDENCE, Acceptance, Mtbf, Observation, ServiceLife),
        "ranked": [Actions],
    },
    writes=(TypeActions, Plan, PlanOutlook),
)
def advise(context: Context, inputs: Tables, figures: Tables, ranked: Tables) -> Tables:
    plan, outlook, shortfalls = plan_renewals(context, figures, inputs[Assets], ranked[Actions])
    calls = type_actions(context, figures, shortfalls)
    return Tables({TypeActions: calls, Plan: plan, PlanOutlook: outlook})


@step(
    "Find changes",
    reads={"figures": FIGURES, "ranked": [Actions], "past": (*WATCHED_ROWS, Runs)},
    writes=[Changes],
)
def find_changes(figures: Tables, ranked: Tables, past: Tables) -> Tables:
    return Tables({Changes: changes.find_changes(WATCHES, Tables.merge([figures, ranked]), past)})
