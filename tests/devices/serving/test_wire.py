import math

import pytest

from hwbeam import Faults, InputError
from hwbeam.devices.serving.wire import Wire

DATA = bytes(range(250)) * 400


def through(faults, piece=10**6):
    wire = Wire(faults, "in")
    for start in range(0, len(DATA), piece):
        wire.put(DATA[start : start + piece], 0)
    return wire.take(math.inf)


def test_faults_come_at_their_rates():
    assert len(DATA) - len(through(Faults(drop=0.01))) == pytest.approx(1000, rel=0.1)
    assert len(through(Faults(repeat=0.01))) - len(DATA) == pytest.approx(1000, rel=0.1)
    changed = sum(a != b for a, b in zip(DATA, through(Faults(corrupt=0.01)), strict=True))
    assert changed == pytest.approx(1000, rel=0.1)


def test_the_seed_alone_decides_which_bytes_are_hit():
    faults = Faults.parse(["drop=0.01,corrupt=0.01", "repeat=0.01", "seed=5"])
    assert through(faults) == through(faults, piece=7)
    assert through(faults) != through(faults.model_copy(update={"seed": 6}))


def test_pacing_takes_ten_bits_a_byte():
    wire = Wire(Faults(baud=10_000), "in")
    wire.put(DATA, 100)
    assert len(wire.take(110)) == pytest.approx(10_000, abs=128)


def test_a_delayed_byte_holds_up_the_rest():
    wire = Wire(Faults(delay=1, delay_s=2), "in")
    wire.put(b"abc", 0)
    assert [wire.take(now) for now in (1, 4.5, 6)] == [b"", b"ab", b"c"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("drop", "NAME=VALUE"), ("dorp=0.1", "did you mean 'drop'"), ("drop=2", "'2' is not valid")],
)
def test_bad_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        Faults.parse([text])
