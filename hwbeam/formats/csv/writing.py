"""CSV: a row for each beam and a column for each element, or a row for each element's taps."""

import codecs
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import BinaryIO

from ...table import Beam, FirTable, PhaseTable, Table
from ..digits import decimal, decimal_rows
from ..sparse import nonzero_taps

# A spreadsheet runs a cell that starts like a formula. An apostrophe keeps it text; names that
# start with one get another, so that taking one off always gives the name back.
_NEEDS_APOSTROPHE = re.compile(r"[\t\r\n']|\s*[=+\-@]")


def write(table: Table, file: BinaryIO) -> None:
    if isinstance(table, PhaseTable):
        write_beams(file, table.beams, table.dimensions.elements, decimal_rows(table), {})
    elif isinstance(table, FirTable):
        delays = (f"d{delay}" for delay in range(table.dimensions.taps))
        _start(file, ["name", "scale", "element", *delays], table.names)
        for each, taps in zip(table.filters, table.taps, strict=True):
            for element, row in enumerate(decimal(taps)):
                _write_row(file, each.name, [each.scale, element], row)


def write_sparse(table: Table, file: BinaryIO) -> None:
    assert isinstance(table, FirTable)
    _start(file, ["name", "scale", "element", "delay", "value"], table.names)
    for each, taps in zip(table.filters, table.taps, strict=True):
        # A filter of zeros gets one row, or it would vanish.
        for row in decimal(nonzero_taps(taps)) if taps.any() else [b"0,0,0"]:
            _write_row(file, each.name, [each.scale], row)


def write_beams(
    file: BinaryIO,
    beams: Sequence[Beam],
    elements: int,
    rows: Iterable[bytes],
    constants: Mapping[str, float],
) -> None:
    header = ["name", "az_deg", "el_deg", "pulse", *constants, *(f"e{n}" for n in range(elements))]
    _start(file, header, (beam.name for beam in beams))
    for beam, row in zip(beams, rows, strict=True):
        _write_row(
            file, beam.name, [beam.az_deg, beam.el_deg, beam.pulse, *constants.values()], row
        )


def _start(file: BinaryIO, header: list[str], names: Iterable[str]) -> None:
    if not all(name.isascii() for name in names):
        file.write(codecs.BOM_UTF8)  # without it Excel assumes a Windows code page
    file.write(",".join(header).encode() + b"\n")


def _write_row(file: BinaryIO, name: str, numbers: list[float | None], row: bytes) -> None:
    cells = [text_cell(name), *("" if number is None else str(number) for number in numbers)]
    file.write(",".join(cells).encode() + b"," + row + b"\n")


def text_cell(text: str) -> str:
    if _NEEDS_APOSTROPHE.match(text):
        text = "'" + text
    if re.search(r'[",;\t\r\n]|^[\s#%!/]|\s$', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def text_of(cell: str) -> str:
    """The name in a cell, without the apostrophe that kept it text."""
    return cell[1:] if cell.startswith("'") and _NEEDS_APOSTROPHE.match(cell, 1) else cell
