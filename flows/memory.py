"""How a run gets its memory from the system."""

import numpy as np


def reuse_freed_memory() -> None:
    """Spare the analyses' working arrays the cost of fresh pages, up to a fifth of their time.

    glibc gives every freed block above a threshold back to the system. It raises that threshold
    to the largest block yet freed, up to 32 MB. Elsewhere this does nothing, and costs nothing.
    """
    np.empty(31 * 2**20, np.uint8)
