"""The errors that a user can mend. Any other exception is a fault of the program."""


class FleetlifeError(Exception):
    """An error whose message says it all, so that no traceback is shown."""


class InputError(FleetlifeError):
    """A bad file, setting or argument. The message names the place, the cause and the remedy."""


class PassingError(FleetlifeError):
    """A fault that may pass by itself, such as a locked file or one still being copied."""


class StorageError(FleetlifeError):
    """The results could not be written; those of the run before still stand."""
