from contextlib import ExitStack

import pytest

import hwbeam
from hwbeam.devices.hwlink import HwlinkSimulator
from hwbeam.devices.serving import Server
from support import needs_pty, random_table


@pytest.fixture(
    params=[
        pytest.param(("pty", "address"), id="serial", marks=needs_pty),
        pytest.param(("tcp", "address"), id="socket"),
        pytest.param(("pty", "visa_address"), id="visa-asrl", marks=needs_pty),
        pytest.param(("tcp", "visa_address"), id="visa-socket"),
    ]
)
def link(request):
    return request.param


@pytest.fixture
def attach():
    """Serves a simulator, and returns the driver connected to it and the server."""
    with ExitStack() as stack:

        def attach(simulator=None, link=("tcp", "visa_address"), timeout=0.5, **faults):
            simulator = simulator or HwlinkSimulator(random_table().dimensions)
            server = stack.enter_context(Server(simulator, link[0], hwbeam.Faults(**faults)))
            device = hwbeam.connect("hwlink", getattr(server, link[1]), timeout=timeout)
            return stack.enter_context(device), server

        yield attach
