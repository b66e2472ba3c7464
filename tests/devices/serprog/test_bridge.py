import subprocess

import pytest

import hwbeam
from hwbeam import DeviceError, InputError, LinkError
from hwbeam.devices.serprog import SerprogSimulator
from hwbeam.devices.serving import Server
from support import needs_pty, tool, wire


class Flash(SerprogSimulator):
    """A Winbond W25Q128's identity, for a client that looks for one."""

    def transfer(self, select, written, read):
        return (bytes.fromhex("ef4018") if written == b"\x9f" else b"").ljust(read, b"\0")[:read]


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("00", "06"),
        ("01", "06 01 00"),
        ("02", "06 3f 00 3d" + " 00" * 29),
        ("05", "06 08"),
        ("10", "15 06"),
        ("12 01", "15"),
        ("14 40 42 0f 00", "06 40 42 0f 00"),
        ("14 00 00 00 00", "15"),
        ("13 01 00 00 02 00 00 9f", "06 ef 40"),
        ("16", "15"),
    ],
)
def test_the_specifications_bytes_in_any_pieces(request_, reply):
    bridge = Flash()
    assert (
        b"".join(bridge.receive(bytes([byte])) for byte in bytes.fromhex(request_)).hex(" ")
        == reply
    )


@needs_pty
def test_flashrom_finds_a_chip_through_the_simulated_bridge():
    with Server(Flash(), "pty") as server:
        command = [tool("flashrom"), "-V", "-p", f"serprog:dev={server.address}:115200,spispeed=1M"]
        done = subprocess.run(
            [*command, "-c", "W25Q128.V"], capture_output=True, text=True, timeout=60
        )
    assert 'Programmer name is "hwbeam-sim"' in done.stdout
    assert 'Found Winbond flash chip "W25Q128.V"' in done.stdout


def connect(server, **settings):
    return hwbeam.connect("spi-shifter", server.address, bits=8, **settings)


def test_a_half_sent_command_and_a_booting_board_are_waited_out():
    bridge = Flash()
    bridge.receive(bytes.fromhex("13 0c 00 00 00 00 00 01"))
    with Server(bridge, faults=hwbeam.Faults(deaf_s=0.3)) as server, wire() as sent:
        connect(server, timeout=0.2).close()
    assert sent[-2:] == [bytes.fromhex("14 40 42 0f 00"), bytes.fromhex("15 01")]


def test_what_the_bridge_cannot_do_is_refused():
    class Fast(Flash):
        def _answer(self, op, parameters):
            return super()._answer(
                op, (2_000_000).to_bytes(4, "little") if op == 0x14 else parameters
            )

    with Server(Fast()) as server, pytest.raises(DeviceError, match="slowest clock is 2000000 Hz"):
        connect(server)
    with Server(Flash()) as server:
        with (
            connect(server) as device,
            pytest.raises(InputError, match="more than the bridge's 4096"),
        ):
            device.set_words([0] * 4097)
        with (
            connect(server, daisy_chain=False) as device,
            pytest.raises(InputError, match="one chip select"),
        ):
            device.set_words([0, 0])


def test_a_late_reply_is_never_taken_for_the_next():
    class Late(Flash):
        held = b""

        def _answer(self, op, parameters):
            reply = super()._answer(op, parameters)
            late, self.held = self.held, reply * (op == 0x13)
            return late + reply * (op != 0x13)

    with Server(Late()) as server, connect(server, timeout=0.2) as device:
        for _ in range(2):
            with pytest.raises(LinkError, match="did not answer serprog's TRANSFER"):
                device.set_words([1])
