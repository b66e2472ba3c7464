"""What help() shows of every public name: parameters, results, and examples that run."""

import builtins
import doctest
import enum
import inspect
import re
import shutil
import sys
import typing
from functools import cached_property

import numpy as np
import pydantic
import pytest

import hwbeam
from support import ROOT

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (hwbeam, hwbeam.shapes, hwbeam.testing)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] == "hwbeam"


def function_of(member):
    """The function behind a method or a property, or None for anything else."""
    if isinstance(member, property):
        member = member.fget
    elif isinstance(member, cached_property):
        member = member.func
    elif isinstance(member, classmethod | staticmethod):
        member = member.__func__
    return inspect.unwrap(member) if inspect.isfunction(member) else None


def member_doc(cls, name):
    """A member's own docstring, or else the one that it inherits."""
    functions = (function_of(vars(base).get(name)) for base in cls.__mro__ if is_ours(base))
    return inspect.cleandoc(next((each.__doc__ for each in functions if each and each.__doc__), ""))


def members(cls):
    """The names of the methods and properties that hwbeam gives a class for its users."""
    names = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)}
    for name in sorted(names):
        function = function_of(inspect.getattr_static(cls, name))
        is_public = not name.startswith("_") and not member_doc(cls, name).startswith("Internal: ")
        if is_public and is_ours(function):
            yield name


MEMBERS = {
    f"{path}.{name}": (cls, name)
    for path, cls in PUBLIC.items()
    if inspect.isclass(cls)
    for name in members(cls)
}
FUNCTIONS = [path for path, thing in PUBLIC.items() if not inspect.isclass(thing)]


def doc_of(path):
    if path in MEMBERS:
        return member_doc(*MEMBERS[path])
    return inspect.cleandoc(PUBLIC[path].__doc__ or "")


def function_at(path):
    if path in MEMBERS:
        return function_of(inspect.getattr_static(*MEMBERS[path]))
    return inspect.unwrap(PUBLIC[path])


def is_property(path):
    member = inspect.getattr_static(*MEMBERS[path]) if path in MEMBERS else None
    return isinstance(member, property | cached_property)


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def constructor_parameters(cls):
    if issubclass(cls, pydantic.BaseModel):
        return [field.alias or name for name, field in cls.model_fields.items()]
    if issubclass(cls, enum.Enum):
        return list(cls.__members__)
    if issubclass(cls, tuple):
        return list(cls._fields)
    if not inspect.isfunction(cls.__init__) or member_doc(cls, "__init__").startswith("Internal: "):
        return []
    return parameters(cls.__init__)


def entries(doc):
    """The names that start an indented entry: `name:`, `name (type):`, `a, b:` or `**name:`."""
    found = re.findall(r"^ +((?:\*{0,2}\w+, )*\*{0,2}\w+)(?: \(.*?\))?:", doc, re.M)
    return {name.lstrip("*") for names in found for name in names.split(", ")}


class Namespace(dict):
    """Also resolves the names that a module imports only for type checking."""

    def __missing__(self, name):
        if hasattr(builtins, name):
            return getattr(builtins, name)
        modules = [each for key, each in sys.modules.items() if key.startswith("hwbeam.")]
        return next((vars(each)[name] for each in modules if name in vars(each)), typing.Any)


def classes_in(annotation, namespace):
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    origin = typing.get_origin(annotation)
    if isinstance(annotation, str):
        yield from classes_in(eval(annotation, {}, namespace), namespace)
    elif isinstance(annotation, list):  # the parameters of a Callable
        for each in annotation:
            yield from classes_in(each, namespace)
    elif origin is typing.Annotated:
        yield from classes_in(typing.get_args(annotation)[0], namespace)
    elif origin is not None and origin is not typing.Literal:
        yield from classes_in([origin, *typing.get_args(annotation)], namespace)
    elif inspect.isclass(annotation):
        yield annotation


@pytest.mark.parametrize("path", [*PUBLIC, *MEMBERS])
def test_every_parameter_and_field_is_described(path):
    doc = doc_of(path)
    assert doc, "there is no docstring"
    if inspect.isclass(cls := PUBLIC.get(path)):
        wanted = constructor_parameters(cls)
        doc += "\n" + member_doc(cls, "__init__")
    else:
        wanted = parameters(function_at(path))
    assert [name for name in wanted if name not in entries(doc)] == []


@pytest.mark.parametrize("path", [*FUNCTIONS, *MEMBERS])
def test_the_result_is_described_and_its_type_is_public(path):
    function = function_at(path)
    result = function.__annotations__["return"]
    returned = classes_in(result, Namespace(function.__globals__))
    assert [each for each in returned if is_ours(each) and each not in PUBLIC.values()] == []
    if result not in (None, "None", typing.NoReturn) and not is_property(path):
        assert re.search(r"^(Returns|Yields):$", doc_of(path), re.M), "there is no Returns:"


def needs_an_example(path):
    thing = PUBLIC.get(path)
    return path in PUBLIC and not (inspect.isclass(thing) and issubclass(thing, BaseException))


@pytest.mark.parametrize(
    "path",
    [path for path in (*PUBLIC, *MEMBERS) if needs_an_example(path) or ">>>" in doc_of(path)],
)
def test_the_example_gives_what_it_shows(path):
    shutil.copytree(ROOT / "examples", "examples")
    names = {"hwbeam": hwbeam, "np": np, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(doc_of(path), names, path, None, None)
    assert example.examples, "there is no example"
    report = []
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    runner = doctest.DocTestRunner(verbose=False, optionflags=flags)
    assert not runner.run(example, out=report.append).failed, "".join(report)


def test_the_checks_see_inherited_members_and_hidden_types():
    assert {"hwbeam.FirRunner.process", "hwbeam.PhaseTable.digest"} <= set(MEMBERS)
    assert not {"hwbeam.FirTable.from_metadata", "hwbeam.Passbands.model_dump"} & set(MEMBERS)
    assert "az_width" in constructor_parameters(hwbeam.shapes.Chirp)
    assert entries("Uses c: often.\n\nArgs:\n    a: One.\n    **b: More.") == {"a", "b"}
    assert hwbeam.table.Plane in classes_in("list[tuple[int, Plane | None]]", Namespace())
