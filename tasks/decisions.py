"""Steps that turn the figures into what to do."""

from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.schemas.remaining_life import LifeEstimates, RemainingLife
from fleetlife.tasks.step import step


@step("Pick limiting lives")
def pick_limiting_lives(basis: Basis, *estimates: Tables) -> Tables:
    offered = Tables.merge(estimates)[LifeEstimates]
    return Tables({RemainingLife: offered.with_columns(recommended="chosen")})


@step("Gather results")
def gather(*parts: Tables) -> Tables:
    return Tables.merge(parts)
