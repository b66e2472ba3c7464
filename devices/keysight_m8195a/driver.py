"""Streams into an M8195A's sample memory, by its User's Guide, pyarbtools and qudi."""

import math
import warnings
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hwbeam.base import files, progress, units
from hwbeam.base.errors import HwbeamWarning, InputError, MismatchError
from hwbeam.hardware import Capability, Settings, Verification
from hwbeam.table import Dimensions

from ..awg import Awg, AwgSettings, Codes
from ..scpi import Scpi
from .simulator import KeysightM8195ASimulator

_LEAST_CLOCK_HZ, _MOST_CLOCK_HZ = 53.76e9, 65e9
# Multiples of 256 from 1280 up keep every rule that any source gives.
_GRANULE, _LEAST_LENGTH, _MOST_INTERNAL = 256, 1280, 262_144
_PIECE = 2**18


class M8195ASettings(AwgSettings):
    read_back: bool = True

    def routing_keys(self) -> dict[str, str]:
        return {"channels": "1, 2 and so on, but 1 and 4 for two elements"}


class _Mode(NamedTuple):
    name: str
    channels: tuple[int, ...]
    divider: int

    @property
    def is_extended(self) -> bool:
        """Extended memory delivers 65 GSa/s in all, so more channels need a larger divider."""
        return self.divider >= len(self.channels)


