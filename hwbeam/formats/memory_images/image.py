"""How words lie in a memory, for the formats that hold words alone."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...base import progress
from ...table import Dimensions, FirTable, PhaseTable, Table, packing

# Each of these can end or start a comment, or a trigraph, in one of the formats.
_UNSAFE_IN_COMMENTS = re.compile(r"[*;%?\x7f]")


@dataclass(frozen=True)
class MemoryImage:
    """What one file holds: a table's words for a run of its elements."""

    table: Table
    elements: range
    name: str
    """The file's, without its extension."""
    packed: bool = False
    base_address: int = 0

    @property
    def size(self) -> Dimensions:
        whole = self.table.dimensions
        return Dimensions(whole.kind, whole.bits, len(self.elements), whole.rows, whole.taps)

    @property
    def word_bytes(self) -> int:
        return next(count for count in (1, 2, 4) if self.table.bits <= 8 * count)

    @property
    def byte_count(self) -> int:
        size = self.size
        return size.rows * (size.row_bytes if self.packed else size.row_words * self.word_bytes)

    @property
    def width(self) -> int:
        """Bits at one address of an FPGA's memory: a word, or a whole row if packed."""
        return self.table.bits * (self.size.row_words if self.packed else 1)

    @property
    def depth(self) -> int:
        return len(self.table) * (1 if self.packed else self.size.row_words)

    def word_chunks(self) -> Iterator[NDArray[np.integer]]:
        taps = self.size.taps
        columns = slice(self.elements.start * taps, self.elements.stop * taps)
        with progress.task(f"Exporting {self.name}", len(self.table)) as advance:
            for rows in self.table.row_chunks():
                yield self.table.words[rows, columns]
                advance(rows.stop - rows.start)

    def byte_chunks(self) -> Iterator[bytes]:
        for words in self.word_chunks():
            if self.packed:
                yield packing.pack(words, self.table.bits)
            else:
                yield words.astype(f"<u{self.word_bytes}").tobytes()

    def entry_chunks(self) -> Iterator[NDArray[np.uint8]]:
        """A row of little-endian bytes for each address, with zeros above `width`."""
        for words in self.word_chunks():
            entries = words if self.packed else words.reshape(-1, 1)
            packed = packing.pack(entries, self.table.bits)
            yield np.frombuffer(packed, np.uint8).reshape(len(entries), -1)

    def comments(self, marker: str, *arrangement: str) -> bytes:
        """All that a reader needs to use the words, in ASCII lines that start with the marker."""
        lines = [
            f"hwbeam table: {self.table}",
            f"Digest of the whole table: {self.table.digest}",
            f"This file holds elements {self.elements[0]} to {self.elements[-1]}, and counts "
            "them from 0.",
            _meaning(self.table),
            *arrangement,
            *(f"Row {row}: {label}" for row, label in enumerate(_labels(self.table))),
        ]
        return "".join(f"{marker} {line}\n" for line in lines).encode("ascii")

    def memory_comments(self, marker: str) -> bytes:
        size = self.size
        shape = f"Depth {self.depth}, width {self.width}."
        if self.packed:
            place = f"Address = row. A word's lowest bit = {size.bits} * ({self.place_in_row})."
        else:
            place = f"Address = row * {size.row_words} + {self.place_in_row}."
        return self.comments(marker, shape, place)

    @property
    def place_in_row(self) -> str:
        return f"element * {self.size.taps} + delay" if self.size.kind == "fir" else "element"


def _meaning(table: Table) -> str:
    if not isinstance(table, PhaseTable):
        return "Taps are signed (two's complement). A tap times its row's scale is the coefficient."
    shifter = table.shifter
    if shifter.states:
        return "Word k selects the shifter's measured state k."
    sign = shifter.sign or "not stated, lead assumed"
    if shifter.quantizer == "iq":
        return f"A word is the I code above the Q code, of {shifter.bits} bits each (sign: {sign})."
    step = f"{360 * shifter.direction:+} / {shifter.state_count}"
    return f"Word k is a phase of k * {step} degrees (sign: {sign})."


def _labels(table: Table) -> Iterator[str]:
    if isinstance(table, FirTable):
        for name, scale, _ in table.filters:
            yield _quoted(name) + ("" if scale is None else f", scale {scale}")
    elif isinstance(table, PhaseTable):
        for name, az, el, pulse, _ in table.beams:
            direction = "" if az is None else f", az {az:.10g}, el {el:.10g}"
            yield _quoted(name) + direction + ", second pulse" * pulse


def _quoted(name: str) -> str:
    """A JSON string that is harmless in any comment."""
    return _UNSAFE_IN_COMMENTS.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(name))
