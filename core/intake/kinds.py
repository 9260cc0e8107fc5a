"""The kinds of input. A kind's name, columns, types and defaults are those of its table."""

from dataclasses import dataclass

import polars as pl

from fleetlife.core.tables import column_types
from fleetlife.schemas import inputs
from fleetlife.schemas.catalog import schema_of, table_name
from fleetlife.schemas.table import Table


@dataclass(frozen=True)
class Kind:
    table: type[Table]
    required: tuple[tuple[str, ...], ...]
    """Groups of columns; a file needs one of each group."""
    hint: str = ""
    """A pattern for the words that suggest this kind in the name of a file or sheet. A kind
    without one is known by its columns only: `maintenance_log.csv` is often a failure log."""
    key: tuple[str, ...] = ()
    """The columns that make two rows of one unit the same event or reading."""
    dated_by: str | None = None
    """The date by which a row lies before or after `as_of`."""
    details: tuple[str, ...] = ()
    """The columns whose bad cells are left empty, since losing the row would do more harm."""

    @property
    def fields(self) -> list[str]:
        return [name for name in column_types(self.table) if name not in ("file", "row")]

    @property
    def defaults(self) -> dict[str, object]:
        """What an empty cell means, for the columns where it means something."""
        columns = schema_of(self.table).columns.items()
        return {name: column.default for name, column in columns if column.default is not None}


_ID = ("asset_id",)
_WHEN_READ = ("measured_on", "age")

# In the order in which hints are tried: "equipment failures" is a log, not a register.
_OF_USERS = [
    Kind(
        inputs.Failures,
        (_ID, ("failed_on", "age")),
        "fail|fault|breakdown|defect|claim|malfunc|отказ|дефект|реклама|неисправн|поломк|otkaz",
        key=("failed_on", "age"),
        dated_by="failed_on",
        details=("restored_on", "reported_on", "downtime", "count"),
    ),
    Kind(
        inputs.Commissioning,
        (_ID, ("commissioned_on",)),
        "commission|ввод",
        key=("commissioned_on", "source"),
        dated_by="commissioned_on",
    ),
    Kind(
        inputs.Lifetimes,
        (("age",), ("failed",)),
        "life ?(time|data)|наработк",
        key=("age", "failed", "entry_age", "count"),
    ),
    Kind(
        inputs.Measurements,
        (_ID, ("parameter",), ("value",), _WHEN_READ),
        "measure|inspect|замер|измерен",
        key=("parameter", *_WHEN_READ, "value"),
        dated_by="measured_on",
    ),
    Kind(
        inputs.Sensors,
        (_ID, _WHEN_READ),
        "sensor|telemetr|scada|датчик|телеметр",
        key=_WHEN_READ,
        dated_by="measured_on",
    ),
    Kind(inputs.GivenIts, (_ID, ("its",), ("failed",)), r"\bits\b|\bитс\b", key=("its", "failed")),
    Kind(
        inputs.Maintenance,
        (_ID, ("done_on", "age"), ("work",)),
        key=("done_on", "age", "work"),
        dated_by="done_on",
    ),
    Kind(inputs.Totals, (("exposure",), ("failures",))),
    Kind(
        inputs.Assets,
        (_ID,),
        r"asset|register|equipment|реестр|оборудован|\bпарк",
        details=("size", "planned_cost", "failure_cost"),
    ),
]
KINDS = {table_name(kind.table): kind for kind in _OF_USERS}
TRUE_LIVES = table_name(inputs.TrueLives)
ALL_KINDS = KINDS | {TRUE_LIVES: Kind(inputs.TrueLives, (_ID, ("rul",)))}

_TYPES = {
    name: column_types(kind.table)[name] for kind in ALL_KINDS.values() for name in kind.fields
}
DATE_FIELDS = tuple(name for name, dtype in _TYPES.items() if dtype == pl.Datetime)
NUMBER_FIELDS = tuple(name for name, dtype in _TYPES.items() if dtype.is_numeric())
