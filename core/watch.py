"""A figure that is compared from run to run."""

from typing import NamedTuple

from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.table import Table


class Watch(NamedTuple):
    table: type[Table]
    figure: str
    label: Phrase
    rows: str = "true"
    """The rows that are compared, as SQL, since the earlier ones are read from the database."""
    higher_is_worse: bool = False
    is_span: bool = False
    """Whether the figure is in its row's unit of age."""
    points: float | None = None
    """The least material move, for an index; other numbers must move by a share."""
    words: tuple[str, ...] = ()
    """The values of a figure that is a word, from the worst up."""
