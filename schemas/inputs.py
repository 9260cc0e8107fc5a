"""The input tables, after parsing and validation. Times are in UTC."""

from datetime import datetime
from typing import ClassVar

from fleetlife.schemas.codes import Severity
from fleetlife.schemas.table import (
    InputTable,
    ResultTable,
    asset_id_column,
    asset_type_column,
    code_column,
    column,
)

TYPE_UNIT = "the type's unit of age"
ATTRIBUTE = "attribute_"
"""With a header that `attributes` names, this makes a further column of `assets` or `lifetimes`:
Float64 if all its cells are numbers, else String, and NULL where a file lacks it."""


class FileRow(InputTable):
    _words: ClassVar[tuple[str, str]]

    file: str = column("The file that holds the row, with its sheet or archive member.")
    row: int = column("The row's number, as the user's editor shows it.", ge=1)


class Assets(FileRow):
    """The register: one row per unit and spell of service, and a column for each attribute."""

    _words = "register", "реестр"

    class Config:
        name = "assets"
        strict = False

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    site: str = column("Where the unit is installed.", nullable=True)
    shipped_on: datetime = column("When the unit left its maker.", nullable=True)
    commissioned_on: datetime = column("When the unit entered service.", nullable=True)
    observed_from: datetime = column("Since when its failures are logged.", nullable=True)
    observed_to: datetime = column("Until when its failures are logged.", nullable=True)
    retired_on: datetime = column("When the unit left service.", nullable=True)
    retired: bool = column("True if it has left service, even with no date.", default=False)
    duty: float = column("The share of calendar time that it runs.", nullable=True, gt=0, le=1)
    age: float = column(
        "Age at the end of observation, for undated logs.", unit=TYPE_UNIT, nullable=True, ge=0
    )
    size: float = column("A length, or a number of like parts.", nullable=True, gt=0)
    planned_cost: float = column("The cost of its planned replacement.", nullable=True, gt=0)
    failure_cost: float = column("The whole cost of its failure.", nullable=True, gt=0)


class Commissioning(FileRow):
    """One row per report of the date on which a unit entered service."""

    _words = "commissioning dates", "даты ввода"

    class Config:
        name = "commissioning"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    commissioned_on: datetime = column("The reported date.")
    source: str = column(
        "Who reported it: notification, inquiry or claim.",
        isin=["notification", "inquiry", "claim"],
        default="notification",
    )


class Failures(FileRow):
    """One row per failure or claim. Each has a date, an age or both."""

    _words = "failure log", "журнал отказов"

    class Config:
        name = "failures"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    failed_on: datetime = column("When the unit failed.", nullable=True)
    age: float = column("The unit's age at the failure.", unit=TYPE_UNIT, nullable=True, ge=0)
    restored_on: datetime = column("When the unit was back in service.", nullable=True)
    acknowledged: bool = column("Whether the claim was upheld; only these count.", default=True)
    mode: str = column("What failed, or why.", nullable=True)
    reported_on: datetime = column("When the failure reached the log.", nullable=True)
    downtime: float = column("How long the unit was down.", unit="hours", nullable=True, ge=0)
    count: int = column("Parts replaced at this event.", ge=1, default=1)
    still_open: bool = column("True if the repair's order is not closed.", default=False)


class Maintenance(FileRow):
    """One row per piece of planned work. Each has a date, an age or both."""

    _words = "maintenance", "плановые работы"

    class Config:
        name = "maintenance"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    done_on: datetime = column("When the work was done.", nullable=True)
    age: float = column("Operation since new by then.", unit=TYPE_UNIT, nullable=True, ge=0)
    work: str = column("`replacement` or `overhaul`, which start a new life; or any other words.")


RENEWING_WORK = ("replacement", "overhaul")


class Totals(FileRow):
    """One row per unit or group of units of which only sums are known."""

    _words = "totals", "итоги"

    class Config:
        name = "totals"

    asset_id: str = asset_id_column(nullable=True)
    asset_type: str = asset_type_column()
    exposure: float = column("Total operation under observation.", unit=TYPE_UNIT, ge=0)
    failures: int = column("Failures in that time.", ge=0)


