"""An M8195A's segment 1 on each channel. Where its guide is silent, the strictest rule holds."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..scpi import Call, ScpiError, ScpiSimulator, command

_MODE, _MEMORY = "INSTrument:DACMode", "TRACe#:MMODe"
_DIVIDER, _CLOCK = "INSTrument:MEMory:EXTended:RDIVider", "[SOURce:]FREQuency:RASTer"
_CHANNELS = {"SING": (1,), "DUAL": (1, 4), "FOUR": (1, 2, 3, 4)}
_MOST_EXTENDED, _MOST_INTERNAL = 2**26, 262_144


class KeysightM8195ASimulator(ScpiSimulator):
    identity = "Keysight Technologies,M8195A,SIMULATED,0"
    channel_count = 4
    queue_depth = 30
    no_error = '0,"No error"'
    plain: ClassVar[Mapping[str, tuple[Any, ...]]] = {
        _MODE: ("SING", "SINGle", "DUAL", "FOUR"),
        _DIVIDER: ("DIV1", "DIV1", "DIV2", "DIV4"),
        _MEMORY: ("INT", "INTernal", "EXTended"),
        _CLOCK: (64e9, 53.76e9, 65e9),
        "[SOURce:]FUNCtion:MODE": ("ARB", "ARBitrary", "STSequence", "STSCenario"),
        "TRACe#:SELect": (1, 1, 1),
        "INITiate:CONTinuous[:STATe]": (True,),
        "OUTPut#[:STATe]": (False,),
        "[SOURce:]VOLTage#": (0.5, 0.075, 1.0),
    }

    def __init__(self) -> None:
        super().__init__()
        self._segments: dict[int, NDArray[np.int8]] = {}
        self.is_running = False

    def samples(self, channel: int) -> NDArray[np.int8] | None:
        return self._segments.get(channel)

    def sample_rate(self, channel: int) -> float:
        return float(self.get(_CLOCK) / (self._divider if channel in self._extended else 1))

    def is_on(self, channel: int) -> bool:
        return self.is_running and bool(self.get("OUTPut#[:STATe]", channel))

    @property
    def _divider(self) -> int:
        return int(self.get(_DIVIDER)[-1])

    @property
    def _extended(self) -> list[int]:
        return [each for each in _CHANNELS[self.get(_MODE)] if self.get(_MEMORY, each) == "EXT"]

    @command("ABORt#")
    def _stop(self, call: Call) -> None:
        self.is_running = False

    @command("INITiate:IMMediate#")
    def _start(self, call: Call) -> None:
        self.is_running = True

    @command(_MEMORY)
    def _set_memory(self, call: Call) -> None:
        self._require_idle(call)
        self.store(_MEMORY, call)
        if len(self._extended) > self._divider:
            self.settings[_MEMORY, call.channel] = "INT"
            raise ScpiError(-221)

    @command("TRACe#:DELete:ALL")
    def _delete(self, call: Call) -> None:
        for channel in self._sharing(call):
            self._segments.pop(channel, None)

    @command("TRACe#:DEFine")
    def _define(self, call: Call) -> None:
        call.at_most(3).whole(0, 1, 1)
        is_extended = call.channel in self._extended
        length = call.whole(1, 128, _MOST_EXTENDED if is_extended else _MOST_INTERNAL)
        granule = 256 // self._divider if is_extended else 128
        if length % granule or (is_extended and length < 5 * granule):
            raise ScpiError(-222)
        if call.channel in self._segments or any(
            len(each) != length for each in self._segments.values()
        ):
            raise ScpiError(-221)
        fill = call.whole(2, -128, 127) if len(call.arguments) > 2 else 85
        self._segments |= {each: np.full(length, fill, np.int8) for each in self._sharing(call)}

    @command("TRACe#:CATalog?")
    def _catalog(self, call: Call) -> str:
        return f"1,{len(self._segments[call.channel])}" if call.channel in self._segments else "0,0"

    @command("TRACe#:DATA")
    def _write(self, call: Call) -> None:
        segment, offset = self._place(call)
        if len(call.arguments) == 3 and isinstance(payload := call.arguments[2], bytes):
            codes = np.frombuffer(payload, np.int8)
        else:
            codes = np.array(
                [call.whole(i, -128, 127) for i in range(2, len(call.arguments))], np.int8
            )
        if offset + len(codes) > len(segment):
            raise ScpiError(-223)
        segment[offset : offset + len(codes)] = codes

    @command("TRACe#:DATA?")
    def _read(self, call: Call) -> str:
        segment, offset = self._place(call.at_most(3))
        codes = segment[offset : offset + call.whole(2, 1, len(segment) - offset)]
        return ",".join(map(str, codes.tolist()))

    def _place(self, call: Call) -> tuple[NDArray[np.int8], int]:
        call.whole(0, 1, 1)
        if call.channel not in self._segments:
            raise ScpiError(-221)
        segment = self._segments[call.channel]
        offset = call.whole(1, 0, len(segment))
        if offset % (512 // self._divider):
            raise ScpiError(-222)
        return segment, offset

    def _sharing(self, call: Call) -> list[int]:
        """A segment in extended memory exists on all extended channels or on none."""
        self._require_idle(call)
        return self._extended if call.channel in self._extended else [call.channel]

    def _require_idle(self, call: Call) -> None:
        if self.is_running or call.channel not in _CHANNELS[self.get(_MODE)]:
            raise ScpiError(-221)
