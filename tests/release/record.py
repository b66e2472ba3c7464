"""Freeze the installed hwbeam as a release that every later one is tested against.

    .venv/bin/python tests/release/record.py

Run it at the released commit, and commit the new folder. A folder is never edited afterwards: a
test that fails on one means that users' programs or files would fail too. Before a release, use
its new design keys in designs/, and add its new import paths and objects to support/surface.py.

Members whose docstrings start with "Internal: " are not promised, and are left out.

designs/closed must keep their words, designs/searched need only build, and designs/hardware are
flashed to simulators.
"""

import contextlib
import gzip
import inspect
import io
import json
import re
import shutil
import sys
import tarfile
import tempfile
import tomllib
import warnings
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import numpy as np
import pydantic

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import hwbeam
from hwbeam.devices.serving import Simulator
from support import ROOT, releases, surface, write

ARCHIVED = ("manual", "examples", "firmware", "designs", "stored", "exports", "traffic")
DATA = {
    "curve.csv": "angle,level_db\n-20,-6\n0,0\n25,-3\n",
    "element.csv": "az,el,gain_db\n"
    + "".join(f"{az},{el},{-abs(az + el) / 15}\n" for az in (-90, 0, 90) for el in (-90, 0, 90)),
    "phases.csv": "element,phase_deg\n" + "".join(f"{n},{n * n * 7}\n" for n in range(8)),
    "positions.csv": "E;N;U\n0;0;0\n310,5;-42,25;1,5\n-127,75;260,5;-0,75\n18,2;-301,7;2,1\n",
    "weights.csv": "weight\n0.1\n0.4\n0.7\n1\n0.9\n0.7\n0.4\n0.1\n",
    **{
        f"touchstone/state{n}.s2p": "# GHz S MA R 50\n"
        + "".join(f"{ghz} 0 0 {0.9 - n / 20} {n * 83 + ghz} 0 0 0 0\n" for ghz in (9, 11))
        for n in range(4)
    },
}
CLOSED_EXAMPLES = ("panel", "papers/chirp", "papers/cosecant", "papers/profile", "papers/radial")
TAGS = "SIZE ARRY ECOS ETAB SIGN CALI IQ STAT DEAD BEAM TAPR WIDE FILT"
EXPORTED = ("everything", "pairs", "iq", "bare", "fir", "bare-fir")
WORD_FORMATS = ("bin", "hex", "h", "coe", "mif", "mem")
BENCH = "designs/hardware/bench.toml"
HEADERS = {
    f"calibrate {BENCH} -o out.csv --method power": "out.csv",
    f"calibrate {BENCH} -o out.csv --states states.csv": "states.csv",
    "measure designs/hardware/bench-ena.toml -o out.csv --angles=-60:60:10": "out.csv",
    "export stored/iq.hwb -o out.csv --delays": "out.csv",
    "export stored/iq.hwb -o out.csv --delay-bits 8": "out.csv",
}


def paths(pattern):
    return sorted(path.as_posix() for path in Path().glob(pattern))


def gather():
    caches = shutil.ignore_patterns("__pycache__", ".*_cache", "*.png")
    shutil.copytree(ROOT / "docs", "manual/docs", ignore=caches)
    shutil.copy(ROOT / "README.md", "manual")
    shutil.copytree(ROOT / "examples", "examples", ignore=caches)
    shutil.copytree(releases.FOLDER / "designs", "designs")
    hwbeam.write_starter("designs/closed/starter.toml")
    hwbeam.write_firmware("firmware")
    for folder in ("designs/data/touchstone", "stored", "traffic"):
        Path(folder).mkdir(parents=True)
    for name, text in DATA.items():
        write(f"designs/data/{name}", text)
    with hwbeam.open_bench(BENCH) as bench:
        result = hwbeam.calibrate(bench, states=True)
    result.save("designs/data/calibration.csv")
    result.save_states("designs/data/states.csv")


