"""Assess the demo with settings at the ends of their ranges: none may give a traceback.

python -m tools.fuzz_settings [--runs 20] [--seed 0]
"""

import argparse
import contextlib
import json
import logging
import math
import random
import shutil
import sys
import tempfile
import tomllib
import traceback
import warnings
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

import fleetlife
from fleetlife.schemas.settings.workspace import Settings

DEMO = Path(__file__).resolve().parents[1] / "data" / "demo"
SIZES = [1e-18, 1e-12, 1e-6, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-12, 1.0, 1e3, 1e6, 1e15]
NUMBERS = sorted(
    [*SIZES, *(math.nextafter(each, 0) for each in (0.5, 1)), -1e15, 0, 1, 2, 1000, 10**15]
)
DATES = [date(1800, 1, 1), date(2200, 12, 31)]
SHARE_CHANGED = 0.25
RARELY_CHANGED = dict.fromkeys(["as_of", "observed_from", "observed_to", "asset_id"], 0.05)
"""At their ends these leave no records for the other settings to act on."""


def stretch(whole: dict[str, Any], given: dict[str, Any], section: BaseModel) -> None:
    """Move some settings of a section, and of those within it, to the least or most allowed."""
    for name in type(section).model_fields:
        value = getattr(section, name)
        if isinstance(value, BaseModel) and name in given:
            stretch(whole, given[name], value)
        elif isinstance(value, dict):
            for key in value if name in given else ():
                if isinstance(value[key], BaseModel):
                    stretch(whole, given[name][key], value[key])
        elif random.random() < RARELY_CHANGED.get(name, SHARE_CHANGED):
            allowed = [each for each in NUMBERS + DATES if _takes(whole, given, name, each)]
            if allowed and not isinstance(value, bool | str | list):
                given[name] = random.choice([allowed[0], allowed[-1]])


def _takes(whole: dict[str, Any], given: dict[str, Any], name: str, value: Any) -> bool:
    before = dict(given)
    given[name] = value
    try:
        return bool(Settings.model_validate(whole))
    except ValidationError:
        return False
    finally:
        given.clear()
        given.update(before)


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{json.dumps(key)} = {as_toml(value[key])}' for key in value)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return value.isoformat() if isinstance(value, date) else json.dumps(value)


def main() -> int:
    parser = argparse.ArgumentParser(description="Assess the demo with extreme settings.")
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    given, failed = parser.parse_args(), 0
    logging.disable(logging.WARNING)
    warnings.simplefilter("error", RuntimeWarning)
    for seed in range(given.seed, given.seed + given.runs):
        random.seed(seed)
        settings = tomllib.loads((DEMO / "fleet.toml").read_text(encoding="utf-8"))
        stretch(settings, settings, Settings.model_validate(settings))
        text = "".join(f"{key} = {as_toml(value)}\n" for key, value in settings.items())
        with tempfile.TemporaryDirectory() as name:
            folder = shutil.copytree(DEMO, Path(name, "demo"))
            (folder / "fleet.toml").write_text(text, encoding="utf-8")
            try:
                with contextlib.suppress(fleetlife.InputError):
                    fleetlife.assess(folder, out=folder / "results")
                    print(f"seed {seed}: assessed", flush=True)
            except Exception:
                failed += 1
                print(f"seed {seed}:\n{text}{traceback.format_exc(-4)}", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main())
