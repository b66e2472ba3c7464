"""The comparison with the papers, against figures from independent float64 scripts."""

import importlib

import pytest

from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*amplitude_smoothing")

# What each row must come to, and how nearly.
EXPECTED = {
    "chirp": {
        "5 degrees: width at -3 and -6 dB": ([5.7, 8.9], 0.1),
        "10 degrees: width at -3 and -6 dB": ([15.4, 18.7], 0.1),
        "5 degrees: dB at the nominal edge": (-9.2, 0.06),
        "10 degrees: dB at the nominal edge": (-8.0, 0.06),
        "5 degrees: sidelobes from 50 to 60 degrees": (-30.0, 0.06),
        "10 degrees: sidelobes from 50 to 60 degrees": (-26.6, 0.06),
        "5 degrees: RMS error, I/Q at 2, 4, 6, 8 bits": ([-39.9, -52.5, -64.8, -77.8], 0.3),
        "10 degrees: RMS error, I/Q at 2, 4, 6, 8 bits": ([-33.6, -46.6, -59.6, -71.5], 0.3),
    },
    "radial": {
        "elements": (4507, 0),
        "narrow chirp: u at -4 dB": (0.091, 0.001),
        "wide chirp: u at -4 dB": (0.266, 0.001),
        "narrow gaussian: u at -3 dB": (0.0825, 0.0005),
        "wide gaussian: u at -3 dB": (0.193, 0.001),
        "sombrero: dB on the brim, u from 0.17 to 0.32": (-15, 1),
    },
    "profile": {
        "sector, plain: ripple within u = 0.35": ([2.8, 3.3, 3.1], 0.1),
        "sector, smoothed: ripple within u = 0.35": ([1.5, 3.0, 3.9], 0.1),
        "sector, plain: width at -6 dB": ([57.5] * 3, 1.5),
        "dB of energy that smoothing costs": (0.90, 0.005),
        "cosecant, plain: RMS dB from 8 to 35 degrees": (1.40, 0.05),
        "cosecant, smoothed: RMS dB from 8 to 35 degrees": (0.56, 0.05),
    },
    "polynomial": {
        "10 degrees: width at -3 dB": (10, 0.2),
        "30 degrees: width at -3 dB": (30, 0.4),
        "50 degrees: width at -3 dB": (50, 0.8),
        "u-plane for 25 degrees: reach along u and v": ([1.4226] * 2, 1e-4),
        "u-plane: area": (7.066, 0.002),
        "u-plane: alpha B": (11.148, 0.02),
    },
    "pulse_pairs": {
        "20 degrees: width at -6 dB": (20.8, 0.1),
        "30 degrees: width at -6 dB": (29.8, 0.1),
        "50 degrees: width at -6 dB": (49.9, 0.1),
        "20 degrees, exact: sidelobe, gain": ([-49.6, -9.2], 0.06),
        "30 degrees, exact: sidelobe, gain": ([-50.0, -12.0], 0.06),
        "50 degrees, exact: sidelobe, gain": ([-50.5, -15.8], 0.06),
    },
}


@pytest.fixture
def papers(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples" / "papers")
    return importlib.import_module("phase_papers")


@pytest.mark.parametrize("part", EXPECTED)
def test_the_reference_figures(papers, part):
    ours = {row.what: row.ours for row in getattr(papers, part)() if not isinstance(row, str)}
    for what, (expected, tolerance) in EXPECTED[part].items():
        assert ours[what] == pytest.approx(expected, abs=tolerance), what
    if part == "pulse_pairs":
        rounded = [
            ours[f"{w} degrees, 6 bits: sidelobe rounded, searched"][0] for w in (20, 30, 50)
        ]
        assert rounded == pytest.approx([-26.9, -24.1, -21.6], abs=0.06)
        by_bin, fine = ours["midway between bins: sidelobe by bin, fine"]
        assert fine == pytest.approx(-50.0, abs=0.06)
        assert by_bin > fine + 1
