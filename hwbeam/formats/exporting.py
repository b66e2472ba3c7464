"""Picks a format by the file's extension."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from .. import files
from ..errors import InputError, suggest
from ..table import Table
from . import csv_export, hwb, json_export

_WRITERS: dict[str, Callable[[Table, BinaryIO], None]] = {
    ".hwb": hwb.write,
    ".json": json_export.write,
    ".csv": csv_export.write,
}


def check_format(path: files.PathLike) -> str:
    extension = Path(path).suffix.lower()
    if extension not in _WRITERS:
        raise InputError(
            f"{path}: no format has the extension {extension!r}; {suggest(extension, _WRITERS)}"
        )
    return extension


def export(table: Table, path: files.PathLike) -> None:
    """Write the table in the format that the extension names."""
    write = _WRITERS[check_format(path)]
    with files.writing(path) as file:
        write(table, file)
