import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hwbeam
from hwbeam import LinkError
from hwbeam.devices.hwlink import HwlinkSimulator, protocol
from hwbeam.devices.serving import Server, Simulator
from support import needs_pty, random_table


def test_a_device_that_never_answers_is_given_up(attach, link):
    with pytest.raises(LinkError, match=r"did not answer HELLO within .* check the power"):
        attach(link=link, timeout=0.02, cut=0)


def test_a_board_that_is_deaf_for_two_seconds_is_greeted_again(attach):
    device, _ = attach(deaf_s=2)
    assert device.info.elements == 32


def test_a_device_that_speaks_something_else_is_named(attach):
    class Chatty(Simulator):
        def receive(self, data):
            return b"ERROR\r\n"

    with pytest.raises(LinkError, match=r"damaged answers to HELLO .* speaks hwlink"):
        attach(Chatty(), timeout=0.02)


def test_an_echo_is_not_a_reply():
    with pytest.raises(LinkError, match="did not answer"):
        hwbeam.connect("hwlink", "loop://", timeout=0.02)


def test_a_device_that_goes_away_is_a_link_error(attach, link):
    device, server = attach(link=link, timeout=0.1)
    server.close()
    with pytest.raises(LinkError, match="check the"):
        device.flash(random_table())


def test_a_pulled_cable_keeps_the_old_table_and_the_next_flash_resumes(attach):
    old, new = random_table(1), random_table(2, beams=1000)
    simulator = HwlinkSimulator(new.dimensions)
    attach(simulator)[0].flash(old)
    with pytest.raises(LinkError, match="keeps the table that it had"):
        attach(simulator, timeout=0.05, cut=20_000)[0].flash(new)
    device, server = attach(simulator)
    device.verify(old)
    device.flash(new)
    device.verify(new)
    assert server.bytes_received < 8000


def test_every_frame_arriving_twice_changes_nothing(attach):
    class Stutter(HwlinkSimulator):
        def _answer(self, line):
            super()._answer(line)
            return super()._answer(line)

        def receive(self, data):
            return super().receive(data) * 2

    table = random_table(beams=100)
    device, _ = attach(Stutter(table.dimensions))
    device.flash(table)
    assert device.read().digest == table.digest


@needs_pty
@pytest.mark.parametrize("first", ["address", "visa_address"])
@pytest.mark.parametrize("second", ["address", "visa_address"])
def test_a_port_cannot_be_opened_twice(first, second):
    with Server(HwlinkSimulator(None), "pty") as server:
        with (
            hwbeam.connect("hwlink", getattr(server, first)),
            pytest.raises(LinkError, match="another program is using it"),
        ):
            hwbeam.connect("hwlink", getattr(server, second))
        hwbeam.connect("hwlink", getattr(server, second)).close()


def test_well_framed_nonsense_from_a_device_raises_only_our_errors():
    class Liar(HwlinkSimulator):
        rng = None

        def _execute(self, frame):
            body = bytearray(super()._execute(frame))
            if self.rng and self.rng.random() < 0.15:
                at = self.rng.randrange(len(body))
                body[at : at + self.rng.choice([1, 1, 99])] = self.rng.randbytes(
                    self.rng.randrange(3)
                )
            return bytes(body)

    table, failures = random_table(), 0
    with Server(Liar(table.dimensions)) as server:
        for seed in range(150):
            server.simulator.rng = random.Random(seed)
            try:
                with hwbeam.connect("hwlink", server.address, timeout=0.05) as device:
                    device.flash(table, force=True)
                    device.select("b[3]")
                    assert device.read().words.tobytes() == table.words.tobytes()
            except hwbeam.HwbeamError:
                failures += 1
    assert 20 < failures < 150


@given(st.binary(max_size=600))
def test_any_bytes_are_a_frame_or_nothing(data):
    assert protocol.decode(data) is None
    assert protocol.decode(protocol.encode(protocol.Frame(1, 2, data)).strip(b"\n")) == (1, 2, data)
