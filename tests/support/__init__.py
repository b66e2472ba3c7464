"""Helpers for the tests."""

import logging
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import hwbeam

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "hwbeam"]
SHARED_DATA = ROOT.parent / "shared" / "data"
NO_SHARED_DATA = "there is no folder of third-party data beside this clone"

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ptys")

DESIGN = """\
[array]
layout = "rectangular"
columns = 8
rows = 4
spacing = "0.5 lambda"
frequency = "10 GHz"

[shifter]
bits = 6
sign = "lead"

[[beam]]
name = "scan"
az = { from = -30, to = 30, step = 15 }
"""


def write(name, text):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(name)


def design(*replacements, extra="", base=DESIGN, name="design.toml"):
    """Write the base design with each pair of old and new text replaced."""
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in base
        base = base.replace(old, new)
    return write(name, base + extra)


def grid(columns, rows=1, spacing=0.5):
    return hwbeam.Array.rectangular(columns, rows, spacing=f"{spacing} lambda", frequency="10 GHz")


def in_wavelengths(positions):
    return hwbeam.Array(positions, frequency=1.0, wave_speed=1.0)


def random_table(seed=0, beams=20, elements=32, bits=6):
    words = np.random.default_rng(seed).integers(2**bits, size=(beams, elements))
    rows = [hwbeam.Beam(f"b[{row}]", row % 90, 0.0) for row in range(beams)]
    return hwbeam.PhaseTable(words, hwbeam.Shifter(bits, "lead"), grid(elements), rows)


def run(*arguments, status=0, **options):
    """Run the real command, and check its exit status."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def sim_process(*arguments):
    """Yields the process of `hwbeam sim` and the address that it printed."""
    command = [*COMMAND, "sim", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def shared_data(name):
    """Other people's files, which are not ours to ship."""
    if not SHARED_DATA.exists():
        pytest.skip(NO_SHARED_DATA)
    path = SHARED_DATA / name
    return path if path.exists() else pytest.fail(f"{name} is missing from {SHARED_DATA}")


def table_of(array, bits, shape=None, az=0.0, el=0.0, **options):
    """A table of one shape, without a design file."""
    generator = hwbeam.PhaseGenerator(array, bits, shape, **options)
    beams = [
        hwbeam.Beam(f"b{index}", float(angle), el, pulse, 0)
        for index, angle in enumerate(np.atleast_1d(az))
        for pulse in range(generator.taper.pulses)
    ]
    words = generator.words(az, el)
    return hwbeam.PhaseTable(words, generator.shifter, array, beams, [generator.taper])


def figures_of(*arguments, **options):
    return hwbeam.figures(table_of(*arguments, **options))[0]


def fir_table(elements=7, taps=21, bits=16, bank=None, **keys):
    """Small unless told otherwise. `bank` lists several filters."""
    signals = {"sample_rate": "6 GHz", "band": ["1.3 GHz", "2.8 GHz"]}
    signals |= {key: keys.pop(key) for key in ("band", "spacing") if key in keys}
    if elements < 15:
        keys = {"transition": 0.25, "grid": (61, 41)} | keys
    filters = [{"az": 20} | keys | each for each in bank or [{}]]
    return hwbeam.design_fir(elements, filters, taps=taps, bits=bits, **signals)


def example(name, *replacements, extra=""):
    """An example's design, changed and written here beside the files that it reads."""
    source = ROOT / "examples" / name
    for data in source.parent.glob("*.csv"):
        shutil.copy(data, ".")
    return design(*replacements, base=source.read_text(encoding="utf-8"), extra=extra)


@contextmanager
def wire():
    """Yields the list of what the host sends."""
    sent, log = [], logging.getLogger("hwbeam.wire")
    handler = logging.Handler()
    handler.emit = lambda record: (
        record.args[1] == ">" and sent.append(bytes.fromhex(record.args[2]))
    )
    log.addHandler(handler)
    log.setLevel(logging.DEBUG)
    try:
        yield sent
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
