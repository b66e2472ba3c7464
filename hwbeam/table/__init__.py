"""The table: the one thing that passes from the maths to the hardware."""

from .base import Dimensions, Table
from .calibration import Calibration
from .excitation import Excitation, Null, Sector, Span
from .fir import Filter, FirTable, Passbands, WidebandArray
from .phase import Beam, PhaseTable
from .shifter import Quantizer, Shifter, Sign
from .states import States

Taper = Excitation
"""Its name in version 0.1."""

__all__ = [
    "Beam",
    "Calibration",
    "Dimensions",
    "Excitation",
    "Filter",
    "FirTable",
    "Null",
    "Passbands",
    "PhaseTable",
    "Quantizer",
    "Sector",
    "Shifter",
    "Sign",
    "Span",
    "States",
    "Table",
    "Taper",
    "WidebandArray",
]
