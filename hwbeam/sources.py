"""What commands take: a table or a design, or the file of either."""

from pathlib import Path
from typing import TypeAlias

from . import files
from .design import Design, build, load_design
from .formats import load
from .formats.hwb_layout import MAGIC
from .table import Table

Source: TypeAlias = Table | Design | files.PathLike


def as_table(source: Source, *, check: bool = False) -> Table:
    """The table itself, loaded or built. `check` holds a design to its requirements."""
    opened = open_source(source)
    return build(opened, check=check) if isinstance(opened, Design) else opened


def open_source(source: Source) -> Table | Design:
    if isinstance(source, Table | Design):
        return source
    if Path(source).suffix.lower() == ".hwb":
        return load(source)
    with files.reading(source) as file:
        is_table = file.read(len(MAGIC)) == MAGIC
    return load(source) if is_table else load_design(source)
