"""A lab script: calibrate, then measure the gain of steered beams with and without that."""

from pathlib import Path

import numpy as np

import hwbeam

with hwbeam.show_progress(), hwbeam.open_bench(Path(__file__).with_name("bench.toml")) as bench:
    result = hwbeam.calibrate(bench)
    result.save("cal.csv")
    print(f"Calibrated in {result.settings} settings. The hardware {result.sign}s.")

    plain = hwbeam.PhaseGenerator(bench.array, bench.shifter)
    calibrated = hwbeam.PhaseGenerator(bench.array, bench.shifter, calibration=result.calibration)
    for az in (-40, 0, 40):
        bench.move(az)
        before, after = (bench.reading_of(each.words(az)) for each in (plain, calibrated))
        print(f"At {az:3} degrees calibration gains {20 * np.log10(abs(after / before)):4.1f} dB.")
