"""The size of a table, and the layout of its packed rows."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..base.arrays import Words
from . import packing
from .planes import Plane

if TYPE_CHECKING:
    from .base import Table

Kind = Literal["phase", "fir"]

TABLE_TYPES: dict[str, "type[Table]"] = {}
"""The class of each kind. Their modules fill it in."""


@dataclass(frozen=True)
class Dimensions:
    """The size of a table, which is all that a device needs to tell whether it fits."""

    kind: Kind
    bits: int
    elements: int
    rows: int
    taps: int = 1

    @property
    def table_type(self) -> "type[Table]":
        """PhaseTable or FirTable."""
        return TABLE_TYPES[self.kind]

    @property
    def planes(self) -> tuple[Plane, ...]:
        """The planes that a row has, in the order in which they are packed."""
        return tuple(plane for plane in self.table_type.PLANES if self.bits_of(plane))

    @property
    def row_words(self) -> int:
        """The words of one row in the first plane."""
        return self.elements * self.taps

    @property
    def row_bytes(self) -> int:
        """The bytes of one packed row, with all its planes."""
        return sum(map(self._bytes_of, self.planes))

    @property
    def row_format(self) -> str:
        """A description that is equal exactly when two tables' rows are interchangeable."""
        return self.table_type.describe_row(self)

    def bits_of(self, plane: Plane) -> int:
        """The bits of a word in this plane, or 0 if the table does not have it."""
        bits: int = getattr(self, plane.bits_key)
        return bits

    def shape_of(self, plane: Plane) -> tuple[int, ...]:
        """The shape of one row's words in this plane."""
        return (self.elements, self.taps) if plane.has_delays else (self.elements,)

    def unpack(self, packed: bytes) -> Words:
        """The first plane of packed rows, of shape (rows, row_words)."""
        return self.unpack_planes(packed)[self.planes[0].name].reshape(-1, self.row_words)

    def unpack_planes(self, packed: bytes) -> dict[str, Words]:
        """Each plane of packed rows, by its name."""
        rows = np.frombuffer(packed, np.uint8).reshape(-1, self.row_bytes)
        planes, start = {}, 0
        for plane in self.planes:
            shape, stop = self.shape_of(plane), start + self._bytes_of(plane)
            own = np.ascontiguousarray(rows[:, start:stop]).data
            words = packing.unpack(
                own, math.prod(shape), self.bits_of(plane), signed=plane.is_signed
            )
            words.flags.writeable = False
            planes[plane.name], start = words.reshape(-1, *shape), stop
        return planes

    def _bytes_of(self, plane: Plane) -> int:
        return packing.row_bytes(math.prod(self.shape_of(plane)), self.bits_of(plane))
