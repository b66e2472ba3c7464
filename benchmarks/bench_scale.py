"""Each command at a usual size, and at ten times the elements or the beams."""

import tempfile
import time
from pathlib import Path

from measuring import in_new_process, peak_megabytes

import hwbeam

DESIGN = """
[array]
layout = "rectangular"
columns = {side}
rows = {side}
spacing = "0.5 lambda"
frequency = "10 GHz"
[shifter]
bits = 6
sign = "lead"
[[beam]]
az = {{ from = -45, to = 45, step = {step} }}
el = [-20, -15, -10, -5, 0, 5, 10, 15, 20, 25]
"""
SHOWN_BEAMS = 100
JOBS = {
    "build": lambda design, table: hwbeam.save(hwbeam.build(design), table),
    "show": lambda design, table: hwbeam.describe(table, range(SHOWN_BEAMS)),
    "export": lambda design, table: hwbeam.export(hwbeam.load(table), table.with_suffix(".json")),
    "flash": lambda design, table: hwbeam.flash(table, "hwlink", "sim"),
}


def measure(job: str, design: Path) -> tuple[float, float]:
    """Seconds, and megabytes beyond the loaded libraries."""
    warm_up = design.with_name("small.toml")
    warm_up.write_text(DESIGN.format(side=2, step=10))
    for each in ("build", job):
        JOBS[each](warm_up, warm_up.with_suffix(".hwb"))
    before, start = peak_megabytes(), time.perf_counter()
    JOBS[job](design, design.with_suffix(".hwb"))
    return time.perf_counter() - start, peak_megabytes() - before


if __name__ == "__main__":
    print(f"{'elements x beams':20}", *(f"{job:>20}" for job in JOBS))
    with tempfile.TemporaryDirectory() as folder:
        design = Path(folder, "design.toml")
        for side, beams in ((64, 1000), (200, 1000), (16, 10_000), (16, 100_000)):
            design.write_text(DESIGN.format(side=side, step=90 / (beams / 10 - 1)))
            results = (in_new_process(measure, job, design)[0] for job in JOBS)
            cells = (f"{seconds:9.2f} s {megabytes:5.0f} MB" for seconds, megabytes in results)
            print(f"{side * side:7,} x {beams:<10,}", *cells, flush=True)
