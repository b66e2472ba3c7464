"""The base of drivers that talk over one link, to hardware or to their own simulator."""

from abc import abstractmethod
from contextlib import ExitStack
from typing import Annotated, Any, ClassVar

from pydantic import Field

from hwbeam.base import files
from hwbeam.base.errors import InputError
from hwbeam.hardware import SIM, Device, Faults, Settings
from hwbeam.hardware.contract import Listen
from hwbeam.table import Dimensions

from .links import open_link
from .serving import Server, Simulator


class LinkSettings(Settings):
    baud: Annotated[int, Field(strict=True, gt=0, lt=2**31)] = 115_200
    timeout: Annotated[float, Field(strict=True, gt=0, le=3600)] = 0.5
    """Seconds to wait for one reply, beyond the time that its bytes take."""


class LinkedDevice(Device):
    """The base of drivers that talk over one link.

    Attributes:
        link: The open port, socket or VISA resource.
        simulator: The simulated device if the address is "sim", else None.
        has_flash_memory: Whether the device keeps its table without power.
    """

    settings_model: ClassVar[type[Settings]] = LinkSettings
    has_flash_memory: ClassVar[bool] = False

    def __init__(self, address: str, settings: Any, size: Dimensions | None = None) -> None:
        super().__init__(address, settings, size)
        self.simulator: Simulator | None = None
        with ExitStack() as undo:
            if address == SIM:
                server = self.serve(settings, size)
                undo.callback(server.close)
                self.simulation, self.simulator = server, server.simulator
                address = server.address
            self.link = open_link(address, baud=settings.baud, timeout_s=settings.timeout)
            undo.callback(self.link.close)
            self._greet()
            self._cleanup = undo.pop_all()

    @classmethod
    @abstractmethod
    def make_simulator(
        cls, settings: Any, size: Dimensions | None, state: files.PathLike | None
    ) -> Simulator:
        """Internal: make the simulated device. `state` is None unless `has_flash_memory`."""

    @abstractmethod
    def _greet(self) -> None:
        """Make sure that the right device answers. Must not change what it puts out."""

    @classmethod
    def serve(
        cls,
        settings: Any,
        size: Dimensions | None,
        *,
        listen: Listen | None = None,
        state: files.PathLike | None = None,
        faults: Faults | None = None,
    ) -> Server:
        if state is not None and not cls.has_flash_memory:
            raise InputError("this device forgets all without power, so it has no state to keep")
        return Server(cls.make_simulator(settings, size, state), listen, faults)

    def _require_format(self, size: Dimensions, own: Dimensions, remedy: str) -> None:
        if size.row_format != own.row_format:
            raise InputError(
                f"the table has {size.row_format}, but {self.address} takes {own.row_format}; "
                + remedy
            )

    def close(self) -> None:
        self._cleanup.close()
