"""Words as a bit stream: lowest bit first, each row padded with zeros to whole bytes."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import _packing


def word_type(bits: int, *, signed: bool = False) -> type[np.integer]:
    return np.int32 if signed else np.uint8 if bits <= 8 else np.uint16


def row_bytes(words: int, bits: int) -> int:
    return (words * bits + 7) // 8


def pack(words: NDArray[np.integer], bits: int) -> bytes:
    packed = np.empty((len(words), row_bytes(words.shape[1], bits)), np.uint8)
    _packing.pack(np.ascontiguousarray(words), bits, packed)
    return packed.tobytes()


def side_by_side(planes: list[bytes], rows: int) -> bytes:
    """Packed planes joined row by row."""
    if len(planes) == 1:
        return planes[0]
    return np.hstack([np.frombuffer(each, np.uint8).reshape(rows, -1) for each in planes]).tobytes()


def unpack(
    packed: bytes | memoryview, width: int, bits: int, *, signed: bool = False
) -> NDArray[np.integer]:
    """Rows of `width` words each."""
    rows = np.frombuffer(packed, np.uint8).reshape(-1, row_bytes(width, bits))
    words = np.empty((len(rows), width), word_type(bits, signed=signed))
    _packing.unpack(rows, bits, words)
    return words
