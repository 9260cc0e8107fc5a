"""Run a workspace and die at a given point: `interrupted_run.py DIR step|call NAME COUNT`."""

import logging
import os
import shutil
import signal
import sys
from pathlib import Path

import fleetlife
from fleetlife.core.store import draft

folder, kind, name, count = Path(sys.argv[1]), *sys.argv[2:]
calls = 0


def count_down():
    global calls
    calls += 1
    if calls == int(count):
        os.kill(os.getpid(), signal.SIGKILL)


if kind == "step":
    log = logging.getLogger("fleetlife")
    log.setLevel(logging.INFO)
    log.addFilter(lambda record: record.getMessage() == name and count_down())
else:
    owner = next(each for each in (draft, shutil, Path) if hasattr(each, name))
    original = getattr(owner, name)
    setattr(owner, name, lambda *args, **kwargs: count_down() or original(*args, **kwargs))

fleetlife.assess(folder, "2020-06-01", out=folder / "results")
