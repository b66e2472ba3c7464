"""One chip's registers over the bridge, with the quirks of sharing a chip select."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hwbeam.base.errors import DeviceError

from ..serprog import SerprogBus
from .registers import ASCENDING, CHIP_SHIFT, CONFIG, READ, SCRATCHPAD, SDO_ON, WRITE_ALL


class Chip:
    def __init__(self, bus: SerprogBus, number: int) -> None:
        self._bus, self.number = bus, number
        self.select, self.address = divmod(number, 4)
        bus.require_select(self.select)

    def write(self, register: int, *values: int) -> None:
        self._write(self.address << CHIP_SHIFT | register, *values)

    def write_all(self, register: int, value: int) -> None:
        """Write to every chip on this select at the same instant."""
        self._write(WRITE_ALL | register, value)

    def clock(self) -> None:
        """A fetch from RAM needs six more clocks, which any transfer gives."""
        self._read(SCRATCHPAD)

    @contextmanager
    def ascending(self) -> Iterator[None]:
        """Within this, several values go to rising addresses."""
        self.write(CONFIG, ASCENDING)
        yield
        self.rest()

    def rest(self) -> None:
        """Switch its SDO pin off, which an interrupted read can have left on."""
        self.write(CONFIG, 0)

    def read(self, registers: Sequence[int]) -> list[int]:
        # A chip with its output on drives it even when another is addressed, and a write to
        # chip 0's configuration reaches them all. So one output is on, and only for the read.
        self.write(CONFIG, SDO_ON)
        for other in (1, 2, 3) if self.address == 0 else ():
            self._write(other << CHIP_SHIFT | CONFIG, 0)
        values = [self._read(register) for register in registers]
        self.rest()
        return values

    def read_to_change(self, register: int) -> int:
        """Read a register to write it back. A stuck line gives 0 or 0xFF, so those are probed."""
        (value,) = self.read([register])
        if value in (0, 0xFF):
            self.probe()
        return value

    def probe(self) -> None:
        """Check that the chip answers, by its scratchpad: its identity values are unpublished."""
        (before,) = self.read([SCRATCHPAD])
        for pattern in (0x33, 0xCC):
            self.write(SCRATCHPAD, pattern)
            if (found := self.read([SCRATCHPAD])[0]) != pattern:
                raise DeviceError(
                    f"no chip answers as number {self.number} (scratchpad reads 0x{found:02X}); "
                    "check its power, address pins and SDO line, or set read_back = false"
                )
        self.write(SCRATCHPAD, before)

    def _write(self, header: int, *values: int) -> None:
        self._bus.transfer(header.to_bytes(2) + bytes(values), select=self.select)

    def _read(self, register: int) -> int:
        header = READ | self.address << CHIP_SHIFT | register
        return self._bus.transfer(header.to_bytes(2), 1, self.select)[0]
