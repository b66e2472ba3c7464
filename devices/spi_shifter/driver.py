"""Words into shift registers. The chip select's rising edge is their latch."""

from collections.abc import Iterator
from typing import Any, ClassVar

from hwbeam.base import files
from hwbeam.hardware import Capability, Settings
from hwbeam.table import Dimensions

from ..serprog import SerprogBus
from ..single_beam import SingleBeamDevice
from .settings import SpiShifterSettings
from .simulator import SpiShifterSimulator


class SpiShifter(SingleBeamDevice):
    summary = "Shift-register phase shifters (PE44820, MAPS-010164, others), through serprog"
    settings_model: ClassVar[type[Settings]] = SpiShifterSettings
    capabilities = frozenset({Capability.PHASE})

    @classmethod
    def make_simulator(
        cls, settings: Any, size: Dimensions | None, state: files.PathLike | None
    ) -> SpiShifterSimulator:
        return SpiShifterSimulator(settings, settings.elements(size.elements if size else 0))

    def _greet(self) -> None:
        self._bus = SerprogBus(self.link, self.settings)

    def _size(self, elements: int) -> Dimensions:
        return Dimensions("phase", self.settings.bits, self.settings.elements(elements), 1)

    def _check_reach(self, elements: int) -> None:
        *_, (last_select, data) = transfers(self.settings, [0] * elements)
        self._bus.require_length(len(data))
        self._bus.confirm_select(last_select)

    def _write(self, words: list[int]) -> None:
        if isinstance(self.simulator, SpiShifterSimulator):
            self.simulator.fit(len(words))
        for select, data in transfers(self.settings, words):
            self._bus.transfer(data, select=select)


def transfers(settings: SpiShifterSettings, words: list[int]) -> Iterator[tuple[int, bytes]]:
    """Each chip select with its bytes. The bridge sends a byte's highest bit first."""

    def field(value: int, width: int) -> str:
        return f"{value:0{width}b}"[:: 1 if settings.bit_order == "msb" else -1]

    def padded(bits: str) -> bytes:
        size = -(-len(bits) // 8)
        pad = bits.rjust if settings.padding == "front" else bits.ljust
        return int(pad(8 * size, "0"), 2).to_bytes(size)

    table = settings.code_table
    codes = [field(table[word], settings.width) for word in words]
    if settings.address_bits:
        for code, number in zip(codes, settings.addresses or range(len(codes)), strict=True):
            address = field(number, settings.address_bits)
            yield 0, padded(address + code if settings.address_first else code + address)
    elif settings.daisy_chain:
        yield 0, padded("".join(reversed(codes)))  # what goes first travels farthest
    else:
        yield from enumerate(map(padded, codes))
