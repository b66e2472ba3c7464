"""What commands take: a table or a design, or the file of either."""

import os
from pathlib import Path
from typing import TypeAlias

from ..base import files
from ..base.errors import InputError
from ..formats.hwb.file import load
from ..formats.hwb.layout import MAGIC
from ..formats.importing import read_words
from ..table import Table
from .building import build
from .loading import Design, load_design
from .reviewing import require_passed

Source: TypeAlias = Table | Design | files.PathLike


def as_table(source: Source, *, check: bool = False) -> Table:
    """The table itself, loaded or built. `check` enforces its requirements."""
    opened = open_source(source)
    if isinstance(opened, Design):
        return build(opened, check=check)
    if check:
        require_passed(opened, "the table" if opened is source else source)
    return opened


def open_source(source: Source) -> Table | Design:
    if isinstance(source, Table | Design):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{source!r:.60} is not a table; give one from hwbeam.build or hwbeam.load, or the "
            "path of a design or of a table"
        )
    if Path(source).suffix.lower() == ".hwb":
        return load(source)
    if Path(source).suffix.lower() in (".json", ".csv"):
        return read_words(source)
    with files.reading(source) as file:
        is_table = file.read(len(MAGIC)) == MAGIC
    return load(source) if is_table else load_design(source)
