"""The Novatech 409B four-channel synthesizer. It has not been run on hardware."""

from .driver import Novatech409B
from .simulator import Novatech409BSimulator

__all__ = ["Novatech409B", "Novatech409BSimulator"]
