"""Tables that are awkward to write out: extreme words, and names that look like syntax."""

import numpy as np

from hwbeam import Beam, Filter, FirTable, PhaseTable, Shifter
from hwbeam.table import Passbands, WidebandArray

from . import grid

NAMES = [
    'a*/ 1, /* "b"',
    "c;\n7 : 1; END;",
    "=1+1",
    "50% ??/",
    "Süd \\",
    "'q",
    " #@5 ",
]


def phase_table(bits=6, elements=5):
    words = np.random.default_rng(bits).integers(2**bits, size=(len(NAMES), elements))
    words[0, :2] = 2**bits - 1, 0
    beams = [Beam(name, 10.5 * row - 30, -5.0) for row, name in enumerate(NAMES)]
    return PhaseTable(words, Shifter(bits, "lag"), grid(elements), beams)


def fir_table(bits=18, elements=3):
    """Half of the taps are zero, and so is all of the last filter."""
    rng, half = np.random.default_rng(bits), 2 ** (bits - 1)
    shape = (len(NAMES), elements, 5)
    taps = rng.integers(-half, half, shape) * rng.integers(2, size=shape)
    taps[0, 0, :3], taps[-1] = (-half, half - 1, -1), 0
    filters = [
        Filter(name, 1.5e-6 * (row + 1), Passbands(az=(10.0 * row,), half_angle=4.0))
        for row, name in enumerate(NAMES)
    ]
    array = WidebandArray(grid(elements).positions_m, 20e9, (4e9, 9e9))
    return FirTable(taps, bits, filters, array)
