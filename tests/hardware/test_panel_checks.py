"""A panel checks everything before it changes anything, and never reads two tables as one."""

from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

import hwbeam
from hwbeam import DeviceError, HwbeamWarning, InputError, MismatchError, PhaseTable, Shifter
from hwbeam.devices.hwlink import labels
from support import design, example, random_table

HWLINK, ADAR = "driver = 'hwlink'", "driver = 'adar1000'"
SPI = "driver = 'spi-shifter'\nbits = 7"


def source_of(*boards, shares=("0-3", "4-7"), addresses=None, count=8):
    entries = zip(boards, shares, addresses or ["sim"] * len(boards), strict=True)
    return design(
        *("columns = 8", f"columns = {count}", "rows = 4", "rows = 1", "bits = 6", "bits = 7"),
        extra="".join(
            f"[[device]]\n{keys}\naddress = '{at}'\nelements = '{share}'\n"
            for keys, share, at in entries
        ),
    )


def panel_of(*boards, **options):
    return hwbeam.open_devices(source_of(*boards, **options))


def table_of(seed, beams=3, elements=8):
    return random_table(seed, beams, elements, bits=7)


def outputs(panel):
    found = [each.simulation.outputs for each, _ in panel.boards if each.simulation]
    return [None if each is None else each.tolist() for each in found]


@contextmanager
def unchanged(panel, error, message):
    before = outputs(panel)
    with pytest.raises(error, match=message):
        yield
    assert outputs(panel) == before


def flash_one_board(panel, index, table):
    board = panel.boards[index]
    board.device.flash(table.part(board.elements))


def test_elements_come_back_in_the_arrays_order():
    table = table_of(0, elements=12)
    with panel_of(HWLINK, HWLINK, shares=("8-11, 0-3", "4-7"), count=12) as panel:
        panel.flash(table)
        assert panel.read().words.tolist() == table.words.tolist()
        panel.set_words(range(12))
        assert outputs(panel) == [[8, 9, 10, 11, 0, 1, 2, 3], [4, 5, 6, 7]]
        assert panel.live_words().tolist() == list(range(12))


@pytest.mark.parametrize("board", [HWLINK, ADAR, SPI])
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([1] * 7 + [128], r"words\[7\] is 128; 7 bits hold"),
        ([1] * 7 + [-1], r"words\[7\] is -1"),
        ([1] * 7 + [1.5], "give whole numbers"),
        ([True] * 8, "give whole numbers"),
        ([1] * 7, "each of 8"),
        (np.ones((2, 4), int), "each of 8"),
        ([[1] * 4, [1] * 3], "differ in length"),
    ],
)
def test_bad_words_change_no_board(board, words, message):
    with panel_of(HWLINK, board) as panel:
        panel.set_words(range(8))
        with unchanged(panel, InputError, message):
            panel.set_words(words)


@pytest.mark.parametrize(
    ("board", "error", "message"),
    [
        ("driver = 'spi-shifter'\nbits = 6", InputError, "6.bit"),
        (f"{ADAR}\nchips = [0, 1]", InputError, "8 elements"),
        (f"{SPI}\ndaisy_chain = false\nsim_selects = 1", InputError, "one chip select"),
        (f"{SPI}\ndaisy_chain = false\nsim_selects = 2", DeviceError, "CHOOSE_SELECT"),
    ],
)
def test_what_one_board_refuses_reaches_no_other(board, error, message):
    table = PhaseTable(np.full((1, 8), 100), Shifter(7, "lead"))
    with panel_of(SPI, board) as panel:
        for call in (panel.flash, lambda t: panel.select(0, t), lambda t: panel.set_words(t.words)):
            with unchanged(panel, error, message):
                call(table)


def test_a_table_that_one_board_has_no_room_for_is_written_to_none():
    with panel_of(ADAR, f"{HWLINK}\nsim_capacity = 200") as panel:
        panel.flash(table_of(0))
        with pytest.raises(InputError, match="has room for 50"):
            panel.flash(table_of(1, beams=51))
        panel.verify(table_of(0))


@pytest.mark.parametrize("board", [HWLINK, ADAR])
def test_no_board_switches_if_one_holds_another_table(board):
    with panel_of(HWLINK, board) as panel:
        panel.flash(table_of(0))
        panel.select(0)
        flash_one_board(panel, 1, table_of(1, beams=2))
        with unchanged(panel, MismatchError, r"no board was switched:\n.*fine\n.*board 1"):
            panel.select("b[1]", table_of(0))
        with unchanged(panel, hwbeam.HwbeamError, "no board was switched"):
            panel.select(2)


def test_a_name_is_not_selected_from_two_tables():
    with panel_of(HWLINK, HWLINK) as panel:
        panel.flash(table_of(0))
        flash_one_board(panel, 1, table_of(1))
        with unchanged(panel, MismatchError, "hold different tables"):
            panel.select("b[1]")


def test_a_panel_is_verified_only_if_every_board_is():
    with panel_of(HWLINK, f"{ADAR}\nread_back = false") as panel:
        report = panel.flash(table_of(0))
    assert not report.verified
    assert "read_back is off" in report.note


