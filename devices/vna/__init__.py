"""Vector network analysers as receivers. None has been run on hardware."""

from .ena import Ena
from .librevna import LibreVna
from .pna import Pna

__all__ = ["Ena", "LibreVna", "Pna"]
