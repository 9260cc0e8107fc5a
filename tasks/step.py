"""A step of the flow: a plain function that a runner executes, as a Prefect task or directly."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from fleetlife.core.context import Context
from fleetlife.core.errors import WiringError
from fleetlife.core.tables import Tables
from fleetlife.schemas.table import Table

Result = TypeVar("Result", covariant=True)
TableList = Sequence[type[Table]]

RETRY_DELAYS = [1.0, 3.0, 10.0]
"""Seconds before each new try of a step that met a passing fault."""


@dataclass(frozen=True, eq=False)
class Step(Generic[Result]):
    """It sees only the tables that it `reads`, and gives all that it `writes`, if only empty."""

    function: Callable[..., Result]
    title: str
    """The task's name in the Prefect UI and in `step_timings`."""
    reads: Mapping[str, TableList]
    """For each parameter that takes tables: which. Those of `*parts` may be in any of the parts."""
    writes: TableList
    needs: TableList
    """It starts if one of these has rows or one of `settings` is set. With neither, always."""
    settings: Sequence[str]
    """The sections of `fleet.toml` that give it work even with no rows, such as `wearout`."""
    retried: bool
    """Whether it touches files, and so is tried again after a `PassingError`."""
    by_type: bool
    """Whether it is heavy and treats each type alone. It may be run in batches of types."""

    def __call__(self, *arguments: Any) -> Result:
        result = self.function(*self.narrowed(arguments))
        if not isinstance(result, Tables):
            return result
        if undeclared := [table for table in result if table not in self.writes]:
            raise WiringError(f"{self.title} gives {names(undeclared)}, but does not declare so.")
        return cast(Result, result.with_empty(self.writes))

    def is_idle(self, arguments: Sequence[Any]) -> bool:
        """Whether it has nothing to work on, so that all that it `writes` would be empty."""
        if not self.needs and not self.settings:
            return False
        for each in self.narrowed(arguments):
            if isinstance(each, Tables):
                if any(each[table].height for table in each if table in self.needs):
                    return False
            elif isinstance(each, Context) and any(
                getattr(each.settings, name) for name in self.settings
            ):
                return False
        return True

    def narrowed(self, arguments: Sequence[Any]) -> list[Any]:
        """The arguments, with only the tables that the step reads."""
        taken = self.takes([list(each) if isinstance(each, Tables) else () for each in arguments])
        return [
            each.only(tables) if isinstance(each, Tables) else each
            for each, tables in zip(arguments, taken, strict=True)
        ]

    def takes(self, offers: Sequence[TableList]) -> list[TableList]:
        """Of the tables that each argument offers, those that are read. None may be lacking."""
        taken: list[TableList] = []
        for name, given in inspect.signature(self.function).bind(*offers).arguments.items():
            is_many = self._is_many(name)
            wanted, parts = self.reads.get(name, ()), given if is_many else [given]
            taken += [[table for table in part if table in wanted] for part in parts]
            if lacking := [table for table in wanted if not any(table in part for part in parts)]:
                raise WiringError(f"{self.title}: `{name}` is not given {names(lacking)}.")
        return taken

    def _is_many(self, name: str) -> bool:
        kind = inspect.signature(self.function).parameters[name].kind
        return kind is inspect.Parameter.VAR_POSITIONAL

    def __reduce__(self) -> tuple[Any, ...]:
        # The step has taken its function's name, so a worker must look the step up.
        return _find_step, (self.function.__module__, self.function.__name__)


def step(
    title: str,
    *,
    reads: Mapping[str, TableList] | None = None,
    writes: TableList = (),
    needs: TableList | None = None,
    settings: Sequence[str] = (),
    retried: bool = False,
    by_type: bool = False,
) -> Callable[[Callable[..., Result]], Step[Result]]:
    """Declare a function to be a step. One that writes tables `needs`, by default, all it reads."""
    read = [table for tables in (reads or {}).values() for table in tables]
    if needs is None:
        needs = read if writes else ()
    if unread := [table for table in needs if table not in read]:
        raise WiringError(f"{title} needs {names(unread)}, but does not read it.")
    return lambda function: Step(
        function, title, reads or {}, writes, needs, settings, retried, by_type
    )


def names(tables: TableList) -> str:
    return ", ".join(table.__name__ for table in tables)


def _find_step(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)
