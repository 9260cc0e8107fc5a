"""What each method's figures call for."""

from typing import NamedTuple

import polars as pl

from fleetlife.core.analyses.decisions import notes as reasons
from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.codes import Status, has_status
from fleetlife.schemas.decisions import Action
from fleetlife.schemas.inspections import InspectionStatus
from fleetlife.schemas.life_data import LifeMethod
from fleetlife.schemas.remaining_life import IS_TYPE_TERM
from fleetlife.schemas.repairable import RepairableStatus
from fleetlife.schemas.sensors import SensorStatus
from fleetlife.schemas.wearout import WearoutMethod, WearoutStatus

WITHDRAW, REPLACE, INSPECT = Action.WITHDRAW, Action.PLAN_REPLACEMENT, Action.INSPECT
NOW = pl.lit(0.0)


class Rule(NamedTuple):
    applies: pl.Expr
    action: Action
    due_in: pl.Expr
    reason: Phrase
    can_be_urgent: bool = True
    """False where the call rests on cost, or on thin records, rather than on a danger."""


def condition_rules() -> list[Rule]:
    """Rules for the `condition` of units in service."""
    band, status, is_below = map(pl.col, ("band", "status", "below_threshold"))
    is_weak, no_threshold = status == SensorStatus.WEAK_INDEX, is_below.is_null()
    return [
        Rule(is_below & ~is_weak, WITHDRAW, NOW, reasons.BELOW_THRESHOLD),
        Rule(is_below & is_weak, INSPECT, NOW, reasons.WEAK_INDEX, can_be_urgent=False),
        Rule(no_threshold & (band == "critical"), WITHDRAW, NOW, reasons.CRITICAL),
        Rule(no_threshold & (band == "unsatisfactory"), INSPECT, NOW, reasons.UNSATISFACTORY),
        Rule(
            has_status(SensorStatus.PAST_LIMIT, SensorStatus.DOUBTFUL_SCALE),
            INSPECT,
            NOW,
            reasons.PAST_WORST,
        ),
    ]


def life_rules() -> list[Rule]:
    """Rules for the rows of `remaining_life`, each with its type's `replace_at`."""
    rul, lower, horizon, status = map(pl.col, ("rul", "rul_lower", "horizon", "status"))
    is_term = IS_TYPE_TERM
    # Under a constant failure rate a new unit is no better than this one.
    is_own = pl.col("chosen") & ~is_term & (pl.col("method") != LifeMethod.EXPONENTIAL)
    is_unseen, is_worn = (
        status == InspectionStatus.LIMIT_REACHED,
        pl.col("method") == WearoutMethod.WEAROUT,
    )
    inspect_in, to_replacement = pl.col("inspect_in"), pl.col("replace_at") - pl.col("age")
    return [
        Rule(
            is_own & (status == InspectionStatus.OUT_OF_TOLERANCE),
            WITHDRAW,
            NOW,
            reasons.OUT_OF_TOLERANCE,
        ),
        Rule(is_own & is_unseen, INSPECT, NOW, reasons.LIMIT_UNSEEN),
        Rule(is_own & ~is_unseen & (rul == 0), WITHDRAW, NOW, reasons.NO_LIFE_LEFT),
        Rule(is_own & (status == WearoutStatus.PAST_MAX_LIFE), REPLACE, NOW, reasons.PAST_MAX_LIFE),
        Rule(
            is_own & ~is_unseen & (rul <= horizon),
            REPLACE,
            pl.min_horizontal(lower, rul),
            reasons.LIFE_ENDS,
        ),
        Rule(is_own & (lower <= horizon), INSPECT, lower, reasons.LIFE_MAY_END),
        Rule(is_own & (status == SensorStatus.UNFAMILIAR), INSPECT, NOW, reasons.UNFAMILIAR),
        Rule(is_worn & (inspect_in <= horizon), REPLACE, inspect_in, reasons.MAX_LIFE_NEARS),
        Rule(pl.col("chosen") & (inspect_in == 0), INSPECT, NOW, reasons.INSPECTION_OVERDUE),
        Rule(
            pl.col("chosen") & (inspect_in <= horizon), INSPECT, inspect_in, reasons.INSPECTION_DUE
        ),
        Rule(
            to_replacement <= horizon,
            REPLACE,
            to_replacement.clip(0),
            reasons.REPLACEMENT_AGE,
            can_be_urgent=False,
        ),
        Rule(
            is_term & (status == RepairableStatus.EARLY_FAILURES),
            INSPECT,
            NOW,
            reasons.EARLY_FAILURES,
            can_be_urgent=False,
        ),
        Rule(is_term & (status == RepairableStatus.AT_LIMIT), REPLACE, NOW, reasons.TERM_ENDED),
        Rule(
            is_term & (status == RepairableStatus.NEAR_LIMIT)
            | is_term & (status == Status.OK) & (rul <= horizon),
            REPLACE,
            rul,
            reasons.TERM_ENDS,
        ),
        Rule(
            is_term & has_status(Status.THIN_EVIDENCE, RepairableStatus.CAPPED) & (rul <= horizon),
            INSPECT,
            rul,
            reasons.TERM_UNPROVEN,
            can_be_urgent=False,
        ),
    ]
