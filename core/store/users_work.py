"""What SQL clients leave in a published database, which no run may destroy."""

from collections.abc import Collection
from pathlib import Path

from fleetlife.core.store.connection import connect, is_held, listed_tables
from fleetlife.core.store.copies import DAMAGE

_NAMES_SHOWN = 5


class HeldError(Exception):
    """A client has the file open for writing, so nothing can be known of it."""


def logs_of(database: Path) -> list[Path]:
    """The logs of changes that clients have not yet written into the file."""
    return list(database.parent.glob(f"{database.name}*.wal"))


def users_work(database: Path, ours: Collection[str]) -> str | None:
    """What the file holds besides the tables `ours`, in words; None if nothing."""
    try:
        with connect(database, read_only=True) as connection:
            theirs = sorted(listed_tables(connection).difference(ours))
    except DAMAGE as error:
        if is_held(error):
            raise HeldError from error
        return "something that cannot be read"
    if theirs:
        more = ", ..." * (len(theirs) > _NAMES_SHOWN)
        return f"your own tables ({', '.join(theirs[:_NAMES_SHOWN])}{more})"
    is_changed = any(log.stat().st_size for log in logs_of(database))
    return "changes made by a SQL client" if is_changed else None
