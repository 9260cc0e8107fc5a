"""From a sheet to its table, and the meaning of each column."""
