"""How many rows may be set aside before the run stops."""

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.intake import account
from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.questions import ask

_SHOWN_ROWS = 5
_LOST_FAILURES = 0.25
"""Among many survivors, a few bad rows may hold this share of the failures, or more."""
_OTHER_NUMBERING = 0.8
"""With this share of its ids unknown, a log is kept by another number than the register."""
_ONLY_SURVIVORS = (
    "Most likely the register lists only the units that are left, and those that failed most have "
    "been removed. Add them to the register, each with its retired_on. Without them, the figures "
    "speak only for the survivors, and make the type look better than it is."
)


def enforce_tolerance(context: Context, readers: list[FeedReader], problems: pl.DataFrame) -> None:
    """Lost failures make a fleet look better than it is, so too many bad rows stop the run."""
    allowed = 0.0 if context.strict else context.settings.max_rejected
    limit = "--strict allows none" if context.strict else f"max_rejected allows {allowed * 100:g}%"
    accounts: list[str] = []
    for group in sorted(account.by_table(readers), key=lambda each: each[0].feed.kind != "assets"):
        feed, findings = group[0].feed, group[0].findings
        rows = sum(reader.cells.height for reader in group)
        strangers = findings.unregistered[group[0].number]
        rejected = sum(findings.rejected[reader.number] for reader in group)
        if feed.source.unregistered == "skip" and not context.strict:
            rejected, strangers = rejected - strangers, 0
        if not rejected:
            continue
        bad = problems.filter(file=feed.sheet.file, severity="error")
        failed_rows = pl.concat([reader.failed_rows for reader in group])
        lost = failed_rows.is_in(bad["row"].implode()).sum()
        if rejected / rows > allowed:
            loss = f"{rejected} of {rows} rows of {feed.kind} are bad ({rejected / rows:.1%})"
        elif lost > max(allowed, _LOST_FAILURES) * len(failed_rows):
            loss = f"{lost} of its {len(failed_rows)} rows of failures are bad"
        else:
            continue
        lines = [f"{loss}, and {limit}."]
        shown = bad.head(_SHOWN_ROWS).select("row", "column", "value", "message")
        for row, column, value, message in shown.rows():
            cell = (f", column {column}" if column else "") + (f', "{value[:60]}"' if value else "")
            lines.append(f"  row {row}{cell}: {message}")
        # Where no id at all is known, the cause is another numbering, and skipping loses the log.
        if rejected / 2 < strangers < _OTHER_NUMBERING * rows and not (context.strict or accounts):
            answers = {"their records are lost": {"unregistered": "skip"}}
            raise ask(feed, "\n".join([*lines, _ONLY_SURVIVORS]), answers)
        accounts.append(f"{feed.sheet.file}: " + "\n".join(lines))
        if strangers >= _OTHER_NUMBERING * rows:
            accounts.append("Check that the log and the register name units by the same number.")
    if accounts:
        way_on = "Running without --strict" if context.strict else "Raising max_rejected"
        remedy = (
            f"Mend the rows. {way_on} would go on without them, which is right only if they are "
            "no true records: each failure lost makes the fleet look better than it is."
        )
        raise InputError("\n".join([*accounts, remedy]))
