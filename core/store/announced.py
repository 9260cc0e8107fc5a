"""The record of the urgent actions that have been sent on, so that none is lost or sent twice."""

import logging
import os
from pathlib import Path

import polars as pl

from fleetlife.core.store.folder import ResultsFolder
from fleetlife.schemas.decisions import Action
from fleetlife.schemas.table import UNIT_KEY

_SCHEMA = dict.fromkeys([*UNIT_KEY, "action", "server"], pl.String)
_GRAVITY = {action.value: -place for place, action in enumerate(Action)}

log = logging.getLogger("fleetlife")


class Announced:
    """A unit's urgent action is sent once to each server, and again if it grows graver or returns.

    `server` None is an embedded one, which may have nobody listening. It is not sent what a
    lasting server has had, and what it has had does not count for those.
    """

    def __init__(self, results: Path, server: str | None, actions: pl.DataFrame) -> None:
        self._path, self._server = (
            ResultsFolder(results).store / "announced.csv",
            server or "embedded",
        )
        urgent = actions.filter("urgent")
        self._sent = self._read().join(urgent, UNIT_KEY, "semi")
        heard = self._sent.filter(server=server) if server else self._sent
        gravity = pl.col("action").replace_strict(_GRAVITY, default=None, return_dtype=pl.Int64)
        self.unsent = urgent.join(
            heard.group_by(UNIT_KEY).agg(gravest=gravity.max()),
            UNIT_KEY,
            "left",
            maintain_order="left",
        ).filter((gravity > pl.col("gravest")).fill_null(True))

    def record(self) -> None:
        """Call it only once the server has taken all that was `unsent`."""
        added = self.unsent.select(*UNIT_KEY, "action", server=pl.lit(self._server))
        fresh = self._path.with_suffix(f".{os.getpid()}")
        pl.concat([self._sent, added]).write_csv(fresh)
        fresh.replace(self._path)

    def _read(self) -> pl.DataFrame:
        try:
            return pl.read_csv(self._path.read_bytes(), infer_schema=False).select(list(_SCHEMA))
        except FileNotFoundError:
            pass
        except pl.exceptions.PolarsError:
            log.warning("%s is damaged, so every urgent action is sent again.", self._path)
        return pl.DataFrame(schema=_SCHEMA)
