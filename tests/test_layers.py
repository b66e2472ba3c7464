"""What may import what, across hwbeam/, devices/ and ext/.

`make lint` checks the order of the layers inside hwbeam/. It does not see devices/, imports by
name at run time, or a layer that reaches a higher one through the top-level names.
"""

import ast
import re
from importlib.util import resolve_name

import pytest

from support import ROOT

FOR_DEVICES = (
    "hwbeam.base",
    "hwbeam.table",
    "hwbeam.hardware",
    "hwbeam.lab.instruments",
    "hwbeam.devices",
)
# The ways in are above every layer, so they may use the top-level names.
WAYS_IN = ("hwbeam.cli", "hwbeam.pytest_plugin", "hwbeam.testing", "hwbeam.__main__")
LAYERS = [f"hwbeam.{path.parent.name}" for path in (ROOT / "hwbeam").glob("*/__init__.py")]


def is_under(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def used_names(source, package):
    """The full dotted name of everything that this source imports, in any way."""
    tree = ast.parse(source)
    names, bound = set(), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                names.add(alias.name)
                root = alias.name.partition(".")[0]
                bound[alias.asname or root] = alias.name if alias.asname else root
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                names.add(f"{module}.{alias.name}")
                bound[alias.asname or alias.name] = f"{module}.{alias.name}"
    inner = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node not in inner:
            names.add(dotted(node, bound))
        elif isinstance(node, ast.Call):
            names.add(imported_by_call(node, bound, package))
    return {name for name in names if name and is_under(name, ["hwbeam", "devices"])}


def dotted(node, bound):
    """The full name of `a.b.c`, if `a` was imported."""
    if isinstance(node, ast.Name):
        return bound.get(node.id)
    if isinstance(node, ast.Attribute) and (owner := dotted(node.value, bound)):
        return f"{owner}.{node.attr}"
    return None


def imported_by_call(call, bound, package):
    """The module that `import_module` or `__import__` is given as a literal."""
    function = dotted(call.func, bound) or getattr(call.func, "id", "")
    if function.rpartition(".")[2] not in ("import_module", "__import__"):
        return None
    given = dict(zip(("name", "package"), call.args, strict=False))
    given |= {keyword.arg: keyword.value for keyword in call.keywords}
    literals = {key: each.value for key, each in given.items() if isinstance(each, ast.Constant)}
    if "name" not in literals:
        return None
    return resolve_name(literals["name"], literals.get("package") or package)


def forbidden(source, module):
    """What this source, as the module of this name, must not use."""
    names = used_names(source, module.rpartition(".")[0])
    if is_under(module, ["hwbeam.devices"]):
        return {name for name in names if not is_under(name, FOR_DEVICES)}
    if is_under(module, WAYS_IN):
        return {name for name in names if is_under(name, ["hwbeam.devices", "devices"])}
    return {name for name in names if not is_under(name, LAYERS)}


@pytest.mark.parametrize(
    ("folder", "package"), [("devices", "hwbeam.devices"), ("hwbeam", "hwbeam")]
)
def test_drivers_know_no_maths_and_the_package_knows_no_driver(folder, package):
    found = {}
    for path in (ROOT / folder).rglob("*.py"):
        module = ".".join((package, *path.relative_to(ROOT / folder).with_suffix("").parts))
        found[module] = forbidden(path.read_text(encoding="utf-8"), module)
    assert len(found) > 40
    assert {module: names for module, names in found.items() if names} == {}


DRIVER, LAYER, COMMAND = "hwbeam.devices.acme.driver", "hwbeam.table.base", "hwbeam.cli.options"


@pytest.mark.parametrize(
    ("module", "source"),
    [
        (DRIVER, "import hwbeam.analysis"),
        (DRIVER, "import os, hwbeam.analysis.cuts as cuts"),
        (DRIVER, "from hwbeam.words import PhaseGenerator"),
        (DRIVER, "from hwbeam import analysis"),
        (DRIVER, "from hwbeam import base, PhaseGenerator"),
        (DRIVER, "from hwbeam import *"),
        (DRIVER, "from hwbeam.lab import instruments, bench"),
        (DRIVER, "from ... import analysis"),
        (DRIVER, "from ...shapes import Flat"),
        (DRIVER, "def f():\n    from hwbeam import analysis"),
        (DRIVER, "if True: import hwbeam.fir"),
        (DRIVER, "import hwbeam\nhwbeam.PhaseGenerator"),
        (DRIVER, "import hwbeam as h\nh.build('d.toml')"),
        (DRIVER, "import hwbeam.base\nhwbeam.PhaseGenerator"),
        (DRIVER, "import importlib\nimportlib.import_module('hwbeam.analysis')"),
        (DRIVER, "from importlib import import_module as load\nload(name='hwbeam.words')"),
        (DRIVER, "import importlib\nimportlib.import_module('.words', 'hwbeam')"),
        (DRIVER, "import importlib\nimportlib.import_module('...words', __package__)"),
        (DRIVER, "__import__('hwbeam.analysis')"),
        (LAYER, "from ..devices import hwlink"),
        (LAYER, "from .. import devices"),
        (LAYER, "import devices.hwlink"),
        (LAYER, "from .. import build"),
        (LAYER, "from hwbeam import PhaseGenerator"),
        (LAYER, "import hwbeam"),
        (LAYER, "import hwbeam.base\nhwbeam.figures"),
        (COMMAND, "from hwbeam.devices.hwlink import Hwlink"),
        (COMMAND, "import hwbeam\nhwbeam.devices.hwlink"),
        (COMMAND, "import importlib\nimportlib.import_module('hwbeam.devices.hwlink')"),
    ],
)
def test_the_check_sees_every_form_of_import(module, source):
    assert forbidden(source, module)


@pytest.mark.parametrize(
    ("module", "source"),
    [
        (DRIVER, "from hwbeam.base import files\nfiles.read_bytes"),
        (DRIVER, "from hwbeam import table"),
        (DRIVER, "from hwbeam.lab import instruments"),
        (DRIVER, "import hwbeam.lab.instruments\nhwbeam.lab.instruments.Receiver"),
        (DRIVER, "from ..links import Link\nfrom . import simulator"),
        (DRIVER, "'''from hwbeam import analysis'''"),
        (LAYER, "from ..base import checks\nfrom . import packing"),
        (COMMAND, "from .. import build\nfrom ..api import devices"),
    ],
)
def test_the_check_passes_what_is_allowed(module, source):
    assert not forbidden(source, module)


def test_kernels_import_nothing():
    texts = [path.read_text(encoding="utf-8") for path in (ROOT / "ext").glob("*.pyx")]
    found = re.findall(r"^\s*(?:from|c?import) (\w+)", "\n".join(texts), re.MULTILINE)
    assert set(found) == {"cython", "libc"}
