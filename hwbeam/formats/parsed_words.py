"""What a file of words says, before it is held to a number of bits and made a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from ..table import Metadata, Table

HUGE = 2**40
"""No word is as large. Larger numbers are refused at once, so that the rest fit NumPy's."""


class ParsedPlane(NamedTuple):
    words: NDArray[np.int64]
    """Of shape (rows, elements), or (rows, elements, delays)."""
    place: Callable[..., str]
    """Where in the file the word with these indices is."""


@dataclass(frozen=True)
class ParsedWords:
    table_type: type[Table]
    planes: dict[str, ParsedPlane]
    metadata: Metadata

    @property
    def shape(self) -> tuple[int, ...]:
        return self.planes[self.table_type.PLANES[0].name].words.shape


def not_a_word(place: str, found: str) -> InputError:
    return InputError(
        f"{place} is {found}; put a word there: a whole number that the bits can hold, "
        "and not degrees or a real coefficient"
    )
