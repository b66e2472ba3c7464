import threading
from contextlib import ExitStack

import pytest

import hwbeam
from hwbeam import DeviceError, InputError, MismatchError
from hwbeam.devices.hwlink import HwlinkSimulator
from hwbeam.devices.hwlink.protocol import Status
from hwbeam.devices.serving import Server
from hwbeam.table import Dimensions
from support import design, random_table

OLD, NEW = random_table(1), random_table(2)


def panel(*shares, addresses=None):
    boards = zip(addresses or ["sim"] * len(shares), shares, strict=True)
    return design(
        extra="".join(
            f"[[device]]\ndriver = 'hwlink'\naddress = '{at}'\n{share}\n" for at, share in boards
        )
    )


class Board(HwlinkSimulator):
    failing = None
    meeting = None

    def _execute(self, frame):
        if self.meeting and frame.command == 3:
            self.meeting.wait(20)
        return (
            bytes([Status.HARDWARE_FAULT])
            if frame.command == self.failing
            else super()._execute(frame)
        )


@pytest.fixture
def boards():
    with ExitStack() as stack:
        servers = [
            stack.enter_context(Server(Board(Dimensions("phase", 6, 16, 20)))) for _ in range(2)
        ]
        source = panel(
            "elements = '0-15'", "elements = '16-31'", addresses=[each.address for each in servers]
        )
        device = stack.enter_context(hwbeam.open_devices(source))
        device.flash(OLD)
        yield device, *(each.simulator for each in servers)


def test_boards_are_written_side_by_side(boards):
    device, first, second = boards
    first.meeting = second.meeting = threading.Barrier(2)  # neither can begin without the other
    assert device.flash(NEW).verified
    assert device.read().digest == NEW.digest


def test_none_commits_unless_all_have_verified(boards):
    device, _, second = boards
    second.failing = 4
    with pytest.raises(
        DeviceError,
        match=r"no board was committed:\n.*0 .*the old table\n.*1 .*the old table: .*WRITE",
    ):
        device.flash(NEW)
    device.verify(OLD)


def test_a_failed_commit_says_which_table_each_board_holds(boards):
    device, _, second = boards
    second.failing = 6
    with pytest.raises(
        DeviceError, match=r"0 .*holds the new table\n.*1 .*holds the old table: .*COMMIT"
    ):
        device.flash(NEW)
    with pytest.raises(MismatchError, match=r"0 .*: fine\n.*1 .*element 16 is"):
        device.verify(NEW)
    second.failing = None
    assert device.flash(NEW).written
    assert not device.flash(NEW).written


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        (["elements = '0-15'", "elements = '17-31'"], "no board has element 16"),
        (["elements = '0-16'", "elements = '16-31'"], r"line 22: .*16 belongs to device\[0\]"),
        (["elements = '0-15'", "elements = [16, '17-32']"], "there is no element 32"),
        (["elements = '0-15'", ""], "must say which"),
        (["elements = '0..31'"], "not a run of elements"),
    ],
)
def test_gaps_and_overlaps_are_refused(shares, message):
    with pytest.raises(InputError, match=message):
        hwbeam.flash(panel(*shares))


def test_two_boards_cannot_share_a_link():
    with pytest.raises(InputError, match="no-such-port is named twice"):
        hwbeam.flash(
            panel("elements = '0-15'", "elements = '16-31'", addresses=["no-such-port"] * 2)
        )
