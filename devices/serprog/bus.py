"""The host's side: SPI transfers in mode 0, each under one chip select."""

import time
from typing import Annotated

from pydantic import Field

from hwbeam.base.errors import DeviceError, InputError, LinkError

from ..linked import LinkSettings
from ..links import Link
from .protocol import ACK, NAK, SPI_BUS, Op, number, value_of

_PATIENCE = 10
# A Pico neither states nor checks the size of its buffer.
_UNSTATED_LONGEST_WRITE = 4096


class SpiSettings(LinkSettings):
    spi_hz: Annotated[int, Field(strict=True, gt=0, le=25_000_000)] = 1_000_000
    sim_selects: Annotated[int, Field(strict=True, ge=1, le=256)] | None = None


class SerprogBus:
    """The pin drivers stay on after closing: a chip select left floating could latch a shifter."""

    def __init__(self, link: Link, settings: SpiSettings) -> None:
        self._link, self._timeout_s = link, settings.timeout
        self._synchronise()
        if (version := value_of(self._ask(Op.VERSION, reply=2))) != 1:
            raise DeviceError(f"{link.address} speaks serprog {version}; it needs firmware for 1")
        self._commands = value_of(self._ask(Op.COMMAND_MAP, reply=32))
        has_spi = not self._has(Op.BUSES) or self._ask(Op.BUSES, reply=1)[0] & SPI_BUS
        if not (has_spi and self._has(Op.TRANSFER)):
            raise DeviceError(
                f"the bridge at {link.address} has no SPI; flash it with pico-serprog"
            )
        self._longest_write = _UNSTATED_LONGEST_WRITE
        if self._has(Op.LONGEST_WRITE):
            self._longest_write = value_of(self._ask(Op.LONGEST_WRITE, reply=3)) or 2**24 - 1
        if self._has(Op.CHOOSE_BUS):
            self._ask(Op.CHOOSE_BUS, bytes([SPI_BUS]))
        self._hertz = settings.spi_hz
        if self._has(Op.CLOCK):
            self._hertz = value_of(self._ask(Op.CLOCK, number(settings.spi_hz, 4), reply=4)) or 1
            if self._hertz > settings.spi_hz:
                raise DeviceError(
                    f"the bridge's slowest clock is {self._hertz} Hz; raise spi_hz if chips allow"
                )
        if self._has(Op.PIN_DRIVERS):
            self._ask(Op.PIN_DRIVERS, b"\x01")
        self._select: int | None = None
        self._highest_select = 0

    def require_select(self, select: int) -> None:
        if select and not self._has(Op.CHOOSE_SELECT):
            raise InputError(
                f"the bridge at {self._link.address} has one chip select, and the design uses "
                f"number {select}; give each select a bridge of its own, as a panel"
            )

    def confirm_select(self, select: int) -> None:
        """Raise unless the bridge has this chip select. Choosing one does not assert it."""
        if select > self._highest_select:
            self._choose(select)

    def require_length(self, length: int) -> None:
        if length > self._longest_write:
            raise InputError(
                f"a transfer of {length} bytes is more than the bridge's {self._longest_write}; "
                "split the chain"
            )

    def transfer(self, data: bytes, read: int = 0, select: int = 0) -> bytes:
        """Write `data`, then read `read` bytes, under one assertion of this chip select."""
        self.require_length(len(data))
        self._choose(select)
        return self._ask(Op.TRANSFER, number(len(data), 3) + number(read, 3) + data, reply=read)

    def _choose(self, select: int) -> None:
        self.require_select(select)
        if self._link.is_out_of_step:  # after Ctrl-C it must still be possible to switch RF off
            self._synchronise()
            self._select = None
        if select != self._select and self._has(Op.CHOOSE_SELECT):
            self._ask(Op.CHOOSE_SELECT, bytes([select]))
            self._select = select
            self._highest_select = max(self._highest_select, select)

    def _has(self, op: Op) -> bool:
        return bool(self._commands >> op & 1)

    def _ask(self, op: Op, parameters: bytes = b"", reply: int = 0) -> bytes:
        link, what = self._link, f"serprog's {op.name}"
        link.ask(bytes([op]) + parameters)
        wait_s = self._timeout_s + link.wire_time(len(parameters))
        if op is Op.TRANSFER:
            wait_s += 8 * (len(parameters) + reply) / self._hertz
        if (answer := link.expect_exactly(1, wait_s, what)) != ACK:
            verdict = "refused" if answer == NAK else f"gave 0x{answer.hex()} for"
            raise DeviceError(f"{link.address} {verdict} {what}; check the bridge and its keys")
        return link.expect_exactly(reply, self._timeout_s, what) if reply else b""

    def _synchronise(self) -> None:
        """No-ops finish any half-sent command. Opening the port restarts an Arduino, so persist."""
        link, quiet_s = self._link, self._timeout_s / 10
        deadline = time.monotonic() + _PATIENCE * self._timeout_s
        while time.monotonic() < deadline:
            link.write(bytes(8))
            link.discard_input(quiet_s)
            for _ in range(2):
                link.write(bytes([Op.SYNC]))
                if link.read_exactly(2, self._timeout_s) != NAK + ACK:
                    break
            else:
                link.fall_in_step()
                return
        raise LinkError(
            f"{link.address} did not answer as a serprog bridge; check the port, the baud rate and "
            "the bridge's firmware"
        )
