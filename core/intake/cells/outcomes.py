"""Which value of a column means a failure. A wrong guess turns the fleet upside down, so we ask."""

import polars as pl

from fleetlife.core.intake.cells import words
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.intake.questions import Answer, ask
from fleetlife.core.intake.sheets import ERROR_CELL
from fleetlife.core.language.phrases import Phrase

_NOTABLE_SHARE = 0.1
"""An unknown value on this share as many rows as have failed is a code, not a slip."""

MODES_AS_FAILURES = Phrase(
    "These were taken for modes of failure: {levels}. Say which are failures and which are not in "
    "`values`, under failed, to correct or confirm this.",
    "Эти значения приняты за виды отказа: {levels}. Чтобы исправить или подтвердить это, укажите "
    "в `values` для failed, какие из них — отказы, а какие нет.",
)


def with_modes(feed: Feed, texts: pl.Series, failed: pl.Series, findings: Findings) -> pl.Series:
    """In a column of modes, any word that does not say "still running" is a failure."""
    is_mode = failed.is_null() & ~words.is_missing(texts) & ~texts.str.contains(ERROR_CELL)
    if is_mode.any():
        levels = contents.tally(contents.levels_of(texts.filter(is_mode))) or "…"
        file, column = feed.sheet.file, feed.sheet.title(feed.columns["failed"])
        findings.note("warning", MODES_AS_FAILURES, file=file, column=column, levels=levels)
    return failed.set(is_mode.fill_null(False), True)


def check_outcomes(feed: Feed, texts: pl.Series, failed: pl.Series) -> None:
    """Ask where the rows that would be set aside may be the failures, or yes may mean either."""
    at = feed.columns["failed"]
    may_be_inverted = headers.may_be_negated(feed.sheet.header[at])
    # Among sensor readings, an empty cell means no failure.
    is_unknown = failed.is_null() & (~words.is_missing(texts) | (feed.kind != "sensors"))
    is_unknown &= ~texts.str.contains(ERROR_CELL).fill_null(False)
    if not (is_unknown.any() or may_be_inverted) or not (levels := contents.levels_of(texts)):
        return
    unknown = contents.levels_of(texts.filter(is_unknown))
    is_one_sided = failed.drop_nulls().n_unique() < 2
    is_code = any(
        text and rows >= max(2, _NOTABLE_SHARE * int(failed.sum()))
        for text, rows in unknown.items()
    )
    doubtful = list(unknown) if is_one_sided or is_code else []
    # Beside a 2, nobody knows what 1 means.
    if may_be_inverted or any(text.lstrip("-").isdigit() for text in doubtful):
        settled = set(
            words.cell_keys(pl.Series([*feed.source.values.get("failed", [])], dtype=pl.String))
        )
        keys = dict(zip(levels, words.cell_keys(pl.Series(list(levels))), strict=True))
        flags = [text for text in levels if words.are_flags({text}) and keys[text] not in settled]
        doubtful = sorted({*doubtful, *flags})
    if doubtful:
        known = failed.filter(~words.trimmed(texts).fill_null("").is_in(doubtful))
        raise ask(
            feed,
            f"which value of {feed.sheet.title(at)} means a failure? It holds "
            f"{contents.tally(levels)}.",
            outcome_answers(doubtful, may_be_none=bool(known.any()) or len(doubtful) == 1),
        )


def outcome_answers(values: list[str], *, may_be_none: bool = False) -> dict[str, Answer]:
    def meaning(failures: list[str]) -> Answer:
        return {"values": {"failed": {text: text in failures for text in values}}}

    shown = {text: f'"{text}"' if text else "an empty cell" for text in values}
    only = "only " * (len(values) > 2)
    answers = {f"{only}{shown[text]} is a failure": meaning([text]) for text in values[:4]}
    if may_be_none:
        answers[f"{' or '.join(shown.values())} is no failure"] = meaning([])
    if len(values) > 2:
        answers["several are, make each of them true"] = meaning(values[:1])
    return answers
