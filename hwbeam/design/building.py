"""From a design to its table."""

from ..base import files
from ..table import Dimensions, Table
from . import fir_building, phase_building
from .loading import Design, load_design
from .reviewing import enforce_requirements


def build(design: Design | files.PathLike, *, check: bool = True) -> Table:
    """Compute a design's table. With `check`, a missed requirement raises RequirementError."""
    design = design if isinstance(design, Design) else load_design(design)
    fir = design.sections.fir
    table = fir_building.build(design, fir) if fir else phase_building.build(design)
    if check:
        enforce_requirements(design, table)
    return table


def dimensions(design: Design) -> Dimensions:
    """The size of the design's table, without the work of computing it."""
    fir = design.sections.fir
    return fir_building.dimensions(design, fir) if fir else phase_building.dimensions(design)
