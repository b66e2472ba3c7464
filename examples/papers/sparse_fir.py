"""Tables 1 to 3 of Dissanayake, Edussooriya, Wijenayake and Madanayake (2024)."""

import csv
import tomllib

import numpy as np
from rows import HERE, Row, Rows

import hwbeam


def tables() -> Rows:
    """Sparse 2-D FIR (Dissanayake et al. 2024), 15 x 65"""
    for title, name, method, *printed in csv.reader(
        (HERE / "fir-tables.csv").read_text().splitlines()[2:]
    ):
        found = _figures(name, method)
        beams = found.directions
        ours = {
            "direction": ([beam.mean_az_deg for beam in beams], 1),
            "its deviation": ([beam.spread_deg for beam in beams], 2),
            "gain, against our directivity": ([beam.directivity_dbi for beam in beams], 2),
            "peak and mean sidelobe": ([found.peak_sidelobe_db, found.mean_sidelobe_db], 2),
            "ripple along the beam": ([beam.ripple_db for beam in beams], 2),
            "ripple in the passband": (found.passband_ripple_db, 2),
            "mean stopband level": (found.stopband_db, 2),
            "adders, multipliers": ([found.adders, found.multipliers], 0),
            "largest error": (found.error, 5),
        }
        yield f"{title}, {name.removeprefix('fir-').replace('-', ' ')}, {method}"
        for (what, (values, decimals)), paper in zip(ours.items(), printed, strict=True):
            yield Row(f"    {what}", paper, np.array(values), decimals)
    searched = _figures("fir-one-beam", "search")
    yield Row("Our search: largest error with 72 multipliers", "0.1364", searched.error, 5)
    yield "The paper's gains, sidelobes and deviations include a Vivaldi element; ours do not."
    yield "Its beams designed for -26 and 28 degrees radiate mirrored, as its sign is a receiver's."
    yield "It gives no attenuation for its window, and ours is 40 dB. Dense optima are not unique."


def _figures(name: str, method: str) -> hwbeam.FilterFigures:
    design = tomllib.loads((HERE / f"{name}.toml").read_text())
    dropped = {"multipliers"} if method in ("dense", "window") else set()
    filters = [
        {key: each[key] for key in each.keys() - dropped} | {"method": method.split()[-1]}
        for each in design["filter"]
    ]
    table = hwbeam.design_fir(design["array"]["columns"], filters, **design["fir"])
    return hwbeam.fir_figures(table, summed=True)[0]
