"""What the arguments of an entry point mean and may be. `docs/api.md` is written from this."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats

Function = TypeVar("Function", bound=Callable[..., Any])


class Argument(NamedTuple):
    meaning: str
    allowed: str = ""
    breaks: Callable[[Floats], Flags] | None = None
    """Which values are not allowed. NaN stands for a value that is unknown, and passes."""


def amount(meaning: str) -> Argument:
    return Argument(meaning, "0 or more", lambda values: values < 0)


def positive(meaning: str) -> Argument:
    return Argument(meaning, "above 0", lambda values: values <= 0)


def share(meaning: str) -> Argument:
    return Argument(meaning, "from 0 to 1", lambda values: (values < 0) | (values > 1))


def probability(meaning: str) -> Argument:
    return Argument(meaning, "between 0 and 1", lambda values: (values <= 0) | (values >= 1))


CONFIDENCE = probability("The confidence of the two-sided interval, such as 0.9.")


def checked(**arguments: Argument | str) -> Callable[[Function], Function]:
    """Describe every parameter of a function, and raise `ValueError` for a value not allowed."""
    described = {
        name: Argument(each) if isinstance(each, str) else each for name, each in arguments.items()
    }

    def decorate(function: Function) -> Function:
        names = list(inspect.signature(function).parameters)

        @functools.wraps(function)
        def checking(*given: Any, **named: Any) -> Any:
            for name, value in [*zip(names, given, strict=False), *named.items()]:
                if name in described:  # for any other, the function's own error is the clearest
                    _check(function.__name__, name, described[name], value)
            return function(*given, **named)

        checking.arguments = described  # type: ignore[attr-defined]
        return cast(Function, checking)

    return decorate


def _check(function: str, name: str, argument: Argument, value: Any) -> None:
    if argument.breaks is None or value is None:
        return
    if type(value) in (int, float) and not argument.breaks(value):  # many times quicker
        return
    values = np.asarray(value, dtype=float)
    if (is_wrong := argument.breaks(values)).any():
        wrong = values[is_wrong].flat[0]
        raise ValueError(f"{function}: {name} must be {argument.allowed}, not {wrong:g}.")
