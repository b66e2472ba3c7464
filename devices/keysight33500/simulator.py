"""A 33522B's arbitrary waveforms. Its errors for a bad length, name or code are our guess."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..scpi import Call, ScpiError, ScpiSimulator, command

_FUNCTION, _ORDER = "[SOURce#:]FUNCtion", "FORMat:BORDer"
_RATE, _FILTER = "[SOURce#:]FUNCtion:ARBitrary:SRATe", "[SOURce#:]FUNCtion:ARBitrary:FILTer"
_MEMORY, _PAGE, _FULL_SCALE, _MOST_UNFILTERED_HZ = 2**20, 128, 32767, 62.5e6


class Keysight33500Simulator(ScpiSimulator):
    identity = "Agilent Technologies,33522B,SIMULATED,0"
    channel_count = 2
    plain: ClassVar[Mapping[str, tuple[Any, ...]]] = {
        _ORDER: ("NORM", "NORMal", "SWAPped"),
        _FUNCTION: (
            "SIN",
            "SINusoid",
            "SQUare",
            "TRIangle",
            "RAMP",
            "PULSe",
            "PRBS",
            "NOISe",
            "ARB",
            "DC",
        ),
        _RATE: (40e3, 1e-6, 250e6),
        _FILTER: ("STEP", "NORMal", "STEP", "OFF"),
        "[SOURce#:]FUNCtion:ARBitrary:ADVance": ("SRAT", "TRIGger", "SRATe"),
        "[SOURce#:]FREQuency": (1e3, 1e-6, 30e6),
        "[SOURce#:]PHASe": (0.0, -360, 360),
        "[SOURce#:]VOLTage": (0.1, 1e-3, 10),
        "[SOURce#:]VOLTage:OFFSet": (0.0, -5, 5),
        "[SOURce#:]VOLTage:UNIT": ("VPP", "VPP", "VRMS", "DBM"),
        "OUTPut#": (False,),
    }

    def __init__(self) -> None:
        super().__init__()
        self._waveforms: dict[int, dict[str, NDArray[np.int16]]] = {1: {}, 2: {}}
        self._chosen: dict[int, str] = {}
        self.is_synchronised = False

    def samples(self, channel: int) -> NDArray[np.int16] | None:
        """The codes that the channel plays."""
        is_playing = self.get(_FUNCTION, channel) == "ARB" and channel in self._chosen
        return self._waveforms[channel][self._chosen[channel]] if is_playing else None

    def sample_rate(self, channel: int) -> float:
        return float(self.get(_RATE, channel))

    def is_on(self, channel: int) -> bool:
        return bool(self.get("OUTPut#", channel))

    @command("[SOURce#:]DATA:VOLatile:CLEar")
    def _clear(self, call: Call) -> None:
        self._waveforms[call.channel].clear()
        self._chosen.pop(call.channel, None)

    @command("[SOURce#:]DATA:VOLatile:FREE?")
    def _free(self, call: Call) -> str:
        used = sum(-(-len(each) // _PAGE) for each in self._waveforms[call.channel].values())
        return f"{_MEMORY - used * _PAGE:+d}"

    @command("[SOURce#:]DATA:VOLatile:CATalog?")
    def _catalog(self, call: Call) -> str:
        return ",".join(f'"{name}"' for name in self._waveforms[call.channel]) or '""'

    @command("[SOURce#:]DATA:ARBitrary:DAC")
    def _load_codes(self, call: Call) -> None:
        self._load(call, "i2", _FULL_SCALE)

    @command("[SOURce#:]DATA:ARBitrary")
    def _load_fractions(self, call: Call) -> None:
        self._load(call, "f4", 1)

    def _load(self, call: Call, dtype: str, most: int) -> None:
        name = call.text().upper()
        if len(call.arguments) == 2 and isinstance(payload := call.arguments[1], bytes):
            if len(payload) % np.dtype(dtype).itemsize:
                raise ScpiError(-161)
            order = ">" if self.get(_ORDER) == "NORM" else "<"
            with np.errstate(invalid="ignore"):
                values = np.frombuffer(payload, order + dtype).astype(float)
        else:
            values = np.array([call.number(i, -most, most) for i in range(1, len(call.arguments))])
            if len(values) > 65536:
                raise ScpiError(-223)
        if not re.fullmatch(r"[A-Z]\w{0,11}", name):
            raise ScpiError(-224)
        if len(values) < 8 or not (np.abs(values) <= most).all():
            raise ScpiError(-222)
        if name in self._waveforms[call.channel]:
            raise ScpiError(786, "Specified arb waveform already exists")
        if len(values) > int(self._free(call)):
            raise ScpiError(781, "Not enough memory to store new arb waveform")
        self._waveforms[call.channel][name] = np.rint(values * _FULL_SCALE / most).astype(np.int16)

    @command("[SOURce#:]FUNCtion:ARBitrary")
    def _choose(self, call: Call) -> None:
        self._named(call)
        self._chosen[call.channel], self.is_synchronised = call.text().upper(), False

    @command("[SOURce#:]FUNCtion:ARBitrary?")
    def _chosen_name(self, call: Call) -> str:
        return f'"{self._chosen.get(call.channel, "")}"'

    @command("[SOURce#:]FUNCtion:ARBitrary:SYNChronize")
    def _synchronise(self, call: Call) -> None:
        self.is_synchronised = True

    @command(_RATE)
    def _set_rate(self, call: Call) -> None:
        self.store(_RATE, call)
        self._cap_rate(call.channel)

    @command(_FILTER)
    def _set_filter(self, call: Call) -> None:
        self.store(_FILTER, call)
        self._cap_rate(call.channel)

    def _cap_rate(self, channel: int) -> None:
        if self.get(_FILTER, channel) == "OFF" and self.sample_rate(channel) > _MOST_UNFILTERED_HZ:
            self.settings[_RATE, channel] = _MOST_UNFILTERED_HZ
            raise ScpiError(-221)

    @command("[SOURce#:]DATA:ATTRibute:POINts?")
    def _points(self, call: Call) -> str:
        return f"{len(self._named(call)):+d}"

    @command("[SOURce#:]DATA:ATTRibute:AVERage?")
    def _average(self, call: Call) -> str:
        return f"{self._named(call).mean():+.8E}"

    @command("[SOURce#:]DATA:ATTRibute:PTPeak?")
    def _peak_to_peak(self, call: Call) -> str:
        return f"{np.ptp(self._named(call)):+.8E}"

    @command("[SOURce#:]DATA:ATTRibute:CFACtor?")
    def _crest_factor(self, call: Call) -> str:
        values = self._named(call)
        return f"{np.abs(values).max() / (np.sqrt(np.mean(values**2)) or 1):+.8E}"

    def _named(self, call: Call) -> NDArray[np.float64]:
        name = (
            call.text().upper() if call.at_most(1).arguments else self._chosen.get(call.channel, "")
        )
        if name not in self._waveforms[call.channel]:
            raise ScpiError(785, "Specified arb waveform does not exist")
        return self._waveforms[call.channel][name] / _FULL_SCALE
