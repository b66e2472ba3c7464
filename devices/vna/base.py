"""What the analysers share."""

import math
from abc import abstractmethod
from contextlib import ExitStack, suppress
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from hwbeam.base.errors import DeviceError, LinkError
from hwbeam.base.validation import Count, Number, Positive
from hwbeam.hardware import Settings
from hwbeam.lab import instruments

from ..links import open_link
from ..scpi import Scpi, ScpiSettings
from ..serving import Server
from .sweeping import SweepingSimulator


class VnaSettings(ScpiSettings):
    parameter: Annotated[str, Field(pattern=r"^S[1-4][1-4]$")] = "S21"
    if_bandwidth: Positive = 1000.0
    """In hertz."""
    points: Annotated[Count, Field(le=1001)] = 1
    """How many points are averaged into one reading."""
    power: Annotated[Number, Field(ge=-120, le=30)] | None = None
    """In dBm. Without it, the analyser keeps its own setting."""


class Vna(instruments.Receiver):
    settings_model: ClassVar[type[Settings]] = VnaSettings
    simulator_class: ClassVar[type[SweepingSimulator]]
    least_points: ClassVar[int] = 2
    safe_state: ClassVar[str]
    """The command that stops the source."""

    def __init__(self, address: str, settings: VnaSettings) -> None:
        self.settings = settings
        self._points = max(settings.points, self.least_points)
        self._sweep_s = 3 * self._points / settings.if_bandwidth
        self._is_started = False
        with ExitStack() as undo:
            self._link = open_link(address, baud=settings.baud, timeout_s=settings.timeout)
            undo.callback(self._link.close)
            self.scpi = Scpi(self._link, settings.timeout)
            self._identify()
            undo.pop_all()

    @classmethod
    def serve(cls, settings: VnaSettings, field: instruments.FieldAtProbe) -> Server:
        return Server(cls.simulator_class(field))

    @abstractmethod
    def _identify(self) -> None: ...

    @abstractmethod
    def _set_up(self, frequency_hz: float) -> None: ...

    @abstractmethod
    def _sweep(self) -> NDArray[np.float64]:
        """Take one sweep. Returns each point's real part, then its imaginary part."""

    def start(self, frequency_hz: float) -> None:
        self._is_started = True
        self._set_up(frequency_hz)

    def read(self) -> complex:
        return complex(*self._sweep().reshape(-1, 2).mean(axis=0))

    def _require_frequency(self, found_hz: float, wanted_hz: float) -> None:
        if not math.isclose(found_hz, wanted_hz, rel_tol=1e-5):
            raise DeviceError(
                f"{self._link.address} went to {found_hz:g} Hz, not {wanted_hz:g}; check its range"
            )

    def close(self) -> None:
        try:
            if self._is_started:
                self._is_started = False
                self.scpi.send(self.safe_state)
                # Hanging up on a reply that nobody has read can make the peer drop that command.
                with suppress(LinkError):
                    self.scpi.send("*OPC?")
                    self._link.read_line(self.settings.timeout)
                    self._link.discard_input(0.02)
        finally:
            self._link.close()
