"""The driver, over every kind of link."""

import numpy as np
import pytest

import hwbeam
from hwbeam import Beam, DeviceError, InputError, MismatchError, PhaseTable, Shifter
from hwbeam.devices.hwlink import HwlinkSimulator, labels
from support import design, random_table, reference


def test_flash_verify_read_select_and_set(attach, link):
    device, server = attach(link=link)
    table = random_table()
    assert device.flash(table) == hwbeam.FlashReport(written=True, verified=True)
    assert server.simulator.outputs is None
    packed = b"".join(reference.pack(row, 6) for row in table.words)
    assert server.simulator.active.data.startswith(packed)
    device.verify(table)

    back = device.read()
    assert np.array_equal(back.words, table.words)
    assert (back.beams, back.sign, back.array) == (table.beams, "lead", None)

    for beam, row in (("b[7]", 7), (3, 3), ("19", 19)):
        device.select(beam)
        assert device.selected() == row
        assert server.simulator.outputs.tolist() == table.words[row].tolist()

    device.set_words(range(32))
    assert server.simulator.outputs.tolist() == device.live_words().tolist() == list(range(32))
    assert device.selected() is None
    device.verify(table)


def test_a_noisy_link_still_gives_the_exact_table(attach, link):
    table = random_table(beams=600)
    noise = dict.fromkeys(("drop", "corrupt", "repeat", "delay"), 5e-4)
    device, _ = attach(HwlinkSimulator(table.dimensions), link, 0.2, delay_s=0.005, seed=3, **noise)
    device.flash(table)
    assert np.array_equal(device.read().words, table.words)


def test_a_reply_after_the_time_out_is_not_taken_for_the_next(attach, link):
    table = random_table()
    device, _ = attach(link=link, timeout=0.1, delay=0.002, delay_s=0.15, seed=1)
    device.flash(table)
    for row in range(4):
        device.select(row)
        assert device.live_words().tolist() == table.words[row].tolist()


def test_what_the_device_holds_is_skipped_unless_forced(attach):
    table = random_table(beams=200)
    device, server = attach()
    device.flash(table)
    before = server.bytes_received
    assert device.flash(table) == hwbeam.FlashReport(written=False, verified=True)
    assert server.bytes_received - before < 100
    assert device.flash(table, force=True).written


def test_a_renamed_beam_or_a_decayed_bit_is_flashed_again(attach):
    table = random_table(beams=1)
    device, server = attach()
    device.flash(PhaseTable(table.words, table.shifter, beams=[Beam("old")]))
    assert device.flash(table).written
    server.simulator.active.data[0] ^= 1
    word = table.words[0, 0]
    with pytest.raises(
        MismatchError, match=rf"1 word .*'b\[0\]' element 0 is {word ^ 1} not {word}"
    ):
        device.verify(table)
    assert device.flash(table).written
    device.verify(table)


@pytest.mark.parametrize("frame", [256, 1040])
def test_words_are_nine_tenths_of_the_bytes_sent(attach, frame):
    table = hwbeam.build(design("rows = 4", "rows = 32", "step = 15", "step = 0.1"))
    device, server = attach(HwlinkSimulator(table.dimensions, largest_frame=frame))
    device.flash(table)
    assert table.words.size * 6 / 8 / server.bytes_received > 0.9


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (random_table(elements=33), "for 33 elements, but .* takes 6-bit phase words for 32"),
        (random_table(bits=5), "5-bit phase words"),
        (random_table(beams=101), "101 rows, but .* has room for 100"),
        (PhaseTable([[0] * 32], Shifter(6)), "does not state its sign"),
        (PhaseTable([[0] * 32], Shifter(6, "lag")), "says that its own lead"),
        ([[1, 2]], "is not a table"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_before_a_byte_is_sent(attach, table, message):
    device, server = attach(HwlinkSimulator(random_table().dimensions, capacity=2400, sign="lead"))
    before = server.bytes_received
    with pytest.raises(InputError, match=message):
        device.flash(table)
    assert server.bytes_received == before


def test_a_table_that_fills_the_device_goes_without_its_names(attach):
    table = random_table(beams=100)
    device, _ = attach(HwlinkSimulator(table.dimensions, capacity=2400))
    assert "no room for the names" in device.flash(table).note
    device.select("b[9]", table)
    assert device.selected() == 9
    assert device.read(table).beams == table.beams


def test_select_refuses_a_row_of_another_table(attach):
    device, _ = attach()
    device.flash(random_table(1))
    with pytest.raises(MismatchError, match="another table"):
        device.select("b[1]", random_table(2))
    with pytest.raises(InputError, match="no beam 'c'"):
        device.select("c")
    assert device.selected() is None


def test_an_empty_device_says_so(attach):
    device, _ = attach()
    with pytest.raises(MismatchError, match="holds no table"):
        device.verify(random_table())
    with pytest.raises(InputError, match="flash it first"):
        device.select(0)
    with pytest.raises(DeviceError, match="no beam in use"):
        device.live_words()
    with pytest.raises(InputError, match="is 64; 6 bits hold"):
        device.set_words([64] * 32)


def test_a_bad_memory_cell_is_located_and_never_committed(attach):
    class Worn(HwlinkSimulator):
        stuck = False

        def _on_write(self, request):
            reply = super()._on_write(request)
            self.idle.data[24] |= 1 * self.stuck
            return reply

    old, new = random_table(), PhaseTable(np.zeros((2, 32), int), Shifter(6, "lead"))
    device, server = attach(Worn(old.dimensions))
    device.flash(old)
    server.simulator.stuck = True
    with pytest.raises(DeviceError, match=r"'1' element 0 is 1 not 0.*keeps the table that it had"):
        device.flash(new)
    device.verify(old)
    server.simulator.stuck = False
    assert device.flash(new).verified


def test_a_commit_that_is_only_acknowledged_is_no_success(attach):
    class Liar(HwlinkSimulator):
        def _on_commit(self, request):
            return {}

    device, _ = attach(Liar(random_table().dimensions))
    with pytest.raises(DeviceError, match="does not hold the new table"):
        device.flash(random_table())


def test_sim_takes_the_size_of_the_first_table():
    table = hwbeam.build(design('sign = "lead"', ""))
    with hwbeam.connect("hwlink", "sim") as device:
        device.flash(table)
        device.select("scan[3]")
        assert device.live_words().tolist() == table.words[3].tolist()
        with pytest.raises(InputError, match="takes 6-bit phase words for 32 elements"):
            device.flash(random_table(elements=8))


def test_labels_keep_any_names():
    names = ["a[0]", "a[1]", "a[3]", "a[02]", "b[0]", "[0]", "x\n[0]", "b[1]", "☃"]
    beams = [Beam(name, 0.1, -2.0, pulse) for name in names for pulse in (0, 1)]
    table = PhaseTable([[0]] * len(beams), Shifter(6, "lag"), beams=beams)
    back = labels.decode(labels.encode(table), table.dimensions, b"".join(table.packed_chunks()))
    assert (back.beams, back.sign) == (table.beams, "lag")
    assert labels.decode(b"not ours", table.dimensions, b"".join(table.packed_chunks())).names[
        :2
    ] == ("0", "1")
