"""Planes of words. A row of a table has one plane for each thing that the hardware sets."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Words
from ..base.errors import InputError
from . import packing


@dataclass(frozen=True)
class Plane:
    """One kind of word. Its words are of shape (rows, *axes)."""

    name: str
    key: str
    """What JSON, npz and C headers call its words."""
    column: str
    """What its CSV headings start with, before their numbers."""
    axes: tuple[str, ...] = ("element",)
    is_signed: bool = False
    bits_key: str = "bits"
    """The field of Dimensions, and the item of metadata, that holds its number of bits."""

    @property
    def has_delays(self) -> bool:
        return "delay" in self.axes


def word_limits(bits: int, *, signed: bool) -> tuple[int, int]:
    """The least and the greatest word."""
    return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)


def checked_words(
    words: ArrayLike, bits: int, *, signed: bool = False, name: str = "words"
) -> Words:
    """The words as a read-only array of the type for `bits`. Raises if one does not fit."""
    try:
        given = np.asarray(words)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length; make them equal") from None
    if given.dtype.kind not in "iu" or not given.size:
        found = f"are of type {given.dtype}" if given.size else "are missing"
        raise InputError(f"the {name} {found}; give whole numbers")
    least, most = word_limits(bits, signed=signed)
    if int(given.min()) < least or int(given.max()) > most:
        index = np.argwhere((given < least) | (given > most))[0]
        raise InputError(
            f"{name}{index.tolist()} is {given[tuple(index)]}; {bits} bits hold {least} to {most}"
        )
    # The caller could still change a writeable array. A read-only one is copied only if needed.
    copy = True if given.flags.writeable else None
    checked = np.array(given, packing.word_type(bits, signed=signed), order="C", copy=copy)
    checked.flags.writeable = False
    return checked


def checked_row(words: ArrayLike, bits: int, elements: int) -> Words:
    """One phase word for each element, as a table of one row."""
    row = checked_words(words, bits)
    if row.shape not in ((elements,), (1, elements)):
        raise InputError(
            f"words has shape {row.shape}; give one word for each of {elements} elements"
        )
    return row.reshape(1, elements)
