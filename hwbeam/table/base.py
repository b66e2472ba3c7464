"""What all tables share: named rows, each with one or more planes of integer words."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ..base import checks
from ..base.arrays import Words
from ..base.errors import InputError, counted, suggest
from . import packing
from .dimensions import Dimensions, Kind
from .metadata import Carrier, Item, Metadata
from .planes import Plane, word_limits
from .shifter import Sign

_CHUNK_WORDS = 2**20


class Table(ABC):
    """A PhaseTable or a FirTable."""

    kind: ClassVar[Kind]
    row_noun: ClassVar[str]
    contents: ClassVar[str]
    """What its words are, for messages."""
    PLANES: ClassVar[tuple[Plane, ...]]
    ITEMS: ClassVar[tuple[Item, ...]]

    planes: Mapping[str, Words]
    """The words of each plane, by its name. Read-only."""

    array: Any
    """The elements that the words are for, or None if that is not known."""

    origin: "tuple[Table, NDArray[np.intp]] | None" = None
    """For one board's part of a table: the whole, and which of its elements these are."""

    # What each type of table fills in.

    @property
    @abstractmethod
    def dimensions(self) -> Dimensions:
        """The table's size."""

    @property
    @abstractmethod
    def rows(self) -> Sequence[Any]:
        """The Beam or the Filter of each row."""

    @classmethod
    @abstractmethod
    def from_metadata(cls, planes: Mapping[str, Words], metadata: Metadata) -> Self:
        """The table that has these words and this metadata. Only `bits` must be known."""

    @classmethod
    @abstractmethod
    def check_size(cls, size: Dimensions) -> None:
        """Raise InputError if no table of this type can have this size."""

    @classmethod
    @abstractmethod
    def describe_row(cls, size: Dimensions) -> str:
        """The format of a row, in words."""

    @abstractmethod
    def with_planes(self, planes: Mapping[str, Words]) -> "Table":
        """The same rows with the words of other elements, and so without the array."""

    @abstractmethod
    def described_like(self, like: "Table") -> "Table":
        """These words with the array of `like`, and with its rows if they are the same ones."""

    @abstractmethod
    def word_meaning(self, plane: Plane) -> str:
        """A sentence that says what a word stands for."""

    @abstractmethod
    def row_remarks(self) -> Iterator[str]:
        """For each row, what a listing says of it after its name."""

    # What a type of table may refine.

    @classmethod
    def with_defaults(cls, metadata: Metadata, rows: int, like: "Table | None") -> Metadata:
        """An imported file's metadata, completed. The hardware of `like` replaces the file's."""
        if like is None:
            return metadata
        known = ("channels",) if like.array is None else ("channels", "array")
        return metadata | {
            item.key: item.value_in(like) for item in cls.ITEMS if item.describes in known
        }

    @classmethod
    def word_limits(cls, plane: Plane, metadata: Metadata) -> tuple[int, int]:
        """The least and the greatest word that a table with this metadata can have in a plane."""
        return word_limits(metadata[plane.bits_key], signed=plane.is_signed)

    @property
    def relied_on_sign(self) -> Sign | None:
        """The sign that the hardware must have, or None if the words do not depend on one."""
        return None

    @property
    def is_sign_missing(self) -> bool:
        """Whether the words depend on a sign that nobody has stated."""
        return False

    @property
    def is_iq(self) -> bool:
        """Whether the words are a vector modulator's I and Q codes."""
        return False

    # What is the same for all.

    @classmethod
    def require(cls, table: object) -> Self:
        """The table itself. Raises InputError if it is of another type."""
        if not isinstance(table, cls):
            raise InputError(f"this needs a table of {cls.contents}, not {table!r:.80}")
        return table

    @classmethod
    def items(cls, carrier: Carrier, *, per_row: bool) -> list[Item]:
        """The items of metadata that a format carries, for each row or for the whole table."""
        return [item for item in cls.ITEMS if carrier in item.carriers and item.per_row == per_row]

    def metadata(self, carrier: Carrier, *, per_row: bool | None = None) -> Metadata:
        """What a format carries and the table knows. `per_row` picks one group of the items."""
        values = {
            item.key: item.value_in(self)
            for item in self.ITEMS
            if carrier in item.carriers and per_row in (None, item.per_row)
        }
        return {key: value for key, value in values.items() if value is not None}

    @cached_property
    def words(self) -> Words:
        """The first plane: phase words or taps, of shape (rows, words in a row). Read-only."""
        words = self.planes[self.PLANES[0].name]
        return words.reshape(len(words), -1)

    @cached_property
    def names(self) -> Sequence[str]:
        """The name of each row."""
        return tuple(row.name for row in self.rows)

    @property
    def bits(self) -> int:
        """The bits of one of `words`."""
        return self.dimensions.bits

    @property
    def by_element(self) -> Words:
        """`words`, of shape (rows, elements, words of an element)."""
        return self.words.reshape(len(self), self.dimensions.elements, -1)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the packed words, in hexadecimal. A device can compute the same."""
        digest = hashlib.sha256()
        for chunk in self.packed_chunks():
            digest.update(chunk)
        return digest.hexdigest()

    @property
    def whole(self) -> "Table":
        """The table that this one is a board's part of, or else this one."""
        return self.origin[0] if self.origin else self

    def part(self, elements: NDArray[np.intp]) -> "Table":
        """The table of a board that has these elements, in this order."""
        part = self.with_planes({name: words[:, elements] for name, words in self.planes.items()})
        part.origin = self, elements
        return part

    def with_elements(self, words: Words) -> "Table":
        """`with_planes` for a table of one plane. `words` is shaped as `by_element` is."""
        (plane,) = self.dimensions.planes
        return self.with_planes({plane.name: words if plane.has_delays else words[:, :, 0]})

    def row_chunks(self) -> Iterator[slice]:
        """The rows in runs small enough to copy."""
        step = max(1, _CHUNK_WORDS // self.words.shape[1])
        return (slice(start, min(start + step, len(self))) for start in range(0, len(self), step))

    def packed_chunks(self) -> Iterator[bytes]:
        """The packed rows, a run at a time. In a row, each plane is padded to whole bytes."""
        size = self.dimensions
        for rows in self.row_chunks():
            count = rows.stop - rows.start
            packed = [
                packing.pack(self.planes[plane.name][rows].reshape(count, -1), size.bits_of(plane))
                for plane in size.planes
            ]
            yield packing.side_by_side(packed, count)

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
