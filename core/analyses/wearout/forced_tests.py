"""What each forced test shows, and how hard it must be."""

from typing import Any

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.methods.forced_tests import (
    forcing_coefficient,
    reliability_shown,
    samples_needed,
)
from fleetlife.core.tables import Tables
from fleetlife.schemas.settings.components import AcceleratedTest
from fleetlife.schemas.settings.workspace import Language
from fleetlife.schemas.wearout import AcceleratedTests

_NO_FORCING = Phrase(
    "This many samples show the reliability under normal conditions, with no forcing.",
    "Такого числа образцов достаточно для подтверждения надёжности без форсирования.",
)


def evaluate_forced_tests(context: Context) -> Tables:
    tests = sorted(context.settings.accelerated.items())
    rows = [{"test": name} | _evaluate(context.language, test) for name, test in tests]
    return Tables({AcceleratedTests: pl.DataFrame(rows, infer_schema_length=None)})


def _evaluate(language: Language, test: AcceleratedTest) -> dict[str, Any]:
    shown = reliability_shown(test.samples, test.confidence)
    forcing = forcing_coefficient(shown, test.normal_reliability, test.cv, transport=test.transport)
    target = test.target_reliability or test.normal_reliability
    return test.model_dump() | {
        "reliability_lower": shown,
        "forcing": forcing,
        "target_reliability": target,
        "samples_needed": samples_needed(target, test.confidence),
        "note": _NO_FORCING.text(language) if forcing <= 1 else None,
    }
