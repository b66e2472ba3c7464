"""The contract between hwbeam and a driver."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import files
from ..base.errors import InputError, MismatchError, UnsupportedError
from ..base.validation import Model
from ..design.sources import Source, as_table
from ..table import Dimensions, Table
from ..table.comparing import differences
from .faults import Faults

SIM = "sim"
"""The address that starts a simulated device inside this process."""

WHOLE_BANK = "all"
"""What `select` takes for every filter of a FIR table at once."""

Listen = Literal["pty", "tcp"]


class Capability(StrEnum):
    PHASE = "phase"
    FIR = "fir"
    STORED_BEAMS = "stored-beams"
    READ_BACK = "read-back"
    ATOMIC_COMMIT = "atomic-commit"


class Settings(Model):
    """A driver's own keys in [[device]], which are also the keywords of `connect`."""


@dataclass(frozen=True)
class FlashReport:
    written: bool
    """False if the device held the table already."""
    verified: bool
    """True only if the device has confirmed every word."""
    note: str = ""


@dataclass(frozen=True)
class Verification:
    is_complete: bool
    """False if the device lets only some things be checked. `note` says which."""
    note: str = ""


class Simulation(AbstractContextManager["Simulation"]):
    """A simulated device that is being served."""

    address: str
    visa_address: str

    @property
    @abstractmethod
    def outputs(self) -> NDArray[np.integer] | None:
        """The phase words that the simulated elements have, if they have any yet."""

    @abstractmethod
    def wait(self) -> None:
        """Serve until interrupted."""

    @abstractmethod
    def close(self) -> None: ...

    def __exit__(self, *_: object) -> None:
        self.close()


class Device(ABC):
    """An open connection. Drivers fill in the abstract methods; users call the others."""

    summary: ClassVar[str]
    settings_model: ClassVar[type[Settings]] = Settings
    capabilities: frozenset[Capability]
    simulation: Simulation | None = None
    """What stands in for the hardware, if the address is sim."""

    def __init__(self, address: str, settings: Any, size: Dimensions | None = None) -> None:
        """`size` is that of the table to come, where known, for a simulator to take."""
        self.address = address

    @classmethod
    @abstractmethod
    def serve(
        cls,
        settings: Any,
        size: Dimensions | None,
        *,
        listen: Listen | None = None,
        state: files.PathLike | None = None,
        faults: Faults | None = None,
    ) -> Simulation:
        """Start this driver's simulator."""

    @abstractmethod
    def check(self, table: Table) -> None:
        """Raise InputError if the table does not fit. Writes nothing."""

    @abstractmethod
    def stage(self, table: Table, *, force: bool = False) -> FlashReport:
        """Write and verify a table that fits, without making it the one in use."""

    @abstractmethod
    def commit(self) -> None:
        """Make the staged table the one in use."""

    @abstractmethod
    def _select(self, beam: str | int, table: Table | None) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def _read(self, like: Table | None) -> Table | None:
        """The table that the device holds, or None if it is empty."""
        raise self._unsupported("cannot be read back, so nothing can be read or verified")

    def set_words(self, words: ArrayLike) -> None:
        """Apply one word to each element now. A stored table stays as it is."""
        raise self._unsupported("takes no phase words")

    def live_words(self) -> NDArray[np.integer]:
        """Read back the words that the elements have now."""
        raise self._unsupported("cannot tell which words it has")

    def flash(self, table: Source, *, force: bool = False) -> FlashReport:
        """Write, verify, then commit. `force` writes even what the device holds already."""
        table = as_table(table, check=True)
        require_sign(table, self.address)
        self.check(table)
        report = self.stage(table, force=force)
        if report.written:
            self.commit()
        return report

    def verify(self, table: Source) -> Verification:
        """Raise MismatchError if the device does not hold these words."""
        return self._verify(as_table(table))

    def _verify(self, table: Table) -> Verification:
        """Reads the words back. A driver may know a quicker way."""
        held = self._read(table)
        with self._mismatch():
            if held is None:
                raise MismatchError("holds no table; flash it first")
            if found := differences(table, held):
                raise MismatchError(f"holds another table: {found}; flash it again")
        return Verification(is_complete=True)

    def read(self, like: Source | None = None) -> Table:
        """The words that the device holds.

        `like`: a table whose geometry, calibration and beam names are copied into the result."""
        like = None if like is None else as_table(like)
        held = self._read(like)
        with self._mismatch():
            if held is None:
                raise MismatchError("holds no table; flash it first")
            if like is None:
                return held
            if held.dimensions.row_format != (wanted := like.dimensions.row_format):
                raise MismatchError(f"holds {held}, not {wanted}; check the design")
            return held.described_like(like)

    def select(self, beam: str | int, table: Source | None = None) -> None:
        """Switch to a beam, by name or row. If `table` is given, the beam is that table's."""
        table = None if table is None else as_table(table)
        if table is not None and Capability.STORED_BEAMS not in self.capabilities:
            require_sign(table, self.address)  # its words are about to be written
        self._select(beam, table)

    def _unsupported(self, what: str) -> UnsupportedError:
        return UnsupportedError(f"the device at {self.address} {what}; see its page in the manual")

    @contextmanager
    def _mismatch(self) -> Iterator[None]:
        try:
            yield
        except MismatchError as error:
            hint = " (`sim` starts empty in every process; `hwbeam sim` serves one that lasts)"
            raise MismatchError(
                f"{self.address} {error}{hint if self.address == SIM else ''}"
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def require_sign(table: Table, address: str) -> None:
    if table.is_sign_missing and address != SIM:
        raise InputError(
            f"the table does not state its sign, and the wrong one would mirror every beam on "
            f'{address}; add sign = "lead" (a higher word advances the phase) or sign = "lag" '
            "to [shifter]"
        )
