"""Memory images for FPGA tools: Xilinx .coe, Intel .mif and Verilog's $readmemh.

Words are in hexadecimal at their own width, the one form in which all readers agree on a negative.
"""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .digits import decimal, hexadecimal_numbers, lines
from .layout import Layout


def write_mem(layout: Layout, file: BinaryIO) -> None:
    file.write(layout.memory_comments("//"))
    for values in _values(layout):
        file.write(lines(values, b"\n"))


def write_mif(layout: Layout, file: BinaryIO) -> None:
    file.write(layout.memory_comments("--"))
    file.write(b"DEPTH = %d;\nWIDTH = %d;\n" % (layout.depth, layout.width))
    file.write(b"ADDRESS_RADIX = HEX;\nDATA_RADIX = HEX;\nCONTENT BEGIN\n")
    start = 0
    for values in _values(layout):
        addresses = np.arange(start, start + len(values), dtype="<u4")[:, None].view(np.uint8)
        digits = hexadecimal_numbers(addresses, max(layout.depth - 1, 1).bit_length())
        file.write(lines(digits, b" : ", values, b";\n"))
        start += len(values)
    file.write(b"END;\n")


def write_coe(layout: Layout, file: BinaryIO) -> None:
    file.write(layout.memory_comments(";"))
    file.write(b"memory_initialization_radix = 16;\nmemory_initialization_vector =\n")
    _write_list(file, (lines(values, b",\n")[:-2] for values in _values(layout)))


def write_fir_compiler(layout: Layout, file: BinaryIO) -> None:
    size = layout.size
    file.write(
        layout.comments(
            ";",
            f"Coefficient sets: {size.rows * size.elements}, of {size.taps} taps each.",
            f"Set = row * {size.elements} + element. Each is a line, earliest delay first.",
        )
    )
    file.write(b"radix = 10;\ncoefdata =\n")
    sets = (decimal(words.reshape(-1, size.taps)) for words in layout.word_chunks())
    _write_list(file, map(b",\n".join, sets))


def _values(layout: Layout) -> Iterator[NDArray[np.uint8]]:
    return (hexadecimal_numbers(entries, layout.width) for entries in layout.entry_chunks())


def _write_list(file: BinaryIO, runs: Iterable[bytes]) -> None:
    for index, run in enumerate(runs):
        file.write(b",\n" * bool(index) + run)
    file.write(b";\n")
