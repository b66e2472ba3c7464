"""Fixtures for tests that run on simulators by default, and on the real bench when told to.

pytest loads this in every run, so it imports nothing of hwbeam until a fixture is used.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .hardware import Device
    from .lab.bench import Bench
    from .table import Table

_OF_THE_BENCH = ("positioner", "simulator")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hwbeam")
    group.addoption("--hwbeam-design", metavar="FILE", help="The design for hwbeam's fixtures.")
    group.addoption(
        "--hwbeam-real",
        action="store_true",
        help="Use the design's real addresses, as HWBEAM_REAL=1 does. Otherwise all is simulated.",
    )
    parser.addini("hwbeam_design", "The design for hwbeam's fixtures.", type="paths")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "hwbeam_needs(*capabilities): skip unless the device or bench has them all."
    )


@pytest.fixture
def hwbeam_design(pytestconfig: pytest.Config) -> Path:
    """The design file. Override this fixture to choose it in code."""
    if named := pytestconfig.getoption("hwbeam_design"):
        return pytestconfig.invocation_params.dir / str(named)
    for path in pytestconfig.getini("hwbeam_design"):
        return Path(path)
    pytest.fail("no design is named; set hwbeam_design, or use --hwbeam-design", pytrace=False)


@pytest.fixture
def hwbeam_table(hwbeam_design: Path, _hwbeam_tables: dict[tuple[Path, bytes], Table]) -> Table:
    """The design's table, built once for the whole run."""
    from . import build
    from .base import files

    key = Path(hwbeam_design).resolve(), files.read_bytes(hwbeam_design)
    if key not in _hwbeam_tables:
        _hwbeam_tables[key] = build(hwbeam_design)
    return _hwbeam_tables[key]


@pytest.fixture
def hwbeam_device(hwbeam_design: Path, request: pytest.FixtureRequest) -> Iterator[Device]:
    """The design's device or panel, freshly connected."""
    from .api.devices import open_devices
    from .design import load_design

    design, is_real = load_design(hwbeam_design), _is_real(request.config)
    driver = None if is_real or design.sections.device else "hwlink"
    with open_devices(design, driver, None if is_real else "sim") as device:
        has = {"positioner": design.sections.bench.positioner, "simulator": not is_real}
        _skip_without(request, {*device.capabilities, *(name for name in has if has[name])})
        yield device


@pytest.fixture
def hwbeam_bench(
    hwbeam_design: Path, hwbeam_device: Device, pytestconfig: pytest.Config
) -> Iterator[Bench]:
    """The design's bench, around that same device."""
    from .lab.bench import open_bench

    with open_bench(
        hwbeam_design, simulated=not _is_real(pytestconfig), device=hwbeam_device
    ) as bench:
        yield bench


@pytest.fixture(scope="session")
def _hwbeam_tables() -> dict[tuple[Path, bytes], Table]:
    return {}


def _is_real(config: pytest.Config) -> bool:
    variable = os.environ.get("HWBEAM_REAL", "").lower()
    return bool(config.getoption("hwbeam_real")) or variable in ("1", "true", "yes", "on")


def _skip_without(request: pytest.FixtureRequest, present: Collection[str]) -> None:
    from .base.errors import suggest
    from .hardware import Capability

    known = [*Capability, *_OF_THE_BENCH]
    for needed in (
        each for marker in request.node.iter_markers("hwbeam_needs") for each in marker.args
    ):
        if needed not in known:  # a typing error must not skip a test for ever
            pytest.fail(
                f"hwbeam_needs({needed!r}): {suggest(needed, map(str, known))}", pytrace=False
            )
        if needed not in present:
            pytest.skip(f"hwbeam: this bench has no {needed}")
