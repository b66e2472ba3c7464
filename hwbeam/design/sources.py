"""What commands take: a table or a design, or the file of either."""

from pathlib import Path
from typing import TypeAlias

from ..base import files
from ..formats import load
from ..formats.hwb.layout import MAGIC
from ..formats.importing import Lender, read_words
from ..table import Filter, FirTable, PhaseTable, Sign, Table
from . import Design, build, dimensions, fir_building, load_design
from . import components as hardware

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
    if Path(source).suffix.lower() in (".json", ".csv"):
        return read_words(source)
    with files.reading(source) as file:
        is_table = file.read(len(MAGIC)) == MAGIC
    return load(source) if is_table else load_design(source)


def import_table(
    path: files.PathLike,
    design: Source | None = None,
    *,
    bits: int | None = None,
    sign: Sign | None = None,
    scale: float | None = None,
) -> Table:
    """A table of the words in a CSV or JSON file. A design or a table lends them its hardware."""
    lender = None if design is None else _lender(open_source(design))
    return read_words(path, bits, sign, scale, lender)


def _lender(source: Table | Design) -> Lender:
    if isinstance(source, PhaseTable):
        return Lender(source.dimensions, source.array, source.shifter)
    if isinstance(source, FirTable):
        return Lender(source.dimensions, source.array, filters=source.filters)
    assert isinstance(source, Design)
    if fir := source.sections.fir:
        filters = tuple(
            Filter(request.name_at(index), passbands=request.passbands)
            for index, request in enumerate(source.sections.filter)
        )
        return Lender(dimensions(source), fir_building.array_of(source, fir), filters=filters)
    array = hardware.array_of(source)
    return Lender(dimensions(source), array, hardware.shifter_of(source, array))
