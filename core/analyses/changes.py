"""What moved."""

from fleetlife.schemas.table import Table

WATCHED_TABLES: dict[type[Table], str] = {}
