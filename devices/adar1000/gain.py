"""The gain that an ADAR1000's gain byte gives.

The points are values of the polynomials in `gain_codes` of Analog Devices' Stingray calibration
(pyadi-iio, branch dual_stingray_demo, adi/calibration.py). Those are fits at an unstated
frequency, presumably to one board. They end short of code 0 for "tx", where the last step is
extended.
"""

import numpy as np

from .registers import ATTENUATOR_OUT

FULL_GAIN = 0xFF
"""The byte for code 127 with the attenuator out."""

_LOSS_OUT = (0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20)
_LOSS_IN = (16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36)

# For each path and state of the attenuator: decibels of loss, and the code that gives each.
_CURVES: dict[tuple[str, str], tuple[tuple[float, ...], tuple[float, ...]]] = {
    ("rx", "out"): (
        (*_LOSS_OUT, 21.5),
        (127, 116.9, 106.2, 94.7, 82.8, 59.8, 40.9, 27.4, 18.4, 12.2, 7.5, 4.0, 1.4, 0),
    ),
    ("tx", "out"): (
        (*_LOSS_OUT, 24.7),
        (127, 110.1, 97.1, 86.2, 76.2, 58.6, 44.4, 33.8, 25.9, 19.8, 14.8, 10.7, 7.5, 0),
    ),
    ("rx", "in"): (
        (15.5, *_LOSS_IN, 37),
        (127, 120.9, 99.1, 75.4, 53.3, 36.1, 24.2, 16.2, 10.6, 6.3, 3.1, 0.7, 0),
    ),
    ("tx", "in"): (
        (15.2, *_LOSS_IN, 39.9),
        (127, 111.8, 87.4, 68.0, 51.7, 39.2, 29.9, 22.8, 17.3, 12.7, 8.9, 5.9, 0),
    ),
}


def gain_db(byte: int, path: str) -> float:
    """Decibels against full gain with the attenuator out, on the path "rx" or "tx"."""
    losses, codes = _CURVES[path, "out" if byte & ATTENUATOR_OUT else "in"]
    return 0.0 - float(np.interp(byte & ~ATTENUATOR_OUT, codes[::-1], losses[::-1]))
