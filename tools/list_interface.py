"""List the public interface. At a release, save the list in tests/released/.

python -m tools.list_interface > tests/released/interface-VERSION.txt

A line is a name, or a call with its arguments: `?` marks an optional one, `*` one by keyword only.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator
from typing import Any

import typer.main
from pydantic import BaseModel

import fleetlife
from fleetlife import flows
from fleetlife.cli import app
from fleetlife.core import methods
from fleetlife.core.tables import column_types
from fleetlife.schemas.catalog import stored_tables, table_name
from fleetlife.schemas.settings.workspace import Settings
from tools.write_reference import sections_in


def _call(name: str, thing: Any) -> str:
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return name
    is_tuple = hasattr(thing, "_fields")  # callers unpack it, so it may gain no field
    marked = [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + "?" * (each.default is not each.empty and not is_tuple)
        for each in parameters
    ]
    return f"{name}({' '.join(marked)})"


def _members(thing: Any) -> dict[str, Any]:
    """A class's own, and those that it inherits from ours."""
    bases = reversed(thing.__mro__) if inspect.isclass(thing) else ()
    ours = (base for base in bases if base.__module__.startswith("fleetlife"))
    return {name: value for base in ours for name, value in vars(base).items()}


def _python() -> Iterator[str]:
    yield from (_call(name, getattr(fleetlife, name)) for name in fleetlife.__all__)
    yield _call("flows.assess_workspace", flows.assess_workspace.fn)
    for found in pkgutil.iter_modules(methods.__path__):
        module = importlib.import_module(f"{methods.__name__}.{found.name}")
        for name, thing in inspect.getmembers(module, callable):
            if "_" in (name[0], found.name[0]) or inspect.getmodule(thing) is not module:
                continue
            yield _call(f"{found.name}.{name}", thing)
            for member, value in _members(thing).items():
                if member[0] != "_":
                    is_method = inspect.isfunction(value) or isinstance(value, classmethod)
                    path = f"{found.name}.{name}.{member}"
                    yield _call(path, getattr(thing, member)) if is_method else path


def _commands(command: Any, path: str) -> Iterator[str]:
    yield f"command {path}"
    yield from (f"command {path} {flag}" for each in command.params for flag in each.opts)
    for name in getattr(command, "commands", ()):
        yield from _commands(command.commands[name], f"{path} {name}")


def _settings(section: type[BaseModel], path: str) -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield f"setting {path}{name}"
        for inner in sections_in(field.annotation):
            yield from _settings(inner, f"{path}{name}.")


def interface() -> list[str]:
    columns = [
        f"column {table_name(table)}.{name} {dtype.base_type()}"
        for table in stored_tables()
        for name, dtype in column_types(table).items()
    ]
    commands = _commands(typer.main.get_command(app), "fleetlife")
    return sorted([*_python(), *commands, *_settings(Settings, ""), *columns])


if __name__ == "__main__":
    print("\n".join(interface()))
