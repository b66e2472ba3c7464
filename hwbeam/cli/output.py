"""Results go to standard output; progress, notes and errors to standard error."""

import logging
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from ..base.errors import InputError

_WIRE = logging.getLogger("hwbeam.wire")

# A beam name must not be able to move the cursor or clear the screen.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr, flush=True)


def say_columns(rows: Sequence[Sequence[str]], *, text_columns: int = 1) -> None:
    """Aligned columns: text to the left, then numbers to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(padded).rstrip())


def start_trace(wanted: bool) -> None:
    if wanted and not any(type(each) is logging.StreamHandler for each in _WIRE.handlers):
        _listen(logging.StreamHandler(sys.stderr))


def record_trace(path: Path | None) -> None:
    """Written as it happens, not at the end: a run that fails is the one worth keeping."""
    if path:
        try:
            _listen(logging.FileHandler(path, "x", "utf-8"))
        except OSError as error:
            raise InputError(
                f"{path}: cannot be made ({error.strerror}); name a new file"
            ) from None


def _listen(handler: logging.Handler) -> None:
    _WIRE.addHandler(handler)
    _WIRE.setLevel(logging.DEBUG)
