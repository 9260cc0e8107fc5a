"""Write `docs/api.md` from the entry points' docstrings and checks, running each example.

Run `python tools/write_api.py` after changing `core/methods/`; a test fails until you do.
"""

import contextlib
import importlib
import inspect
import io
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fleetlife.core import methods

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
PACKAGE = methods.__name__
_SPELLS = f"from {PACKAGE}.exposure import Exposure"
_SERIES = f"from {PACKAGE}.inspection_series import Series"
_AGES = "ages = [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478]"
_WALL = "wall = Series.of([0, 2, 4, 6, 8], [20.02, 19.61, 19.17, 18.83, 18.38])"

EXAMPLES = {
    "Repairable units": {
        "mtbf.estimate_mtbf": ["[round(float(each)) for each in estimate_mtbf(800, 2, 0.9)]"],
        "sequential_plan.sequential_plan": [
            "plan = sequential_plan(acceptable=1000, rejectable=500)",
            "plan.max_failures, plan.decide(at_failures=[900, 2400], exposure=4000).verdict",
        ],
        "sequential_plan.acceptance_probability": [
            "round(acceptance_probability([9475] * 14, [0] * 14, mtbf=1000), 4)"
        ],
        "failure_rate.laplace_z": [_AGES, "round(laplace_z(ages, 0, 1500, 10), 4)"],
        "failure_rate.fit_power_law": [
            *(_SPELLS, _AGES),
            "round(fit_power_law(ages, Exposure.of(0, 1500)).slope, 4)",
        ],
        "failure_rate.fit_log_linear": [
            *(_SPELLS, _AGES),
            "round(fit_log_linear(ages, Exposure.of(0, 1500)).slope, 5)",
        ],
        "mcf.mean_cumulative": [
            "mean_cumulative([300, 450, 700], [0, 1, 0], start=0, end=[1000, 500]).mcf.tolist()"
        ],
        "repair_forecast.prediction_interval": ["prediction_interval(failures=40, ratio=0.2)"],
        "bad_actors.find_bad_actors": ["find_bad_actors([1, 3, 12], expected=2).tolist()"],
    },
    "Parts that fail once": {
        "kaplan_meier.kaplan_meier": [
            "curve = kaplan_meier([300, 400, 520, 810], failed=[True, False, True, True])",
            "curve.survival.round(3).tolist()",
        ],
        "turnbull.turnbull": [
            "curve = turnbull([1, 2, 2], [True, True, False], [0, 1, 2], count=[1, 3, 6])",
            "curve.survival.round(3).tolist()",
        ],
        "life_fit.fit_life_law": [
            f"from {PACKAGE}.life_sample import LifeSample",
            "sample = LifeSample.of([300, 400, 520, 810], failed=[True, False, True, True])",
            'fit_life_law("weibull", sample).shape.value.round(2).tolist()',
        ],
        "life_laws.log_survival": ['round(float(log_survival("weibull", 500, 2, 1000)), 3)'],
        "age_replacement.best_replacement": [
            'policy = best_replacement("weibull", 2.5, 1000, planned_cost=1, failure_cost=5)',
            "round(float(policy.replace_at))",
        ],
        "dn_law.cdf": ["cdf([950, 1100], mean=1000, cv=0.03).round(4).tolist()"],
        "dn_law.quantile": ["round(float(quantile(0.1, mean=1000, cv=0.3)))"],
        "dn_law.mean_residual_life": ["round(float(mean_residual_life(3000, 1000, 0.03)), 3)"],
    },
    "Condition and inspections": {
        "its_threshold.find_threshold": ["find_threshold(range(30, 50), survival=0.9).value"],
        "gmdh.fit_gmdh": [_SERIES, _WALL, "fit_gmdh(wall).mean.coefficients.round(2).tolist()"],
        "corrosion.measure_wall_loss": [
            *(_SERIES, _WALL),
            "measure_wall_loss(wall).long_term_rate.round(3).tolist()",
        ],
    },
    "Wear-out and tests": {
        "wearout.hoop_stress": ["round(hoop_stress(5.88, inner_diameter=500, wall=20), 1)"],
        "wearout.thinned_life": ["round(float(thinned_life(363, at_step=200, thinning=0.1)), 1)"],
        "forced_tests.reliability_shown": ["round(reliability_shown(10, confidence=0.9), 4)"],
        "forced_tests.samples_needed": ["samples_needed(0.99, confidence=0.9)"],
    },
}


def entry_point(path: str) -> Any:
    module, name = path.split(".")
    return getattr(importlib.import_module(f"{PACKAGE}.{module}"), name)


def session(lines: list[str]) -> Iterator[str]:
    names: dict[str, Any] = {}
    for line in lines:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(line, "<example>", "single"), names)
        yield from (f">>> {line}", *printed.getvalue().splitlines())


def entry(path: str, example: list[str]) -> Iterator[str]:
    function, (module, name) = entry_point(path), path.split(".")
    yield f"\n### {path}\n\n{inspect.getdoc(function)}\n"
    yield "| Parameter | Default | Meaning | Allowed |\n|---|---|---|---|"
    for each in inspect.signature(function).parameters.values():
        default = "" if each.default is each.empty else f"`{each.default!r}`"
        argument = function.arguments[each.name]
        yield f"| `{each.name}` | {default} | {argument.meaning} | {argument.allowed} |"
    yield "\n```pycon"
    yield from session([f"from {PACKAGE}.{module} import {name}", *example])
    yield "```"


def low_level() -> Iterator[str]:
    yield "\n## Low-level\n"
    yield "These are public too, and their docstrings describe them. They trust their arguments.\n"
    yield "| Module | Names |\n|---|---|"
    for found in pkgutil.iter_modules(methods.__path__):
        module = importlib.import_module(f"{PACKAGE}.{found.name}")
        names = [
            f"`{name}`"
            for name, thing in inspect.getmembers(module, callable)
            if name[0] != "_"
            and inspect.getmodule(thing) is module
            and not hasattr(thing, "arguments")
        ]
        if names and found.name[0] != "_":
            yield f"| `{found.name}` | {', '.join(names)} |"


def page() -> str:
    lines = [
        "# The methods, from Python\n",
        "<!-- Written by tools/write_api.py. Edit that or the docstrings, not this page. -->\n",
        f"`{PACKAGE}` holds the mathematics, on plain numbers and arrays, with no files or tables.",
        "A value that is not allowed raises `ValueError`. A figure that does not exist is NaN.",
        "To assess a whole workspace, call [`fleetlife.assess`](commands.md#from-python).",
    ]
    for subject, examples in EXAMPLES.items():
        lines.append(f"\n## {subject}")
        lines += [line for path, example in examples.items() for line in entry(path, example)]
    return "\n".join([*lines, *low_level()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
