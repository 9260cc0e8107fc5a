"""The mathematics: pure functions of plain arrays, with no input or output."""
