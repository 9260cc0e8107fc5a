"""What to do, and what moved since the run before."""

from datetime import date

from fleetlife.schemas.codes import Code
from fleetlife.schemas.forecast import UnitModel
from fleetlife.schemas.remaining_life import LIFE_METHODS
from fleetlife.schemas.repairable import RateModel
from fleetlife.schemas.table import (
    ResultTable,
    asset_id_column,
    asset_type_column,
    code_column,
    column,
    figure,
)


class Action(Code):
    """From the gravest down."""

    WITHDRAW = "withdraw", "Withdraw", "Вывести из эксплуатации"
    PLAN_REPLACEMENT = "plan replacement", "Plan replacement", "Запланировать замену"
    REVIEW = "review", "Review its failures", "Разобрать причины отказов"
    INSPECT = "inspect", "Inspect", "Обследовать"


class TypeAction(Code):
    """From the gravest down."""

    REVIEW_SUPPLIER = "review with supplier", "Review with the supplier", "Разобрать с поставщиком"
    UPDATE_LOG = "update log", "Bring the log up to date", "Дополнить журнал"
    CONFIRM_LOG = "confirm log", "Confirm what the log covers", "Уточнить охват журнала"
    CONFIRM_UNIT = "confirm unit", "Confirm the unit of age", "Уточнить единицу наработки"
    AGREE_LIMIT = "agree limit", "Agree an MTBF limit", "Согласовать предел наработки на отказ"
    REVIEW_EARLY = "review early failures", "Review early failures", "Разобрать ранние отказы"
    GATHER_RECORDS = "gather records", "Gather more records", "Накопить данные"
    RAISE_BUDGET = "raise budget", "Raise the budget", "Увеличить бюджет"
    SET_COSTS = "set costs", "Give the costs", "Задать стоимость"
    ADOPT_POLICY = "adopt policy", "Replace by age", "Заменять по наработке"


class Policy(Code):
    PLAN = "plan", "the plan", "по плану"
    OLDEST_FIRST = "oldest_first", "oldest first", "сначала старейшие"
    NONE = "none", "no renewal", "без замен"


class Actions(ResultTable):
    """One row per unit that its own evidence, or a limit that was set, singles out."""

    class Config:
        name = "actions"

    rank: int = column(
        "1 is the most pressing: withdrawals, other dangers, then savings; within each, by risk.",
        ge=1,
    )
    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    action: str = code_column("What to do.", Action)
    due_on: date = figure("The day by which to act; NULL where age is not tied to the calendar.")
    due_in: float = column("Operation left until then.", unit="the row's `unit`", ge=0)
    unit: str = figure("The unit of `due_in`.")
    urgent: bool = column(
        "A withdrawal, or due within 30 days (if undated, a tenth of the horizon)."
    )
    new: bool = column("The run before did not ask for this action, or not so urgently.")
    since: date = figure("The day since which it has been called for, in run after run.")
    danger: bool = column("False if the call rests on cost alone.")
    must_go: bool = column("Whether a danger calls for its removal, even if not before all else.")
    p_fail: float = figure("The chance that it fails within its horizon.", ge=0, le=1)
    risk: float = figure("That chance times its `failure_cost`, if one is given.", ge=0)
    method: str = code_column("The method that calls for it.", *LIFE_METHODS, RateModel, UnitModel)
    reason: str = column("Why, in plain words.")


class TypeActions(ResultTable):
    """One row per type and matter that concerns all of it, and no unit in particular."""

    class Config:
        name = "type_actions"

    rank: int = column("1 is the most pressing.", ge=1)
    asset_type: str = asset_type_column()
    action: str = code_column("What to do.", TypeAction)
    units: int = figure("The units that it concerns, where those are not all.", ge=0)
    reason: str = column("Why, in plain words.")


class Plan(ResultTable):
    """One row per unit to renew within `[plan]`: those that must go, then the best buys."""

    class Config:
        name = "plan"

    year: int = column("1 is the year that starts at `as_of`.", ge=1)
    rank: int = column("The order of renewal, through all the years.", ge=1)
    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    site: str = figure("Where the unit is installed.")
    units: int = column("1, unless the row of `lifetimes` stands for several.", ge=1)
    cost: float = column("Their `planned_cost`.", gt=0)
    failures_avoided: float = figure("Its failures in that year, less a new unit's.", unit="a year")
    payback_years: float = figure("The cost, over the cost of the failures avoided a year.", gt=0)
    must_go: bool = column("As in `actions`.")


class PlanOutlook(ResultTable):
    """One row per policy and year, over the types that have a `planned_cost`."""

    class Config:
        name = "plan_outlook"

    policy: str = code_column("What the budget is spent on.", Policy)
    year: int = column("As in `plan`. Renewals are made at its start.", ge=1)
    renewed: int = column("Units renewed in that year.", ge=0)
    renewal_cost: float = column("What they cost.", ge=0)
    failures: float = figure("Failures to expect in that year.", ge=0)
    unrated: int = column("Units left out of that, since their failures a year are unknown.", ge=0)
    failure_cost: float = figure("What those cost; NULL unless every type has that cost.", ge=0)
    cost: float = figure("The two costs together.", ge=0)


class Changes(ResultTable):
    """One row per figure that moved materially since the run before."""

    class Config:
        name = "changes"

    asset_type: str = asset_type_column(nullable=True)
    asset_id: str = column("The unit or wear-out component; NULL for a type.", nullable=True)
    figure_: str = column("The column of the results that moved.", alias="figure")
    before: float = figure("Its value in the run before; NULL if it had none, or is a word.")
    after: float = figure("Its value now.")
    before_text: str = figure("The value before, where it is a word: a verdict, band or action.")
    after_text: str = figure("That word now.")
    worse: bool = figure("Whether the move is for the worse; NULL if that cannot be said.")
