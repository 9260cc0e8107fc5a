"""The errors that a user can mend. Any other exception is a fault of the program."""


class FleetlifeError(Exception):
    """An error whose message says it all, so that no traceback is shown."""


class InputError(FleetlifeError):
    """A bad file, setting or argument. The message names the place, the cause and the remedy."""


class SettingNeededError(InputError):
    """A file can be read in two ways, and a setting of its `[[source]]` must say which."""

    def __init__(self, question: str, example: str) -> None:
        super().__init__(question, example)
        self.question, self.example = question, example

    def __str__(self) -> str:
        return (
            f"{self.question} in the [[source]] of this file in fleet.toml "
            "(`fleetlife init` drafts one)."
        )


class PassingError(FleetlifeError):
    """A fault that may pass by itself, such as a locked file or one still being copied."""


class WiringError(Exception):
    """A step of the flow is not given the tables that it needs: a fault of the program."""


class StorageError(FleetlifeError):
    """The results could not be written; those of the run before still stand."""
