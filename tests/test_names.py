"""Names and layout that a newcomer can guess, in hwbeam/ and devices/."""

import ast
import re
from collections import defaultdict

import pytest

from support import ROOT

TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for folder in ("hwbeam", "devices")
    for path in sorted((ROOT / folder).rglob("*.py"))
}


def type_names(tree):
    """The classes and type aliases at a module's top level. An alias is a name in CamelCase."""
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            if re.match(r"(typing\.)?(TypeVar|ParamSpec)\(", ast.unparse(node.value)):
                continue
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                if isinstance(target, ast.Name) and re.match(r"_?[A-Z]+[a-z]", target.id):
                    yield target.id


def is_condition(node):
    if isinstance(node, ast.BoolOp):
        return any(map(is_condition, node.values))
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    if isinstance(node, ast.Call):
        return is_condition(node.func)
    if isinstance(node, ast.Name | ast.Attribute):
        name = ast.unparse(node).rpartition(".")[2].lstrip("_")
        return name.startswith(("is_", "has_")) or name in ("bool", "isinstance")
    return isinstance(node, ast.Compare)


def is_text_or_list(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return isinstance(node, ast.JoinedStr | ast.List | ast.Tuple)


def multiplied_by_conditions(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            sides = (node.left, node.right)
            if any(map(is_text_or_list, sides)) and any(map(is_condition, sides)):
                yield node


def test_no_type_name_has_two_meanings():
    modules = defaultdict(set)
    for path, tree in TREES.items():
        for name in type_names(tree):
            modules[name].add(path)
    assert {name: sorted(paths) for name, paths in modules.items() if len(paths) > 1} == {}


def test_every_module_is_in_a_package():
    loose = {path.stem for path in (ROOT / "hwbeam").glob("*.py")}
    assert loose <= {"__init__", "__main__", "testing", "pytest_plugin"}


def test_no_text_or_list_is_multiplied_in_place_of_an_if():
    found = [
        f"{path}:{node.lineno}: {ast.unparse(node)}"
        for path, tree in TREES.items()
        for node in multiplied_by_conditions(tree)
    ]
    assert found == []


@pytest.mark.parametrize(
    ("code", "is_found"),
    [
        ('"s" * (count != 1)', True),
        ("[hint] * self._is_sim", True),
        ('has_gain * f"{gain}"', True),
        ('"_width" * (not curve)', True),
        ("[None] * count", False),
        ("is_pass * weight", False),
    ],
)
def test_the_search_for_multiplied_conditions(code, is_found):
    assert any(multiplied_by_conditions(ast.parse(code))) == is_found


def test_the_search_for_type_names():
    code = 'class A: ...\nRow = list[int]\nKey: TypeAlias = str\nJob = TypeVar("Job")\nMOST = 1'
    assert list(type_names(ast.parse(code))) == ["A", "Row", "Key"]
