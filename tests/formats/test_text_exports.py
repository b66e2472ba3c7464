import csv
import json
from pathlib import Path

import pytest

import hwbeam
from hwbeam import Beam, InputError, PhaseTable, Shifter
from support import design, random_table


def csv_rows(table):
    hwbeam.export(table, "t.csv")
    with Path("t.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def test_json_has_the_documented_keys():
    table = hwbeam.build(design())
    hwbeam.export(table, "t.JSON")
    found = json.loads(Path("t.JSON").read_text())
    assert (
        found.items() >= {"kind": "phase", "bits": 6, "sign": "lead", "frequency_hz": 1e10}.items()
    )
    assert found["positions_m"] == table.array.positions_m.tolist()
    assert found["beams"][1] == {
        "name": "scan[1]",
        "az_deg": -15,
        "el_deg": 0,
        "pulse": 0,
        "words": table.words[1].tolist(),
    }


def test_json_leaves_out_what_is_not_known():
    hwbeam.export(PhaseTable([[1, 2]], Shifter(3)), "t.json")
    found = json.loads(Path("t.json").read_text())
    assert set(found) == {"kind", "bits", "digest", "beams"}
    assert found["beams"] == [{"name": "0", "pulse": 0, "words": [1, 2]}]


@pytest.mark.parametrize(("bits", "beams"), [(1, 3), (6, 300), (16, 2), (16, 3000)])
def test_csv_holds_every_word(bits, beams):
    table = random_table(bits=bits, beams=beams)
    header, *rows = csv_rows(table)
    assert header[:6] == ["name", "az_deg", "el_deg", "pulse", "e0", "e1"]
    assert [list(map(int, row[4:])) for row in rows] == table.words.tolist()


def test_names_stay_text_in_a_spreadsheet():
    names = ["=1+1", "+a", "-10", "@x", "'q", 'a"b,c;\nd', "Süd"]
    table = PhaseTable([[0]] * len(names), Shifter(6), beams=[Beam(name) for name in names])
    cells = [row[0] for row in csv_rows(table)[1:]]
    assert cells == ["'=1+1", "'+a", "'-10", "'@x", "''q", 'a"b,c;\nd', "Süd"]


def test_an_unknown_extension_gets_a_suggestion():
    with pytest.raises(InputError, match=r"did you mean '\.json'"):
        hwbeam.export(random_table(), "t.jsn")
