"""Calibration on the simulated bench: 64 elements, 6 bits, random offsets, 20 dB for each."""

import tempfile
from pathlib import Path

import numpy as np

import hwbeam

SEEDS, SNR_DB = 12, 20
DESIGN = """
array = {{ layout = "rectangular", columns = 8, rows = 8, spacing = "15 mm", frequency = "10 GHz" }}
shifter = {{ bits = 6, sign = "lead" }}
beam = [{{ az = 0 }}]
bench.sim = {{ phase_error = 180, snr_db = {snr_db}, seed = {seed} }}
"""


def trial(design: Path, method: str) -> tuple[int, float, float]:
    """Settings, mean square phase error in radians, and dB short of the bench's best beam."""
    with hwbeam.open_bench(design, simulated=True) as bench:
        result, truth = hwbeam.calibrate(bench, method), bench.world.channels
        ratios = result.calibration.factors * truth.conj()
        errors = np.angle(ratios * ratios.sum().conj())
        best, got = (
            bench.world.field(hwbeam.PhaseGenerator(bench.array, 6, calibration=each).words()[0])
            for each in (np.degrees(np.angle(truth)), result.calibration)
        )
    return result.settings, np.mean(errors**2), 20 * np.log10(abs(best / got))


with tempfile.TemporaryDirectory() as folder:
    designs = [Path(folder, f"{seed}.toml") for seed in range(SEEDS)]
    for seed, design in enumerate(designs):
        design.write_text(DESIGN.format(snr_db=SNR_DB, seed=seed))
    for method in ("coherent", "power"):
        settings, squares, short_db = np.transpose([trial(each, method) for each in designs])
        rms, bound = np.sqrt(squares.mean()), (2 * settings.max() * 10 ** (SNR_DB / 10)) ** -0.5
        print(
            f"{method:9}{settings.max():4.0f} settings, {np.degrees(rms):.2f} degrees RMS "
            f"({rms / bound:.2f} times the coherent bound), at worst {short_db.max():.3f} dB short"
        )
