"""Shift registers on a bridge, clocked a bit at a time."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from ..serprog import SerprogSimulator
from .settings import SpiShifterSettings


class SpiShifterSimulator(SerprogSimulator):
    """A part keeps the last bits that it was sent; with padding at the back, the first."""

    def __init__(self, settings: SpiShifterSettings, elements: int) -> None:
        has_own_selects = not (settings.address_bits or settings.daisy_chain)
        super().__init__(settings.sim_selects or (256 if has_own_selects else 1))
        self._settings = settings
        self.latched: list[int | None] = []
        """The code in each part."""
        self.fit(elements)

    def fit(self, elements: int) -> None:
        """Take this many parts, unless there are some already."""
        if not self.latched:
            settings = self._settings
            self.latched = [None] * elements
            is_chain = settings.daisy_chain and not settings.address_bits
            length = (
                settings.width * elements if is_chain else settings.width + settings.address_bits
            )
            self._register = deque([0] * length, maxlen=length)

    @property
    def outputs(self) -> NDArray[np.integer] | None:
        words = {code: word for word, code in enumerate(self._settings.code_table)}
        if not self.latched or any(code not in words for code in self.latched):
            return None
        return np.array([words[code] for code in self.latched if code is not None])

    def transfer(self, select: int, written: bytes, read: int) -> bytes:
        settings, width = self._settings, self._settings.width
        clocked = np.unpackbits(np.frombuffer(written + bytes(read), np.uint8)).tolist()
        self._register.extend(
            clocked if settings.padding == "front" else clocked[: len(self._register)]
        )
        bits = list(self._register)
        if settings.address_bits:
            if settings.address_first:
                address, code = bits[: settings.address_bits], bits[settings.address_bits :]
            else:
                code, address = bits[:width], bits[width:]
            for element, own in enumerate(settings.addresses or range(len(self.latched))):
                if own == self._value(address):
                    self.latched[element] = self._value(code)
        elif settings.daisy_chain:
            ends = range(len(bits), 0, -width)
            self.latched = [self._value(bits[end - width : end]) for end in ends]
        elif select < len(self.latched):
            self.latched[select] = self._value(bits)
        return b"\xff" * read

    def _value(self, bits: list[int]) -> int:
        lowest_first = bits if self._settings.bit_order == "lsb" else bits[::-1]
        return sum(bit << place for place, bit in enumerate(lowest_first))
