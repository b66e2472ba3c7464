"""What programs can name, as plain data, and what today's code has broken of such a record."""

import enum
import importlib
import inspect
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from contextlib import ExitStack, contextmanager
from importlib.metadata import entry_points

import numpy as np
import pydantic
import typer

import hwbeam
from hwbeam.cli import app

from .releases import plain

GROUPS = ("hwbeam.drivers", "hwbeam.receivers", "hwbeam.positioners")
# The manual shows these, or a public constructor takes them.
SHOWN = [
    *(
        f"hwbeam.table.{name}"
        for name in ("Dimensions", "Null", "Passbands", "Sector", "Span", "Taper", "WidebandArray")
    ),
    "hwbeam.devices.linked.LinkedDevice",
    "hwbeam.devices.linked.LinkSettings",
    "hwbeam.devices.serving.Simulator",
    "hwbeam.devices.single_beam.SingleBeamDevice",
    "hwbeam.lab.instruments.Positioner",
    "hwbeam.lab.instruments.Receiver",
]
_HOOKS = {"_greet", "_read", "_select", "_size", "_write"}
_PROTOCOLS = {"__call__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__"}
_CONSTANTS = ("exit_status", "kind", "pulses")


def resolve(path):
    """A dotted path, or GROUP:NAME for an entry point."""
    group, _, name = path.rpartition(":")
    if group:
        return entry_points(group=group)[name].load()
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def public_paths():
    paths = [f"hwbeam.{name}" for name in hwbeam.__all__]
    paths += [f"hwbeam.shapes.{name}" for name in (*hwbeam.shapes.__all__, "KINDS")]
    paths += [f"hwbeam.testing.{name}" for name in dir(hwbeam.testing) if name.startswith("assert")]
    paths += [f"{group}:{name}" for group in GROUPS for name in entry_points(group=group).names]
    return sorted(paths + SHOWN)


def parameters(function):
    """As a definition lists them, with * and / but without self or annotations."""
    found = inspect.signature(function)
    kept = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    kept = [each for each in kept if each.name != "self"]
    listed = []
    for before, each in zip([None, *kept], kept, strict=False):
        if each.kind == each.KEYWORD_ONLY and not (before and before.kind >= each.VAR_POSITIONAL):
            listed.append("*")
        listed.append(str(each))
    if count := sum(each.kind == each.POSITIONAL_ONLY for each in kept):
        listed.insert(count, "/")
    return listed


def _parsed(listed):
    """The names in positional order, the default of each name, and the kinds of * taken."""
    positional, defaults, stars = [], {}, set()
    is_positional = True
    for each in listed:
        name, _, default = each.partition("=")
        if name.startswith("*"):
            is_positional = False
            stars |= {name.count("*")} if name != "*" else set()
        elif name != "/":
            defaults[name] = default
            positional += [name] * is_positional
    return positional, defaults, stars


def breaks_calls(old, new):
    """Whether some call that suited the old parameters now fails or means something else."""
    (old_order, old_defaults, old_stars), (order, defaults, stars) = _parsed(old), _parsed(new)
    old_unnamed, unnamed = (each.index("/") if "/" in each else 0 for each in (old, new))
    return (
        order[: len(old_order)] != old_order
        or unnamed > old_unnamed
        or not old_stars <= stars
        or not old_defaults.keys() <= defaults.keys()
        # What a factory makes cannot be seen, so any default may stand in for one.
        or any(old_defaults[n] not in ("", "<factory>", defaults[n]) for n in old_defaults)
        or any(not defaults[name] and old_defaults.get(name) != "" for name in defaults)
    )