class Lifetimes(FileRow):
    """One row per non-repairable unit, or group of units with the same history."""

    _words = "lifetimes", "наработки до отказа"

    class Config:
        name = "lifetimes"
        strict = False

    asset_id: str = asset_id_column(nullable=True)
    asset_type: str = asset_type_column()
    age: float = column("Age at failure, or when last seen running.", unit=TYPE_UNIT, ge=0)
    failed: bool = column("True if it failed at that age, false if it was still running.")
    entry_age: float = column("Age when observation began.", unit=TYPE_UNIT, ge=0, default=0.0)
    count: int = column("How many units the row stands for.", ge=1, default=1)
    mode: str = column("How it failed.", nullable=True)
    last_good_age: float = column(
        "Age when last seen sound, if the failure was only found at `age`; 0 if it never was.",
        unit=TYPE_UNIT,
        nullable=True,
        ge=0,
    )
    site: str = column("Where the unit is installed.", nullable=True)


class Measurements(FileRow):
    """One row per inspection reading of one parameter. Each has a date, an age or both."""

    _words = "measurements", "измерения"

    class Config:
        name = "measurements"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    parameter: str = column("What was measured.")
    value: float = column("The reading, in the unit of the parameter's limits.")
    measured_on: datetime = column("When it was read.", nullable=True)
    age: float = column("The unit's age at the reading.", unit=TYPE_UNIT, nullable=True, ge=0)


class Sensors(FileRow):
    """One row per unit and time, with a further column for each channel and `setting_*`."""

    _words = "sensors", "датчики"

    class Config:
        name = "sensors"
        strict = False  # the channels are the user's: Float64, NULL where a type lacks them

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    measured_on: datetime = column("When the channels were read.", nullable=True)
    age: float = column("The unit's age at the reading.", unit=TYPE_UNIT, nullable=True, ge=0)
    failed: bool = column("True on the last row before a failure.", default=False)


class GivenIts(FileRow):
    """One row per unit whose condition index was computed elsewhere."""

    _words = "condition indices", "индексы состояния"

    class Config:
        name = "its"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    its: float = column("The index: 100 is new, 0 is the worst.", unit="%", ge=0, le=100)
    failed: bool = column("True if this is the index at the unit's failure.")


class TrueLives(FileRow):
    """One row per C-MAPSS test engine: its true remaining life, used only to score."""

    _words = "known lives", "известные ресурсы"

    class Config:
        name = "true_lives"

    asset_id: str = asset_id_column()
    asset_type: str = asset_type_column()
    rul: float = column("Life left after the last reading.", unit="cycles", ge=0)


KIND_WORDS = {str(table.to_schema().name): table._words for table in FileRow.__subclasses__()}
"""Each kind of input, with its name in the report's two languages."""
INPUT_KINDS = tuple(kind for kind in KIND_WORDS if kind != TrueLives.to_schema().name)
"""Those that a `[[source]]` may name."""


class InputFiles(ResultTable):
    """One row per table that was read, and per file that was passed over."""

    class Config:
        name = "input_files"

    file: str = column("The file, with its sheet or archive member.")
    kind: str = column("The kind of input that it fed; NULL if it was not used.", nullable=True)
    sha256: str = column("The SHA-256 of the file as stored.", nullable=True)
    rows: int = column("Rows of data found.", default=0)
    rejected: int = column("Rows set aside as bad.", default=0)
    unregistered: int = column(
        "Of those, the failures of units that the register lacks.", default=0
    )
    after_as_of: int = column("Rows left out because they lie after `as_of`.", default=0)
    live: bool = column(
        "Whether it was queried from a database, and so is up to date.", default=False
    )
    understood_as: str = column("Format, encoding, columns and date format.", nullable=True)


class InputColumns(ResultTable):
    """One row per column of each table that was read."""

    class Config:
        name = "input_columns"

    file: str = column("The file, with its sheet or archive member.")
    position: int = column('The column\'s number, from 1; `"@3"` names the third.', ge=1)
    column_: str = column("Its header.", alias="column")
    kind: str = column("The kinds of input that it fed; NULL if it was not used.", nullable=True)
    used_as: str = column(
        "The columns of ours that it gave, or `channel`, `attribute` or `filter`; NULL if none.",
        nullable=True,
    )
    holds: str = column(
        "What an unused column holds: dates, numbers, flags, text or nothing.", nullable=True
    )
    ignored: bool = column("Whether `ignore` names it.", default=False)


class InputProblems(ResultTable):
    """One row per problem found in the input."""

    class Config:
        name = "input_problems"

    file: str = column("The file; NULL if the problem lies in no single file.", nullable=True)
    row: int = column("The row, as the user's editor shows it.", nullable=True)
    column_: str = column("The column.", nullable=True, alias="column")
    value: str = column("The text of the cell.", nullable=True)
    asset_type: str = asset_type_column(nullable=True)
    severity: str = code_column(
        "`error`: the row was set aside. `warning`: check it. `info`: for the record.",
        Severity,
    )
    message: str = column("The cause, what was done about it, and the remedy.")
