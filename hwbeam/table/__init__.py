"""The table: the one thing that passes from the maths to the hardware."""

from .base import Dimensions, Table
from .phase import Beam, PhaseTable
from .shifter import Calibration, Shifter, Sign
from .taper import Taper

__all__ = ["Beam", "Calibration", "Dimensions", "PhaseTable", "Shifter", "Sign", "Table", "Taper"]
