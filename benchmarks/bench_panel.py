"""Flashing 16 boards side by side, beside one, each on a simulated line of 115,200 baud."""

import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import hwbeam

DESIGN = """
[array]
layout = "rectangular"
columns = 64
rows = {boards}
spacing = "0.5 lambda"
frequency = "10 GHz"
[shifter]
bits = 6
sign = "lead"
[[beam]]
az = {{ from = -50, to = 50, step = 0.1 }}
"""
DEVICE = "[[device]]\ndriver = 'hwlink'\naddress = '{}'\nelements = '{}-{}'\n"


def seconds_for(boards: int, path: Path) -> float:
    path.write_text(DESIGN.format(boards=1))
    with ExitStack() as stack:
        line = hwbeam.Faults(baud=115_200)
        served = [
            stack.enter_context(hwbeam.simulate("hwlink", path, faults=line)) for _ in range(boards)
        ]
        devices = (
            DEVICE.format(each.address, 64 * n, 64 * n + 63) for n, each in enumerate(served)
        )
        path.write_text(DESIGN.format(boards=boards) + "".join(devices))
        start = time.perf_counter()
        assert hwbeam.flash(path).verified
        taken = time.perf_counter() - start
        share = 1001 * 64 * 6 / 8 / served[0].bytes_received
    print(
        f"{boards:2} boards of 1,001 beams: {taken:.2f} s; words are {share:.1%} of the bytes sent"
    )
    return taken


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        one, many = (seconds_for(boards, Path(folder, "design.toml")) for boards in (1, 16))
    print(f"16 boards take {many / one:.2f} times as long as one.")
