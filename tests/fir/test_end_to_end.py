import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import hwbeam
from support import ROOT, needs_pty, reference


@cache
def bank():
    return hwbeam.build(ROOT / "examples" / "wideband.toml")


def wideband_noise(seed, count=4096):
    spectrum = np.random.default_rng(seed).normal(size=(count // 2 + 1, 2)) @ [1, 1j]
    gigahertz = np.fft.rfftfreq(count) * 6
    signal = np.fft.irfft(spectrum * ((gigahertz > 1.3) & (gigahertz < 2.8)))
    return np.rint(signal / np.abs(signal).max() * 30000).astype(np.int16)


@pytest.mark.parametrize(
    ("listen", "name"), [pytest.param("pty", "address", marks=needs_pty), ("tcp", "visa_address")]
)
def test_each_signal_of_a_flashed_bank_arrives_at_its_own_angle(listen, name):
    with hwbeam.simulate("hwlink", bank(), listen=listen) as board:
        target = "hwlink", getattr(board, name)
        hwbeam.flash(bank(), *target)
        hwbeam.verify(bank(), *target)
        hwbeam.select("right", None, *target)
        assert np.array_equal(board.simulator.outputs, bank().words[1:])
        hwbeam.select("all", None, *target)
        assert np.array_equal(board.simulator.outputs, bank().words)
        held = hwbeam.read(None, *target)

    signals = np.stack([wideband_noise(1), wideband_noise(2)])
    runner = hwbeam.FirRunner(held)
    streams = runner.process(signals) * runner.scale
    angles = np.arange(-90, 91)
    arrived = np.array([reference.radiate(streams, 1.0, az)[32:] for az in angles])
    gains = arrived @ signals[:, :-32].T / (signals[:, :-32].astype(float) ** 2).sum(axis=1)
    assert angles[gains.argmax(axis=0)] == pytest.approx([-26, 28], abs=1)
    assert gains[[90 - 26, 90 + 28]] == pytest.approx(np.eye(2), abs=0.12)
    assert not runner.clipped.any()


def test_the_response_is_that_of_a_tone_sent_through_the_taps():
    tone = np.cos(2 * np.pi * 2 / 6 * np.arange(3000))
    streams = np.array([np.convolve(tone, row) for row in bank().coefficients(1)])
    for az in (28, 20, -28):
        amplitude = np.sqrt(2 * np.mean(reference.radiate(streams, 1.0, az)[600:2400] ** 2))
        assert abs(hwbeam.fir_response(bank(), "right", az, 2e9)[0, 0]) == pytest.approx(
            amplitude, abs=2e-3
        )


def test_the_file_is_sparse_and_whole_and_json_has_the_documented_keys():
    hwbeam.save(bank(), "t.hwb")
    assert Path("t.hwb").stat().st_size < bank().taps.size * 2
    back = hwbeam.load("t.hwb")
    assert (back.filters, back.digest) == (bank().filters, bank().digest)
    hwbeam.export(back, "t.json")
    found = json.loads(Path("t.json").read_text())
    assert found.items() >= {"kind": "fir", "bits": 16, "sample_rate_hz": 6e9}.items()
    assert found["filters"][1]["taps"] == bank().taps[1].tolist()
    assert found["filters"][1]["scale"] == bank().filters[1].scale
