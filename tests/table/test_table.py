import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwbeam import Beam, InputError, PhaseTable, Shifter
from hwbeam.table import packing
from support import grid, random_table, reference


@given(st.data(), st.integers(1, 24), st.integers(1, 70), st.booleans())
def test_packing_matches_python_integers(data, bits, width, signed):
    signed = signed or bits > 16
    least = -(2 ** (bits - 1)) if signed else 0
    row = st.lists(st.integers(least, least + 2**bits - 1), min_size=width, max_size=width)
    rows = data.draw(st.lists(row, min_size=1, max_size=3))
    packed = packing.pack(np.array(rows, packing.word_type(bits, signed=signed)), bits)
    assert packed == b"".join(reference.pack(each, bits) for each in rows)
    assert packing.unpack(packed, width, bits, signed=signed).tolist() == rows


def test_the_digest_is_that_of_the_packed_rows():
    table = random_table(elements=5)
    packed = b"".join(reference.pack(row, 6) for row in table.words)
    assert table.digest == hashlib.sha256(packed).hexdigest()


def test_a_table_cannot_change_behind_its_digest():
    words = np.zeros((1, 4), np.uint8)
    table = PhaseTable(words, Shifter(6))
    words[0, 0] = 1
    assert not table.words.any()
    assert not table.words.flags.writeable


def test_a_name_wins_over_a_row_number():
    table = PhaseTable([[0], [1], [2]], Shifter(6), beams=[Beam("2"), Beam("left"), Beam("b")])
    assert [table.row(beam) for beam in ("2", 2, "1", "left")] == [0, 2, 1, 1]
    with pytest.raises(InputError, match="did you mean 'left'"):
        table.row("lefts")
    with pytest.raises(InputError, match="from 0 to 2"):
        table.row(-1)


@pytest.mark.parametrize(
    ("words", "options", "message"),
    [
        ([[0, 64]], {}, r"words\[0, 1\] is 64; 6 bits hold 0 to 63"),
        ([[-1]], {}, "is -1"),
        ([[1.5]], {}, "whole numbers"),
        ([1, 2], {}, r"\(beams, elements\)"),
        ([[1]], {"array": grid(2)}, "does not match"),
        ([[1], [2]], {"beams": [Beam("a"), Beam("a")]}, "two beams are named 'a'"),
        ([[1]], {"beams": [Beam("a", pulse=1)]}, "has pulse 1"),
    ],
)
def test_inconsistent_tables_are_refused(words, options, message):
    with pytest.raises(InputError, match=message):
        PhaseTable(words, Shifter(6), **options)
