"""Streams into a 33500's volatile memory, by its Operating and Service Guide."""

import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from hwbeam.base import files, units
from hwbeam.base.errors import InputError, MismatchError
from hwbeam.base.validation import AnyCase
from hwbeam.hardware import Capability, Settings, Verification
from hwbeam.table import Dimensions

from ..awg import Awg, AwgSettings, Codes
from ..scpi import Scpi
from .simulator import Keysight33500Simulator

_FULL_SCALE = 32767
_MOST_UNFILTERED_HZ = 62.5e6
_ONE_CHANNEL = ("33509", "33511", "33519", "33521", "33611", "33621")


class Keysight33500Settings(AwgSettings):
    name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,11}$")] = "HWBEAM"
    filter: Annotated[Literal["normal", "step", "off"], AnyCase] = "normal"


class Keysight33500(Awg):
    summary = "Keysight 33500B and 33600A waveform generators, playing a FIR table's streams"
    settings_model: ClassVar[type[Settings]] = Keysight33500Settings
    capabilities = frozenset({Capability.FIR})
    dac_bits = 16

    @classmethod
    def make_simulator(
        cls, settings: Any, size: Dimensions | None, state: files.PathLike | None
    ) -> Keysight33500Simulator:
        return Keysight33500Simulator()

    def _greet(self) -> None:
        self.scpi = Scpi(self.link, self.settings.timeout)
        self._model = self.scpi.identify(("335", "336"), "a 33500 or 33600")
        self.channel_count = 1 if self._model.startswith(_ONE_CHANNEL) else 2
        self.scpi.write("*CLS")

    def _fit(self, length: int, channels: list[int], rate_hz: float) -> int:
        is_33500 = self._model.startswith("335")
        most_hz = self.scpi.number(f"SOUR{channels[0]}:FUNC:ARB:SRAT? MAX")
        if is_33500 and self.settings.filter == "off":
            most_hz = min(most_hz, _MOST_UNFILTERED_HZ)
        if rate_hz > most_hz:
            raise InputError(
                f"the table is sampled at {units.format_frequency(rate_hz)}, and with this filter "
                f"the {self._model} reaches {units.format_frequency(most_hz)}; lower sample_rate"
            )
        return max(length, 8 if is_33500 else 32)

    def _load(self, codes: Codes, channels: list[int], rate_hz: float) -> None:
        # A cleared channel plays the default waveform, which must not go out.
        self._muted = self._live_channels(channels)
        self.set_output(False, self._muted)
        self.scpi.write("FORM:BORD SWAP")
        for channel, stream in zip(channels, codes, strict=True):
            # A name can be loaded only once, and only clearing the channel frees it.
            self.scpi.write(f"SOUR{channel}:DATA:VOL:CLE")
            if len(stream) > (free := self.scpi.number(f"SOUR{channel}:DATA:VOL:FREE?")):
                raise InputError(
                    f"the stream has {len(stream):,} samples, and channel {channel}, now cleared, "
                    f"has room for {free:,.0f}; use a shorter signal"
                )
            prefix = f"SOUR{channel}:DATA:ARB:DAC {self.settings.name},"
            self.scpi.write_block(prefix, stream.astype("<i2").tobytes())
            self.scpi.number("*OPC?", extra_s=len(stream) / 1e5)

    def _arm(self, channels: list[int], rate_hz: float) -> None:
        # A rate and a filter that are too fast for each other conflict, even in passing.
        steps = [f"FUNC:ARB:FILT {self.settings.filter.upper()}", f"FUNC:ARB:SRAT {rate_hz:.15g}"]
        steps = steps[::-1] if self.settings.filter == "off" else steps
        for channel in channels:
            commands = (f"FUNC:ARB {self.settings.name}", "FUNC ARB", *steps)
            self.scpi.write(*(f"SOUR{channel}:{each}" for each in commands))
        if len(channels) > 1:
            self.scpi.write("FUNC:ARB:SYNC")
        self.set_output(True, self._muted)

    def _compare(self, codes: Codes, channels: list[int]) -> Verification:
        name = self.settings.name
        for channel, stream in zip(channels, codes / _FULL_SCALE, strict=True):
            if f'"{name.upper()}"' not in self.scpi.query(f"SOUR{channel}:DATA:VOL:CAT?").upper():
                raise MismatchError(f"has no waveform {name} on channel {channel}; flash it first")
            rms = math.sqrt(np.mean(stream**2))
            # The guide does not say whether full scale counts as 1 or 2 from peak to peak.
            expected = {
                "POIN": [len(stream)],
                "AVER": [stream.mean()],
                "PTP": np.ptp(stream) / [1, 2],
            }
            if rms:
                expected["CFAC"] = [np.abs(stream).max() / rms]
            for attribute, values in expected.items():
                found = self.scpi.number(f"SOUR{channel}:DATA:ATTR:{attribute}? {name}")
                if np.abs(np.subtract(values, found)).min() > (
                    2e-3 * found if attribute == "CFAC" else 2e-4
                ):
                    raise MismatchError(
                        f"has another waveform on channel {channel}: {attribute} is {found:g}, "
                        f"not {values[0]:g}; flash it again"
                    )
        note = "length, mean, span and crest factor match, but it cannot return its samples"
        return Verification(is_complete=False, note=note)

    def _check_armed(self, channels: list[int], rate_hz: float) -> None:
        for source in (f"SOUR{channel}:FUNC" for channel in channels):
            playing = (
                self.scpi.query(f"{source}?"),
                self.scpi.query(f"{source}:ARB?").strip('"').upper(),
            )
            found_hz = self.scpi.number(f"{source}:ARB:SRAT?")
            if playing != ("ARB", self.settings.name.upper()) or not math.isclose(
                found_hz, rate_hz, rel_tol=1e-9
            ):
                raise MismatchError(
                    f"has {source} at {' '.join(playing)}, {found_hz:g} Sa/s; flash it again"
                )