def store():
    """What each stored file holds. For a table file that is what was saved, not what is read."""
    names = ("everything", "pairs", "iq", "fir", "sonar", "touchstone")
    tables = {name: hwbeam.build(f"designs/closed/{name}.toml", check=False) for name in names}
    tables["searched"] = hwbeam.build("designs/searched/line.toml")
    tables["bare"] = hwbeam.PhaseTable([[0, 4095, 17], [2048, 1, 3]], hwbeam.Shifter(12))
    tables["bare-fir"] = hwbeam.FirTable([[[-(2**19), 0, 2**19 - 1], [0, -1, 0]]] * 2, 20)
    found = {}
    for name, table in tables.items():
        hwbeam.save(table, f"stored/{name}.hwb")
        found[f"stored/{name}.hwb"] = {"options": {}, "content": releases.content(table)}
    saved = b"".join(Path(path).read_bytes() for path in found)
    assert all(tag.encode().ljust(4, b"\0") in saved for tag in TAGS.split())

    for name in EXPORTED:
        table = tables[name]
        for sparse in {False, table.kind == "fir"}:
            for extension in ("json", "csv"):
                path = f"stored/{name}{'-sparse' if sparse else ''}.{extension}"
                hwbeam.export(table, path, sparse=sparse)
                needs_design = extension == "csv" and (sparse or name == "everything")
                options = {"bits": table.bits} if extension == "csv" else {}
                options = {"design": f"stored/{name}.hwb"} if needs_design else options
                content = releases.content(releases.opened(path, options))
                assert content["digest"] == table.digest
                found[path] = {"options": options, "content": content}
    pairs = tables["pairs"]
    with releases.simulator_for(pairs, state="stored/pairs.mem") as simulation:
        hwbeam.flash(pairs, "hwlink", simulation.address)
    return found


def measured():
    """Read with NumPy, so that the record does not rest on the reader that it tests."""
    calibration, states = (
        np.loadtxt(f"designs/data/{name}.csv", delimiter=",", skiprows=1)[:, -2:].T + 0.0
        for name in ("calibration", "states")
    )
    keys = ("phase_deg", "gain_db")
    return {
        "calibration": dict(zip(keys, calibration.tolist(), strict=True)),
        "states": dict(zip(keys, states.reshape(2, 8, -1).tolist(), strict=True)),
    }


def export(name):
    table = hwbeam.load(f"stored/{name}.hwb")
    forms = [(each, {}) for each in ("hwb", "json", "csv", "npz", *WORD_FORMATS)]
    split = {"elements_per_file": min(3, table.dimensions.elements - 1)}
    for options in ({"packed": True}, split, split | {"packed": True}):
        forms += [(each, options) for each in WORD_FORMATS]
    forms += [("hex", {"base_address": 0x0802FFF8}), ("hex", split | {"base_address": 64})]
    if table.kind == "fir":
        forms += [(each, {"sparse": True}) for each in ("csv", "json", "h")]
        forms += [("h", split | {"sparse": True}), ("coe", {"fir_compiler": True})]
        forms += [("coe", split | {"fir_compiler": True})]
    found = {}
    for extension, options in forms:
        folder = Path("exports", name, "-".join([extension, *options]))
        folder.mkdir(parents=True)
        hwbeam.export(table, folder / f"beams.{extension}", **options)
        found[(folder / f"beams.{extension}").as_posix()] = options
    return found


def delays():
    found = {}
    for options in ("--delays", "--delay-bits 8", "--delay-bits 10 --delay-step 5ps"):
        releases.command("export", "stored/iq.hwb", "-o", "out.json", *options.split())
        found[options] = json.loads(Path("out.json").read_bytes())
    return found


class Tap(Simulator):
    """Notes each request, its reply, and the outputs after it."""

    def __init__(self, board):
        self.board, self.steps, self._sent = board, [], b""

    def receive(self, data):
        self._sent += data
        if reply := self.board.receive(data):
            step = {"sent": self._sent.hex(), "reply": reply.hex(), "outputs": self.board.outputs}
            self.steps.append(step)
            self._sent = b""
        return reply


def tap(name):
    table = hwbeam.load(f"stored/{name}.hwb")
    with hwbeam.connect("hwlink", "sim") as device:
        link = type(device.link)
    with (
        # The same on every run, and about to wrap.
        mock.patch.object(link, "nonce", return_value=2**32 - 9),
        releases.board_for(table, f"{name}.flash", sources=Path("firmware").resolve()) as board,
        releases.connected(tapped := Tap(board)) as device,
    ):
        releases.exercise(device, table, lambda: board.outputs)
    write(f"traffic/{name}.json", json.dumps(tapped.steps))


