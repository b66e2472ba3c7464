"""Rows of words as text, without a Python object for each word."""

import binascii
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..base import progress
from ..table import Plane, Table


def decimal_rows(table: Table, plane: Plane) -> Iterator[list[bytes]]:
    """For each row, its lines of words with commas between them.

    A plane with delays has a line for each element, and any other has one line.
    """
    with progress.task("Exporting", len(table)) as advance:
        for rows in table.row_chunks():
            words = table.planes[plane.name][rows]
            texts = decimal(words.reshape(-1, words.shape[-1]))
            step = len(texts) // len(words)
            yield from (texts[start : start + step] for start in range(0, len(texts), step))
            advance(rows.stop - rows.start)


def decimal(words: NDArray[np.integer]) -> list[bytes]:
    least, most = int(words.min()), int(words.max())
    if most - least > words.size:
        return [",".join(map(str, row)).encode() for row in words.tolist()]
    # Look each word up in a table of NUL-padded texts, then drop the padding.
    texts = np.array([b"%d," % value for value in range(least, most + 1)])
    return [row.tobytes().translate(None, b"\0")[:-1] for row in texts[words - least]]


def hexadecimal(octets: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Two characters for each byte of each row."""
    text = binascii.hexlify(octets.tobytes()).upper()
    return np.frombuffer(text, np.uint8).reshape(len(octets), -1)


def hexadecimal_numbers(little_endian: NDArray[np.uint8], bits: int) -> NDArray[np.uint8]:
    """Each row of bytes as one number, in just the digits that `bits` need."""
    return hexadecimal(little_endian[:, ::-1])[:, -((bits + 3) // 4) :]


def lines(*columns: NDArray[np.uint8] | bytes) -> bytes:
    """Columns of characters side by side. Bytes are repeated in every row."""
    count = next(len(column) for column in columns if not isinstance(column, bytes))
    blocks = [
        np.broadcast_to(np.frombuffer(column, np.uint8), (count, len(column)))
        if isinstance(column, bytes)
        else column
        for column in columns
    ]
    return np.hstack(blocks).tobytes()
