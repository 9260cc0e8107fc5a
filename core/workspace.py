"""Reading `fleet.toml`, with errors that name the setting and what would do."""

import difflib
import re
import tomllib
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from fleetlife.core.context import Context, Request, now
from fleetlife.core.errors import InputError, PassingError
from fleetlife.schemas.settings.workspace import Settings

SETTINGS_FILE = "fleet.toml"


def open_workspace(request: Request) -> Context:
    if not request.folder.is_dir():
        raise InputError(
            f"{request.folder} is not a folder. Name the folder that holds your files, "
            "or try `fleetlife demo`."
        )
    settings = load_settings(settings_path(request.folder))
    given = request.as_of or settings.as_of
    options = settings, request.strict, request.results
    return Context(request.folder, given or now(), *options, as_of_is_now=given is None)


def settings_path(folder: Path) -> Path:
    """The settings file in whatever letter case, since Windows does not tell them apart."""
    try:
        found = sorted(path for path in folder.iterdir() if is_settings_file(path))
    except OSError:
        found = []
    if len(found) > 1:
        raise InputError(f"{folder} holds both {found[0].name} and {found[1].name}. Keep one.")
    return found[0] if found else folder / SETTINGS_FILE


def is_settings_file(path: Path) -> bool:
    return path.name.casefold() == SETTINGS_FILE


def load_settings(path: Path) -> Settings:
    if not path.exists():
        return Settings()
    try:
        settings = Settings.model_validate(tomllib.loads(_plain_blanks(_read_text(path))))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name}: {error}. Text needs quotes, numbers a decimal point, and a Windows path "
            "'single quotes' or forward slashes. A name with spaces or Cyrillic letters is quoted "
            'too: [type."My pump"].'
        ) from None
    except ValidationError as error:
        raise InputError(_explain(path.name, error)) from None
    except (ValueError, RecursionError):  # thousands of digits, or of brackets
        raise InputError(f"{path.name}: a value is too long to be read. Shorten it.") from None
    for name in settings.type:
        try:
            settings.of_type(name)
        except ValidationError as error:
            raise InputError(_explain(f"{path.name}: type.{name} with defaults", error)) from None
    return settings


def _read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise PassingError(f"{path.name} cannot be read: {error.strerror}.") from None
    utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        return content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path.name}, line {line}: not UTF-8. Save the file as UTF-8.") from None


def _plain_blanks(text: str) -> str:
    """Text copied from a web page or a letter has no-break spaces around its keys."""
    text = re.sub(r"\r\n?", "\n", text)
    return re.sub(r"(?m)^[\w\s.-]*(=\s*)?", lambda key: key[0].replace("\xa0", " "), text)


def _explain(place: str, error: ValidationError) -> str:
    return "\n".join(f"{place}: {_explain_one(problem)}" for problem in error.errors())


def _explain_one(problem: Mapping[str, Any]) -> str:
    location = problem["loc"]
    setting = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location
    ).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"{setting} is not a setting. {_suggestion(location)}"
    if problem["type"] == "missing":
        return f"{setting} is required. Add it."
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    value = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
    if "url_env" in location or "://" in value:  # it may hold a password
        value = ""
    return f"{setting}{value}: {cause.rstrip('.')}.".removeprefix(": ")


def _suggestion(location: Sequence[str | int]) -> str:
    key, known = str(location[-1]), list(_section_at(location[:-1]).model_fields)
    if len(location) == 1 and key in _section_at(["defaults"]).model_fields:
        return "It belongs under [defaults] or [type.NAME]."
    if key in Settings.model_fields:
        return "It belongs at the top of the file, above every [section]."
    if nearest := difflib.get_close_matches(key, known, n=1):
        return f"Did you mean {nearest[0]}?"
    return f"Known here: {', '.join(known)}."


def _section_at(location: Sequence[str | int]) -> type[BaseModel]:
    """The model of the section at a path such as type, pump, parameter, pressure."""
    section: type[BaseModel] = Settings
    is_user_name = False
    for part in location:
        if is_user_name or part not in section.model_fields:
            is_user_name = False
            continue
        annotation = section.model_fields[str(part)].annotation
        is_user_name = typing.get_origin(annotation) is dict
        section = _section_in(annotation) or section
    return section


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
