from typing import ClassVar

import numpy as np

from ..array import Array
from ..table import Excitation, Sector
from .base import Shape


class Pencil(Shape):
    """Steering alone: the narrowest beam and the most gain."""

    kind: ClassVar[str] = "pencil"

    def excitation(self, array: Array) -> Excitation:
        return self._of_paths(np.zeros(len(array)), Sector())
