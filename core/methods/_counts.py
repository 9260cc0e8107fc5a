"""The quantile of a count whose law is known only by its sums."""

from bisect import bisect_left
from collections.abc import Callable


def least_count(is_reached: Callable[[int], bool], guess: float, most: int) -> int:
    """The least count from which `is_reached` holds, or `most`. A near `guess` saves calls."""
    low = high = int(min(guess, most)) if guess > 0 else 0
    while low and is_reached(low - 1):
        low, high = max(3 * low - 2 * high - 2, 0), low - 1
    while high < most and not is_reached(high):
        low, high = high + 1, min(3 * high - 2 * low + 2, most)
    return bisect_left(range(high), True, lo=low, key=is_reached)
