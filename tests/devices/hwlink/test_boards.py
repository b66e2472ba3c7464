"""The real driver against the simulator and both builds of the firmware, down to the outputs."""

import numpy as np
import pytest

import hwbeam
from hwbeam import DeviceError, Filter, FirTable, InputError, PhaseGenerator, shapes
from hwbeam.devices.hwlink import HwlinkSimulator
from hwbeam.devices.serving import Server
from hwbeam.table import Dimensions
from support import grid, in_wavelengths, random_table
from support import hwlink_client as link
from support.firmware import HostBoard
from support.hwlink_client import Client

SIZE = Dimensions("phase", bits=13, elements=37, rows=1)
DIRECTIONS = [(0, 0), (30, 0), (-90, 0), (180, -90), (12.345, -67.8), (-151.2, 3)]


def scattered(reach, elements=SIZE.elements):
    return in_wavelengths(np.random.default_rng(0).uniform(-reach, reach, (elements, 3)))


def test_a_phase_table_reaches_the_elements(board):
    served, table = board(SIZE), random_table(beams=60, elements=37, bits=13)
    with hwbeam.connect("hwlink", served.address) as device:
        assert device.flash(table).written
        assert not device.flash(table).written
        assert np.array_equal(device.read().words, table.words)
        device.select("b[59]")
        assert served.outputs() == table.words[59].tolist()
        device.set_words(range(8191, 8191 - 37, -1))
        assert served.outputs() == device.live_words().tolist() == list(range(8191, 8191 - 37, -1))


def test_a_fir_table_reaches_the_filters(board):
    taps = np.random.default_rng(0).integers(-(2**22), 2**22, (2, 3, 7))
    taps[1, 0, :3] = -(2**22), 2**22 - 1, -1
    table = FirTable(taps, 23, [Filter("left", 0.5), Filter("right", 0.25)])
    served = board(table.dimensions)
    with hwbeam.connect("hwlink", served.address) as device:
        device.flash(table)
        assert np.array_equal(device.read().taps, taps)
        device.select("all")
        assert served.outputs() == taps.ravel().tolist()
        device.select("right")
        running, rest = np.split(served.outputs(), [21])
        assert (running.tolist(), rest.any()) == (taps[1].ravel().tolist(), False)

    host = Client(served.address)
    with host.port:
        host.ok(link.HELLO)
        for command in (link.LOAD, link.LATCH, link.STEER):
            assert host.ask(command, data=bytes(32))[0] == link.UNKNOWN_COMMAND
        assert host.ask(link.BEGIN, "II", 0, 4, data=bytes(32))[0] == link.OUT_OF_RANGE


def test_a_device_steers_bit_for_bit_as_the_generator_does(board):
    served, offsets = board(SIZE), np.linspace(-170, 170, 37)
    generators = [
        PhaseGenerator(scattered(900), 13, sign="lag", calibration=offsets),
        PhaseGenerator(scattered(9e5), 13, sign="lead", rounding="dither"),
        PhaseGenerator(
            grid(37), 13, shapes.PulsePair(az_width=30), sign="lead", rounding="nearest"
        ),
    ]
    assert [each.fixed_point.cosine_bits for each in generators] == [30, 42, 30]
    with hwbeam.connect("hwlink", served.address) as device:
        for generator in generators:
            assert device.load_steering(generator).written
            for az, el in DIRECTIONS:
                for pulse, words in enumerate(generator.words(az, el).tolist()):
                    device.steer(az, el, pulse=pulse)
                    assert device.live_words().tolist() == words
            assert served.outputs() == words
        assert not device.load_steering(generators[-1]).written


@pytest.mark.parametrize("bits", range(1, 17))
def test_the_firmware_steers_words_of_every_width(attach, bits):
    generator = PhaseGenerator(scattered(2.0 ** (bits - 3), 19), bits, sign="lead")
    with HostBoard(Dimensions("phase", bits, 19, 1), "flash") as firmware:
        device, _ = attach(firmware)
        device.load_steering(generator)
        for az, el in np.random.default_rng(bits).uniform(-90, 90, (10, 2)):
            device.steer(az, el)
            assert firmware.outputs == generator.words(az, el)[0].tolist()


def test_a_beam_change_costs_a_few_bytes_for_any_array(attach):
    generator = PhaseGenerator(grid(64, 64), 6, sign="lead")
    device, server = attach(HwlinkSimulator(Dimensions("phase", 6, 4096, 1)))
    device.load_steering(generator)
    before = server.bytes_received
    device.steer(20, 10)
    assert server.bytes_received - before == 29
    assert np.array_equal(server.simulator.outputs, generator.words(20, 10)[0])


def test_the_simulator_keeps_table_and_integers_in_its_state_file():
    table, generator = random_table(), PhaseGenerator(grid(32), 6, sign="lead")
    for is_new in (True, False):
        simulator = HwlinkSimulator(table.dimensions, state="state")
        with Server(simulator) as server, hwbeam.connect("hwlink", server.address) as device:
            assert device.flash(table).written == device.load_steering(generator).written == is_new


def test_steering_that_would_be_wrong_is_refused(attach):
    device, server = attach(HwlinkSimulator(random_table().dimensions, sign="lead"))
    with pytest.raises(InputError, match="load_steering"):
        device.steer(10)
    for generator, message in [
        ("design.toml", "no generator"),
        (PhaseGenerator(grid(32), 6), "does not state its sign"),
        (PhaseGenerator(grid(32), 6, sign="lag"), "for lag shifters"),
        (PhaseGenerator(grid(32), 5, sign="lead"), "5-bit"),
        (PhaseGenerator(grid(32), 6, sign="lead", rounding="search"), "searched words"),
    ]:
        with pytest.raises(InputError, match=message):
            device.load_steering(generator)
    device.load_steering(PhaseGenerator(grid(32), 6, sign="lead"))
    for arguments, message in [
        ({"el": 91}, "el is 91"),
        ({"az": float("nan")}, "az is nan"),
        ({"az": [1, 2]}, "one number"),
        ({"pulse": 1}, "pulse is 1"),
    ]:
        with pytest.raises(InputError, match=message):
            device.steer(**arguments)

    server.simulator.steering.digest = bytes(32)  # as when another host has loaded its own
    with pytest.raises(DeviceError, match="no longer holds"):
        device.steer(10)
    assert server.simulator.outputs is None


def test_the_driver_recovers_from_a_power_cut_on_a_noisy_link(attach):
    old, new = random_table(1), random_table(2)
    with HostBoard(old.dimensions, "flash", sign="lead") as firmware:
        device, _ = attach(firmware, timeout=0.1, corrupt=1e-3, drop=1e-3, seed=1)
        assert device.info.sign == "lead"
        device.flash(old)
        firmware.restart(cut=20)
        with pytest.raises(hwbeam.LinkError, match="keeps the table that it had"):
            device.flash(new)
        assert not firmware.is_powered
        firmware.restart()
        device.verify(old)
        device.flash(new)
        assert np.array_equal(device.read().words, new.words)


def test_a_board_that_does_not_steer_says_so(attach):
    with HostBoard(random_table().dimensions, "flash", steers=0) as firmware:
        device, _ = attach(firmware)
        with pytest.raises(InputError, match="does not steer by itself"):
            device.load_steering(PhaseGenerator(grid(32), 6, sign="lead"))
        assert device.flash(random_table()).verified
