"""From a design to its table."""

from typing import Protocol

from ..base import files
from ..table import Dimensions, Table
from . import fir_building, phase_building
from .loading import Design, load_design
from .reviewing import enforce_requirements


class _Builder(Protocol):
    """The module that makes one type of table."""

    def build(self, design: Design) -> Table: ...
    def dimensions(self, design: Design) -> Dimensions: ...
    def blank(self, design: Design) -> Table: ...


def build(design: Design | files.PathLike, *, check: bool = True) -> Table:
    """Compute a design's table. With `check`, a missed requirement raises RequirementError."""
    design = design if isinstance(design, Design) else load_design(design)
    table = _builder(design).build(design)
    if check:
        enforce_requirements(design, table)
    return table


def dimensions(design: Design) -> Dimensions:
    """The size of the design's table, without the work of computing it."""
    return _builder(design).dimensions(design)


def blank_table(design: Design) -> Table:
    """A table of zeros that describes the design's hardware, for words made elsewhere."""
    return _builder(design).blank(design)


def _builder(design: Design) -> _Builder:
    if design.sections.fir:
        return fir_building
    return phase_building
