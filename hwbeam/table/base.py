"""What all tables share: named rows of integer words."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import checks
from ..base.errors import InputError, counted, suggest
from . import packing

Kind = Literal["phase", "fir"]

_CHUNK_WORDS = 2**20


@dataclass(frozen=True)
class Dimensions:
    """The size of a table, which is all that a device needs to tell whether it fits."""

    kind: Kind
    bits: int
    elements: int
    rows: int
    taps: int = 1

    @property
    def row_words(self) -> int:
        return self.elements * self.taps

    @property
    def row_bytes(self) -> int:
        return packing.row_bytes(self.row_words, self.bits)

    @property
    def row_format(self) -> str:
        """Equal exactly when the rows of two tables could stand in for each other."""
        size = counted(self.elements, "element")
        if self.kind == "phase":
            return f"{self.bits}-bit phase words for {size}"
        return f"{self.bits}-bit FIR taps for {size} x {counted(self.taps, 'delay')}"

    def unpack(self, packed: bytes) -> NDArray[np.integer]:
        return packing.unpack(packed, self.row_words, self.bits, signed=self.kind == "fir")


class Table(ABC):
    """A PhaseTable or a FirTable."""

    words: NDArray[np.integer]
    """One row for each beam or filter. Read-only."""

    origin: "tuple[Table, NDArray[np.intp]] | None" = None
    """For one board's part of a table: the whole, and which of its elements these are."""

    @abstractmethod
    def with_elements(self, words: NDArray[np.integer]) -> "Table":
        """The same rows with other words, of shape (rows, elements, taps), and no geometry."""

    def part(self, elements: NDArray[np.intp]) -> "Table":
        part = self.with_elements(self.by_element[:, elements])
        part.origin = self, elements
        return part

    @property
    def by_element(self) -> NDArray[np.integer]:
        return self.words.reshape(len(self), self.dimensions.elements, -1)

    @property
    @abstractmethod
    def dimensions(self) -> Dimensions: ...

    @property
    @abstractmethod
    def names(self) -> Sequence[str]:
        """The name of each row."""

    @property
    def kind(self) -> Kind:
        return self.dimensions.kind

    @property
    def bits(self) -> int:
        return self.dimensions.bits

    @property
    def row_noun(self) -> str:
        return "beam" if self.kind == "phase" else "filter"

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the packed words, in hexadecimal. A device can compute the same."""
        digest = hashlib.sha256()
        for chunk in self.packed_chunks():
            digest.update(chunk)
        return digest.hexdigest()

    def row_chunks(self) -> Iterator[slice]:
        """The rows in runs small enough to copy."""
        step = max(1, _CHUNK_WORDS // self.words.shape[1])
        return (slice(start, min(start + step, len(self))) for start in range(0, len(self), step))

    def packed_chunks(self) -> Iterator[bytes]:
        return (packing.pack(self.words[rows], self.bits) for rows in self.row_chunks())

    def row(self, beam: str | int) -> int:
        """The first row with this name, or the row with this number."""
        return find_row(self.names, beam)

    def __len__(self) -> int:
        return len(self.words)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __str__(self) -> str:
        return f"{counted(len(self), self.row_noun)} of {self.dimensions.row_format}"


def find_row(names: Sequence[str], beam: str | int) -> int:
    if isinstance(beam, str):
        if beam in names:
            return names.index(beam)
        if not (beam.isdecimal() and len(beam) < 12):
            # Comparing with every name of a large table would take long.
            raise InputError(f"there is no beam {beam!r}; {suggest(beam, names[:2000])}")
        beam = int(beam)
    return checks.whole("the beam's row", beam, 0, len(names) - 1)


def checked_words(
    words: ArrayLike, bits: int, *, signed: bool = False, name: str = "words"
) -> NDArray[np.integer]:
    """The words in their usual type and read-only, given that every one of them fits."""
    try:
        given = np.asarray(words)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length; make them equal") from None
    if given.dtype.kind not in "iu" or not given.size:
        found = f"are of type {given.dtype}" if given.size else "are missing"
        raise InputError(f"the {name} {found}; give whole numbers")
    least, most = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)
    if int(given.min()) < least or int(given.max()) > most:
        index = np.argwhere((given < least) | (given > most))[0]
        raise InputError(
            f"{name}{index.tolist()} is {given[tuple(index)]}; {bits} bits hold {least} to {most}"
        )
    # A read-only array is one that its owner has handed over. Any other could still change.
    keep = not given.flags.writeable
    checked = np.array(
        given, packing.word_type(bits, signed=signed), order="C", copy=not keep or None
    )
    checked.flags.writeable = False
    return checked


def checked_row(words: ArrayLike, bits: int, elements: int) -> NDArray[np.integer]:
    """One phase word for each element, as a table of one row."""
    row = checked_words(words, bits)
    if row.shape not in ((elements,), (1, elements)):
        raise InputError(
            f"words has shape {row.shape}; give one word for each of {elements} elements"
        )
    return row.reshape(1, elements)
