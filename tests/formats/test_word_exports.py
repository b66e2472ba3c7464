"""Each export for firmware and FPGAs, read back by someone else's tool."""

import csv
import hashlib
import json
import re
import subprocess
from pathlib import Path

import mif
import numpy as np
import pytest

import hwbeam
from hwbeam import FirTable, InputError, PhaseTable, Shifter
from support import design, random_table, reference, run, tool, write
from support.tables import NAMES, fir_table, phase_table

TABLES = [
    phase_table(1),
    phase_table(6),
    phase_table(9),
    fir_table(7),
    fir_table(12),
    fir_table(18),
]
every_table = pytest.mark.parametrize("table", TABLES, ids=lambda each: f"{each.kind}{each.bits}")
packed_or_not = pytest.mark.parametrize("packed", [False, True], ids=["plain", "packed"])


def output_of(name, *arguments):
    done = subprocess.run([tool(name), *map(str, arguments)], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def image(table, packed=False):
    if packed:
        return b"".join(reference.pack(row, table.bits) for row in table.words)
    size = 1 if table.bits <= 8 else 2 if table.bits <= 16 else 4
    words = table.words.ravel().tolist()
    return b"".join(word.to_bytes(size, "little", signed=table.kind == "fir") for word in words)


def memory(table, packed=False):
    """The width, and the unsigned number at each address."""
    if packed:
        rows = [int.from_bytes(reference.pack(row, table.bits), "little") for row in table.words]
        return table.bits * table.words.shape[1], rows
    return table.bits, [word % 2**table.bits for word in table.words.ravel().tolist()]


def coe_entries(path):
    """By Xilinx's rule: whatever follows a semicolon on its line is a comment."""
    text = re.sub(r";.*", ";", Path(path).read_text(encoding="ascii"))
    pairs = (entry.split("=") for entry in text.split(";") if entry.strip())
    return {key.strip(): value.replace(",", " ").split() for key, value in pairs}


def printed_by_c(headers, body):
    includes = "".join(f'#include "{header}"\n' for header in headers * 2)
    write(
        "main.c",
        f"{includes}#include <stdio.h>\n"
        '#define SHOW(x) printf("%ld ", (long)(x))\n'
        "#define EACH(i, array) for (size_t i = 0; i < sizeof array / sizeof *array; i++)\n"
        f"int main(void) {{\n{body}\nreturn 0; }}\n",
    )
    strict = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    output_of("g++", *strict, "-fsyntax-only", "-x", "c++", *headers)
    output_of("gcc", *strict, "-std=c99", "main.c", "-o", "main")
    return list(map(int, output_of("./main").split()))


@every_table
def test_bin_holds_the_words_and_packed_has_the_digest(table):
    hwbeam.export(table, "t.bin")
    assert Path("t.bin").read_bytes() == image(table)
    hwbeam.export(table, "t.bin", packed=True)
    assert Path("t.bin").read_bytes() == image(table, packed=True)
    assert hashlib.sha256(Path("t.bin").read_bytes()).hexdigest() == table.digest


@every_table
@pytest.mark.parametrize(("base", "packed"), [(0, False), (0x0801_FFF9, False), (0xFFFF, True)])
def test_srec_cat_reads_the_hex_file(table, base, packed):
    hwbeam.export(table, "t.hex", base_address=base, packed=packed)
    read = output_of("srec_cat", "t.hex", "-intel", "-offset", -base, "-o", "-", "-binary")
    assert read == image(table, packed)


def test_hex_matches_a_known_record_and_can_end_at_the_last_address():
    table = PhaseTable([[0x1234, 0xFFFF]], Shifter(16))
    hwbeam.export(table, "t.hex")
    assert Path("t.hex").read_text() == ":040000003412FFFFB8\n:00000001FF\n"
    hwbeam.export(table, "t.hex", base_address=2**32 - 4)
    assert Path("t.hex").read_text().startswith(":02000004FFFFFC\n:04FFFC003412FFFF")


def test_gcc_reads_the_headers():
    headers, body, wanted = [], "", []
    for n, table in enumerate([*TABLES, phase_table(16, elements=1000)]):
        headers += hwbeam.export(table, f"t{n}.h") + hwbeam.export(table, f"{n} p.h", packed=True)
        if table.kind == "phase":
            body += f"EACH(r, t{n}_words) EACH(e, t{n}_words[0]) SHOW(t{n}_words[r][e]);\n"
        else:
            body += f"EACH(r, t{n}_taps) EACH(e, t{n}_taps[0]) EACH(d, t{n}_taps[0][0])"
            body += f" SHOW(t{n}_taps[r][e][d]);\n"
        packed = f"table_{n}_p_packed"
        body += f"EACH(r, {packed}) EACH(b, {packed}[0]) SHOW({packed}[r][b]);\nSHOW(T{n}_BITS);\n"
        wanted += [*table.words.ravel().tolist(), *image(table, packed=True), table.bits]
        assert max(map(len, Path(f"t{n}.h").read_text().split("\n"))) < 4096
    assert printed_by_c(headers, body) == wanted


def listed(table):
    return [
        [row, element, delay, int(value)]
        for (row, element, delay), value in np.ndenumerate(table.taps)
        if value
    ]


def test_gcc_reads_a_sparse_header():
    table, zeros = fir_table(), FirTable([[[0, 0]]], 8)
    headers = hwbeam.export(table, "s.h", sparse=True) + hwbeam.export(zeros, "z.h", sparse=True)
    body = """
        for (int r = 0; r < S_ROWS; r++)
            for (uint32_t n = s_starts[r]; n < s_starts[r + 1]; n++) {
                s_entry tap = s_entries[n];
                SHOW(r); SHOW(tap.element); SHOW(tap.delay); SHOW(tap.value);
            }
        SHOW(S_ENTRIES); SHOW(Z_ENTRIES); SHOW(z_starts[1]);"""
    assert printed_by_c(headers, body) == [*np.ravel(listed(table)), len(listed(table)), 0, 0]


def test_sparse_csv_and_json_list_the_taps_that_are_not_zero():
    table = fir_table()
    hwbeam.export(table, "t.json", sparse=True)
    filters = json.loads(Path("t.json").read_text())["filters"]
    entries = [[row, *entry] for row, each in enumerate(filters) for entry in each["sparse"]]
    assert entries == listed(table)

    hwbeam.export(table, "t.csv", sparse=True)
    with Path("t.csv").open(newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header == ["name", "scale", "element", "delay", "value"]
    assert [list(map(int, row[2:])) for row in rows] == [each[1:] for each in entries] + [[0, 0, 0]]
    assert "'=1+1" in [row[0] for row in rows]


@every_table
@packed_or_not
def test_iverilog_reads_the_mem_file(table, packed):
    hwbeam.export(table, "t.mem", packed=packed)
    width, values = memory(table, packed)
    is_signed = table.kind == "fir" and not packed
    write(
        "t.v",
        f"module t; reg {'signed' * is_signed} [{width - 1}:0] rom [0:{len(values) - 1}];\n"
        f'integer n; initial begin $readmemh("t.mem", rom);\n'
        f'for (n = 0; n < {len(values)}; n = n + 1) $display("%0d", rom[n]); end endmodule\n',
    )
    output_of("iverilog", "t.v", "-o", "t.vvp")
    # vvp only prints its warnings, among the values, so the whole output is compared.
    wanted = table.words.ravel().tolist() if is_signed else values
    assert output_of("vvp", "t.vvp").decode().split() == list(map(str, wanted))
    assert f"Depth {len(values)}, width {width}." in Path("t.mem").read_text()


@every_table
@packed_or_not
def test_the_mif_package_reads_the_mif_file(table, packed):
    hwbeam.export(table, "t.mif", packed=packed)
    width, values = memory(table, packed)
    bits = mif.loads(Path("t.mif").read_text(encoding="ascii"))
    assert bits.tolist() == [[value >> bit & 1 for bit in range(width)] for value in values]


@pytest.mark.parametrize("table", [phase_table(16), fir_table(16)], ids=["phase", "fir"])
def test_the_coe_file_has_the_words_of_srec_cat_s_own(table):
    hwbeam.export(table, "ours.coe")
    words = [write("t.bin", image(table)), "-binary", "-byte-swap", 2]
    # srec_cat 1.64 reports a hole in any .coe of more than one output block.
    output_of("srec_cat", *words, "-o", "theirs.coe", "-coe", 2, f"-obs={len(image(table))}")
    assert coe_entries("ours.coe") == coe_entries("theirs.coe")


@every_table
@packed_or_not
def test_a_memory_coe_has_no_bit_past_its_width(table, packed):
    hwbeam.export(table, "t.coe", packed=packed)
    digits = coe_entries("t.coe")["memory_initialization_vector"]
    assert [int(each, 16) for each in digits] == memory(table, packed)[1]


def test_the_fir_compiler_gets_signed_decimal_sets():
    table = fir_table()
    paths = hwbeam.export(table, "t.coe", fir_compiler=True, elements_per_file=1)
    for element, path in enumerate(paths):
        sets = list(map(str, table.taps[:, element].ravel()))
        assert list(coe_entries(path).items()) == [("radix", ["10"]), ("coefdata", sets)]
    assert len(paths) == 3


def test_a_table_of_several_chunks_has_no_seams():
    table = random_table(beams=1025, elements=1024, bits=8)
    words = table.words.tobytes()
    hwbeam.export(table, "t.hex", base_address=3)
    assert output_of("srec_cat", "t.hex", "-intel", "-offset", -3, "-o", "-", "-binary") == words
    hwbeam.export(table, "t.coe")
    vector = Path("t.coe").read_text().partition("vector =")[2]
    assert bytes.fromhex(vector.replace(",", "").removesuffix(";\n")) == words
    assert vector.count(",") == len(words) - 1
    hwbeam.export(table, "t.mif")
    assert Path("t.mif").read_text().endswith(f"\n{len(words) - 1:X} : {words[-1]:02X};\nEND;\n")


def test_npz_needs_no_pickle():
    phase, fir = phase_table(), fir_table()
    hwbeam.export(phase, "p.npz")
    hwbeam.export(fir, "f.npz")
    with np.load("p.npz") as p, np.load("f.npz") as f:
        assert p["names"].tolist() == f["names"].tolist() == NAMES
        assert (p["words"].tolist(), f["taps"].tolist()) == (
            phase.words.tolist(),
            fir.taps.tolist(),
        )
        assert (p["sign"], p["az_deg"][1], p["frequency_hz"]) == ("lag", -19.5, 1e10)
        assert (f["bits"], f["scale"][0], f["digest"]) == (18, 1.5e-6, fir.digest)


@pytest.mark.parametrize("extension", ["h", "coe", "mif", "mem"])
def test_comments_give_the_digest_the_meaning_and_every_name(extension):
    table = phase_table()
    (path,) = hwbeam.export(table, f"t.{extension}")
    text = path.read_text(encoding="ascii")
    assert table.digest in text
    assert "k * -360 / 64 degrees" in text
    assert list(map(json.loads, re.findall(r'Row \d: (".*"), az', text))) == NAMES


@packed_or_not
@pytest.mark.parametrize("table", [phase_table(6, 23), fir_table(12, 23)], ids=["phase", "fir"])
def test_each_board_gets_its_own_elements(table, packed):
    paths = hwbeam.export(table, "t.bin", elements_per_file=2, packed=packed)
    assert [path.name for path in paths] == [f"t_{board:02}.bin" for board in range(12)]
    for board, path in enumerate(paths):
        mine = slice(2 * board, 2 * board + 2)
        if table.kind == "fir":
            part = FirTable(table.taps[:, mine], table.bits)
        else:
            part = PhaseTable(table.words[:, mine], table.shifter)
        assert path.read_bytes() == image(part, packed)


@pytest.mark.parametrize(
    ("table", "name", "options", "message"),
    [
        (phase_table(), "t.bin", {"base_address": 0}, r"--base-address is for \.hex"),
        (phase_table(), "t.hex", {"base_address": -1}, "base address is -1"),
        (phase_table(), "t.hex", {"base_address": 2**32 - 34}, "35 bytes .* past the 4 GiB"),
        (phase_table(), "t.json", {"packed": True}, r"--packed is for \.bin"),
        (phase_table(), "t.csv", {"elements_per_file": 1}, "--elements-per-file is for"),
        (phase_table(), "t.h", {"elements_per_file": 0}, "is 0; .* from 1 to 5"),
        (phase_table(), "t.h", {"sparse": True}, "for FIR taps"),
        (phase_table(), "t.coe", {"fir_compiler": True}, "for FIR taps"),
        (fir_table(), "t.mif", {"sparse": True}, r"not for \.mif"),
        (fir_table(), "t.coe", {"fir_compiler": True, "packed": True}, "cannot be packed"),
        ([[1, 2]], "t.bin", {}, "is not a table"),
    ],
)
def test_an_option_that_cannot_be_honoured_writes_nothing(table, name, options, message):
    with pytest.raises(InputError, match=message):
        hwbeam.export(table, name, **options)
    assert list(Path().iterdir()) == []


def test_the_command_passes_its_options_on():
    options = ["--base-address", "0x8000", "--packed", "--elements-per-file", 8]
    assert "t_0.hex to t_3.hex" in run("export", design(), "-o", "t.hex", *options).stdout
    read = output_of("srec_cat", "t_3.hex", "-intel", "-offset", -0x8000, "-o", "-", "-binary")
    assert read == b"".join(reference.pack(row[24:], 6) for row in hwbeam.build(design()).words)
