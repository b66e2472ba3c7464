"""serprog version 1, from flashrom's serprog-protocol.rst. Numbers are little-endian."""

from enum import IntEnum

ACK, NAK = b"\x06", b"\x15"
SPI_BUS = 0x08


class Op(IntEnum):
    NOP = 0x00
    VERSION = 0x01
    COMMAND_MAP = 0x02
    NAME = 0x03
    SERIAL_BUFFER = 0x04
    BUSES = 0x05
    LONGEST_WRITE = 0x08
    SYNC = 0x10
    CHOOSE_BUS = 0x12
    TRANSFER = 0x13
    CLOCK = 0x14
    PIN_DRIVERS = 0x15
    CHOOSE_SELECT = 0x16


def number(value: int, size: int) -> bytes:
    return value.to_bytes(size, "little")


def value_of(data: bytes) -> int:
    return int.from_bytes(data, "little")
