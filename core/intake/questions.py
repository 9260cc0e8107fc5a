"""Stopping to ask. Each answer is a setting that can be copied into `fleet.toml` as it stands."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from fleetlife.core.errors import InputError
from fleetlife.core.intake.feeds import Feed

Answer = Mapping[str, Any]
"""Keys of a `[[source]]` with their values."""


def ask(feed: Feed, doubt: str, answers: Mapping[str, Answer]) -> InputError:
    """`answers` gives each condition, such as "they were scrapped", with what to set then."""
    return InputError(question(feed, doubt, answers))


def question(feed: Feed, doubt: str, answers: Mapping[str, Answer]) -> str:
    lines = [f"{feed.sheet.file}: {doubt}"]
    if feed.is_described:
        lines.append(f"Find the [[source]] of kind {feed.kind} for this file in fleet.toml.")
    else:
        entry = ["[[source]]", *as_toml({"kind": feed.kind} | place_of(feed.sheet.file))]
        lines += ["Add this to the end of fleet.toml:", *(f"    {line}" for line in entry)]
    for condition, answer in answers.items():
        lines.append(f"If {condition}, set in it:")
        lines += [f"    {line}" for line in settings_for(feed, answer)]
    return "\n".join(lines)


def settings_for(feed: Feed, answer: Answer) -> list[str]:
    """The lines keep what the source has under their keys, so that they can replace its own."""
    present = feed.source.model_dump(include=set(answer), exclude_defaults=True)
    if "columns" in present:
        present["columns"] = {
            field: names if len(names) > 1 else names[0]
            for field, names in present["columns"].items()
        }
    return as_toml(_merged(present, answer))


def _merged(present: Any, new: Any, depth: int = 0) -> Any:
    if isinstance(present, dict):
        return present | {key: _merged(present.get(key), new[key], depth + 1) for key in new}
    is_list_of_names = isinstance(present, list) and depth == 1
    return list(dict.fromkeys([*present, *new])) if is_list_of_names else new


def place_of(label: str) -> dict[str, str]:
    """The `path` and `sheet` that lead to a table."""
    tab = re.fullmatch(r"(.*\.\w+)\[([^\[\]]*)\]", label)
    return {"path": tab[1], "sheet": tab[2]} if tab else {"path": label}


def as_toml(settings: Answer) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in settings.items()]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(as_toml(value)) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    # JSON is TOML too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def listed(names: Iterable[str], most: int = 30, longest: int = 60) -> str:
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:longest] for name in names[:most]) + more
