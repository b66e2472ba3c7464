"""From shapes and directions to integer words."""

from .fixed_point import FixedPoint
from .generator import PhaseGenerator

__all__ = ["FixedPoint", "PhaseGenerator"]
