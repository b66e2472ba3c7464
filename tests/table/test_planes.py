"""The table model is general: a second plane and a further item need no change to what uses it."""

import csv
import hashlib
import inspect
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import hwbeam
from hwbeam.api import fir as fir_api
from hwbeam.api import tables as tables_api
from hwbeam.base.validation import Count
from hwbeam.formats.hwb.sections import SECTIONS, keys_of
from hwbeam.table import TABLE_TYPES, Carrier, Dimensions, Item, PhaseTable, Plane
from hwbeam.table.comparing import differences
from hwbeam.table.planes import checked_words
from support import write

GAIN = Plane("gain", key="gain_words", column="g", bits_key="gain_bits")
NUMERIC = Carrier.JSON | Carrier.NPZ

# Neither plane fills whole bytes, and the gain words do not fit the phase words' bits or type.
BITS, GAIN_BITS = 5, 9
PHASES = [[1, 31, 7], [16, 0, 30]]
GAINS = [[511, 2, 300], [0, 256, 65]]
MODES = ["rx", "tx"]


@dataclass(frozen=True)
class GainDimensions(Dimensions):
    gain_bits: int = 0


class GainTable(PhaseTable):
    PLANES = (*PhaseTable.PLANES, GAIN)
    ITEMS = (
        *PhaseTable.ITEMS,
        Item("gain_bits", NUMERIC, lambda table: table.gain_bits, Count),
        Item("mode", NUMERIC | Carrier.CSV, lambda t: t.modes, str, per_row=True, dtype=str),
    )

    def __init__(self, phases, gains, gain_bits, modes):
        self.gain_bits, self.modes = gain_bits, modes
        super().__init__(phases.words, phases.shifter, phases.array, phases.beams)
        self.planes |= {GAIN.name: checked_words(gains, gain_bits)}

    @property
    def dimensions(self):
        return GainDimensions(**vars(super().dimensions), gain_bits=self.gain_bits)

    @classmethod
    def from_metadata(cls, planes, metadata):
        phases = PhaseTable.from_metadata(planes, metadata)
        return cls(phases, planes[GAIN.name], metadata["gain_bits"], metadata["mode"])

    def with_planes(self, planes):
        return GainTable(super().with_planes(planes), planes[GAIN.name], self.gain_bits, self.modes)

    def word_meaning(self, plane):
        return "Word k is k steps of loss." if plane == GAIN else super().word_meaning(plane)


def gain_table(phases=PHASES, gains=GAINS):
    beams = [hwbeam.Beam("a", 0.0, 0.0), hwbeam.Beam("b", 10.0, 0.0)]
    plain = PhaseTable(phases, hwbeam.Shifter(BITS, "lead"), beams=beams)
    return GainTable(plain, gains, GAIN_BITS, MODES)


@pytest.fixture
def table(monkeypatch):
    monkeypatch.setitem(TABLE_TYPES, "phase", GainTable)
    return gain_table()


