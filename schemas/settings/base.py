"""What all sections of `fleet.toml` share."""

from datetime import UTC, date, datetime, time
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    field_validator,
)

# Far past any real quantity, and near enough to 1 that their squares and ratios stay finite.
_SMALLEST, _LARGEST = 1e-18, 1e15
_LEAST_SPAN = 1e-12
_LEAST_CHANCE = 1e-12
_YEARS = range(1800, 2201)


class Section(BaseModel):
    """A table of `fleet.toml`. The docstring under each field is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,  # a password may have been written there by mistake
    )

    @field_validator("*")
    @classmethod
    def _check_integer(cls, value: object) -> object:
        return _in_bounds(value) if isinstance(value, int) else value


def _in_bounds(number: float) -> float:
    if abs(number) > _LARGEST:
        raise ValueError(f"it should be at most {_LARGEST:g} in size")
    if 0 < abs(number) < _SMALLEST:
        raise ValueError(f"it is too near to 0; write 0, or at least {_SMALLEST:g}")
    return number


def _apart_from_zero(number: float) -> float:
    if number < _LEAST_SPAN:
        raise ValueError(f"it should be at least {_LEAST_SPAN:g}")
    return number


def _uncertain(chance: float) -> float:
    if not _LEAST_CHANCE <= chance <= 1 - _LEAST_CHANCE:
        raise ValueError(f"it should differ from 0 and from 1 by at least {_LEAST_CHANCE:g}")
    return chance


def to_moment(value: object) -> datetime:
    """A date is that day's 00:00; a time with an offset becomes UTC."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError("write the date as year-month-day, such as 2018-01-31") from None
    if isinstance(value, date) and value.year not in _YEARS:
        raise ValueError(f"its year should be from {_YEARS[0]} to {_YEARS[-1]}")
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, date):
        return datetime.combine(value, time())
    raise ValueError("write a date, such as 2018-01-31")


Moment = Annotated[datetime, BeforeValidator(to_moment)]
Number = Annotated[float, Strict(), AfterValidator(_in_bounds)]
Positive = Annotated[Number, Field(gt=0), AfterValidator(_apart_from_zero)]
NonNegative = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(gt=0, lt=1), AfterValidator(_uncertain)]
