"""Analog Devices' ADAR1000, through a serprog bridge. It has not been run on hardware."""

from .driver import Adar1000
from .simulator import Adar1000Simulator

__all__ = ["Adar1000", "Adar1000Simulator"]
