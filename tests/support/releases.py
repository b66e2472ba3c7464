"""The records in tests/release, and the plain views that make them and are held against them."""

import contextlib
import hashlib
import io
import json
import math
import tarfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pydantic

import hwbeam

from . import ROOT
from . import hwlink_client as link
from .firmware import HostBoard, served
from .manual import command

FOLDER = ROOT / "tests" / "release"
# Small frames, so that a table takes several.
CAPACITY, FRAME = 4096, 128


@dataclass(frozen=True)
class Release:
    version: str

    def record(self, name):
        return json.loads((FOLDER / self.version / f"{name}.json").read_bytes())

    @cached_property
    def files(self):
        with tarfile.open(FOLDER / self.version / "files.tar.gz") as archive:
            return {each.name: archive.extractfile(each).read() for each in archive}

    def under(self, folder):
        return [name for name in self.files if name.startswith(f"{folder}/")]

    def unpack(self, *folders, into="."):
        for name in (name for folder in folders for name in self.under(folder)):
            Path(into, name).parent.mkdir(parents=True, exist_ok=True)
            Path(into, name).write_bytes(self.files[name])

    def __str__(self):
        return self.version


RELEASES = [Release(path.parent.name) for path in sorted(FOLDER.glob("*/files.tar.gz"))]


def cases(names_of):
    """Each release with each of its names, for parametrize."""
    return [(release, name) for release in RELEASES for name in names_of(release)]


def assert_none(breaks):
    """Lists them all, where pytest's own comparison would show the first."""
    __tracebackhide__ = True
    breaks = list(breaks)
    assert not breaks, "\n".join(breaks)


def plain(value):
    """As JSON would give it back."""
    if isinstance(value, pydantic.BaseModel):
        value = value.model_dump()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, Path):
        return value.as_posix()
    return "NaN" if isinstance(value, float) and math.isnan(value) else value


def lost(old, new, where="", tolerance=0.0):
    """Where the new value lacks or changes something of the old. New keys are no loss."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from lost(old[key], new[key], f"{where}.{key}", tolerance)
            else:
                yield f"{where}.{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from lost(*pair, f"{where}[{index}]", tolerance)
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=tolerance):
            yield f"{where} was {old}, and is {new}"
    elif old != new or type(old) is not type(new):
        yield f"{where} was {old!r:.200}, and is {new!r:.200}"


def _picked(thing, *names):
    if thing is None:
        return None
    return {name: getattr(thing, name) for name in names if hasattr(thing, name)}


def content(table):
    """All that a table holds."""
    found = _picked(table, "kind", "bits", "digest", "names", "words", "taps", "sign")
    found["word_type"] = table.words.dtype.name
    found["array"] = _picked(
        table.array, "positions_m", "frequency_hz", "wave_speed", "sample_rate_hz", "band_hz"
    )
    if table.kind == "fir":
        return plain(found | {"filters": table.filters})
    element = table.array and table.array.element
    taper_keys = ("kind", "turns", "parameters", "sector", "is_path", "amplitudes")
    found |= {
        "element": _picked(element, "power", "az_deg", "el_deg", "gain_db"),
        "shifter": _picked(table.shifter, "bits", "sign", "quantizer", "dead"),
        "calibration": offsets(table.shifter.calibration),
        "states": offsets(table.shifter.states),
        "beams": table.beams,
        "tapers": [_picked(taper, *taper_keys) for taper in table.tapers],
    }
    return plain(found)


def offsets(measured):
    return plain(_picked(measured, "phase_deg", "gain_db"))


def opened(path, options):
    return hwbeam.load(path) if path.endswith(".hwb") else hwbeam.import_table(path, **options)


def built(design):
    """The names of a design's rows, and where the words are promised, a digest of each."""
    is_searched = "/searched/" in design
    table = hwbeam.build(design, check=is_searched)
    found = {"shape": list(table.words.shape), "bits": table.bits, "names": list(table.names)}
    if not is_searched:
        rows = [hashlib.sha256(str(row).encode()).hexdigest()[:12] for row in table.words.tolist()]
        named = [f"{name} {row}" for name, row in zip(table.names, rows, strict=True)]
        found |= {"digest": table.digest, "names": named}
    return found


def exported(path, data):
    """What is promised of an export: the keys and values of JSON and npz, else every byte."""
    if path.endswith(".npz"):
        with np.load(io.BytesIO(data)) as arrays:
            return {key: [arrays[key].dtype.str[1], plain(arrays[key])] for key in arrays}
    return json.loads(data) if path.endswith(".json") else data


def _key_paths(value, where=""):
    if isinstance(value, dict):
        for key, each in value.items():
            yield f"{where}.{key}"
            yield from _key_paths(each, f"{where}.{key}")
    elif isinstance(value, list):
        for each in value:
            yield from _key_paths(each, f"{where}[]")


def shown_keys(source):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        command("show", source, "--json")
    return sorted(set(_key_paths(json.loads(output.getvalue()))))


def header(line, path):
    """The first line of the CSV file that this command writes there."""
    command(*line.split())
    return Path(path).read_text(encoding="utf-8").splitlines()[0]


def board_for(table, flash_file="flash", **options):
    settings = {"capacity": CAPACITY, "frame": FRAME, "sanitize": False}
    return HostBoard(table.dimensions, flash_file, **settings, **options)


@contextlib.contextmanager
def connected(board):
    # Patient, so that a busy machine causes no repeats.
    with served(board) as server, hwbeam.connect("hwlink", server.address, timeout=10) as device:
        yield device


def simulator_for(table, **options):
    return hwbeam.simulate("hwlink", table, sim_capacity=CAPACITY, sim_frame=FRAME, **options)


def stored_image(table):
    """What a flash leaves in a device. The labels are unpacked, as zlib's builds pack otherwise."""
    with hwbeam.connect("hwlink", "sim") as device:
        device.flash(table)
        host = link.Client(device.simulator)
        host.ok(link.HELLO)
        rows, label_bytes, *_ = host.status()
        end = rows * table.dimensions.row_bytes
        image = host.read(link.ACTIVE, end + label_bytes)
    return {"words": image[:end].hex(), "labels": zlib.decompress(image[end:]).decode()}


def exercise(device, table, outputs):
    """Use every hwlink command, and check what `outputs()` says has reached the elements."""
    assert device.flash(table).verified
    assert not device.flash(table).written
    assert device.verify(table).is_complete
    held = device.read()
    assert (held.digest, list(held.names)) == (table.digest, list(table.names))
    row = table.row(table.names[-1])
    device.select(table.names[-1])
    assert (device.selected(), outputs()) == (row, table.words[row].tolist())
    if table.kind == "fir":
        device.select("all")
        assert outputs() == table.words.ravel().tolist()
        return
    words = list(range(1, table.dimensions.elements + 1))
    device.set_words(words)
    assert outputs() == device.live_words().tolist() == words
    far = hwbeam.Array(table.array.positions_m * 3001.3, table.array.frequency_hz)  # 64 bits
    for array, taper in ((table.array, table.tapers[0]), (far, None)):
        generator = hwbeam.PhaseGenerator(array, table.shifter, taper, rounding="nearest")
        assert device.load_steering(generator).written
        for pulse, wanted in enumerate(generator.words(-37, 12).tolist()):
            device.steer(-37, 12, pulse=pulse)
            assert outputs() == device.live_words().tolist() == wanted