class KeysightM8195A(Awg):
    summary = "Keysight M8195A 65 GSa/s generator, playing a FIR table's streams"
    settings_model: ClassVar[type[Settings]] = M8195ASettings
    capabilities = frozenset({Capability.FIR})
    dac_bits = 8
    channel_count = 4

    @classmethod
    def make_simulator(
        cls, settings: Any, size: Dimensions | None, state: files.PathLike | None
    ) -> KeysightM8195ASimulator:
        return KeysightM8195ASimulator()

    def set_output(self, is_on: bool, channels: list[int] | None = None) -> None:
        """Switch outputs on and start the module, or switch them off and stop it.

        Args:
            is_on: True lets the signals out.
            channels: Counted from 1. By default those of the `channels` key, or else all.

        Raises:
            DeviceError: The instrument refuses, as for a channel that it does not have.
        """
        super().set_output(is_on, channels)
        self.scpi.write(":INIT:IMM" if is_on else ":ABOR")

    def _greet(self) -> None:
        self.scpi = Scpi(self.link, self.settings.timeout)
        self.scpi.identify(("M8195A",), "an M8195A")
        self.scpi.write("*CLS")

    def _default_channels(self, count: int) -> list[int]:
        return [1, 4] if count == 2 else super()._default_channels(count)

    def _fit(self, length: int, channels: list[int], rate_hz: float) -> int:
        mode = _mode(channels, rate_hz)
        length = max(-(-length // _GRANULE) * _GRANULE, _LEAST_LENGTH)
        if not mode.is_extended and (mode.divider > 1 or length > _MOST_INTERNAL):
            raise InputError(
                f"{len(mode.channels)} channels at {units.format_frequency(rate_hz)} need internal "
                f"memory, which takes {_MOST_INTERNAL:,} samples at the full rate only; sample at "
                f"1/{len(mode.channels)} of the clock"
            )
        return length

    def _load(self, codes: Codes, channels: list[int], rate_hz: float) -> None:
        mode, write = _mode(channels, rate_hz), self.scpi.write
        if self._live_channels(channels):
            stopped = f"loading stops the M8195A at {self.address}; start it with set_output(True)"
            warnings.warn(stopped, HwbeamWarning, stacklevel=2)
        write(":ABOR", f":INST:DACM {mode.name}")
        # Through internal memory, so that no step on the way conflicts with the divider.
        write(*(f":TRAC{channel}:MMOD INT" for channel in mode.channels[::-1]))
        write(f":INST:MEM:EXT:RDIV DIV{mode.divider}")
        write(*(f":TRAC{channel}:MMOD EXT" for channel in mode.channels if mode.is_extended))
        write(f":FREQ:RAST {rate_hz * mode.divider:.15g}")
        # Deleting a segment deletes it on every extended channel, so all of that comes first.
        write(*(f":TRAC{channel}:DEL:ALL" for channel in mode.channels))
        for channel in mode.channels:
            if not self._length(channel):
                write(f":TRAC{channel}:DEF 1,{codes.shape[1]},0")
        with progress.task(f"Writing to {self.address}", codes.size) as advance:
            for channel, offset, piece in _pieces(codes, channels):
                self.scpi.write_block(
                    f":TRAC{channel}:DATA 1,{offset},", piece.astype("i1").tobytes()
                )
                advance(len(piece))

    def _arm(self, channels: list[int], rate_hz: float) -> None:
        self.scpi.write(":FUNC:MODE ARB", ":TRAC:SEL 1", ":INIT:CONT ON")

    def _compare(self, codes: Codes, channels: list[int]) -> Verification:
        for channel in channels:
            if (length := self._length(channel)) != codes.shape[1]:
                raise MismatchError(
                    f"has {length} samples on channel {channel}, not {codes.shape[1]}; flash it"
                )
        if not self.settings.read_back:
            return Verification(is_complete=False, note="the lengths match, but read_back is off")
        with progress.task(f"Reading from {self.address}", codes.size) as advance:
            for channel, offset, piece in _pieces(codes, channels):
                found = self.scpi.values(
                    f":TRAC{channel}:DATA? 1,{offset},{len(piece)}", "i1", len(piece)
                )
                for index in np.flatnonzero(found != piece)[:1]:
                    raise MismatchError(
                        f"has {found[index]:g} for sample {offset + index} of channel {channel}, "
                        f"not {piece[index]}; flash it again"
                    )
                advance(len(piece))
        return Verification(is_complete=True)

    def _check_armed(self, channels: list[int], rate_hz: float) -> None:
        mode = _mode(channels, rate_hz)
        memory = "EXT" if mode.is_extended else "INT"
        wanted = {f":TRAC{channel}:MMOD?": memory for channel in channels} | {
            ":INST:DACM?": mode.name,
            ":INST:MEM:EXT:RDIV?": f"DIV{mode.divider}",
            ":FUNC:MODE?": "ARB",
        }
        for query, value in wanted.items():
            if not (found := self.scpi.query(query)).upper().startswith(value):
                raise MismatchError(f"answers {query} with {found}, not {value}; flash it again")
        clock_hz, segment = self.scpi.number(":FREQ:RAST?"), self.scpi.number(":TRAC:SEL?")
        if segment != 1 or not math.isclose(clock_hz, rate_hz * mode.divider, rel_tol=1e-9):
            raise MismatchError(f"runs segment {segment:g} at {clock_hz:g} Sa/s; flash it again")

    def _length(self, channel: int) -> int:
        """The samples in segment 1, or 0 if there is none."""
        fields = [
            each.strip().lstrip("+") for each in self.scpi.query(f":TRAC{channel}:CAT?").split(",")
        ]
        length = dict(zip(fields[::2], fields[1::2], strict=False)).get("1", "0")
        return int(length) if length.isdecimal() else 0


def _mode(channels: list[int], rate_hz: float) -> _Mode:
    dividers = [each for each in (1, 2, 4) if _LEAST_CLOCK_HZ <= rate_hz * each <= _MOST_CLOCK_HZ]
    if not dividers:
        raise InputError(
            f"the table is sampled at {units.format_frequency(rate_hz)}; an M8195A plays 53.76 to "
            "65 GHz, or a half or a quarter of that"
        )
    modes = (("SING", (1,)), ("DUAL", (1, 4)), ("FOUR", (1, 2, 3, 4)))
    name, used = next(each for each in modes if set(channels) <= set(each[1]))
    return _Mode(name, used, dividers[0])


def _pieces(codes: Codes, channels: list[int]) -> Iterator[tuple[int, int, Codes]]:
    for channel, stream in zip(channels, codes, strict=True):
        for offset in range(0, len(stream), _PIECE):
            yield channel, offset, stream[offset : offset + _PIECE]
