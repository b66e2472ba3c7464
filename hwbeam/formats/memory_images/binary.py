"""The words as bytes: raw, or as Intel HEX."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..digits import hexadecimal, lines
from .image import MemoryImage

ADDRESS_SPACE = 2**32
_SEGMENT = 2**16
_RECORD_BYTES = 16
_DATA, _END, _UPPER_ADDRESS = 0, 1, 4


def write_bin(image: MemoryImage, file: BinaryIO) -> None:
    file.writelines(image.byte_chunks())


def write_hex(image: MemoryImage, file: BinaryIO) -> None:
    for address, data in _segments(image):
        segment, offset = divmod(address, _SEGMENT)
        if segment:
            file.write(_records(_UPPER_ADDRESS, 0, segment.to_bytes(2, "big"), 2))
        whole = len(data) - len(data) % _RECORD_BYTES
        if whole:
            file.write(_records(_DATA, offset, data[:whole], _RECORD_BYTES))
        if rest := data[whole:]:
            file.write(_records(_DATA, offset + whole, rest, len(rest)))
    file.write(_records(_END, 0, b"", 0))


def _segments(image: MemoryImage) -> Iterator[tuple[int, bytes]]:
    """The bytes, cut at every 64 KiB of address: readers disagree on a record that crosses."""
    address, pending = image.base_address, bytearray()
    for chunk in image.byte_chunks():
        pending += chunk
        while len(pending) >= (room := _SEGMENT - address % _SEGMENT):
            yield address, bytes(pending[:room])
            del pending[:room]
            address += room
    if pending:
        yield address, bytes(pending)


def _records(kind: int, offset: int, data: bytes, length: int) -> bytes:
    """Records of `length` bytes each. No data gives one empty record."""
    count = len(data) // length if data else 1
    offsets = offset + length * np.arange(count)
    records = np.zeros((count, length + 5), np.uint8)
    records[:, 0], records[:, 3] = length, kind
    records[:, 1], records[:, 2] = divmod(offsets, 256)
    records[:, 4:-1] = np.frombuffer(data, np.uint8).reshape(count, length)
    records[:, -1] = -records.sum(axis=1, dtype=np.uint8)
    return lines(b":", hexadecimal(records), b"\n")
