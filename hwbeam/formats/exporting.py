"""Picks a format by the file's extension, and holds the options to what it can do."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from ..base import checks, files, limits
from ..base.errors import InputError, located, suggest
from ..table import Table
from . import npz as npz_export
from .csv import writing as csv_export
from .hwb import file as hwb
from .json import writing as json_export
from .memory_images import binary as image_export
from .memory_images import c_header as c_export
from .memory_images import fpga as fpga_export
from .memory_images.image import MemoryImage

_TABLE_WRITERS: dict[str, Callable[[Table, BinaryIO], None]] = {
    ".hwb": hwb.write,
    ".json": json_export.write,
    ".csv": csv_export.write,
    ".npz": npz_export.write,
}
_WORD_WRITERS: dict[str, Callable[[MemoryImage, BinaryIO], None]] = {
    ".bin": image_export.write_bin,
    ".hex": image_export.write_hex,
    ".h": c_export.write,
    ".coe": fpga_export.write_coe,
    ".mif": fpga_export.write_mif,
    ".mem": fpga_export.write_mem,
}
_SPARSE_TABLE_WRITERS = {".json": json_export.write_sparse, ".csv": csv_export.write_sparse}

_FORMATS_WITH = {
    "base_address": [".hex"],
    "packed": [*_WORD_WRITERS],
    "elements_per_file": [*_WORD_WRITERS],
    "sparse": [*_SPARSE_TABLE_WRITERS, ".h"],
    "fir_compiler": [".coe"],
}
_FILES = limits.Limit(2**14, "files in an export", "put more elements in each")


def check_format(path: files.PathLike, **options: object) -> str:
    """The extension, given that its format exists and has the options that are set."""
    extension, known = Path(path).suffix.lower(), [*_TABLE_WRITERS, *_WORD_WRITERS]
    if extension not in known:
        raise InputError(
            f"{path}: no format has the extension {extension!r}; {suggest(extension, known)}"
        )
    for option, value in options.items():
        if value is not None and value is not False and extension not in _FORMATS_WITH[option]:
            raise InputError(
                f"{path}: {_spelled(option)} is for {', '.join(_FORMATS_WITH[option])}, and not "
                f"for {extension}; leave it out, or change the format"
            )
    return extension


def export(
    table: Table,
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
    if not isinstance(table, Table):
        raise InputError(f"{table!r:.60} is not a table; get one from hwbeam.build or hwbeam.load")
    fir_forms = {"sparse": sparse, "fir_compiler": fir_compiler}
    extension = check_format(
        path,
        base_address=base_address,
        packed=packed,
        elements_per_file=elements_per_file,
        **fir_forms,
    )
    with located(path):
        _check_fir_forms(table, packed, fir_forms)

    if extension in _TABLE_WRITERS:
        with files.writing(path) as file:
            (_SPARSE_TABLE_WRITERS if sparse else _TABLE_WRITERS)[extension](table, file)
        return [Path(path)]

    write = _WORD_WRITERS[extension]
    if sparse or fir_compiler:
        write = c_export.write_sparse if sparse else fpga_export.write_fir_compiler
    with located(path):
        layouts = _layouts(table, Path(path), packed, base_address, elements_per_file)
    for target, layout in layouts.items():
        with files.writing(target) as file:
            write(layout, file)
    return list(layouts)


def _spelled(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _check_fir_forms(table: Table, packed: bool, forms: dict[str, bool]) -> None:
    for form in filter(forms.get, forms):
        if table.kind != "fir":
            raise InputError(f"{_spelled(form)} is for FIR taps, not phase words; leave it out")
        if packed:
            raise InputError(f"{_spelled(form)} lists numbers, which cannot be packed; keep one")


def _layouts(
    table: Table, path: Path, packed: bool, base_address: int | None, per_file: int | None
) -> dict[Path, MemoryImage]:
    elements = range(table.dimensions.elements)
    address = 0 if base_address is None else checks.whole("the base address", base_address, 0)
    whole = MemoryImage(table, elements, path.stem, packed, address)
    layouts = {path: whole}
    if per_file is not None:
        starts = elements[:: checks.whole("elements per file", per_file, 1, len(elements))]
        _FILES.check(len(starts))
        layouts = {}
        for index, start in enumerate(starts):
            name = f"{path.stem}_{index:0{len(str(len(starts) - 1))}}"
            part = elements[start : start + per_file]
            layouts[path.with_stem(name)] = replace(whole, elements=part, name=name)

    length = max(layout.byte_count for layout in layouts.values())
    if path.suffix.lower() == ".hex" and address + length > image_export.ADDRESS_SPACE:
        raise InputError(
            f"{length:,} bytes at {address:#x} end past the 4 GiB that Intel HEX can address; "
            "lower the base address"
        )
    return layouts
