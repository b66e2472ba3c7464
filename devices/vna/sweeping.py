"""What the simulated analysers share: a trace that changes only when a sweep is triggered."""

import numpy as np
from numpy.typing import NDArray

from hwbeam.lab.instruments import FieldAtProbe

from ..scpi import ScpiSimulator
from ..scpi.simulator import block

START, STOP, POINTS = "SENSe#:FREQuency:STARt", "SENSe#:FREQuency:STOP", "SENSe#:SWEep:POINts"
ORDER, OUTPUT = "FORMat:BORDer", "OUTPut[:STATe]"

KEYSIGHT_SETTINGS = {
    START: (10e6, 1.0, 120e9),
    STOP: (20e9, 1.0, 120e9),
    "SENSe#:BWIDth[:RESolution]": (100e3, 1.0, 15e6),
    "SENSe#:AVERage[:STATe]": (False,),
    "SENSe#:AVERage:COUNt": (1, 1, 65536),
    "SOURce#:POWer": (0.0, -90, 20),
    ORDER: ("NORM", "NORMal", "SWAPped"),
    OUTPUT: (True,),
}


class SweepingSimulator(ScpiSimulator):
    def __init__(self, field: FieldAtProbe) -> None:
        super().__init__()
        self._field = field
        self.frequencies: NDArray[np.float64] = np.empty(0)
        self._heard: NDArray[np.complex128] = np.empty(0, complex)

    def sweep(self, start_hz: float, stop_hz: float, points: int, *, is_on: bool = True) -> None:
        self.frequencies = np.linspace(start_hz, stop_hz, points)
        self._heard = np.array(
            [self._field(hertz) if is_on else 0 for hertz in self.frequencies.tolist()], complex
        )

    def trace(self, parameter: str) -> NDArray[np.complex128]:
        """The array and the probe are between ports 1 and 2."""
        return self._heard if parameter.upper() in ("S21", "S12") else np.zeros_like(self._heard)

    def encoded(
        self, values: NDArray[np.complex128], bits: int, digits: int | None = None
    ) -> str | bytes:
        """The values as a block of floats of `bits` bits, or as text if `bits` is 0."""
        parts = values.view(np.float64)
        if not bits:
            return ",".join(f"{part:+.11E}" for part in parts)
        order = ">" if self.get(ORDER) == "NORM" else "<"
        return block(parts.astype(f"{order}f{bits // 8}").tobytes(), digits)
