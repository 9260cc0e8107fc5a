"""Writing the demo workspace."""

from importlib.resources import files
from pathlib import Path

from fleetlife.core.errors import InputError


def write_demo(folder: Path) -> None:
    """Copy the demo's files into a folder that is new, empty or an earlier demo.

    Files that are there stay as they are: people edit the demo to try things.
    """
    shipped = {
        each.name: each for each in (files("fleetlife.data") / "demo").iterdir() if each.is_file()
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        present = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
        if present and not any("_simulated" in name for name in present & shipped.keys()):
            raise InputError(
                f"{folder} holds other files, and the demo would mix with them. "
                "Name a new or empty folder."
            )
        for name in shipped.keys() - present:
            (folder / name).write_bytes(shipped[name].read_bytes())
    except OSError as error:
        raise InputError(
            f"The demo cannot be written to {folder}: {error.strerror}. Name another folder."
        ) from None
