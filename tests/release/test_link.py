"""hwlink between a release and today, with each on either end."""

import json
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import hwbeam
from support import hwlink_client as link
from support.releases import board_for, cases, connected, exercise, simulator_for

pytestmark = pytest.mark.parametrize(
    ("release", "name"),
    cases(lambda release: [Path(path).stem for path in release.under("traffic")]),
    ids=str,
)

# After these bytes HELLO has busy_ms and a name, which each device chooses.
_HELLO_FIXED = 16


@pytest.fixture
def table(release, name):
    release.unpack("stored", "firmware")
    return hwbeam.load(f"stored/{name}.hwb")


def replay(release, name, host, outputs):
    for number, step in enumerate(json.loads(release.files[f"traffic/{name}.json"])):
        *old_head, old_fields = link.unframe(bytes.fromhex(step["reply"]).strip(b"\n"))
        command = old_head[0] - 0x80
        host.port.write(bytes.fromhex(step["sent"]))
        *head, fields = host.reply()
        where = f"request {number}, command {command}"
        assert head == old_head, where
        assert len(fields) >= len(old_fields), where
        # Later versions may add fields to a reply, but behind READ's they would pass for data.
        end = {link.HELLO: _HELLO_FIXED, link.READ: None}.get(command, len(old_fields))
        assert fields[:end] == old_fields[:end], where
        assert (None if outputs() is None else np.ravel(outputs()).tolist()) == step["outputs"]


def assert_holds_with_names(device, table):
    held = device.read()
    assert (held.digest, list(held.names)) == (table.digest, list(table.names))


def test_todays_host_drives_the_releases_firmware(table):
    with board_for(table, sources=Path("firmware").resolve()) as board, connected(board) as device:
        exercise(device, table, lambda: board.outputs)
    # A firmware update keeps what the board has stored.
    with board_for(table) as board, connected(board) as device:
        assert_holds_with_names(device, table)


def test_the_releases_host_drives_todays_firmware(release, name, table):
    with board_for(table) as board:
        replay(release, name, link.Client(board), lambda: board.outputs)
        board.restart()
        with connected(board) as device:
            assert_holds_with_names(device, table)


def test_the_releases_host_drives_todays_simulator(release, name, table):
    with simulator_for(table) as simulation:
        host = link.Client(simulation.address)
        with closing(host.port):
            replay(release, name, host, lambda: simulation.outputs)
