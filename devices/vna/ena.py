"""Keysight's ENA, by the commands that PyMeasure uses."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..scpi import Call, ScpiError, command
from .base import Vna
from .sweeping import KEYSIGHT_SETTINGS, ORDER, OUTPUT, POINTS, START, STOP, SweepingSimulator

_PARAMETER, _FORMAT = "CALCulate#:PARameter#:DEFine", "FORMat:DATA"
_SOURCE, _CONTINUOUS = "TRIGger[:SEQuence]:SOURce", "INITiate#:CONTinuous"


class EnaSimulator(SweepingSimulator):
    identity = "Agilent Technologies,E5071C,SIMULATED,0"
    plain: ClassVar[Mapping[str, tuple[Any, ...]]] = KEYSIGHT_SETTINGS | {
        POINTS: (201, 2, 1601),
        "SENSe#:SWEep:TYPE": ("LIN", "LINear"),
        "CALCulate#:PARameter:COUNt": (1, 1, 1),
        _PARAMETER: ("S11", "S11", "S21", "S12", "S22"),
        _FORMAT: ("ASC", "ASCii", "REAL", "REAL32"),
        _SOURCE: ("INT", "INTernal", "EXTernal", "MANual", "BUS"),
        _CONTINUOUS: (True,),
    }
    _is_armed = False

    @command("*RST", "SYSTem:PRESet")
    def reset(self, call: Call) -> None:
        self.settings = {(ORDER, 1): self.get(ORDER)}  # the byte order outlives a reset

    @command("CALCulate#:PARameter#:SELect")
    def _select(self, call: Call) -> None:
        """There is one trace."""

    @command("INITiate#[:IMMediate]")
    def _arm(self, call: Call) -> None:
        self._is_armed = True

    @command("TRIGger[:SEQuence]:SINGle")
    def _trigger(self, call: Call) -> None:
        if self.get(_SOURCE) != "BUS" or not (self._is_armed or self.get(_CONTINUOUS)):
            raise ScpiError(-211, "Trigger ignored")
        self._is_armed = False
        self.sweep(self.get(START), self.get(STOP), self.get(POINTS), is_on=self.get(OUTPUT))

    @command("CALCulate#[:SELected]:DATA:SDATa?")
    def _data(self, call: Call) -> str | bytes:
        bits = {"ASC": 0, "REAL": 64, "REAL32": 32}[self.get(_FORMAT)]
        return self.encoded(self.trace(self.get(_PARAMETER)), bits, digits=6)


class Ena(Vna):
    simulator_class = EnaSimulator
    safe_state = "OUTP OFF"

    def _identify(self) -> None:
        self.scpi.identify(("E506", "E507"), "an ENA")

    def _set_up(self, frequency_hz: float) -> None:
        settings = self.settings
        self.scpi.write(
            "*CLS",
            "INIT1:CONT OFF",
            "TRIG:SOUR BUS",
            "CALC1:PAR:COUN 1",
            f"CALC1:PAR1:DEF {settings.parameter}",
            "CALC1:PAR1:SEL",
            "SENS1:SWE:TYPE LIN",
            f"SENS1:FREQ:STAR {frequency_hz:.15g}",
            f"SENS1:FREQ:STOP {frequency_hz:.15g}",
            f"SENS1:SWE:POIN {self._points}",
            f"SENS1:BWID {settings.if_bandwidth:g}",
            "SENS1:AVER OFF",
            *([] if settings.power is None else [f"SOUR1:POW {settings.power:g}"]),
            "FORM:DATA REAL",
            "FORM:BORD SWAP",
        )
        # An analyser may move a frequency that is out of its range to the nearest, silently.
        self._require_frequency(self.scpi.number("SENS1:FREQ:STAR?"), frequency_hz)
        self.scpi.write("OUTP ON")

    def _sweep(self) -> NDArray[np.float64]:
        self.scpi.write("INIT1", "TRIG:SING", extra_s=self._sweep_s)
        self.scpi.number("*OPC?", self._sweep_s)
        return self.scpi.values("CALC1:DATA:SDAT?", "<f8", 2 * self._points)
