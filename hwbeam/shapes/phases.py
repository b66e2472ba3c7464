from typing import ClassVar

from ..array import Array
from ..inputs import ELEMENT, read_columns
from ..models import FilePath
from ..table import Taper
from ..table.calibration import PHASE
from .base import Shape


class Phases(Shape):
    """Phases made elsewhere: a file with the columns element and phase_deg."""

    kind: ClassVar[str] = "phases"

    file: FilePath

    def taper(self, array: Array) -> Taper:
        table = read_columns(self.file, [ELEMENT, PHASE], [("phase",), ("element", "phase")])
        # The file's name stays out of the table, whose bytes must not depend on where it lies.
        return Taper(self.kind, table.by_element(len(array))["phase"] / 360)
