"""Progress and warnings on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.text import Text

from fleetlife.core.report.text.plain import printable


class _Progress(logging.Handler):
    """A spinner that names the current step; where nobody watches, a line for each."""

    def __init__(self, spinner: bool) -> None:
        super().__init__()
        self.console = Console(stderr=True, soft_wrap=True)
        is_watched = spinner and self.console.is_terminal
        self.spinner = self.console.status("Starting") if is_watched else None

    def emit(self, record: logging.LogRecord) -> None:
        message = printable(record.getMessage())
        if record.levelno >= logging.WARNING:
            self.console.print(Text.assemble(("Warning: ", "yellow"), message))
        elif self.spinner:
            self.spinner.update(Text(message))
        else:
            print(f"{message} ...", file=sys.stderr, flush=True)


@contextmanager
def showing_progress(spinner: bool = True) -> Iterator[None]:
    log, handler = logging.getLogger("fleetlife"), _Progress(spinner)
    log.setLevel(logging.INFO)
    log.propagate = False
    log.addHandler(handler)
    try:
        with handler.spinner or nullcontext():
            yield
    finally:
        log.removeHandler(handler)
