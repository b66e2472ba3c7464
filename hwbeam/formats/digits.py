"""Rows of words as text, without a Python object for each word."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import progress
from ..table import Table


def decimal_rows(table: Table) -> Iterator[bytes]:
    """Each row's words with commas between them."""
    with progress.task("Exporting", len(table)) as advance:
        for rows in table.row_chunks():
            yield from decimal(table.words[rows])
            advance(rows.stop - rows.start)


def decimal(words: NDArray[np.integer]) -> list[bytes]:
    least, most = int(words.min()), int(words.max())
    if most - least > words.size:
        return [",".join(map(str, row)).encode() for row in words.tolist()]
    # Look each word up in a table of NUL-padded texts, then drop the padding.
    texts = np.array([b"%d," % value for value in range(least, most + 1)])
    return [row.tobytes().translate(None, b"\0")[:-1] for row in texts[words - least]]
