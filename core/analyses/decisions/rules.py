"""What each method's figures call for."""

from typing import NamedTuple

import polars as pl

from fleetlife.core.analyses.decisions import notes as reasons
from fleetlife.core.analyses.decisions.evidence import IS_BY_AGE
from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.codes import Status, has_status
from fleetlife.schemas.decisions import Action
from fleetlife.schemas.inspections import InspectionStatus
from fleetlife.schemas.life_data import LifeMethod
from fleetlife.schemas.remaining_life import IS_FROM_LIFE_LAW, IS_FROM_SENSORS, IS_TYPE_TERM
from fleetlife.schemas.repairable import RepairableStatus
from fleetlife.schemas.sensors import SensorStatus
from fleetlife.schemas.wearout import WearoutMethod, WearoutStatus

WITHDRAW, REPLACE, REVIEW, INSPECT = Action
NOW = pl.lit(0.0)
_WORTH_A_LOOK = 1 / 3  # by age alone, a lower chance of failure would call in much of a type

TERM_IS_OVER = IS_TYPE_TERM & (pl.col("status") == RepairableStatus.AT_LIMIT)
TERM_ENDS = IS_TYPE_TERM & (
    (pl.col("status") == RepairableStatus.NEAR_LIMIT)
    | has_status(Status.OK, Status.NO_UPPER_BOUND) & (pl.col("rul") <= pl.col("horizon"))
)


class Rule(NamedTuple):
    applies: pl.Expr
    action: Action
    due_in: pl.Expr
    reason: Phrase
    can_be_urgent: pl.Expr | bool = True
    danger: bool = True
    """False where the call rests on cost alone."""
    doubts_the_model: bool = False
    """True where the call is made because the unit's chance of failure may be wrong."""


def condition_rules() -> list[Rule]:
    """Rules for `evidence.conditions`."""
    band, status, is_below = map(pl.col, ("band", "status", "below_threshold"))
    is_weak, no_threshold = status == SensorStatus.WEAK_INDEX, is_below.is_null()
    is_critical = no_threshold & (band == "critical")
    is_spent, is_low = is_below | is_critical & ~is_weak, no_threshold & (band == "unsatisfactory")
    is_disputed = pl.col("rul").is_not_null()
    return [
        Rule(is_below & ~is_disputed, WITHDRAW, NOW, reasons.BELOW_THRESHOLD),
        Rule(is_critical & ~is_weak & ~is_disputed, WITHDRAW, NOW, reasons.CRITICAL),
        Rule(is_spent & is_disputed, INSPECT, NOW, reasons.DISPUTED, doubts_the_model=True),
        Rule(is_critical & is_weak, INSPECT, NOW, reasons.WEAK_INDEX, can_be_urgent=False),
        Rule(is_low & ~is_weak, INSPECT, NOW, reasons.UNSATISFACTORY),
        Rule(
            has_status(SensorStatus.PAST_LIMIT, SensorStatus.DOUBTFUL_SCALE),
            INSPECT,
            NOW,
            reasons.PAST_WORST,
            doubts_the_model=True,
        ),
    ]


def review_rules() -> list[Rule]:
    """The rule for `evidence.bad_actors`."""
    is_likely = (pl.col("p_fail") >= 0.5).fill_null(False)
    return [Rule(pl.lit(True), REVIEW, NOW, reasons.BAD_ACTOR, can_be_urgent=is_likely)]


def life_rules() -> list[Rule]:
    """Rules for `evidence.lives`."""
    rul, lower, horizon, status = map(pl.col, ("rul", "rul_lower", "horizon", "status"))
    chosen, method, inspect_in = pl.col("chosen"), pl.col("method"), pl.col("inspect_in")
    is_measured = chosen & ~(IS_TYPE_TERM | IS_FROM_LIFE_LAW | IS_BY_AGE)
    # Unless its type wears, a new unit is no better than this one.
    is_old = chosen & (
        IS_FROM_LIFE_LAW & pl.col("wears") & (method != LifeMethod.EXPONENTIAL)
        | IS_BY_AGE & (pl.col("rul_upper") < pl.col("age"))
    )
    is_unseen = status == InspectionStatus.LIMIT_REACHED
    is_worn, to_replacement = method == WearoutMethod.WEAROUT, pl.col("replace_at") - pl.col("age")
    is_odd = chosen & IS_FROM_SENSORS & (inspect_in == 0)
    has_limit, is_likely = (
        pl.col("has_limit"),
        (pl.col("p_fail") >= _WORTH_A_LOOK) & (lower <= horizon),
    )
    return [
        Rule(
            chosen & (status == InspectionStatus.OUT_OF_TOLERANCE),
            WITHDRAW,
            NOW,
            reasons.OUT_OF_TOLERANCE,
        ),
        Rule(chosen & is_unseen, INSPECT, NOW, reasons.LIMIT_UNSEEN, doubts_the_model=True),
        Rule(is_measured & ~is_unseen & (rul == 0), WITHDRAW, NOW, reasons.NO_LIFE_LEFT),
        Rule(chosen & (status == WearoutStatus.PAST_MAX_LIFE), REPLACE, NOW, reasons.PAST_MAX_LIFE),
        Rule(
            (is_measured | is_old) & ~is_unseen & (rul <= horizon),
            REPLACE,
            pl.min_horizontal(lower, rul),
            reasons.LIFE_ENDS,
        ),
        Rule(
            is_measured & (lower <= horizon) | is_old & IS_FROM_LIFE_LAW & is_likely,
            INSPECT,
            lower,
            reasons.LIFE_MAY_END,
        ),
        Rule(is_odd, INSPECT, NOW, reasons.AS_NOTED, doubts_the_model=True),
        Rule(
            chosen & (status == SensorStatus.UNFAMILIAR),
            INSPECT,
            NOW,
            reasons.UNFAMILIAR,
            doubts_the_model=True,
        ),
        Rule(is_worn & (inspect_in <= horizon), REPLACE, inspect_in, reasons.MAX_LIFE_NEARS),
        Rule(chosen & (inspect_in == 0), INSPECT, NOW, reasons.INSPECTION_OVERDUE),
        Rule(chosen & (inspect_in <= horizon), INSPECT, inspect_in, reasons.INSPECTION_DUE),
        Rule(
            (to_replacement <= horizon) & pl.col("wears"),
            REPLACE,
            to_replacement.clip(0),
            reasons.REPLACEMENT_AGE,
            can_be_urgent=False,
            danger=False,
        ),
        # A limit that nobody set is a matter for the whole type: see `type_actions`.
        Rule(has_limit & TERM_IS_OVER, REPLACE, NOW, reasons.TERM_ENDED),
        Rule(has_limit & TERM_ENDS, REPLACE, rul, reasons.TERM_ENDS),
    ]
