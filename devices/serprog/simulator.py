"""The bridge's side, as pico-serprog behaves. Subclasses are what hangs on its SPI bus."""

from abc import abstractmethod

from ..serving import Simulator
from .protocol import ACK, NAK, SPI_BUS, Op, number, value_of

_PARAMETER_BYTES = {
    Op.CHOOSE_BUS: 1,
    Op.TRANSFER: 6,
    Op.CLOCK: 4,
    Op.PIN_DRIVERS: 1,
    Op.CHOOSE_SELECT: 1,
}
_STOCK = set(Op) - {Op.LONGEST_WRITE, Op.CHOOSE_SELECT}


class SerprogSimulator(Simulator):
    """With more than one select it also has serprog's optional command to choose among them."""

    def __init__(self, selects: int = 1) -> None:
        self._selects, self._select = selects, 0
        self._commands = _STOCK | ({Op.CHOOSE_SELECT} if selects > 1 else set())
        self._pending = bytearray()

    @abstractmethod
    def transfer(self, select: int, written: bytes, read: int) -> bytes:
        """One transfer under a chip select. Returns the `read` bytes that follow the written."""

    def hang_up(self) -> None:
        self._pending.clear()

    def receive(self, data: bytes) -> bytes:
        pending, replies = self._pending, b""
        pending += data
        while pending:
            op = Op(pending[0]) if pending[0] in self._commands else None
            length = 1 + (_PARAMETER_BYTES.get(op, 0) if op else 0)
            if op is Op.TRANSFER and len(pending) >= length:
                length += value_of(bytes(pending[1:4]))
            if len(pending) < length:
                break
            replies += NAK if op is None else self._answer(op, bytes(pending[1:length]))
            del pending[:length]
        return replies

    def _answer(self, op: Op, parameters: bytes) -> bytes:
        match op:
            case Op.SYNC:
                return NAK + ACK
            case Op.TRANSFER:
                return ACK + self.transfer(self._select, parameters[6:], value_of(parameters[3:6]))
            case Op.CHOOSE_BUS:
                return ACK if parameters[0] & SPI_BUS else NAK
            case Op.CLOCK:
                return ACK + parameters if value_of(parameters) else NAK
            case Op.CHOOSE_SELECT if parameters[0] >= self._selects:
                return NAK
            case Op.CHOOSE_SELECT:
                self._select = parameters[0]
        facts = {
            Op.VERSION: number(1, 2),
            Op.COMMAND_MAP: number(sum(1 << each for each in self._commands), 32),
            Op.NAME: b"hwbeam-sim".ljust(16, b"\0"),
            Op.SERIAL_BUFFER: number(0xFFFF, 2),
            Op.BUSES: bytes([SPI_BUS]),
        }
        return ACK + facts.get(op, b"")
