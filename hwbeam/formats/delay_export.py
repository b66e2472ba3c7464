"""Time delays as CSV or JSON: in seconds, or as words."""

import json
from pathlib import Path

from ..analysis.delays import Delays
from ..base import files
from ..base.errors import InputError
from .csv.writing import write_rows


def export_delays(delays: Delays, path: files.PathLike) -> None:
    """Write time delays as CSV or JSON: as words if they are quantized, and else in seconds.

    Args:
        delays: The result of `hwbeam.delays`.
        path: The file to write, ending in .csv or .json.

    Raises:
        InputError: The extension is another, or the file cannot be written.

    Example:
        >>> hwbeam.export_delays(hwbeam.delays("examples/lab/bench.toml", bits=8), "delays.csv")
        >>> np.loadtxt("delays.csv", int, delimiter=",", skiprows=1, usecols=range(5, 9))
        array([[255, 238, 221, 204],
               [  0,   0,   0,   0],
               [  0,  17,  34,  51]])
    """
    if not isinstance(delays, Delays):
        raise InputError(f"{delays!r:.60} is not a set of delays; get one from hwbeam.delays")
    extension = Path(path).suffix.lower()
    if extension not in (".csv", ".json"):
        raise InputError(f"{path}: delays are written as .csv or .json; use one of them")
    key, values = ("seconds", delays.seconds) if delays.words is None else ("words", delays.words)
    with files.writing(path) as file:
        if extension == ".csv":
            rows = ([",".join(map(str, row.tolist())).encode()] for row in values)
            columns = {
                key: [getattr(beam, key) for beam in delays.beams]
                for key in ("name", "az_deg", "el_deg", "pulse")
            }
            if delays.step_s is not None:
                columns["step_s"] = [delays.step_s] * len(values)
            write_rows(file, columns, [f"e{n}" for n in range(values.shape[1])], rows)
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
