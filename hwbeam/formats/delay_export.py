"""Time delays as CSV or JSON: in seconds, or as words."""

import json
from pathlib import Path

from ..analysis.delays import Delays
from ..base import files
from ..base.errors import InputError
from .csv import writing as csv_export


def export_delays(delays: Delays, path: files.PathLike) -> None:
    extension = Path(path).suffix.lower()
    if extension not in (".csv", ".json"):
        raise InputError(f"{path}: delays are written as .csv or .json; use one of them")
    key, values = ("seconds", delays.seconds) if delays.words is None else ("words", delays.words)
    with files.writing(path) as file:
        if extension == ".csv":
            rows = (",".join(map(str, row.tolist())).encode() for row in values)
            step = {} if delays.step_s is None else {"step_s": delays.step_s}
            csv_export.write_beams(file, delays.beams, values.shape[1], rows, step)
        else:
            beams = [
                {"name": beam.name, "az_deg": beam.az_deg, "el_deg": beam.el_deg, key: row.tolist()}
                for beam, row in zip(delays.beams, values, strict=True)
            ]
            content = {
                "kind": "delay",
                "bits": delays.bits,
                "step_s": delays.step_s,
                "beams": beams,
            }
            file.write(json.dumps(content).encode() + b"\n")
