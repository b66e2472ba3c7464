"""JSON, a line for each beam or each element's taps. A key that is not known is left out."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from ...table import Carrier, Metadata, Plane, Table
from ..digits import decimal, decimal_rows
from ..sparse import nonzero_taps
from .spelling import spell


def write(table: Table, file: BinaryIO) -> None:
    _write(table, file, {}, [_dense(table, plane) for plane in table.dimensions.planes])


def write_sparse(table: Table, file: BinaryIO) -> None:
    size = table.dimensions
    listed = map(nonzero_taps, table.by_element)
    members = (b'"sparse": ' + _nested(decimal(each) if each.size else []) for each in listed)
    _write(table, file, {"elements": size.elements, "delays": size.taps}, [members])


def _write(table: Table, file: BinaryIO, extra: Metadata, planes: list[Iterator[bytes]]) -> None:
    """Each of `planes` gives one member of each row's object."""
    whole = {item.key: item.value_in(table) for item in table.items(Carrier.JSON, per_row=False)}
    keys = _spelled(whole.items(), has_array=whole["positions_m"] is not None)
    file.write(b'%s,\n"%ss": [' % (_unclosed_object(keys | extra), table.row_noun.encode()))
    columns = table.metadata(Carrier.JSON, per_row=True)
    for row, members in enumerate(zip(*planes, strict=True)):
        keys = _spelled((key, values[row]) for key, values in columns.items())
        file.write(
            b"%s\n%s, %s}" % (b"," if row else b"", _unclosed_object(keys), b", ".join(members))
        )
    file.write(b"\n]}\n")


def _spelled(items: Iterable[tuple[str, Any]], *, has_array: bool = False) -> Metadata:
    keys: Metadata = {}
    for key, value in items:
        keys |= spell(key, value, has_array=has_array)
    return keys


def _dense(table: Table, plane: Plane) -> Iterator[bytes]:
    for lines in decimal_rows(table, plane):
        words = _nested(lines) if plane.has_delays else b"[%s]" % lines[0]
        yield b'"%s": %s' % (plane.key.encode(), words)


def _nested(lines: list[bytes]) -> bytes:
    return b"[%s]" % b",".join(b"\n[%s]" % line for line in lines)


_ENCODER = json.JSONEncoder(default=np.ndarray.tolist)


def _unclosed_object(keys: Metadata) -> bytes:
    """An object without its closing brace."""
    return _ENCODER.encode(keys).removesuffix("}").encode()
