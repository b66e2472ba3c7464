"""Each limit is refused by the real command, before the memory for the request is taken."""

import hashlib
import struct
import sys
import zlib
from pathlib import Path

import pytest

import hwbeam
from support import ROOT, design, random_table, run, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's resource limits")

WIDEBAND = (ROOT / "examples" / "wideband.toml").read_text()


def capped(name, most):
    import resource

    return {"preexec_fn": lambda: resource.setrlimit(getattr(resource, name), (most, most))}


def huge_input():
    with Path("cal.csv").open("wb") as file:
        file.truncate(256 * 2**20 + 1)
    return design("bits = 6", "bits = 6\ncalibration = 'cal.csv'")


def boastful_table():
    header = b"\x89HWB\r\n\x1a\n" + struct.pack("<IQQ", 1, 0, 2**50)
    content = header + struct.pack("<I", zlib.crc32(header))
    return write("t.hwb", content + hashlib.sha256(content).digest())


CASES = {
    "elements": (lambda: design("rows = 4", "rows = 4000000000"), "1,048,576"),
    "radius": (lambda: design("columns = 8\nrows = 4", "radius = '900 km'"), "1,048,576"),
    "words": (
        lambda: design("rows = 4", "rows = 131072", "step = 15", "step = 0.01"),
        "2,147,483,648",
    ),
    "step": (lambda: design("step = 15", "step = 1e-12"), "4,194,304"),
    "coefficients": (lambda: design("taps = 65", "taps = 99999999", base=WIDEBAND), "4,096"),
    "input file": (huge_input, "268,435,456"),
    "table file": (boastful_table, "2,147,483,648"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_limit_is_named_under_a_memory_cap(case):
    make, limit = CASES[case]
    done = run("export", make(), "-o", "t.bin", status=2, **capped("RLIMIT_AS", 10**9))
    assert f"past the limit of {limit}" in done.stderr


def test_a_full_disk_leaves_the_earlier_output_whole():
    hwbeam.save(random_table(beams=2000), "t.hwb")
    write("t.json", "earlier")
    done = run("export", "t.hwb", "-o", "t.json", status=2, **capped("RLIMIT_FSIZE", 100_000))
    assert "is left as it was" in done.stderr
    assert Path("t.json").read_text() == "earlier"
    assert sorted(path.name for path in Path().iterdir()) == ["t.hwb", "t.json"]
