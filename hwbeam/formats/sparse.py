"""FIR taps as a list of those that are not zero."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError

SparseTap = tuple[str, int, int, int]
"""The place in the file, then element, delay and value."""


def nonzero_taps(taps: NDArray[np.integer]) -> NDArray[np.int64]:
    """Rows of element, delay and value, from one filter's taps."""
    return np.column_stack([np.argwhere(taps), taps[taps != 0]]).astype(np.int64)


def dense_taps(
    entries: Iterable[SparseTap], elements: int, delays: int
) -> tuple[NDArray[np.int64], dict[tuple[int, int], str]]:
    """One filter's taps, and the place of each that is listed."""
    taps = np.zeros((elements, delays), np.int64)
    places: dict[tuple[int, int], str] = {}
    for place, element, delay, value in entries:
        tap = f"{place}: element {element}, delay {delay}"
        if not (0 <= element < elements and 0 <= delay < delays):
            raise InputError(
                f"{tap} is not in the filter; number the elements 0 to {elements - 1} and the "
                f"delays 0 to {delays - 1}"
            )
        if (element, delay) in places:
            raise InputError(f"{tap} is also at {places[element, delay]}; keep one of the two")
        taps[element, delay], places[element, delay] = value, place
    return taps, places
