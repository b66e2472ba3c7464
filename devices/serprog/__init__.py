"""A serial-to-SPI bridge that speaks flashrom's serprog. It has not been run on hardware."""

from .bus import SerprogBus, SpiSettings
from .simulator import SerprogSimulator

__all__ = ["SerprogBus", "SerprogSimulator", "SpiSettings"]
