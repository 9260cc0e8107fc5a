"""Reports and exports of small workspaces, and the text that a reader would see in them."""

import html
import re
import shutil

import polars as pl

import fleetlife
from tests.support import DEMO, write_workspace

HOSTILE = [
    '<script>alert(1)</script><img src="x" onerror="alert(2)">',
    '=HYPERLINK("x";"y")',
    "$\\frac{a$ {n} {{7*7}} </text></svg>泵",
    "<r><t>007</t></r>",
]


def assessed(folder, files=None, as_of=None):
    """Run a workspace in this process, and return its report."""
    write_workspace(folder, files or {})
    fleetlife.assess(folder, as_of, out=folder / "results")
    return report_of(folder)


def report_of(folder):
    return (folder / "results" / "report.html").read_text(encoding="utf-8")


def demo_in_russian(folder):
    shutil.copytree(DEMO, folder, ignore=shutil.ignore_patterns("results"))
    settings = (folder / "fleet.toml").read_text(encoding="utf-8")
    return write_workspace(folder, {"fleet.toml": f'language = "ru"\n{settings}'})


def hostile_files():
    """Markup and formulas as ids, a type, a parameter, a bad cell and a file's name."""
    kind, parameter = HOSTILE[0], HOSTILE[2]
    ids = [*HOSTILE, "007", "-1+2", "@SUM(1)", "a;=1+1", "a,=1+1", "mailto:x"]
    readings = pl.DataFrame(
        {
            "asset_id": unit,
            "asset_type": kind,
            "parameter": parameter,
            "age": age,
            "value": str(10 - age * (1 - number / 50) + age % 2 / 20),
        }
        for number, unit in enumerate(ids)
        for age in range(1, 9)
    )
    bad_row = readings.head(1).with_columns(age=pl.lit(9, pl.Int64), value=pl.lit(HOSTILE[0]))
    return {
        "measurements {{x}} &lt; '$a$'.csv": pl.concat([readings, bad_row]),
        "fleet.toml": f"as_of = 2020-01-01\n[type.'{kind}'.parameter.'{parameter}']\nlower = 1\n",
    }


def text_of(page, section=None):
    """What a reader sees, in the whole page or in the section with this id, on one line."""
    start = f'<section id="{section}"[^>]*>(.*?)</section>' if section else "<body>(.*)"
    body = re.search(start, page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).replace("\u202f", "").split())


def section_of(page, asset_type):
    return text_of(page, re.search(f'id="(type-\\d+)"[^>]*>\\s*<h2>{asset_type} ', page)[1])


def chart_titles(page):
    return [html.unescape(title) for title in re.findall("<figcaption>(.*?)</figcaption>", page)]
