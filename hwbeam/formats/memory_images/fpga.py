"""Memory images for FPGA tools: Xilinx .coe, Intel .mif and Verilog's $readmemh.

Words are in hexadecimal at their own width, the one form in which all readers agree on a negative.
"""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..digits import decimal, hexadecimal_numbers, lines
from .image import MemoryImage


def write_mem(image: MemoryImage, file: BinaryIO) -> None:
    file.write(image.memory_comments("//"))
    for values in _values(image):
        file.write(lines(values, b"\n"))


def write_mif(image: MemoryImage, file: BinaryIO) -> None:
    file.write(image.memory_comments("--"))
    file.write(b"DEPTH = %d;\nWIDTH = %d;\n" % (image.depth, image.width))
    file.write(b"ADDRESS_RADIX = HEX;\nDATA_RADIX = HEX;\nCONTENT BEGIN\n")
    start = 0
    for values in _values(image):
        addresses = np.arange(start, start + len(values), dtype="<u4")[:, None].view(np.uint8)
        digits = hexadecimal_numbers(addresses, max(image.depth - 1, 1).bit_length())
        file.write(lines(digits, b" : ", values, b";\n"))
        start += len(values)
    file.write(b"END;\n")


def write_coe(image: MemoryImage, file: BinaryIO) -> None:
    file.write(image.memory_comments(";"))
    file.write(b"memory_initialization_radix = 16;\nmemory_initialization_vector =\n")
    _write_list(file, (lines(values, b",\n")[:-2] for values in _values(image)))


def write_fir_compiler(image: MemoryImage, file: BinaryIO) -> None:
    file.write(
        image.comments(
            ";",
            f"Coefficient sets: {image.rows * len(image.elements)}, of {image.taps} taps each.",
            f"Set = row * {len(image.elements)} + element. Each is a line, earliest delay first.",
        )
    )
    file.write(b"radix = 10;\ncoefdata =\n")
    sets = (decimal(words.reshape(-1, image.taps)) for words in image.word_chunks())
    _write_list(file, map(b",\n".join, sets))


def _values(image: MemoryImage) -> Iterator[NDArray[np.uint8]]:
    return (hexadecimal_numbers(entries, image.width) for entries in image.entry_chunks())


def _write_list(file: BinaryIO, runs: Iterable[bytes]) -> None:
    for index, run in enumerate(runs):
        file.write(b",\n" + run if index else run)
    file.write(b";\n")