def packed(words, bits):
    number = sum(word << (bits * place) for place, word in enumerate(words))
    return number.to_bytes((bits * len(words) + 7) // 8, "little")


def packed_rows(phases, gains):
    rows = zip(phases, gains, strict=True)
    return b"".join(packed(phase, BITS) + packed(gain, GAIN_BITS) for phase, gain in rows)


def lists(planes):
    return {name: words.tolist() for name, words in planes.items()}


def test_packed_rows_and_the_digest_hold_both_planes(table):
    expected = packed_rows(PHASES, GAINS)
    assert b"".join(table.packed_chunks()) == expected
    assert table.dimensions.row_bytes == 2 + 4
    assert table.digest == hashlib.sha256(expected).hexdigest()
    assert lists(table.dimensions.unpack_planes(expected)) == {"phase": PHASES, "gain": GAINS}
    assert table.words.tolist() == table.dimensions.unpack(expected).tolist() == PHASES


def test_differences_name_the_plane(table):
    assert not differences(table, gain_table())
    held = gain_table([[1, 31, 6], PHASES[1]], [GAINS[0], [0, 255, 65]])
    assert differences(table, held) == (
        "it differs in 2 words of 12 "
        "('a' element 2 phase is 6 not 7, 'b' element 1 gain is 255 not 256)"
    )


def test_a_part_has_both_planes_of_its_elements(table):
    part = table.part(np.array([2, 0]))
    phases, gains = [[7, 1], [30, 16]], [[300, 511], [65, 0]]
    assert lists(part.planes) == {"phase": phases, "gain": gains}
    assert part.digest == hashlib.sha256(packed_rows(phases, gains)).hexdigest()
    assert part.metadata(Carrier.JSON)["mode"] == MODES
    assert part.whole is table


def test_json_carries_them_out_and_back(table):
    hwbeam.export(table, "t.json")
    content = json.loads(Path("t.json").read_bytes())
    assert (content["bits"], content["gain_bits"]) == (BITS, GAIN_BITS)
    for key, expected in {"words": PHASES, "gain_words": GAINS, "mode": MODES}.items():
        assert [beam[key] for beam in content["beams"]] == expected
    back = hwbeam.import_table("t.json")
    assert (lists(back.planes), back.modes) == ({"phase": PHASES, "gain": GAINS}, MODES)

    content["beams"][1]["gain_words"][2] = 512
    write("t.json", json.dumps(content))
    with pytest.raises(hwbeam.InputError, match=r"beams\[1\].gain_words\[2\] is 512, .* 0 to 511"):
        hwbeam.import_table("t.json")


def test_npz_carries_them(table):
    hwbeam.export(table, "t.npz")
    expected = {"words": PHASES, "gain_words": GAINS, "gain_bits": GAIN_BITS, "mode": MODES}
    with np.load("t.npz") as arrays:
        assert {key: arrays[key].tolist() for key in expected} == expected


def test_csv_carries_them(table):
    hwbeam.export(table, "t.csv")
    assert list(csv.reader(Path("t.csv").read_text(encoding="utf-8").splitlines())) == [
        ["name", "az_deg", "el_deg", "pulse", "mode", "e0", "e1", "e2", "g0", "g1", "g2"],
        ["a", "0.0", "0.0", "0", "rx", "1", "31", "7", "511", "2", "300"],
        ["b", "10.0", "0.0", "0", "tx", "16", "0", "30", "0", "256", "65"],
    ]


def test_each_plane_gets_a_memory_image(table):
    phase, gain = hwbeam.export(table, "t.bin")
    assert (phase.name, gain.name) == ("t.bin", "t_gain.bin")
    assert phase.read_bytes() == bytes(word for row in PHASES for word in row)
    assert gain.read_bytes() == b"".join(w.to_bytes(2, "little") for row in GAINS for w in row)

    phase, gain = hwbeam.export(table, "t.bin", packed=True)
    assert phase.read_bytes() == b"".join(packed(row, BITS) for row in PHASES)
    assert gain.read_bytes() == b"".join(packed(row, GAIN_BITS) for row in GAINS)

    phase, gain = (path.read_text(encoding="ascii") for path in hwbeam.export(table, "t.h"))
    assert "Word k is a phase" in phase
    assert "Word k is k steps of loss" in gain
    assert "uint16_t t_gain_gain_words[" in gain


@pytest.mark.parametrize("table_type", TABLE_TYPES.values())
def test_every_item_of_a_table_file_has_a_section(table_type):
    stored = {key for tag in SECTIONS for key in keys_of(tag)}
    assert {item.key for item in table_type.ITEMS if Carrier.HWB in item.carriers} <= stored


FIR_DESIGN = """
array = { layout = "linear", columns = 5 }
fir = { sample_rate = "6 GHz", band = ["1.3 GHz", "2.8 GHz"], taps = 9 }
filter = [{ name = "a", az = 20 }]
"""


def saved(source):
    hwbeam.save(source, "out.hwb")
    return Path("out.hwb").read_bytes()


def imported(source):
    write("taps.json", json.dumps({"taps": [[[1] * 9] * 5]}))
    return saved(hwbeam.import_table("taps.json", source, scale=0.5))


USES = {
    "save": saved,
    "export": lambda source: hwbeam.export(source, "out.json")[0].read_bytes(),
    "import_table": imported,
    "fir_figures": hwbeam.fir_figures,
    "fir_response": lambda source: hwbeam.fir_response(source, "a", [0, 20], 2e9).tolist(),
    "FirRunner": lambda source: hwbeam.FirRunner(source).process([30000, -5, 999]).tolist(),
}


@pytest.mark.parametrize(
    "name",
    [
        name
        for module in (tables_api, fir_api)
        for name, thing in vars(module).items()
        if inspect.getmodule(thing) is module and not name.startswith("_")
    ],
)
def test_a_path_serves_in_place_of_a_table(name):
    write("fir.toml", FIR_DESIGN)
    built = hwbeam.build("fir.toml")
    hwbeam.save(built, "fir.hwb")
    expected = USES[name](built)
    for source in ("fir.toml", Path("fir.toml"), "fir.hwb"):
        assert USES[name](source) == expected
