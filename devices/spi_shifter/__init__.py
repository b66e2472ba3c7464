"""Shift-register phase shifters, through a serprog bridge. It has not been run on hardware."""

from .driver import SpiShifter
from .simulator import SpiShifterSimulator

__all__ = ["SpiShifter", "SpiShifterSimulator"]
