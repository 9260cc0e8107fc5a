"""Work that divides into pieces which need nothing of each other, such as the folds of a test."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Piece = TypeVar("Piece")
Answer = TypeVar("Answer")

Mapper = Callable[[Any, Any], Iterable[Any]]

_mapper: ContextVar[Mapper] = ContextVar("mapper", default=map)


def each_piece(work: Callable[[Piece], Answer], pieces: Iterable[Piece]) -> Iterable[Answer]:
    """As `map`. The work may be done on other machines, so it must pickle and change nothing."""
    return _mapper.get()(work, pieces)


@contextmanager
def pieces_done_by(mapper: Mapper) -> Iterator[None]:
    """In this thread. A cluster gives its own `map`, for a type too large for one worker."""
    token = _mapper.set(mapper)
    try:
        yield
    finally:
        _mapper.reset(token)
