"""The names and directions stored behind a table's words. Only hosts read them."""

import json
import re
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwbeam.base.errors import InputError
from hwbeam.table import (
    Beam,
    Dimensions,
    Filter,
    FirTable,
    Passbands,
    PhaseTable,
    Shifter,
    Table,
    WidebandArray,
)

_NUMBERED = re.compile(r"(.*)\[(0|[1-9][0-9]*)\]", re.DOTALL)
_MOST_BYTES_PER_ROW = 1024


def encode(table: Table) -> bytes:
    labels = _describe_fir(table) if isinstance(table, FirTable) else _describe_phase(table)
    return zlib.compress(json.dumps(labels, separators=(",", ":")).encode())


def _describe_fir(table: FirTable) -> dict[str, Any]:
    array = table.array and vars(table.array) | {"positions_m": table.array.positions_m.tolist()}
    filters = [[name, scale, bands and bands.model_dump()] for name, scale, bands in table.filters]
    return {"filters": filters, "array": array}


def _describe_phase(table: Table) -> dict[str, Any]:
    assert isinstance(table, PhaseTable)
    firsts = [beam for beam in table.beams if not beam.pulse]
    return {
        "sign": table.shifter.sign,
        "names": _runs(beam.name for beam in firsts),
        "az_deg": [beam.az_deg for beam in firsts],
        "el_deg": [beam.el_deg for beam in firsts],
        "pulse": [beam.pulse for beam in table.beams],
    }


def decode(data: bytes, size: Dimensions, words: NDArray[np.integer]) -> Table:
    """The words as a table. Labels that we cannot read, such as another host's, are left off."""
    taps = words.reshape(size.rows, size.elements, size.taps)
    try:
        labels = _parse(data, size.rows)
        if size.kind == "fir":
            array = labels["array"] and WidebandArray(**labels["array"])
            return FirTable(taps, size.bits, _filters(labels), array)
        return PhaseTable(words, Shifter(size.bits, labels["sign"]), beams=_beams(labels))
    except _UNREADABLE:
        return (
            FirTable(taps, size.bits)
            if size.kind == "fir"
            else PhaseTable(words, Shifter(size.bits))
        )


def names(data: bytes, size: Dimensions) -> list[str]:
    """The name of each row: its number, if the labels cannot be read."""
    try:
        labels = _parse(data, size.rows)
        found = [str(row.name) for row in (_filters if size.kind == "fir" else _beams)(labels)]
    except _UNREADABLE:
        found = []
    return found if len(found) == size.rows else [str(row) for row in range(size.rows)]


_UNREADABLE = (zlib.error, InputError, ValueError, TypeError, LookupError, RecursionError)


def _parse(data: bytes, rows: int) -> Any:
    return json.loads(zlib.decompressobj().decompress(data, 2**20 + rows * _MOST_BYTES_PER_ROW))


def _runs(names: Iterable[str]) -> list[Any]:
    """Writes a[0], a[1] and a[2] as ["a", 3]: names would otherwise outweigh short rows."""
    runs: list[Any] = []
    for name in names:
        numbered = _NUMBERED.fullmatch(name)
        if numbered and numbered[2] == "0":
            runs.append([numbered[1], 1])
        elif numbered and runs and runs[-1] == [numbered[1], int(numbered[2][:12])]:
            runs[-1][1] += 1
        else:
            runs.append(name)
    return runs


def _names(runs: list[Any]) -> Iterator[str]:
    for run in runs:
        if isinstance(run, str):
            yield run
        else:
            yield from (f"{run[0]}[{number}]" for number in range(run[1]))


def _filters(labels: Any) -> list[Filter]:
    return [
        Filter(name, scale, Passbands(**bands) if bands else None)
        for name, scale, bands in labels["filters"]
    ]


def _beams(labels: Any) -> list[Beam]:
    firsts = list(zip(_names(labels["names"]), labels["az_deg"], labels["el_deg"], strict=True))
    beams, index = [], -1
    for pulse in labels["pulse"]:
        index += not pulse
        beams.append(Beam(*firsts[index], pulse))
    return beams
