"""JSON, one beam to a line. A key that the table does not know is left out."""

import json
from typing import Any, BinaryIO

from ..table import PhaseTable, Table
from .digits import decimal_rows


def write(table: Table, file: BinaryIO) -> None:
    assert isinstance(table, PhaseTable)
    file.write(_opened(_phase_keys(table)) + b',\n"beams": [')
    for row, words in enumerate(decimal_rows(table)):
        beam = table.beams[row]
        keys = {
            "name": beam.name,
            "az_deg": beam.az_deg,
            "el_deg": beam.el_deg,
            "pulse": beam.pulse,
        }
        file.write(b'%s\n%s, "words": [%s]}' % (b"," if row else b"", _opened(keys), words))
    file.write(b"\n]}\n")


def _phase_keys(table: PhaseTable) -> dict[str, Any]:
    array, calibration = table.array, table.shifter.calibration
    return {
        "kind": table.kind,
        "bits": table.bits,
        "sign": table.sign if array else table.shifter.sign,
        "digest": table.digest,
        "frequency_hz": array and array.frequency_hz,
        "wave_speed_m_s": array and array.wave_speed,
        "positions_m": array and array.positions_m.tolist(),
        "calibration": calibration
        and {"phase_deg": calibration.phase_deg.tolist(), "gain_db": calibration.gain_db.tolist()},
    }


def _opened(keys: dict[str, Any]) -> bytes:
    """An object without its closing brace."""
    return json.dumps({key: value for key, value in keys.items() if value is not None})[
        :-1
    ].encode()
