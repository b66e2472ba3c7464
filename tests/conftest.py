import os

import pytest
from hypothesis import settings

from support import NO_SHARED_DATA, SHARED_DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _refuse_a_skip(report):
    """CI installs everything, so a test that skips there has found something missing."""
    if report.skipped and os.environ.get("CI"):
        reason = report.longrepr[2]
        # Third-party data cannot be installed, and a plain clone has none.
        if SHARED_DATA.exists() or not reason.endswith(NO_SHARED_DATA):
            report.outcome, report.longrepr = "failed", f"skipped in CI: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_a_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_a_skip((yield))
