"""A quicker start for the processes that are our own. It must come before the heavy imports."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def start_lightly() -> None:
    """Spare this process two costs that it has no use for: together a fifth of a small run."""
    # Imports make a million objects that all stay alive, and each full collection visits them all.
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)
    # pandera would import it, wherever it is installed, to offer generators of test data.
    sys.modules.setdefault("hypothesis", None)  # type: ignore[arg-type]


@contextmanager
def importing() -> Iterator[None]:
    """What imports make stays alive, so the collector need never look at it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
