"""The contents of a file of words, before their range is checked and a table is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from ..table import Metadata, Table

HUGE = 2**40
"""Larger than any word. Numbers from here up are refused early, so that the rest fit in int64."""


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
