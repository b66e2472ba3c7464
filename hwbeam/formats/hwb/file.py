"""Saving and loading .hwb files."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any, BinaryIO

import construct as cs

from ...base import files, limits
from ...base.errors import InputError
from ...table import Shifter, Table
from ...table.phase import check_size
from . import layout as layout
from . import sections as hwb_sections

_REBUILD = "copy it again, or rebuild it from its design"


def save(table: Table, path: files.PathLike) -> None:
    """Write a .hwb file. The same table always gives the same bytes."""
    with files.writing(path) as file:
        write(table, file)


def write(table: Table, file: BinaryIO) -> None:
    sections = layout.SECTION_LIST.build(
        [
            {"tag": tag, "body": layout.SECTIONS[tag].build(content)}
            for tag, content in hwb_sections.describe(table)
        ]
    )
    limits.SECTION_BYTES.check(len(sections))
    is_sparse = table.kind == "fir"  # its taps are in the sections
    fields = {
        "version": layout.VERSION,
        "section_bytes": len(sections),
        "word_bytes": 0 if is_sparse else len(table) * table.dimensions.row_bytes,
    }
    header = layout.HEADER.build({"fields": {"value": fields}})
    checksum = hashlib.sha256()
    for chunk in chain([header, sections], () if is_sparse else table.packed_chunks()):
        checksum.update(chunk)
        file.write(chunk)
    file.write(checksum.digest())


def load(path: files.PathLike) -> Table:
    """Read a .hwb file. One that is cut, damaged or too new is refused."""
    with files.reading(path) as file:
        start = file.read(layout.HEADER_BYTES)
        header = _check_header(start, os.fstat(file.fileno()).st_size)
        section_bytes, word_bytes = file.read(header.section_bytes), file.read(header.word_bytes)
        checksum = hashlib.sha256(start + section_bytes)
        checksum.update(word_bytes)
        if checksum.digest() != file.read(layout.CHECKSUM_BYTES):
            raise InputError(f"the file is damaged: its checksum does not match; {_REBUILD}")
        with _well_formed():
            return _table(_parse_sections(section_bytes), word_bytes)


def _check_header(start: bytes, file_bytes: int) -> Any:
    if not start or not layout.MAGIC.startswith(start[: len(layout.MAGIC)]):
        if start[1:4] == b"HWB":
            raise InputError(f"the file is damaged, as by a transfer in text mode; {_REBUILD}")
        found = "not a hwbeam table" if start else "empty"
        raise InputError(f"the file is {found}; make one with `hwbeam build`")
    if len(start) < layout.HEADER_BYTES:
        raise InputError(f"the file is cut short within its header; {_REBUILD}")
    try:
        header = layout.HEADER.parse(start).fields.value
    except cs.ChecksumError:
        raise InputError(f"the file is damaged: its header's checksum fails; {_REBUILD}") from None
    if header.version > layout.VERSION:
        raise InputError(
            f"the file has format version {header.version}, newer than the {layout.VERSION} that "
            "this hwbeam reads; upgrade hwbeam"
        )
    limits.SECTION_BYTES.check(header.section_bytes)
    limits.WORDS.check(header.word_bytes // 2)
    expected = len(start) + header.section_bytes + header.word_bytes + layout.CHECKSUM_BYTES
    if file_bytes != expected:
        found = "cut short" if file_bytes < expected else "damaged"
        raise InputError(
            f"the file is {found}: it has {file_bytes:,} bytes, not {expected:,}; {_REBUILD}"
        )
    return header


def _parse_sections(data: bytes) -> dict[str, Any]:
    sections = {}
    for section in layout.SECTION_LIST.parse(data):
        if section.tag not in layout.SECTIONS:
            raise InputError(
                f"the file has a section {section.tag!r} from a newer hwbeam; upgrade hwbeam"
            )
        sections[section.tag] = layout.SECTIONS[section.tag].parse(section.body)
    return sections


def _table(sections: dict[str, Any], word_bytes: bytes) -> Table:
    size = hwb_sections.dimensions(sections)
    if size.kind == "fir":
        return hwb_sections.fir_table(sections)
    check_size(size.rows, size.row_words)
    Shifter(size.bits)  # the kernel must not see a width that it cannot unpack
    if size.taps != 1 or len(word_bytes) != size.rows * size.row_bytes:
        raise ValueError("its size does not match its words")
    words = size.unpack(word_bytes)
    words.flags.writeable = False
    return hwb_sections.phase_table(sections, words)


@contextmanager
def _well_formed() -> Iterator[None]:
    """A right checksum only shows that the file is as its writer left it."""
    try:
        yield
    except InputError:
        raise
    except (cs.ConstructError, ValueError, TypeError, LookupError, RecursionError) as error:
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"the file is damaged: it is malformed ({cause}); {_REBUILD}") from None
