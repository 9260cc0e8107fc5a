"""A step of the flow: a plain function that a runner executes, as a Prefect task or directly."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from fleetlife.schemas.table import Table

Result = TypeVar("Result", covariant=True)

RETRY_DELAYS = [1.0, 3.0, 10.0]
"""Seconds before each new try of a step that met a passing fault."""


@dataclass(frozen=True)
class Step(Generic[Result]):
    function: Callable[..., Result]
    title: str
    """The task's name in the Prefect UI and in `step_timings`."""
    retried: bool = False
    """Whether it touches files, and so is tried again after a `PassingError`."""
    heavy_on: tuple[type[Table], ...] = ()
    """For a heavy step that treats each type alone: all the tables that it reads. A cluster
    then runs it in batches of types."""

    def __call__(self, *arguments: Any) -> Result:
        return self.function(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        # The step has taken its function's name, so a worker must look the step up.
        return _find_step, (self.function.__module__, self.function.__name__)


def step(
    title: str, *, retried: bool = False, heavy_on: tuple[type[Table], ...] = ()
) -> Callable[[Callable[..., Result]], Step[Result]]:
    """Declare a function to be a step."""
    return lambda function: Step(function, title, retried, heavy_on)


def _find_step(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)