def test_a_panels_verification_is_complete_only_if_every_boards_is():
    text = example("devices/keysight-m8195a.toml").read_text(encoding="utf-8")
    head, mark, keys = text.partition("[[device]]")
    boards = f"{mark}{keys}elements = '0-1'\n{mark}{keys}elements = '2-3'\nread_back = false\n"
    source = design(base=head + boards)
    with hwbeam.open_devices(source) as panel:
        panel.flash(table := hwbeam.build(source))
        assert not panel.verify(table).is_complete


def test_words_without_a_sign_reach_no_real_board():
    unsigned = PhaseTable(np.ones((1, 8), int), Shifter(7))
    with hwbeam.simulate("spi-shifter", source_of(SPI, SPI), board=1) as real:
        with panel_of(SPI, SPI, addresses=["sim", real.address]) as panel:
            for call in (panel.flash, lambda table: panel.select(0, table)):
                with unchanged(panel, InputError, "does not state its sign"):
                    call(unsigned)
        with hwbeam.connect("spi-shifter", real.address, bits=7) as device:
            with pytest.raises(InputError, match="does not state its sign"):
                device.select(0, unsigned.part(np.arange(4)))
        assert real.outputs is None


@pytest.mark.parametrize("like", [None, table_of(0)])
@pytest.mark.parametrize("board", [HWLINK, ADAR])
def test_equal_names_and_directions_with_other_words_are_two_tables(board, like):
    with panel_of(board, HWLINK) as panel:
        panel.flash(table_of(0))
        held = panel.read(like)
        assert (held.digest, held.names) == (table_of(0).digest, table_of(0).names)
        flash_one_board(panel, 0, table_of(1))
        with pytest.raises(MismatchError, match=r"board 0 \(sim\).*\n.*board 1 .*part of table"):
            panel.read(like)


def test_boards_at_each_others_addresses_are_found_and_some_of_them_can_be_read():
    table, shares = table_of(0, elements=12), ("0-3", "4-7", "8-11")
    source = source_of(*[HWLINK] * 3, shares=shares, count=12)
    with ExitStack() as stack:
        a, b, c = (
            stack.enter_context(hwbeam.simulate("hwlink", source, board=n)).address
            for n in range(3)
        )
        with panel_of(*[HWLINK] * 3, shares=shares, count=12, addresses=[a, b, c]) as panel:
            panel.flash(table)
        with panel_of(*[HWLINK] * 3, shares=shares, count=12, addresses=[b, a, c]) as panel:
            with pytest.raises(MismatchError, match="check each board's address and elements"):
                panel.read()
        with panel_of(HWLINK, HWLINK, addresses=[a, b]) as panel:
            assert panel.read().words.tolist() == table.words[:, :8].tolist()


@pytest.fixture
def _labels_of_version_0_1(monkeypatch):
    encode = labels.encode
    monkeypatch.setattr(labels, "encode", lambda table: encode(table, with_whole=False))


@pytest.mark.usefixtures("_labels_of_version_0_1")
@pytest.mark.parametrize("board", [HWLINK, ADAR])
def test_boards_without_the_whole_digest_are_read_with_a_warning(board):
    with panel_of(board, board) as panel:
        panel.flash(table_of(0))
        assert panel.read(table_of(0)).digest == table_of(0).digest
        for like in (None, table_of(1)):
            with pytest.warns(HwbeamWarning, match="shows whether their words are parts of one"):
                assert panel.read(like).digest == table_of(0).digest
        flash_one_board(panel, 1, table_of(0, beams=4))
        with pytest.raises(MismatchError, match="hold different tables"):
            panel.read()


@pytest.mark.usefixtures("_labels_of_version_0_1")
@pytest.mark.parametrize(("sign", "el"), [("lag", 0.0), ("lead", 5.0)])
def test_old_labels_with_another_sign_or_direction_are_two_tables(sign, el):
    table = table_of(0)
    beams = [beam._replace(el_deg=el) for beam in table.beams]
    with panel_of(HWLINK, HWLINK) as panel:
        panel.flash(table)
        flash_one_board(panel, 1, PhaseTable(table.words, Shifter(7, sign), beams=beams))
        with pytest.raises(MismatchError, match="hold different tables"):
            panel.read()


def test_names_are_kept_where_only_the_whole_digest_does_not_fit():
    table = table_of(0)
    room = 12 + len(labels.encode(table))
    with panel_of(*[f"{HWLINK}\nsim_capacity = {room}"] * 2) as panel:
        assert "no room for the whole table's digest" in panel.flash(table).note
        panel.select("b[1]")


@pytest.mark.parametrize(
    ("driver", "board", "message"),
    [
        ("no-such-driver", 0, "there is no driver 'no-such-driver'"),
        ("adar1000", 0, r"line \d+: .*board 0 is 'hwlink', not 'adar1000'"),
        ("hwlink", 2, "board"),
    ],
)
def test_a_board_is_simulated_only_by_its_own_driver(driver, board, message):
    with pytest.raises(InputError, match=message):
        hwbeam.simulate(driver, source_of(HWLINK, ADAR), board=board)


def test_a_board_needs_a_design_with_devices_and_takes_its_own_keys():
    with pytest.raises(InputError, match=r"there is no \[\[device\]\]"):
        hwbeam.simulate("hwlink", hwbeam.build(example("devices/two-boards.toml")), board=0)
    hwbeam.simulate("adar1000", source_of(HWLINK, ADAR), board=1, path="rx").close()
