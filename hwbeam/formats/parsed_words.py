"""What a file of words says, before it is held to a number of bits and made a table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..array import Array
from ..base.errors import InputError
from ..table import Beam, Filter, Shifter, Sign, WidebandArray

HUGE = 2**40
"""No word is as large. Larger numbers are refused at once, so that the rest fit NumPy's."""


@dataclass
class ParsedWords:
    """Whatever the file does not say is None."""

    words: NDArray[np.int64]
    """Of shape (beams, elements), or (filters, elements, delays)."""
    place: Callable[..., str]
    """Where in the file the word with these indices is."""
    beams: list[Beam] | None = None
    filters: list[Filter] | None = None
    bits: int | None = None
    sign: Sign | None = None
    shifter: Shifter | None = None
    array: Array | WidebandArray | None = None
    digest: str | None = None


def not_a_word(place: str, found: str) -> InputError:
    return InputError(
        f"{place} is {found}; put a word there: a whole number that the bits can hold, "
        "and not degrees or a real coefficient"
    )
