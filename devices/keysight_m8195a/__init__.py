"""The Keysight M8195A arbitrary waveform generator. It has not been run on hardware."""

from .driver import KeysightM8195A
from .simulator import KeysightM8195ASimulator

__all__ = ["KeysightM8195A", "KeysightM8195ASimulator"]
