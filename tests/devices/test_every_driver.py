"""One suite for all drivers, through the fixtures that users get."""

import logging

import numpy as np
import pytest

import hwbeam
from hwbeam import Capability, InputError, LinkError, MismatchError, UnsupportedError
from hwbeam.design import load_design
from hwbeam.hardware.panel import Panel
from hwbeam.testing import assert_beam_is_live, assert_holds, assert_same_words
from support import ROOT, fir_table, random_table, write

PHASE = ["../panel", "adar1000", "pe44820", "maps-010164", "novatech409b", "two-boards"]
FIR = ["../wideband", "keysight33500", "keysight-m8195a"]


def path_of(name):
    return ROOT / "examples" / "devices" / f"{name}.toml"


@pytest.fixture(params=PHASE + FIR)
def hwbeam_design(request):
    return path_of(request.param)


phase_only = pytest.mark.parametrize("hwbeam_design", PHASE, indirect=True)


def outputs(device):
    """The words at the elements, seen past the driver."""
    if not isinstance(device, Panel):
        return device.simulation.outputs.tolist()
    pairs = (zip(board.elements, outputs(board.device), strict=True) for board in device.boards)
    return [word for _, word in sorted(pair for board in pairs for pair in board)]


def flashable(device, table):
    """The table, or as much of it as the device holds."""
    if table.kind == "fir" or Capability.STORED_BEAMS in device.capabilities:
        return table
    return hwbeam.PhaseTable(
        table.words[:1], table.shifter, table.array, table.beams[:1], table.tapers
    )


def altered(table):
    if table.kind == "fir":
        return hwbeam.FirTable(
            np.roll(table.taps, 1, axis=1) // 3, table.bits, table.filters, table.array
        )
    words = table.words.copy()
    words[0, -1] ^= 1
    return hwbeam.PhaseTable(words, table.shifter, table.array, table.beams, table.tapers)


def test_every_installed_driver_is_in_this_suite():
    covered = {
        each.driver for name in PHASE + FIR for each in load_design(path_of(name)).sections.device
    }
    assert covered == set(hwbeam.drivers())


def test_flash_verify_and_read_say_no_more_than_the_device_can_tell(hwbeam_device, hwbeam_table):
    device, table = hwbeam_device, flashable(hwbeam_device, hwbeam_table)
    report = device.flash(table)
    assert report.written
    assert report.verified or report.note
    if Capability.READ_BACK in device.capabilities:
        assert report.verified
        assert_holds(device, table)
        assert_same_words(device.read(table), table)
        assert_same_words(device.read(), table)
    else:
        with pytest.raises(UnsupportedError):
            device.read()
    if Capability.READ_BACK in device.capabilities or table.kind == "fir":
        assert device.verify(table).is_complete == report.verified
        with pytest.raises(MismatchError):
            device.verify(altered(table))
    else:
        assert not report.verified
        with pytest.raises(UnsupportedError):
            device.verify(table)


@phase_only
def test_each_word_reaches_its_own_element(hwbeam_device, hwbeam_table):
    device, table = hwbeam_device, hwbeam_table
    if Capability.STORED_BEAMS in device.capabilities:
        device.flash(table)
    else:
        with pytest.raises(InputError, match="holds only one; .* select"):
            device.flash(table)
    for row in (1, len(table) - 1):
        device.select(table.names[row], table)
        assert outputs(device) == table.words[row].tolist()
        if Capability.READ_BACK in device.capabilities:
            assert_beam_is_live(device, table, row)
    words = (np.arange(table.dimensions.elements) * 7 + 1) % 2**table.bits
    device.set_words(words)
    assert outputs(device) == words.tolist()
    with pytest.raises(InputError, match="bits hold"):
        device.set_words(words + 2**table.bits)


def test_a_table_that_does_not_fit_is_refused(hwbeam_device):
    for table in (random_table(beams=1, elements=19, bits=5), fir_table(elements=5)):
        with pytest.raises(InputError):
            hwbeam_device.flash(table)


def test_a_silent_device_is_given_up(hwbeam_design):
    driver = load_design(hwbeam_design).sections.device[0].driver
    settings = {"timeout": 0.02} | ({"bits": 6} if driver == "spi-shifter" else {})
    with (
        hwbeam.simulate(driver, hwbeam_design, board=0, faults=hwbeam.Faults(cut=0)) as silent,
        pytest.raises(LinkError, match="did not answer"),
    ):
        hwbeam.connect(driver, silent.address, **settings)


@pytest.mark.parametrize(
    "hwbeam_design",
    ["../panel", "adar1000", "pe44820", "novatech409b", "keysight-m8195a"],
    indirect=True,
)
def test_a_run_over_visa_is_recorded_and_replays_until_it_differs(
    hwbeam_design, hwbeam_table, caplog
):
    driver = load_design(hwbeam_design).sections.device[0].driver

    def flash(address, change=lambda table: table):
        with hwbeam.open_devices(hwbeam_design, driver, address) as device:
            return device.flash(change(flashable(device, hwbeam_table)))

    with (
        hwbeam.simulate(driver, hwbeam_design, listen="tcp") as sim,
        caplog.at_level(logging.DEBUG, "hwbeam.wire"),
    ):
        report = flash(sim.visa_address)
    write("trace.txt", "\n".join(["note: other lines are passed over", *caplog.messages]))
    assert flash("replay:trace.txt") == report
    with pytest.raises(LinkError, match=r"the host sent .* but line \d+ has"):
        flash("replay:trace.txt", altered)
