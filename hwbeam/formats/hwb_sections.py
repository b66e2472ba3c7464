"""Between a table and the sections of its file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..array import Array
from ..table import Beam, Calibration, Dimensions, PhaseTable, Shifter, Table, Taper
from .hwb_layout import NO_TAPER


def describe(table: Table) -> Iterator[tuple[str, Any]]:
    yield "SIZE", asdict(table.dimensions)
    if isinstance(table, PhaseTable):
        yield from _describe_phase(table)


def dimensions(sections: Mapping[str, Any]) -> Dimensions:
    size = sections["SIZE"]
    return Dimensions(size.kind, size.bits, size.elements, size.rows, size.taps)


def _describe_phase(table: PhaseTable) -> Iterator[tuple[str, Any]]:
    array, shifter = table.array, table.shifter
    if array:
        keys = ("frequency_hz", "wave_speed", "positions_m")
        yield "ARRY", {key: getattr(array, key) for key in keys}
    if shifter.sign:
        yield "SIGN", shifter.sign
    if calibration := shifter.calibration:
        yield "CALI", {"phase_deg": calibration.phase_deg, "gain_db": calibration.gain_db}
    names, az, el, pulses, tapers = zip(*table.beams, strict=True)
    beams = {
        "names": names,
        "az_deg": [math.nan if angle is None else angle for angle in az],
        "el_deg": [math.nan if angle is None else angle for angle in el],
        "pulse": pulses,
        "taper": [NO_TAPER if taper is None else taper for taper in tapers],
    }
    yield "BEAM", beams
    yield "TAPR", [vars(taper) for taper in table.tapers]


def phase_table(sections: Mapping[str, Any], words: NDArray[np.integer]) -> PhaseTable:
    size = dimensions(sections)
    array = calibration = None
    if part := sections.get("ARRY"):
        positions = part.positions_m.reshape(-1, 3)
        array = Array(positions, part.frequency_hz, wave_speed=part.wave_speed)
    if part := sections.get("CALI"):
        calibration = Calibration(part.phase_deg, part.gain_db)
    part = sections["BEAM"]
    beams = [
        Beam(*fields)
        for fields in zip(
            part.names,
            [None if math.isnan(angle) else angle for angle in part.az_deg.tolist()],
            [None if math.isnan(angle) else angle for angle in part.el_deg.tolist()],
            part.pulse.tolist(),
            [None if taper == NO_TAPER else taper for taper in part.taper.tolist()],
            strict=True,
        )
    ]
    tapers = [
        Taper(part.kind, part.turns.reshape(-1, size.elements), dict(part.parameters))
        for part in sections["TAPR"]
    ]
    shifter = Shifter(size.bits, sections.get("SIGN"), calibration)
    return PhaseTable(words, shifter, array, beams, tapers)
