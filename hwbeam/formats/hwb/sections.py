"""Between a table and the sections of its file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...array import Array, CosineElement, ElementPattern, TabulatedElement
from ...table import (
    Beam,
    Calibration,
    Dimensions,
    Excitation,
    Filter,
    FirTable,
    Passbands,
    PhaseTable,
    Sector,
    Shifter,
    States,
    Table,
    WidebandArray,
)
from ...table.fir import check_fir_size
from .layout import NO_TAPER


def describe(table: Table) -> Iterator[tuple[str, Any]]:
    yield "SIZE", asdict(table.dimensions)
    if isinstance(table, PhaseTable):
        yield from _describe_phase(table)
    elif isinstance(table, FirTable):
        yield from _describe_fir(table)


def dimensions(sections: Mapping[str, Any]) -> Dimensions:
    size = sections["SIZE"]
    return Dimensions(size.kind, size.bits, size.elements, size.rows, size.taps)


def phase_table(sections: Mapping[str, Any], words: NDArray[np.integer]) -> PhaseTable:
    size = dimensions(sections)
    tapers = [_taper(part, size.elements) for part in sections["TAPR"]]
    shifter = _shifter(sections, size.bits)
    return PhaseTable(words, shifter, _array(sections), _beams(sections["BEAM"]), tapers)


def fir_table(sections: Mapping[str, Any]) -> FirTable:
    size = dimensions(sections)
    check_fir_size(size.rows, size.elements, size.taps)
    taps = np.zeros((size.rows, size.row_words), np.int32)
    filters = []
    for row, part in zip(taps, sections["FILT"], strict=True):
        row[part.places] = part.taps
        scale = None if math.isnan(part.scale) else part.scale
        filters.append(
            Filter(part.name, scale, Passbands(**part.passbands) if part.passbands else None)
        )
    array = None
    if part := sections.get("WIDE"):
        positions = part.positions_m.reshape(-1, 3)
        array = WidebandArray(positions, part.sample_rate_hz, tuple(part.band_hz), part.wave_speed)
    return FirTable(taps.reshape(size.rows, size.elements, size.taps), size.bits, filters, array)


def _describe_fir(table: FirTable) -> Iterator[tuple[str, Any]]:
    if table.array:
        yield "WIDE", vars(table.array)
    filters = [
        {
            "name": each.name,
            "scale": each.scale or math.nan,
            "passbands": each.passbands and each.passbands.model_dump(),
            "places": np.flatnonzero(row),
            "taps": row[row != 0],
        }
        for each, row in zip(table.filters, table.words, strict=True)
    ]
    yield "FILT", filters


def _describe_phase(table: PhaseTable) -> Iterator[tuple[str, Any]]:
    yield from _describe_array(table.array)
    yield from _describe_shifter(table.shifter)
    yield "BEAM", _describe_beams(table.beams)
    yield "TAPR", [_describe_taper(taper) for taper in table.tapers]


def _describe_array(array: Array | None) -> Iterator[tuple[str, Any]]:
    if array:
        keys = ("frequency_hz", "wave_speed", "positions_m")
        yield "ARRY", {key: getattr(array, key) for key in keys}
        if isinstance(array.element, CosineElement):
            yield "ECOS", array.element.power
        elif array.element:
            yield "ETAB", vars(array.element)


def _array(sections: Mapping[str, Any]) -> Array | None:
    element: ElementPattern | None = None
    if "ECOS" in sections:
        element = CosineElement(sections["ECOS"])
    elif part := sections.get("ETAB"):
        element = TabulatedElement(part.az_deg, part.el_deg, part.gain_db)
    if not (part := sections.get("ARRY")):
        return None
    positions = part.positions_m.reshape(-1, 3)
    return Array(positions, part.frequency_hz, wave_speed=part.wave_speed, element=element)


def _describe_shifter(shifter: Shifter) -> Iterator[tuple[str, Any]]:
    if shifter.sign:
        yield "SIGN", shifter.sign
    if shifter.calibration:
        yield "CALI", vars(shifter.calibration)
    if shifter.quantizer == "iq":
        yield "IQ", {}
    if shifter.states:
        yield "STAT", vars(shifter.states) | {"count": shifter.state_count}
    if shifter.dead:
        yield "DEAD", shifter.dead


def _shifter(sections: Mapping[str, Any], word_bits: int) -> Shifter:
    calibration = states = None
    if part := sections.get("CALI"):
        calibration = Calibration(part.phase_deg, part.gain_db)
    if part := sections.get("STAT"):
        states = States(
            part.phase_deg.reshape(-1, part.count), part.gain_db.reshape(-1, part.count)
        )
    is_iq = "IQ" in sections
    return Shifter(
        word_bits // (1 + is_iq),
        sections.get("SIGN"),
        calibration,
        "iq" if is_iq else "phase",
        states,
        tuple(map(int, sections.get("DEAD", ()))),
    )


def _describe_beams(beams: tuple[Beam, ...]) -> dict[str, Any]:
    names, az, el, pulses, tapers = zip(*beams, strict=True)
    return {
        "names": names,
        "az_deg": [math.nan if angle is None else angle for angle in az],
        "el_deg": [math.nan if angle is None else angle for angle in el],
        "pulse": pulses,
        "taper": [NO_TAPER if taper is None else taper for taper in tapers],
    }


def _beams(part: Any) -> list[Beam]:
    columns = (
        part.names,
        [None if math.isnan(angle) else angle for angle in part.az_deg.tolist()],
        [None if math.isnan(angle) else angle for angle in part.el_deg.tolist()],
        part.pulse.tolist(),
        [None if taper == NO_TAPER else taper for taper in part.taper.tolist()],
    )
    return [Beam(*fields) for fields in zip(*columns, strict=True)]


def _describe_taper(taper: Excitation) -> dict[str, Any]:
    return vars(taper) | {
        "sector": taper.sector.model_dump(exclude_defaults=True),
        "amplitudes": () if taper.amplitudes is None else taper.amplitudes,
    }


def _taper(part: Any, elements: int) -> Excitation:
    return Excitation(
        part.kind,
        part.turns.reshape(-1, elements),
        dict(part.parameters),
        Sector(**part.sector),
        part.is_path,
        part.amplitudes if part.amplitudes.size else None,
    )
