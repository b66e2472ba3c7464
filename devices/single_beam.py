"""The base of phase devices that hold one beam and no table."""

from abc import abstractmethod
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hwbeam.base.errors import DeviceError, InputError
from hwbeam.hardware import Capability, FlashReport
from hwbeam.hardware.contract import Switch
from hwbeam.table import Dimensions, PhaseTable, Shifter, Table
from hwbeam.table.planes import checked_row, checked_words

from .linked import LinkedDevice


class SingleBeamDevice(LinkedDevice):
    """The base of phase drivers that hold one beam. Fill in `_greet`, `_size` and `_write`."""

    _staged: NDArray[np.integer] | None = None

    @abstractmethod
    def _size(self, elements: int) -> Dimensions:
        """The size that the device takes. One that takes any count returns `elements`."""

    @abstractmethod
    def _write(self, words: list[int]) -> None: ...

    def check(self, table: Table) -> None:
        self._check_rows(table)
        if len(table) > 1:
            raise InputError(
                f"the table has {len(table)} beams, and {self.address} holds only one; "
                "write one of them with `hwbeam select BEAM SOURCE`"
            )

    def stage(self, table: Table, *, force: bool = False) -> FlashReport:
        """Internal: only remember the words. Writing applies them, so it waits for the commit."""
        self._staged = table.words[0]
        is_readable = Capability.READ_BACK in self.capabilities
        return FlashReport(True, is_readable, "" if is_readable else "it cannot be read back")

    def commit(self) -> None:
        words, self._staged = self._staged, None
        if words is None:
            raise InputError("no table is staged; use flash, which stages and commits")
        self.set_words(words)

    def check_words(self, words: ArrayLike) -> None:
        size = self._size(checked_words(words, self._size(1).bits).size)
        checked_row(words, size.bits, size.elements)
        self._check_reach(size.elements)

    def set_words(self, words: ArrayLike) -> None:
        self.check_words(words)
        row = np.ravel(words).tolist()
        self._write(row)
        if (
            Capability.READ_BACK in self.capabilities
            and (held := self.live_words().tolist()) != row
        ):
            raise DeviceError(f"{self.address} was sent {row} but has {held}; check the link")

    def _read(self, like: Table | None) -> Table | None:
        if Capability.READ_BACK not in self.capabilities:
            return super()._read(like)
        words = self.live_words()
        return PhaseTable(words[None], Shifter(self._size(len(words)).bits))

    def _select(self, beam: str | int, table: Table | None) -> None:
        self.prepare_select(beam, table)()

    def prepare_select(self, beam: str | int, table: Table | None) -> Switch:
        if table is None:
            raise InputError(
                f"{self.address} stores no table; name the design or table to take the beam from"
            )
        self._check_rows(table)
        return partial(self.set_words, table.words[table.row(beam)])

    def _check_rows(self, table: Table) -> None:
        size = table.dimensions
        self._require_format(
            size, self._size(size.elements), "check the design's bits and the device's keys"
        )
        refuse_iq(table, self.address)
        self._check_reach(size.elements)

    def _check_reach(self, elements: int) -> None:
        """Raise if `_write` could not get to this many elements. Changes nothing."""


def refuse_iq(table: Table, address: str) -> None:
    if table.is_iq:
        raise InputError(f'{address} takes phase words; remove quantizer = "iq"')
