"""What to do, and what moved since the run before."""

from datetime import date

from fleetlife.schemas.codes import Code
from fleetlife.schemas.remaining_life import LIFE_METHODS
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
    INSPECT = "inspect", "Inspect", "Обследовать"


class Actions(ResultTable):
    """One row per unit that needs attention: the gravest action called for, urgent calls first."""

    class Config:
        name = "actions"

    rank: int = column(
        "1 is the most pressing: withdrawals, then urgent actions, then by due date.", ge=1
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
    method: str = code_column("The method that calls for it.", *LIFE_METHODS)
    reason: str = column("Why, in plain words.")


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
