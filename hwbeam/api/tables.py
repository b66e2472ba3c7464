"""Tables to and from files."""

from pathlib import Path

from ..base import files
from ..design import Design
from ..design.building import blank_table
from ..design.sources import Source, as_table, open_source
from ..formats.exporting import check_format, write_table
from ..formats.hwb import file as hwb
from ..formats.importing import read_words
from ..table import Sign, Table


def save(table: Source, path: files.PathLike) -> None:
    """Write a .hwb file. The same table always gives the same bytes."""
    files.keep_source(table, path)
    built = as_table(table, check=not isinstance(table, Table))
    with files.writing(path) as file:
        hwb.write(built, file)


def export(
    table: Source,
    path: files.PathLike,
    *,
    base_address: int | None = None,
    packed: bool = False,
    elements_per_file: int | None = None,
    sparse: bool = False,
    fir_compiler: bool = False,
) -> list[Path]:
    """Write the table in the format that the extension names, and list the files.

    docs/exports.md tells which formats have which options.
    """
    options = {
        "base_address": base_address,
        "packed": packed,
        "elements_per_file": elements_per_file,
        "sparse": sparse,
        "fir_compiler": fir_compiler,
    }
    files.keep_source(table, path)
    check_format(path, **options)  # before a build, which can take long
    return write_table(as_table(table, check=not isinstance(table, Table)), path, **options)


def import_table(
    path: files.PathLike,
    design: Source | None = None,
    *,
    bits: int | None = None,
    sign: Sign | None = None,
    scale: float | None = None,
) -> Table:
    """A table of the words in a CSV or JSON file, for the hardware of a design or a table."""
    like = None if design is None else open_source(design)
    return read_words(
        path, bits, sign, scale, blank_table(like) if isinstance(like, Design) else like
    )
