"""Tables in files: our own .hwb, and exports for other tools."""

from .exporting import export
from .hwb.file import load, save

__all__ = ["export", "load", "save"]
