from typing import ClassVar

import numpy as np

from ..array import Array
from ..table import Sector, Taper
from .base import Shape


class Pencil(Shape):
    """Steering alone: the narrowest beam and the most gain."""

    kind: ClassVar[str] = "pencil"

    def taper(self, array: Array) -> Taper:
        return self._taper(np.zeros(len(array)), Sector())
