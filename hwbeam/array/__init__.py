"""Where the elements are."""

from .element import CosineElement, Element, TabulatedElement
from .geometry import Array

__all__ = ["Array", "CosineElement", "Element", "TabulatedElement"]
