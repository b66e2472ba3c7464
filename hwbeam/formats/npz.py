"""NumPy's .npz, with the names of the JSON export. No array needs pickle."""

from typing import Any, BinaryIO

import numpy as np

from ..table import FirTable, PhaseTable, Table


def write(table: Table, file: BinaryIO) -> None:
    arrays: dict[str, Any] = {
        "kind": table.kind,
        "bits": table.bits,
        "digest": table.digest,
        "names": table.names,
    }
    if isinstance(table, PhaseTable):
        arrays |= {
            "words": table.words,
            "sign": table.shifter.sign,
            "az_deg": np.array([beam.az_deg for beam in table.beams], float),
            "el_deg": np.array([beam.el_deg for beam in table.beams], float),
            "pulse": np.array([beam.pulse for beam in table.beams], np.uint8),
            "frequency_hz": table.array and table.array.frequency_hz,
        }
    else:
        assert isinstance(table, FirTable)
        arrays |= {
            "taps": table.taps,
            "scale": np.array([each.scale for each in table.filters], float),
            "sample_rate_hz": table.array and table.array.sample_rate_hz,
            "band_hz": table.array and table.array.band_hz,
        }
    if table.array:
        arrays |= {"positions_m": table.array.positions_m, "wave_speed_m_s": table.array.wave_speed}
    np.savez(file, **{key: value for key, value in arrays.items() if value is not None})
