"""JSON, a line for each beam or each element's taps. A key that is not known is left out."""

import json
from typing import Any, BinaryIO

from ...table import Calibration, FirTable, PhaseTable, States, Table
from ..digits import decimal, decimal_rows
from ..sparse import nonzero_taps


def write(table: Table, file: BinaryIO) -> None:
    if isinstance(table, FirTable):
        _write_fir(table, file)
    elif isinstance(table, PhaseTable):
        _write_phase(table, file)


def write_sparse(table: Table, file: BinaryIO) -> None:
    assert isinstance(table, FirTable)
    _write_fir(table, file, sparse=True)


def _write_fir(table: FirTable, file: BinaryIO, *, sparse: bool = False) -> None:
    array = table.array
    keys: dict[str, Any] = {
        "kind": table.kind,
        "bits": table.bits,
        "digest": table.digest,
        "sample_rate_hz": array and array.sample_rate_hz,
        "band_hz": array and array.band_hz,
        "wave_speed_m_s": array and array.wave_speed,
        "positions_m": array and array.positions_m.tolist(),
    }
    if sparse:
        keys |= {"elements": table.dimensions.elements, "delays": table.dimensions.taps}
    file.write(_opened(keys) + b',\n"filters": [')
    for row, each in enumerate(table.filters):
        keys = {
            "name": each.name,
            "scale": each.scale,
            "az_deg": each.passbands and each.passbands.az,
            "passbands": each.passbands
            and each.passbands.model_dump(exclude={"az"}, exclude_none=True),
        }
        numbers = nonzero_taps(table.taps[row]) if sparse else table.taps[row]
        lists = b"\n[%s]" % b"],\n[".join(decimal(numbers)) if numbers.size else b""
        key = b"sparse" if sparse else b"taps"
        file.write(b'%s\n%s, "%s": [%s]}' % (b"," if row else b"", _opened(keys), key, lists))
    file.write(b"\n]}\n")


def _write_phase(table: PhaseTable, file: BinaryIO) -> None:
    file.write(_opened(_phase_keys(table)) + b',\n"beams": [')
    for row, words in enumerate(decimal_rows(table)):
        beam = table.beams[row]
        keys: dict[str, Any] = {
            "name": beam.name,
            "az_deg": beam.az_deg,
            "el_deg": beam.el_deg,
            "pulse": beam.pulse,
        }
        taper = None if beam.taper is None else table.tapers[beam.taper]
        if taper and taper.amplitudes is not None:
            keys["amplitudes"] = taper.amplitudes.tolist()
        file.write(b'%s\n%s, "words": [%s]}' % (b"," if row else b"", _opened(keys), words))
    file.write(b"\n]}\n")


def _phase_keys(table: PhaseTable) -> dict[str, Any]:
    array, shifter = table.array, table.shifter
    return {
        "kind": table.kind,
        "bits": table.bits,
        "sign": table.sign if array else table.shifter.sign,
        # Or a trip through JSON would turn an assumed sign into one that may be flashed.
        "sign_stated": False if array and shifter.sign is None else None,
        "digest": table.digest,
        "frequency_hz": array and array.frequency_hz,
        "wave_speed_m_s": array and array.wave_speed,
        "positions_m": array and array.positions_m.tolist(),
        "quantizer": "iq" if shifter.quantizer == "iq" else None,
        "dead": shifter.dead or None,
        "states": _offsets(shifter.states),
        "calibration": _offsets(shifter.calibration),
    }


def _offsets(measured: Calibration | States | None) -> dict[str, Any] | None:
    if measured is None:
        return None
    return {
        "phase_deg": measured.phase_deg.tolist(),
        "gain_db": measured.gain_db.tolist(),
    }


def _opened(keys: dict[str, Any]) -> bytes:
    """An object without its closing brace."""
    return json.dumps({key: value for key, value in keys.items() if value is not None})[
        :-1
    ].encode()