def _own_names(cls):
    """Leaves out what pydantic, tuple and the like bring, which is not ours to keep."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("hwbeam")]
    names = {name for base in ours for name in vars(base) if not name.startswith("model_")}
    return {name for name in names if name[0] != "_" or name in _PROTOCOLS}


def _keys(model):
    return [
        (field.alias or name)
        + ("" if field.is_required() else f"={plain(field.get_default(call_default_factory=True))}")
        for name, field in model.model_fields.items()
    ]


def _constructor(cls):
    if issubclass(cls, pydantic.BaseModel):
        return ["*", *_keys(cls)]
    if issubclass(cls, BaseException) and not inspect.isfunction(cls.__init__):
        return ["*args"]
    return parameters(cls)


def _methods(owner, names):
    found = {name: getattr(owner, name, None) for name in sorted(names)}
    return {
        name: parameters(each)
        for name, each in found.items()
        if callable(each) and inspect.isroutine(each)
    }


def describe_name(path, paths):
    thing = resolve(path)
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)} if callable(thing) else {}
    bases = [each for each in paths if each != path and resolve(each) in thing.__mro__]
    bases += [f"builtins.{b.__name__}" for b in thing.__mro__[:-1] if b.__module__ == "builtins"]
    found = {"bases": bases}
    if issubclass(thing, enum.Enum):
        return found | {"constants": {each.name: each.value for each in thing}}
    hooks = set() if ":" in path else _HOOKS
    constants = {name: getattr(thing, name, None) for name in _CONSTANTS}
    found |= {
        "methods": _methods(thing, _own_names(thing) | hooks),
        "constants": {k: v for k, v in constants.items() if isinstance(v, int | str)},
        "fields": list(getattr(thing, "_fields", ())),
    }
    if ":" in path:
        found["keys"] = ["*", *_keys(thing.settings_model)]
        found["capabilities"] = sorted(map(str, getattr(thing, "capabilities", ())))
    return {key: value for key, value in found.items() if value} | {
        "parameters": _constructor(thing),
        "abstract": sorted(getattr(thing, "__abstractmethods__", ())),
    }


def _broken_parameters(where, old, new):
    return [f"{where}({', '.join(old)}) is now ({', '.join(new)})"] * breaks_calls(old, new)


def _broken_members(path, thing, old):
    for name, listed in old.get("methods", {}).items():
        if callable(method := getattr(thing, name, None)):
            yield from _broken_parameters(f"{path}.{name}", listed, parameters(method))
        else:
            yield f"{path}.{name}() is gone"
    # People unpack named tuples, so even a field added at the end is a break.
    if "fields" in old and list(getattr(thing, "_fields", ())) != old["fields"]:
        yield f"{path} no longer unpacks as {old['fields']}"


def broken_name(path, old):
    try:
        thing = resolve(path)
    except (ImportError, AttributeError, KeyError) as error:
        yield f"{path} is gone: {error!r}"
        return
    if "parameters" in old:
        new = _constructor(thing) if inspect.isclass(thing) else parameters(thing)
        yield from _broken_parameters(path, old["parameters"], new)
    if "keys" in old:
        yield from _broken_parameters(path, old["keys"], ["*", *_keys(thing.settings_model)])
    yield from _broken_members(path, thing, old)
    for base in old.get("bases", ()):
        if not issubclass(thing, resolve(base)):
            yield f"{path} no longer derives from {base}"
    for name, value in old.get("constants", {}).items():
        if getattr(thing, name, None) != value:
            yield f"{path}.{name} is no longer {value!r}"
    for name in set(old.get("capabilities", ())) - set(getattr(thing, "capabilities", ())):
        yield f"{path} has lost the capability {name}"
    for name in set(getattr(thing, "__abstractmethods__", ())) - set(old.get("abstract", ())):
        yield f"{path}.{name} is abstract, so a user's subclass cannot be made"


def describe_object(thing):
    if isinstance(thing, Mapping):  # a parsed reply, whose keys are attributes
        return {"attributes": sorted(key for key in thing if key[0] != "_")}
    names = _own_names(type(thing)) | {n for n in getattr(thing, "__dict__", ()) if n[0] != "_"}
    found = {"methods": _methods(thing, names), "fields": list(getattr(thing, "_fields", ()))}
    found["attributes"] = sorted(names - set(found["methods"]))
    return {key: value for key, value in found.items() if value}


def broken_object(label, thing, old):
    yield from _broken_members(label, thing, old)
    for name in old.get("attributes", ()):
        if not hasattr(thing, name) or inspect.ismethod(getattr(thing, name)):
            yield f"{label}.{name} is gone"


@contextmanager
def objects():
    """An instance of each public class, and of all that the public functions return.

    The current folder must hold a release's files. A label is for good: records name it.
    """
    with ExitStack() as stack:
        yield dict(_values()) | dict(_hardware(stack.enter_context))


def _values():
    table, iq, fir = (hwbeam.load(f"stored/{name}.hwb") for name in ("everything", "iq", "fir"))
    generator = hwbeam.PhaseGenerator(iq.array, 6, hwbeam.shapes.Chirp(az_width=40))
    filter_figures = hwbeam.fir_figures(fir)[0]
    yield from {
        "Array": table.array,
        "Beam": table.beams[0],
        "BeamFigures": hwbeam.figures(iq, [0])[0],
        "Calibration": table.shifter.calibration,
        "CosineElement": hwbeam.CosineElement(),
        "Dimensions": table.dimensions,
        "Faults": hwbeam.Faults(),
        "Filter": fir.filters[0],
        "FilterFigures": filter_figures,
        "FilterFigures.directions[0]": filter_figures.directions[0],
        "FirRunner": hwbeam.FirRunner(fir),
        "FirTable": fir,
        "Null": resolve("hwbeam.table.Null")(u=(0, 1), v=(0, 1), depth_db=-20),
        "Passbands": fir.filters[0].passbands,
        "Pattern": hwbeam.pattern(iq),
        "PhaseGenerator": generator,
        "PhaseGenerator.fixed_point": generator.fixed_point,
        "PhaseGenerator.taper": generator.taper,
        "PhaseTable": table,
        "PhaseTable.tapers[0]": table.tapers[0],
        "RequirementError": hwbeam.RequirementError("missed", table),
        "Sector": generator.taper.sector,
        "Shifter": table.shifter,
        "Span": generator.taper.sector.u,
        "States": table.shifter.states,
        "TabulatedElement": table.array.element,
        "UPlane": hwbeam.UPlane((-30, 30)),
        "WidebandArray": fir.array,
        "delays()": hwbeam.delays(iq, 8),
        "join_pulse_pairs()": hwbeam.join_pulse_pairs(np.ones(16, complex)),
    }.items()
    for name in ("Chirp", "Flat", "Polynomial", "PulsePair"):
        yield name, getattr(hwbeam.shapes, name)(az_width=20)
    for name in ("Gaussian", "RadialChirp", "Sombrero"):
        yield name, getattr(hwbeam.shapes, name)(width=20)
    yield "Pencil", hwbeam.shapes.Pencil()
    yield "Phases", hwbeam.shapes.Phases(file="designs/data/phases.csv")
    yield "Profile", hwbeam.shapes.Profile(az=20)
    yield "Profile.az", hwbeam.shapes.Profile(az=20).az


def _hardware(enter):
    bench = enter(hwbeam.open_bench("designs/hardware/bench-librevna.toml"))
    yield "CalibrationResult", hwbeam.calibrate(bench)
    yield "measure()[0]", hwbeam.measure(bench, angles=range(-60, 61, 10))[0]
    yield "Bench", bench
    for name in ("positioner", "probe", "world"):
        yield f"Bench.{name}", getattr(bench, name)
    table, hwlink = hwbeam.build("designs/hardware/bench-librevna.toml"), bench.device
    yield "FlashReport", hwlink.flash(table)
    yield "Verification", hwlink.verify(table)
    yield "hwlink", hwlink
    for name in ("info", "link", "simulation"):
        yield f"hwlink.{name}", getattr(hwlink, name)
    yield "simulate()", enter(hwbeam.simulate("hwlink", table))
    for label, design in {
        "adar1000": "examples/devices/adar1000",
        "keysight33500": "designs/hardware/keysight33500",
        "keysight-m8195a": "designs/hardware/keysight-m8195a",
        "novatech409b": "designs/hardware/dds",
        "spi-shifter": "designs/hardware/codes",
        "panel": "examples/devices/two-boards",
    }.items():
        yield label, (device := enter(hwbeam.open_devices(f"{design}.toml")))
        if label == "adar1000":
            yield "adar1000.power", device.power
        if label == "panel":
            yield "panel.boards[0]", device.boards[0]


def commands():
    """Each command's arguments, by position since nobody types their names, and its options."""
    root = typer.main.get_command(app)
    found = {}
    for name, command in {"hwbeam": root, **root.commands}.items():
        found[name] = described = {}
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            is_argument = each in arguments
            spellings = [f"argument {arguments.index(each) + 1}"] if is_argument else each.opts
            for spelling in (*spellings, *each.secondary_opts):
                described[spelling] = {
                    "values": 0 if getattr(each, "is_flag", False) else each.nargs,
                    "repeats": each.multiple,
                    "required": each.required,
                    "default": None if each.required else plain(each.default),
                }
    return found


def broken_commands(old, new):
    for name, options in old.items():
        if name not in new:
            yield f"the command {name} is gone"
            continue
        for spelling, was in options.items():
            now = new[name].get(spelling)
            if (
                now is None
                or now["values"] != was["values"]
                or now["repeats"] < was["repeats"]
                or (not was["required"] and now["default"] != was["default"])
            ):
                yield f"{name} {spelling} was {was}, and is {now}"
        for spelling, now in new[name].items():
            if now["required"] and not options.get(spelling, {}).get("required"):
                yield f"{name} {spelling} is now required"


def plugin():
    """What pytest itself lists of the plugin, which it finds by its entry point's name."""

    def listed(option, pattern):
        output = subprocess.run(
            [sys.executable, "-m", "pytest", "-p", "hwbeam", option],
            capture_output=True,
            text=True,
            check=True,
            env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        ).stdout
        return re.findall(pattern, output, re.M)

    return sorted(
        listed("--help", r"^  (--hwbeam[\w-]+=?|hwbeam\w+ \(\w+\))")
        + listed("--markers", r"^@pytest\.(mark\.hwbeam\w+)")
        + listed("--fixtures", r"^(hwbeam\w+)")
    )
