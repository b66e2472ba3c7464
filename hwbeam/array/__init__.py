"""Where the elements are."""

from .element import CosineElement, ElementPattern, TabulatedElement
from .geometry import Array

__all__ = ["Array", "CosineElement", "ElementPattern", "TabulatedElement"]
