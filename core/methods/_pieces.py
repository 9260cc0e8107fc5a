"""Work that divides into pieces which need nothing of each other, such as the folds of a test."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

Piece = TypeVar("Piece")
Answer = TypeVar("Answer")

mapper: ContextVar[Callable[[Any, Any], Iterable[Any]]] = ContextVar("mapper", default=map)
"""What does the pieces. A cluster puts its own `map` here, for a type too large for one worker."""


def each_piece(work: Callable[[Piece], Answer], pieces: Iterable[Piece]) -> Iterable[Answer]:
    """As `map`. The work may be done on other machines, so it must pickle and change nothing."""
    return mapper.get()(work, pieces)
