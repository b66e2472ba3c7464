"""A journal resumes only on the bench that began it, and says that it does."""

from functools import partial
from pathlib import Path

import pytest

import hwbeam
from hwbeam import HwbeamWarning, InputError
from hwbeam.lab.journal import Journal
from support import example, write

PATH = Path("m.csv.partial")


def identity(*replacements, **options):
    with hwbeam.open_bench(example("lab/bench.toml", *replacements), **options) as bench:
        return bench.identity()


def begin(bench, readings=(1j, 2 + 0j)):
    journal = Journal(PATH, "run", restart=False, bench=bench)
    with journal.open():
        for reading in readings:
            journal.add(reading)


def test_the_same_bench_resumes_and_says_so():
    begin(identity())
    patient = identity("if_bandwidth = 1000", "timeout = 60")
    with pytest.warns(HwbeamWarning, match="resuming with the 2 readings in m.csv.partial"):
        assert Journal(PATH, "run", restart=False, bench=patient).readings == [1j, 2]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("keysight-pna", "keysight-ena", r"receiver.driver was \S*Pna and is \S*Ena"),
        ("if_bandwidth = 1000", "if_bandwidth = 10", "receiver.if_bandwidth was 1000.0 and is 10"),
        ('"rotctld"', '"rotctld", az_reversed = true', "positioner.az_reversed was False"),
        ("positioner = ", "# ", "positioner.driver was .* and is absent"),
        ('"hwlink"', '"spi-shifter"\nbits = 6', r"device\[0\].driver"),
        ('"hwlink"', '"hwlink"\nelements = "15-0"', r"device\[0\].elements"),
        ("8 m", "9 m", "probe was"),
        ("[bench]", "[bench]\nsettle = 0.1", "settle was 0.0 s and is 0.1 s"),
        ("10 GHz", "11 GHz", "frequency was"),
        ("snr_db = 25", "snr_db = 30", "sim.snr_db was 25.0 and is 30.0"),
    ],
)
def test_another_bench_is_refused_with_what_differs(old, new, said):
    begin(identity())
    kept, other = PATH.read_bytes(), identity(old, new)
    with pytest.raises(InputError, match=f"another bench .*{said}.* --restart"):
        Journal(PATH, "run", restart=False, bench=other)
    assert PATH.read_bytes() == kept
    assert Journal(PATH, "run", restart=True, bench=other).readings == []


def read_power(scale=1):
    return scale


def test_functions_and_served_instruments_are_told_from_simulated_ones():
    begin(identity())
    own = identity(receiver=partial(read_power, 2))
    with pytest.raises(InputError, match=r"receiver.function was absent and is \S*read_power"):
        Journal(PATH, "run", restart=False, bench=own)
    with hwbeam.simulate_bench(example("lab/bench.toml")) as served:
        address = served["receiver"].address
        with pytest.raises(InputError, match="was sim and is TCPIP.* was simulated and is real"):
            Journal(PATH, "run", restart=False, bench=identity(receiver=address))


def test_a_journal_without_readings_binds_nothing():
    begin({"receiver.address": "mistyped"}, readings=())
    assert Journal(PATH, "other", restart=False, bench={}).readings == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hwbeam measurement run\n1j\n", "left by hwbeam 0.1"),
        ('hwbeam journal {"run": "other", "bench": {}}\n1j\n', "another run"),
        ('hwbeam journal {"run": "run", "bench": {}}\nnoise\n', "damaged"),
        ("hwbeam journal []\n", "damaged"),
        ("", "not a journal"),
    ],
)
def test_any_other_file_is_refused_and_kept(text, message):
    write(PATH, text)
    with pytest.raises(InputError, match=f"{message}.* --restart"):
        Journal(PATH, "run", restart=False, bench={})
    assert PATH.read_text() == text
