"""Keysight 33500 and 33600 waveform generators. It has not been run on hardware."""

from .driver import Keysight33500
from .simulator import Keysight33500Simulator

__all__ = ["Keysight33500", "Keysight33500Simulator"]
