"""The failures to expect, of repairable and non-repairable types alike."""

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Finding, Row
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import bracketed, estimated, lines, stated
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.forecast import Forecast

EXPECTED = Watch(
    Forecast,
    "expected",
    Phrase("Failures to expect", "Ожидаемое число отказов"),
    higher_is_worse=True,
)


def forecasts(run: Excerpt, name: str) -> list[Finding]:
    confidence = run.context.of_type(name).confidence
    return [_forecast(run.say, row, confidence) for row in run.rows(Forecast, name)]


def _forecast(say: Wording, row: Row, confidence: float) -> Finding:
    evidence = say("Units in service: {n}.", "Изделий в эксплуатации: {n}.", n=row["units"])
    label = say.phrase(EXPECTED.label)
    if row["expected"] is not None:
        horizon = say.span(row["horizon"], row["unit"])
        label = say("Failures in the next {span}", "Отказы за следующие {span}", span=horizon)
        evidence += say(
            " Spares to hold: {n}. Model: {model}.",
            " Нужный запас: {n}. Модель: {model}.",
            n=say.number(row["parts_upper"] or row["upper"]),
            model=say.term("method", row["method"]),
        )
    value, bounds = estimated(say, row, "expected", confidence, None, prefix="")
    return stated(say, row, label, value, bounds, evidence)


def _type_lines(tables: Tables) -> list[Line]:
    return lines(tables[Forecast].drop_nulls("expected"), _forecast_line)


def _forecast_line(row: Row) -> str:
    expected = bracketed(row, "expected", prefix="")
    horizon = Wording("en").span(row["horizon"], row["unit"]).replace("\xa0", " ")
    return f"failures in the next {horizon}: {expected}"


SUBJECT = Subject(
    type_lines=_type_lines,
    watches=[EXPECTED],
)
