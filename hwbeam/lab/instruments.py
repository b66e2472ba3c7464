"""The contract between hwbeam and the drivers of receivers and positioners."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from ..hardware import Settings, Simulation

FieldAtProbe = Callable[[float], complex]
"""What a simulated receiver hears now, at a frequency in hertz."""

Pointer = Callable[[float, float], None]
"""Tells the simulated range the azimuth and elevation at which the array now sees the probe."""


class Instrument(ABC):
    settings_model: ClassVar[type[Settings]] = Settings

    @abstractmethod
    def __init__(self, address: str, settings: Any) -> None:
        """Must not switch anything on, or move anything."""

    @abstractmethod
    def close(self) -> None:
        """Leave the instrument safe: no RF, no motion."""


class Receiver(Instrument):
    @classmethod
    @abstractmethod
    def serve(cls, settings: Any, field: FieldAtProbe) -> Simulation: ...

    @abstractmethod
    def start(self, frequency_hz: float) -> None:
        """Set up for this frequency, and switch the source on."""

    @abstractmethod
    def read(self) -> complex:
        """One fresh reading."""


class Positioner(Instrument):
    @classmethod
    @abstractmethod
    def serve(cls, settings: Any, pointer: Pointer) -> Simulation: ...

    @abstractmethod
    def move(self, az: float, el: float) -> None:
        """Return once the array sees the probe in this direction."""
