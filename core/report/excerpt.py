"""The part of a run's results that a report of bounded size can show."""

from collections.abc import Sequence
from functools import cached_property

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Row
from fleetlife.core.tables import Tables
from fleetlife.schemas.decisions import Action, Actions, TypeActions
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.life_data import LifeFits
from fleetlife.schemas.remaining_life import IS_TYPE_TERM, RemainingLife
from fleetlife.schemas.repairable import Acceptance, ServiceLife
from fleetlife.schemas.sensors import Condition
from fleetlife.schemas.table import ResultTable, Table

MAX_LISTED, MAX_DETAILED = 200, 20


class Excerpt:
    """Tables by type. Each is searched once, for all the types that are shown."""

    def __init__(self, context: Context, results: Tables, past: Tables) -> None:
        self.context, self.results, self.past = context, results, past
        self.say = Wording(context.language)
        self.types = self._worst_first()
        self.listed, self.detailed = self.types[:MAX_LISTED], self.types[:MAX_DETAILED]
        self._rows: dict[type[Table], dict[str, list[Row]]] = {}
        self._frames: dict[type[Table], dict[tuple[str, ...], pl.DataFrame]] = {}

    def rows(self, table: type[Table], asset_type: str, **where: object) -> list[Row]:
        """The rows of a listed type, in a table that has few for each."""
        if table not in self._rows:
            listed = self._among(self.results[table], self.listed)
            self._rows[table] = listed.rows_by_key("asset_type", named=True, include_key=True)
        rows = self._rows[table].get(asset_type, [])
        return [row for row in rows if where.items() <= row.items()]

    def frame(self, table: type[Table], asset_type: str) -> pl.DataFrame:
        """The rows of a detailed type, in a table of any size, of this run or of the past."""
        whole = self.results[table] if table in self.results else self.past[table]
        if table not in self._frames:
            flat = whole.drop(pl.selectors.list())
            detailed = self._among(flat, self.detailed)
            self._frames[table] = detailed.partition_by("asset_type", as_dict=True)
        return self._frames[table].get((asset_type,), whole.clear())

    def fails_once(self, asset_type: str) -> bool:
        """Whether life laws speak for the type, so that its MTBF must not pass for its life."""
        fitted = self.rows(LifeFits, asset_type, recommended=True)
        return bool(fitted) and not self.rows(ServiceLife, asset_type)

    def anchor(self, asset_type: str | None) -> str:
        """The id of the type's section, if it has one."""
        return f"type-{self.detailed.index(asset_type) + 1}" if asset_type in self.detailed else ""

    @cached_property
    def action_counts(self) -> dict[str, Row]:
        """For each type: its units by action, how many are urgent, and its best rank."""
        counts = (
            self.results[Actions]
            .group_by("asset_type")
            .agg(
                pl.col("rank").min(),
                pl.col("urgent").sum(),
                *((pl.col("action") == action).sum().alias(action) for action in Action),
            )
        )
        return {row["asset_type"]: row for row in counts.iter_rows(named=True)}

    @cached_property
    def problem_counts(self) -> dict[str, int]:
        serious = self.results[InputProblems].lazy().filter(pl.col("severity") != "info")
        return dict(serious.group_by("asset_type").len().collect().iter_rows())

    @cached_property
    def shortest_lives(self) -> dict[str, Row]:
        """The unit of each type with the least life left, type-wide service terms aside."""
        lives = self.results[RemainingLife].lazy()
        own = lives.filter("recommended", ~IS_TYPE_TERM)
        rul = pl.col("rul").fill_null(float("inf"))
        least = own.filter(rul == rul.min().over("asset_type"))
        first = least.filter(pl.col("asset_id") == pl.col("asset_id").min().over("asset_type"))
        return {row["asset_type"]: row for row in first.collect().iter_rows(named=True)}

    def _among(self, frame: pl.DataFrame, types: Sequence[str]) -> pl.DataFrame:
        if len(types) == len(self.types):
            return frame
        return frame.filter(pl.col("asset_type").is_in(types))

    def _worst_first(self) -> list[str]:
        """Urgent actions, then failed tests, other actions and data problems; then by name."""
        results = self.results
        names: set[str] = set()
        for table in results:
            frame = results[table]
            # A problem may name a type that does not exist; a table of units is too long to scan
            # unless it can be the only one to name its type.
            names_types = "asset_id" not in frame.columns or table in (Condition, Actions)
            is_result = issubclass(table, ResultTable) and table is not InputProblems
            if is_result and names_types and "asset_type" in frame.columns:
                names.update(frame["asset_type"].unique().drop_nulls())
        names.update(self.shortest_lives)
        matters = dict(results[TypeActions].group_by("asset_type").agg(pl.min("rank")).iter_rows())
        rejected = set(results[Acceptance].filter(verdict="reject")["asset_type"])

        def order(name: str) -> tuple[object, ...]:
            actions = self.action_counts.get(name, {"urgent": 0, "rank": float("inf")})
            gravity = 0 if actions["urgent"] else 1 if name in rejected else 2
            matter = matters.get(name, float("inf"))
            return gravity, actions["rank"], matter, name not in self.problem_counts, name

        return sorted(names, key=order)
