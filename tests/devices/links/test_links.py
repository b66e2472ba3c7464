import socket
import sys
from unittest.mock import MagicMock, Mock

import pytest

from hwbeam import Faults, LinkError
from hwbeam.devices.links import open_link
from hwbeam.devices.scpi import Scpi
from hwbeam.devices.serving import Server, Simulator
from support import needs_pty

LINKS = [
    pytest.param("pty", "address", marks=needs_pty),
    pytest.param("pty", "visa_address", marks=needs_pty),
    ("tcp", "address"),
    ("tcp", "visa_address"),
]


class Echo(Simulator):
    def receive(self, data):
        return data


def opened(address, timeout_s=1):
    return open_link(address, baud=115_200, timeout_s=timeout_s)


@pytest.mark.parametrize(("listen", "name"), LINKS)
def test_every_byte_value_crosses_unchanged(listen, name):
    data = bytes(range(256)) * 40
    with Server(Echo(), listen) as server:
        link = opened(getattr(server, name))
        link.write(data + b"line\n")
        assert link.read_exactly(len(data), 10) == data
        assert link.read_line(10) == b"line"
        assert link.read_line(0.01) is None
        link.close()


@pytest.mark.parametrize(("listen", "name"), LINKS)
def test_a_trickle_without_a_line_end_does_not_hold_a_read(listen, name):
    with Server(Echo(), listen, Faults(delay=1, delay_s=0.001)) as server:
        link = opened(getattr(server, name))
        link.write(b"x" * 4000 + b"\n")
        assert link.read_line(0.1) is None
        link.close()


@pytest.mark.parametrize("form", ["socket://127.0.0.1:{}", "TCPIP::127.0.0.1::{}::SOCKET"])
def test_a_closed_port_gives_the_remedy(form):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # bound so that nobody else has it, but not listening

        def use():
            link = opened(form.format(ours.getsockname()[1]))
            try:
                link.write(b"x")
            finally:
                link.close()

        with pytest.raises(LinkError, match="nothing listens there"):
            use()


@pytest.mark.parametrize("form", ["socket://127.0.0.1:{}", "TCPIP::127.0.0.1::{}::SOCKET"])
def test_a_peer_that_stops_reading_does_not_hold_a_write(form, monkeypatch):
    monkeypatch.setattr("hwbeam.devices.links.visa_link._SLOWEST_BYTES_PER_S", 1e9)
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        link = opened(form.format(deaf.getsockname()[1]), timeout_s=0.02)
        with pytest.raises(LinkError):
            link.write(bytes(50_000_000))
        link.close()


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("no-such-port", "no such port.*hwbeam devices"),
        pytest.param("ASRL/no-such-port::INSTR", "no such port", marks=needs_pty),
        ("nonsense://x", "an address is a port"),
        ("TCPIP::", "an address is a port"),
    ],
)
def test_a_bad_address_gives_the_remedy(address, message):
    with pytest.raises(LinkError, match=message):
        opened(address)


def test_windows_simulates_over_loopback(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with Server(Echo()) as server:
        assert server.address.startswith("socket://127.0.0.1:")


def test_a_block_is_read_to_its_end_on_a_bus_that_marks_ends(monkeypatch):
    import pyvisa
    from pyvisa.constants import StatusCode

    reply = bytearray(b"#12\x01\n\n")

    def read(session, count):
        data = bytes(reply[:count])
        del reply[:count]
        return data, StatusCode.success_max_count_read if reply else StatusCode.success

    resource = MagicMock(pyvisa.resources.GPIBInstrument, visalib=Mock(read=read), session=1)
    monkeypatch.setattr(
        pyvisa, "ResourceManager", lambda: Mock(open_resource=lambda *_, **__: resource)
    )
    link = open_link("GPIB0::1::INSTR", baud=9600, timeout_s=1)
    assert Scpi(link, 1).values("DATA?", "i1", 2).tolist() == [1, 10]
    assert not reply
