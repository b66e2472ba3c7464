"""SCPI, for the drivers of instruments and for their simulators."""

from .client import Scpi, ScpiSettings
from .simulator import Call, ScpiError, ScpiSimulator, command

__all__ = ["Call", "Scpi", "ScpiError", "ScpiSettings", "ScpiSimulator", "command"]
