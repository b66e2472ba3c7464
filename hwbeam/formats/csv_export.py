"""CSV: a row for each beam, a column for each element."""

import codecs
import re
from typing import BinaryIO

from ..table import PhaseTable, Table
from .digits import decimal_rows

# A spreadsheet runs a cell that starts like a formula. An apostrophe keeps it text; names that
# start with one get another, so that taking one off always gives the name back.
_NEEDS_APOSTROPHE = re.compile(r"[\t\r\n']|\s*[=+\-@]")


def write(table: Table, file: BinaryIO) -> None:
    assert isinstance(table, PhaseTable)
    if not all(name.isascii() for name in table.names):
        file.write(codecs.BOM_UTF8)  # without it Excel assumes a Windows code page
    elements = ",".join(f"e{element}" for element in range(table.dimensions.elements))
    file.write(f"name,az_deg,el_deg,pulse,{elements}\n".encode())
    for beam, words in zip(table.beams, decimal_rows(table), strict=True):
        az, el = ("" if angle is None else angle for angle in (beam.az_deg, beam.el_deg))
        file.write(f"{text_cell(beam.name)},{az},{el},{beam.pulse},".encode() + words + b"\n")


def text_cell(text: str) -> str:
    if _NEEDS_APOSTROPHE.match(text):
        text = "'" + text
    if re.search(r'[",;\t\r\n]|^[\s#%!/]|\s$', text):
        return '"' + text.replace('"', '""') + '"'
    return text
