"""Design files, and the tables that they describe."""

from .building import build, dimensions
from .loading import Design, load_design
from .starter import write_starter

__all__ = ["Design", "build", "dimensions", "load_design", "write_starter"]
