"""The base of generators that play each element's stream, computed here from a FIR table."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from hwbeam.base.errors import DeviceError, InputError, MismatchError, counted
from hwbeam.hardware import FlashReport, Verification
from hwbeam.hardware.contract import WHOLE_BANK, Switch
from hwbeam.hardware.streams import StreamSettings, sample_rate_of, streams
from hwbeam.table import Table

from .linked import LinkedDevice
from .scpi import Scpi, ScpiSettings

Codes = NDArray[np.int16]
"""Of shape (elements, samples)."""


class AwgSettings(ScpiSettings, StreamSettings):
    channels: list[int] | None = None
    """The channel of each element, counted from 1."""

    def routing_keys(self) -> dict[str, str]:
        return {"channels": "1, 2 and so on"}


class Awg(LinkedDevice):
    """A waveform generator. Flashing loads and arms it; only `set_output` lets a signal out.

    Attributes:
        dac_bits: The bits of a sample.
        channel_count: How many channels the instrument has.
        scpi: Its SCPI connection, for commands of your own.
    """

    dac_bits: int
    channel_count: int
    scpi: Scpi
    _staged: tuple[list[int], float] | None = None

    @abstractmethod
    def _fit(self, length: int, channels: list[int], rate_hz: float) -> int:
        """The length to pad to. Raises InputError if the instrument cannot play this."""

    @abstractmethod
    def _load(self, codes: Codes, channels: list[int], rate_hz: float) -> None: ...

    @abstractmethod
    def _arm(self, channels: list[int], rate_hz: float) -> None: ...

    @abstractmethod
    def _compare(self, codes: Codes, channels: list[int]) -> Verification:
        """Compare the memory with the codes. The caller adds the address to a MismatchError."""

    @abstractmethod
    def _check_armed(self, channels: list[int], rate_hz: float) -> None: ...

    def check(self, table: Table) -> None:
        self._plan(table)

    def stage(self, table: Table, *, force: bool = False) -> FlashReport:
        return self._stage(*self._plan(table))

    def commit(self) -> None:
        staged, self._staged = self._staged, None
        if staged is None:
            raise InputError("no table is staged; use flash, which stages and commits")
        self._arm(*staged)

    def _verify(self, table: Table) -> Verification:
        codes, channels, rate_hz = self._plan(table)
        with self._mismatch():
            found = self._compare(codes, channels)
            self._check_armed(channels, rate_hz)
        return found

    def set_output(self, is_on: bool, channels: list[int] | None = None) -> None:
        """Switch outputs on or off.

        Args:
            is_on: True lets the signals out.
            channels: Counted from 1. By default those of the `channels` key, or else all.

        Raises:
            DeviceError: The instrument refuses, as for a channel that it does not have.
        """
        if channels is None:
            channels = self.settings.channels or list(range(1, self.channel_count + 1))
        commands = [f"OUTP{int(channel)} {'ON' if is_on else 'OFF'}" for channel in channels]
        if not is_on:  # sent unchecked first, so that all go off even if no reply can be read
            for command in commands:
                self.scpi.send(command)
        self.scpi.write(*commands)

    def _live_channels(self, channels: list[int]) -> list[int]:
        return [each for each in channels if self.scpi.query(f"OUTP{each}?") in ("1", "+1", "ON")]

    def _read(self, like: Table | None) -> Table | None:
        raise self._unsupported("holds samples and no taps, so there is no table to read")

    def _select(self, beam: str | int, table: Table | None) -> None:
        self.prepare_select(beam, table)()

    def prepare_select(self, beam: str | int, table: Table | None) -> Switch:
        if table is None:
            raise InputError(f"{self.address} stores no table; name the design or table to play")
        is_bank = beam == WHOLE_BANK and beam not in table.names
        plan = self._plan(table, None if is_bank else table.row(beam))

        def play() -> None:
            self._stage(*plan)
            self.commit()

        return play

    def _stage(self, codes: Codes, channels: list[int], rate_hz: float) -> FlashReport:
        self._load(codes, channels, rate_hz)
        try:
            found = self._compare(codes, channels)
        except MismatchError as error:
            raise DeviceError(f"after loading, {self.address} {error}") from None
        self._staged = channels, rate_hz
        return FlashReport(written=True, verified=found.is_complete, note=found.note)

    def _default_channels(self, count: int) -> list[int]:
        return list(range(1, count + 1))

    def _plan(self, table: Table, only: int | None = None) -> tuple[Codes, list[int], float]:
        rate_hz, count = sample_rate_of(table), table.dimensions.elements
        channels = self.settings.channels or self._default_channels(count)
        if (
            len(set(channels) & set(range(1, self.channel_count + 1))) != count
            or len(channels) != count
        ):
            raise InputError(
                f"the table has {counted(count, 'element')}, and {self.address} has channels 1 to "
                f"{self.channel_count}; give each element a channel, in a panel if need be"
            )
        codes = streams(table, self.settings, self.dac_bits, only)
        length = self._fit(codes.shape[1], channels, rate_hz)
        return np.pad(codes, ((0, 0), (0, length - codes.shape[1]))), channels, rate_hz
