import socket
import subprocess
import time
from contextlib import closing, contextmanager

import pytest

from hwbeam import DeviceError
from hwbeam.devices.rotctld import Rotctld
from hwbeam.devices.rotctld.simulator import RotctldSimulator
from hwbeam.devices.serving import Server
from support import tool, wire

Settings = Rotctld.settings_model


@contextmanager
def hamlib():
    """Hamlib's own dummy rotator."""
    program = tool("rotctld")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    with subprocess.Popen([program, "-m", "1", "-T", "127.0.0.1", "-t", str(port)]) as process:
        try:
            for _ in range(500):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.02)
            yield port
        finally:
            process.kill()


def test_hamlibs_rotator_is_awaited_and_its_limits_are_reported():
    with (
        hamlib() as port,
        closing(Rotctld(f"127.0.0.1:{port}", Settings(el_zero=1, az_reversed=True))) as rotator,
    ):
        rotator.move(2, -0.5)
        assert rotator.position() == pytest.approx((-2, 0.5), abs=0.1)
        with pytest.raises(DeviceError, match="RPRT -1.*check its range"):
            rotator.move(0, -5)


def test_our_simulator_answers_as_hamlib_does():
    ours = RotctldSimulator(lambda az, el: None, (0, 0))
    with hamlib() as port, socket.create_connection(("127.0.0.1", port), 10) as theirs:
        replies = theirs.makefile("rb")
        for line in (b"p\n", b"+p\n", b"+P 999 0\n", b"P 12 3\n", b"+P 12 3\n", b"+S\n"):
            theirs.sendall(line)
            expected = ours.receive(line)
            assert replies.read(len(expected)) == expected
        replies.close()


def test_a_stuck_rotator_is_reported_and_stopped():
    class Stuck(RotctldSimulator):
        def _start(self, arguments):
            return 0

    with Server(Stuck(lambda az, el: None, (0, 0)), "tcp") as server, wire() as sent:
        with closing(Rotctld(server.address, Settings(timeout=0.3))) as rotator:
            with pytest.raises(DeviceError, match=r"stuck at \(0\.0, 0\.0\)"):
                rotator.move(10, 0)
        assert sent[-1] == b"+S\n"


@pytest.mark.parametrize(("start", "target", "end"), [(-180, 180, 180), (0, -30, 330)])
def test_a_whole_turn_and_a_rotator_with_another_zero_are_awaited(start, target, end):
    class Sluggish(RotctldSimulator):
        def _start(self, arguments):
            way = [start] * 4 + [start + (target - start) * step / 3 for step in (1, 2, 3)]
            self.route = [(az if end == target else az % 360, 0) for az in way]
            return 0

    with Server(Sluggish(lambda az, el: None, (start, 0)), "tcp") as server:
        with closing(Rotctld(server.address, Settings(timeout=0.4))) as rotator:
            rotator.move(target, 0)
        assert server.simulator.position == (end, 0)
