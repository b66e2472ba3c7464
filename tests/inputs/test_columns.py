import math

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwbeam import Calibration, InputError
from support import write

CLEAN = "element,phase_deg,gain_db\n0,-12.5,0.25\n1,170,-1\n2,0.5,0\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *ROWS = CLEAN.splitlines()

SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "    "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": SEMICOLONS,
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "sep line": "sep=;\n" + SEMICOLONS,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("phase_deg", "Phase (°)").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "title": "Panel 7, phase\nmeasured 2026-01-05\n\n" + CLEAN,
    "comments": "# phase\n" + CLEAN.replace("\n1,", "\n% a note\n#1,99,0\n1,") + "! end\n",
    "numpy header": "# " + CLEAN.replace(",", " "),
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "extra columns": "\n".join([f"serial,{HEADER},note", *(f'A7,{r},"a, b"' for r in ROWS)]),
    "unnamed index": "\n".join([f",{HEADER}", *(f"9,{row}" for row in ROWS)]),
    "headers with units": CLEAN.replace(HEADER, "ELEMENT,Phase [deg],Gain (dB)"),
    "units and spaces": CLEAN.replace(HEADER, "Element,Phase [deg],Gain (dB)").replace(",", " "),
    "radians": "phase_rad,gain\n-0.21816616,.25\n2.96705973,-1\n0.008726646,0",
    "no header": "\n".join(ROWS),
    "title and no header": "\n".join(["Panel seven", *ROWS]),
    "unicode minus": CLEAN.replace("-", "−"),
    "from one, shuffled": f"{HEADER}\n3,0.5,0\n1,-12.5,0.25\n2,170,-1\n",
    "exponents": CLEAN.replace("170", "+1.7E+02"),
}


def values(path):
    calibration = Calibration.from_file(path, 3)
    return [*calibration.phase_deg, *calibration.gain_db]


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_numbers(form):
    assert values(write("cal.csv", SAVED[form])) == pytest.approx([-12.5, 170, 0.5, 0.25, -1, 0])


def test_a_workbook_is_searched_for_its_table():
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in (["Title"], [], HEADER.split(","), [0, -12.5, 0.25], [1, 170, "-1"], [2, 0.5, 0]):
        sheet.append(row)
    book.save("cal.xlsx")
    assert values("cal.xlsx") == [-12.5, 170, 0.5, 0.25, -1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("170", ""), "line 3: phase is empty"),
        (CLEAN.replace(",-1\n", "\n"), "line 3: gain is empty"),
        (CLEAN.replace("170", "n/a"), "line 3: phase is 'n/a'"),
        (CLEAN.replace("170", "1e999"), "line 3: phase is '1e999'"),
        (CLEAN.replace("\n2,", "\n1,"), "line 4: element 1 is already on line 3"),
        (CLEAN.replace("\n2,", "\n7,"), "line 4: there is no element 7"),
        (CLEAN.replace("\n2,", "\n1.5,"), r"line 4: there is no element 1\.5"),
        (CLEAN.replace("1,170,-1\n", ""), "no row for element 1"),
        (CLEAN.replace("-12.5", "-12,5"), "line 2: 4 cells where 3 are expected"),
        (CLEAN.replace("170", "").replace(",", " "), "line 3: 2 cells where 3"),
        (SEMICOLONS.replace("0,5", "0.5"), "decimal comma, but '0.5' on line 4"),
        ("phase\tgain\n1,250\t0\n2\t0\n3\t0\n", "could mark decimals or thousands"),
        ("phase\n1\n2\n", "has 2 rows of numbers, but the array has 3 elements"),
        ("phase,phase_deg\n1,1\n", "could each be phase"),
        ("phase,gain (linear)\n1,1\n", "gain is in 'linear'"),
        ("0,x\n1,2\n2,3\n3,4\n", "line 1: '0', 'x' is neither"),
        ("", "is empty"),
        (HEADER, "no rows below the header"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\x7fELF\x02\x00\x00", "not a text file"),
    ],
)
def test_what_is_missing_or_doubtful_is_an_error_with_its_place(text, message):
    with pytest.raises(InputError, match=f"^cal.csv: .*{message}"):
        values(write("cal.csv", text))


def test_a_missing_file_is_named():
    with pytest.raises(InputError, match=r"nowhere\.csv: cannot be read"):
        values("nowhere.csv")


def test_any_text_gives_numbers_or_our_own_error():
    pieces = st.sampled_from([*'0123.,;\t \n"#-e<>', "phase", "element", "gain", "(rad)", "\x00"])

    @given(st.lists(pieces, max_size=30).map("".join))
    def check(text):
        try:
            found = values(write("cal.csv", text))
        except InputError:
            return
        assert all(map(math.isfinite, found))

    check()
