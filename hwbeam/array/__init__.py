"""Where the elements are."""

from .geometry import Array

__all__ = ["Array"]
