from typing import ClassVar

import numpy as np

from ..array import Array
from ..table import Excitation, Sector
from .base import Shape


class Pencil(Shape):
    """Steering alone: the narrowest beam and the most gain. It has no keys.

    Example:
        >>> array = hwbeam.Array.linear(8, spacing="0.5 lambda", frequency="10 GHz")
        >>> hwbeam.PhaseGenerator(array, 6, hwbeam.shapes.Pencil()).words(az=10)
        array([[19, 14,  8,  3, 61, 56, 50, 45]], dtype=uint8)
    """

    kind: ClassVar[str] = "pencil"

    def excitation(self, array: Array) -> Excitation:
        return self._of_paths(np.zeros(len(array)), Sector())
