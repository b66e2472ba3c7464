import itertools

import numpy as np
import pytest

from hwbeam import DeviceError
from hwbeam.devices.serving import Server
from hwbeam.devices.vna import Ena, LibreVna, Pna
from support import wire

# Its bytes hold line feeds in either order, which stop a careless read of a block.
AWKWARD = complex(*np.frombuffer(b"\x3f\n\n\n\n\n\xe0\x3f" * 2, "<f8"))


@pytest.mark.parametrize("points", [1, 5])
@pytest.mark.parametrize("vna", [Pna, Ena, LibreVna])
def test_each_reading_is_a_fresh_sweep_at_the_frequency(vna, points):
    level, heard = [0], set()
    settings = vna.settings_model(points=points, power=-12)
    with vna.serve(settings, lambda hertz: heard.add(hertz) or AWKWARD * level[0]) as server:
        server.simulator.receive(b"FORM:BORD NORM\nFORM REAL,32\nFORM:DATA REAL32\n")
        for _ in range(2):  # the second time, all is left over from the first
            receiver = vna(server.address, settings)
            receiver.start(5.8e9)
            for level[0] in (1, -2):
                assert receiver.read() == pytest.approx(AWKWARD * level[0], rel=1e-5)
            receiver.close()
    assert heard == {5.8e9}


@pytest.mark.parametrize("vna", [Pna, Ena])
def test_connecting_changes_nothing_and_closing_switches_the_source_off(vna):
    with vna.serve(vna.settings_model(), lambda hertz: 1) as server, wire() as sent:
        vna(server.address, vna.settings_model()).close()
        assert sent == [b"*IDN?\n"]
        receiver = vna(server.address, vna.settings_model())
        receiver.start(1e9)
        receiver.close()
        assert server.simulator.receive(b"OUTP?\n") == b"0\n"


@pytest.mark.parametrize(
    ("vna", "expected"),
    [
        (Pna, ["SENS1:SWE:MODE SING;*OPC?", "CALC1:DATA? SDATA"]),
        (Ena, ["INIT1", "TRIG:SING", "*OPC?", "CALC1:DATA:SDAT?"]),
        (
            LibreVna,
            [
                "VNA:ACQ:STOP",
                "VNA:ACQ:FIN?",
                "DEV:STA:ADCOVER?",
                "VNA:TRAC:DATA? S21",
            ],
        ),
    ],
)
def test_the_commands_of_one_reading(vna, expected):
    with vna.serve(vna.settings_model(), lambda hertz: 1) as server:
        receiver = vna(server.address, vna.settings_model())
        receiver.start(1e9)
        with wire() as sent:
            receiver.read()
        receiver.close()
    assert vna is not LibreVna or sent[0].startswith(b"VNA:ACQ:STOP\nVNA:ACQ:SINGLE TRUE\n")
    assert [
        key for key, _ in itertools.groupby(each.decode().split("\n")[0] for each in sent)
    ] == expected


@pytest.mark.parametrize("vna", [Pna, Ena, LibreVna])
def test_a_refused_setting_is_an_error(vna):
    settings = vna.settings_model(power=29)
    with vna.serve(settings, lambda hertz: 1) as server:
        receiver = vna(server.address, settings)
        with pytest.raises(DeviceError, match=r"refused '.* 29'"):
            receiver.start(1e9)
        receiver.close()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_scikit_rfs_driver_reads_a_trace_from_our_pna():
    import skrf
    from skrf.vi.vna.keysight import PNA

    with Server(Pna.simulator_class(lambda hertz: hertz / 1e10 + 0.25j)) as server:
        pna = PNA(server.address, backend="@py")
        pna.ch1.frequency = skrf.Frequency(1, 2, 11, "GHz")
        network = pna.ch1.get_sdata(2, 1)
        pna._resource.close()
        assert not server.simulator.errors
    assert network.s[:, 0, 0] == pytest.approx(np.linspace(0.1, 0.2, 11) + 0.25j)