def unused_keys():
    """The keys that some loaded model takes, and that no table of the designs gives it."""

    def tables(value):
        if isinstance(value, dict):
            yield set(value)
        if isinstance(value, dict | list):
            for each in value.values() if isinstance(value, dict) else value:
                yield from tables(each)

    def leaves(model):
        for each in model.__subclasses__():
            yield from leaves(each) if each.__subclasses__() else [each]

    texts = [Path(path).read_text(encoding="utf-8") for path in paths("designs/*/*.toml")]
    given = [keys for text in texts for keys in tables(tomllib.loads(text))]
    not_in_designs = r"Faults|Keys|Null|PhasesAndGains|Sector|Span|_.*"
    unused = set()
    for model in leaves(pydantic.BaseModel):
        if model.__module__.startswith("hwbeam") and not re.fullmatch(
            not_in_designs, model.__name__
        ):
            known = {field.alias or name for name, field in model.model_fields.items()}
            allowed = known | {"kind", "driver", "address", "elements"}
            is_open = model.model_config.get("extra") == "allow"
            used = set().union(*(keys for keys in given if is_open or keys <= allowed))
            unused |= {f"{model.__name__}.{key}" for key in known - used}
    return unused


def promised(description, cls):
    """A description of a class or its instance, without the members marked "Internal: "."""

    class_docs = "".join(base.__doc__ or "" for base in getattr(cls, "__mro__", ()))

    def is_promised(name):
        doc = inspect.getdoc(getattr(cls, name, None)) or ""
        return not (doc.startswith("Internal: ") or f" {name}: Internal: " in class_docs)

    kept = dict(description)
    if "methods" in kept:
        kept["methods"] = {n: each for n, each in kept["methods"].items() if is_promised(n)}
    if "attributes" in kept:
        kept["attributes"] = list(filter(is_promised, kept["attributes"]))
    return kept


def records():
    gather()
    stored = store()
    public = surface.public_paths()
    with surface.objects() as objects:
        described = {
            label: promised(surface.describe_object(each), type(each))
            for label, each in objects.items()
        }
    designs = paths("designs/closed/*") + paths("designs/searched/*")
    designs += [f"examples/{name}.toml" for name in CLOSED_EXAMPLES]
    sources = ("designs/closed/everything.toml", "designs/closed/fir.toml", "stored/searched.hwb")
    for name in ("pairs", "fir"):
        tap(name)
    write("stored/contents.json", json.dumps(stored))
    found = {
        "names": {
            path: promised(surface.describe_name(path, public), surface.resolve(path))
            for path in public
        },
        "objects": described,
        "commands": surface.commands(),
        "plugin": surface.plugin(),
        "designs": {design: releases.built(design) for design in designs},
        "outputs": {
            "show": {source: releases.shown_keys(source) for source in sources},
            "headers": {
                line: [path, releases.header(line, path)] for line, path in HEADERS.items()
            },
            "delays": delays(),
            "measured": measured(),
            "exports": {name: export(name) for name in EXPORTED},
            "images": {
                name: releases.stored_image(hwbeam.load(f"stored/{name}.hwb")) for name in EXPORTED
            },
        },
    }
    assert not (unused := unused_keys()), f"use these keys in designs/: {sorted(unused)}"
    return found


def readable(value, depth=0):
    """JSON with a line for each entry, but for those that fit on one."""
    line = json.dumps(value)
    is_nested = isinstance(value, dict) or (isinstance(value, list) and len(line) > 400)
    if len(line) < 90 or not is_nested:
        return line
    if isinstance(value, dict):
        entries = [f"{json.dumps(key)}: {readable(each, depth + 1)}" for key, each in value.items()]
    else:
        entries = [readable(each, depth + 1) for each in value]
    indent = "\n" + " " * depth
    return f"{line[0]}{indent} " + f",{indent} ".join(entries) + indent + line[-1]


def archive():
    """Without times or owners, so that the same files give the same bytes."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as tar:
        for name in (name for folder in ARCHIVED for name in paths(f"{folder}/**/*")):
            if Path(name).is_file():
                data, entry = Path(name).read_bytes(), tarfile.TarInfo(name)
                entry.size = len(data)
                tar.addfile(entry, io.BytesIO(data))
    return gzip.compress(packed.getvalue(), mtime=0)


def main():
    folder = releases.FOLDER / version("hwbeam")
    if folder.exists():
        sys.exit(f"{folder} is recorded already, and stays as it is; raise the version first")
    warnings.simplefilter("ignore", hwbeam.HwbeamWarning)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        with contextlib.redirect_stdout(io.StringIO()):
            found = records()
        files = archive()
    folder.mkdir()
    write(folder / "files.tar.gz", files)
    for name, record in found.items():
        write(folder / f"{name}.json", readable(record) + "\n")
    print(f"Wrote {folder}")


if __name__ == "__main__":
    main()
