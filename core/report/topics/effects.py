"""How the attributes of units change their failure rate, or their life if they fail once."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Tone, Topic, joined, shown_of
from fleetlife.core.report.chart import INK, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import caveat, interval
from fleetlife.schemas.risk import Effects

MAX_EFFECTS = 12
_LONGEST_LABEL = 18
_CHARTED_RANGE = 64  # a ratio beyond this, either way, is cut off in the chart

ON_RECORD = Phrase("Failures on record", "Зарегистрировано отказов")
_QUANTITIES = {
    "ratio": Phrase("Failure rate", "Интенсивность отказов"),
    "life_ratio": Phrase("Length of life", "Ресурс"),
}


def topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, effects = run.say, run.frame(Effects, name)
    figure = "life_ratio" if effects["life_ratio"].count() else "ratio"
    if not (rows := _surest(effects, figure)):
        return
    quantity, confidence = say.phrase(_QUANTITIES[figure]), run.context.of_type(name).confidence
    grid = _grid(say, rows, quantity, confidence)
    grid.footer = shown_of(say, len(rows), effects.height, "effects")
    yield Topic(
        say("What makes it fail sooner?", "От чего зависят отказы?"),
        [_clearest(say, rows, quantity, confidence)],
        [_chart(say, rows, quantity)],
        [grid],
    )


def _surest(effects: pl.DataFrame, figure: str) -> list[Row]:
    """Those whose bounds lie furthest from 1, in the table's order. `sure` is how far.

    A level that the others are compared with has equal bounds, and is left out.
    """
    lower, upper = pl.col(f"{figure}_lower"), pl.col(f"{figure}_upper")
    rated = (
        effects.drop_nulls(figure)
        .filter(lower.ne_missing(upper) | lower.is_null())
        .with_columns(
            value=figure,
            lower=lower,
            upper=upper,
            sure=pl.max_horizontal(lower, 1 / upper).fill_null(0),
            harms=(pl.col(figure) > 1) == (figure == "ratio"),
        )
    )
    return rated.filter(pl.col("sure").rank("ordinal", descending=True) <= MAX_EFFECTS).to_dicts()


def _name(say: Wording, row: Row, short: bool = False) -> str:
    own = {"size": say("size", "размер"), "site": say("site", "объект")}
    parts = [part for part in (own.get(row["attribute"], row["attribute"]), row["level"]) if part]
    return joined(row["mode"], parts[-1] if short else " = ".join(parts), by=": ")


def _doubled(say: Wording, row: Row) -> str:
    """A number's note says what its ratio compares, unless that is any doubling."""
    return "" if row["level"] or row["note"] else say("if doubled", "при удвоении")


def _clearest(say: Wording, rows: list[Row], quantity: str, confidence: float) -> Finding:
    row, label = (
        max(rows, key=lambda each: each["sure"]),
        say("Clearest effect", "Самое явное влияние"),
    )
    if row["sure"] <= 1:
        none = say("none is shown", "не выявлено")
        return Finding(label, none, evidence=say("All bounds hold 1.", "Все интервалы содержат 1."))
    return Finding(
        f"{label}: {joined(_name(say, row), _doubled(say, row), by=', ')}",
        f"{quantity} ×{say.number(row['value'])}",
        interval(say, row, "", confidence),
        say(
            "Each ratio is for units that are otherwise alike. It shows a link, not a cause.",
            "Отношения даны при прочих равных условиях. Они показывают связь, а не причину.",
        ),
        row["note"],
    )


def _chart(say: Wording, rows: list[Row], quantity: str) -> Chart:
    value, lower, upper = (
        np.log2(np.clip([row[name] or empty for row in rows], 1 / _CHARTED_RANGE, _CHARTED_RANGE))
        for name, empty in (("value", 0), ("lower", 0), ("upper", np.inf))
    )
    powers = range(int(min(lower.min(), 0)), int(max(upper.max(), 0)) + 1)
    shown = [power for power in powers if len(powers) < 8 or power % 2 == 0]
    is_crowded = any(len(_name(say, row)) > _LONGEST_LABEL for row in rows)
    chart = Chart(
        say("Effects of attributes", "Влияние признаков"),
        say("{quantity}, ratio", "{quantity}, отношение", quantity=quantity),
        x_from=None,
        x_names={power: f"1/{2**-power}" if power < 0 else str(2**power) for power in shown},
        y_names=[_name(say, row, short=is_crowded) for row in rows],
    )
    chart.add("bars", lower, range(len(rows)), upper, label=say("interval", "интервал"))
    chart.add("dots", value, range(len(rows)))
    chart.rule("x", 0, INK, say("no effect", "нет влияния"))
    return chart


def _grid(say: Wording, rows: list[Row], quantity: str, confidence: float) -> Grid:
    def cells(row: Row) -> list[str | Cell]:
        tone: Tone = "muted" if row["sure"] <= 1 else "warn" if row["harms"] else "good"
        return [
            Cell(_name(say, row), _doubled(say, row)),
            say.number(row["units"]),
            say.number(row["failures"]),
            Cell(f"×{say.number(row['value'])}", caveat(say, row["status"]), tone),
            say.bounds(row["lower"], row["upper"]),
        ]

    return Grid(
        [
            say("Attribute", "Признак"),
            say("Units", "Изделий"),
            say.phrase(ON_RECORD),
            quantity,
            say("{c} interval", "Интервал {c}", c=say.share(confidence)),
        ],
        [cells(row) for row in rows],
        row_notes=[row["note"] for row in rows],
    )
