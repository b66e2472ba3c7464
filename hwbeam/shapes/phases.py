from typing import ClassVar

from ..array import Array
from ..base.validation import FilePath
from ..inputs import ELEMENT, read_columns
from ..table import Excitation
from ..table.calibration import PHASE
from .base import Shape


class Phases(Shape):
    """Phases made elsewhere: a file with the columns element and phase_deg."""

    kind: ClassVar[str] = "phases"

    file: FilePath

    def excitation(self, array: Array) -> Excitation:
        table = read_columns(self.file, [ELEMENT, PHASE], [("phase",), ("element", "phase")])
        # The file's name stays out of the table, whose bytes must not depend on where it lies.
        return Excitation(self.kind, table.by_element(len(array))["phase"] / 360)
