import pytest

import hwbeam
from hwbeam import DeviceError, InputError
from hwbeam.devices.novatech409b import Novatech409BSimulator
from hwbeam.devices.serving import Server
from support import wire


def test_phases_are_held_then_applied_together():
    with hwbeam.connect("novatech409b", "sim", channels=[2, 0]) as device, wire() as sent:
        device.set_words([12288, 16383])
    assert b"".join(sent) == b"M 0\r\nM a\r\nI m\r\nP2 12288\r\nP0 16383\r\nI p\r\nI a\r\nQUE\r\n"


def test_a_captured_status_is_read():
    class Captured(Novatech409BSimulator):
        def _execute(self, line):
            channel = "05F5E100 {} 03EB 0000 00000000 00000000 000301"
            status = [
                *map(channel.format, ("0000", "1000", "3fff", "0001")),
                "40 BC0000 0000 0102 21",
            ]
            return status if line == "QUE" else super()._execute(line)

    with Server(Captured()) as server, hwbeam.connect("novatech409b", server.address) as device:
        assert device.live_words().tolist() == [0, 4096, 16383, 1]
        with pytest.raises(DeviceError, match=r"was sent \[1, 2, 3, 4\] but has"):
            device.set_words([1, 2, 3, 4])


def test_an_error_reply_is_explained():
    class Refusing(Novatech409BSimulator):
        def _set(self, *_):
            return "?4"

    with Server(Refusing()) as server, hwbeam.connect("novatech409b", server.address) as device:
        with pytest.raises(DeviceError, match="'P0 0' with '.4': a bad phase"):
            device.set_words([0] * 4)


def test_a_tone_is_a_call_of_its_own_and_is_never_clamped():
    with hwbeam.connect("novatech409b", "sim", channels=[1]) as device, wire() as sent:
        with pytest.raises(InputError, match="amplitude is 1024"):
            device.set_tone("10 MHz", 1024)
        with pytest.raises(InputError, match="reaches 171"):
            device.set_tone("172 MHz", 5)
        device.set_tone("10.0000001 MHz", 512)
    assert sent[3::3] == [b"F1 10.0000001\r\n", b"V1 512\r\n"]


def test_the_simulator_echoes_holds_and_keeps_offsets_as_the_device_does():
    dds = Novatech409BSimulator()
    assert dds.receive(b"e d\r\n\r\nP0 16384\r\nX\r\n") == b"e d\r\nOK\r\nOK\r\n?4\r\n?0\r\n"
    dds.receive(b"P1 7\r\nI m\r\nP2 9\r\n")
    assert dds.applied["P"] == [0, 7, 0, 0]
    assert dds.outputs[1] != 7
    dds.receive(b"M a\r\nI p\r\n")
    assert dds.outputs.tolist() == [0, 7, 9, 0]
