"""Which skips CI lets pass, tried on a copy of the tests' own set-up."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, write

TESTS = """\
import pytest
from support import shared_data, tool
def test_present(): assert shared_data("present.csv").exists()
def test_missing(): assert shared_data("missing.csv")
def test_tool(): assert tool("no-such-tool")
@pytest.mark.skip
def test_marked(): pass
"""
NAMES = ("present", "missing", "tool", "marked", "module")


@pytest.mark.parametrize(
    ("ci", "has_folder", "failures", "counts"),
    [
        ("", False, [], "5 skipped"),
        ("", True, ["missing"], "1 passed, 3 skipped"),
        ("true", False, ["tool", "marked", "module"], "2 skipped"),
        ("true", True, ["missing", "tool", "marked", "module"], "1 passed, 2 errors"),
    ],
)
def test_only_an_absent_folder_of_data_excuses_a_skip(ci, has_folder, failures, counts):
    Path("clone/tests/support").mkdir(parents=True)
    for name in ("conftest.py", "support/__init__.py"):
        shutil.copy(ROOT / "tests" / name, f"clone/tests/{name}")
    write("clone/tests/test_each.py", TESTS)
    write("clone/tests/test_module.py", "import pytest\npytest.importorskip('no_such_module')\n")
    if has_folder:
        Path("shared/data").mkdir(parents=True)
        write("shared/data/present.csv", "")
    output = subprocess.run(
        [sys.executable, "-m", "pytest", "--continue-on-collection-errors", "clone/tests"],
        capture_output=True,
        text=True,
        env=os.environ | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
    ).stdout
    failed = [name for name in NAMES if re.search(rf"^(FAILED|ERROR) \S*test_{name}", output, re.M)]
    assert failed == failures, output
    assert counts in output
