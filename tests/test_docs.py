"""The manual, checked against the product."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import hwbeam
from hwbeam.cli import app
from hwbeam.design import schema
from hwbeam.fir.request import FilterRequest
from support import ROOT, run, sim_process, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These pages' blocks are run by the tests of what they describe.
RUN_ELSEWHERE = {"drivers.md", "firmware.md"}


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def runnable(page):
    has_code = {"sh", "python"} & {language for language, _ in blocks(page)}
    return has_code and page.name not in RUN_ELSEWHERE


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.stem)
def test_commands_and_snippets_run(page):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for language, code in blocks(page):
        if named := re.match(r"# (\S+\.(?:toml|ini|py|csv))\n", code):
            write(named[1], code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in code.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "python":
                    subprocess.run([sys.executable, *arguments], check=True)
                elif "--record" in arguments:  # it logs for the rest of its process
                    run(*arguments)
                else:
                    assert program == "hwbeam"
                    assert not app(arguments, standalone_mode=False)


def test_the_session_with_a_served_device_runs():
    shutil.copytree(ROOT / "examples", "examples")
    first, shown, *rest = dict(blocks(ROOT / "docs" / "devices.md"))["console"].splitlines()
    with sim_process(*shlex.split(first)[3:]) as (_, address):
        for line in rest:
            run(*shlex.split(line.replace(shown, address))[2:])
    held = hwbeam.import_table("held.json")
    assert (held.words == hwbeam.build("examples/panel.toml").words).all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}


def test_every_public_name_and_design_key_is_documented():
    def missing(names, *pages):
        text = "".join(map(text_of, pages))
        return [name for name in names if not re.search(rf"`[^`\n]*\b{name}\b", text)]

    assert not missing(hwbeam.__all__, "python.md")
    for section in (schema.ArraySection, schema.ShifterSection, schema.BeamSection):
        assert not missing(section.model_fields, "design-file.md")
    for shape in hwbeam.shapes.KINDS.values():
        assert not missing(shape.model_fields, "shapes.md")
    assert not missing(set(FilterRequest.model_fields) - {"name"}, "fir.md")
    pages = ["devices.md", *(f"devices/{page.name}" for page in ROOT.glob("docs/devices/*"))]
    for driver in hwbeam.drivers():
        model = hwbeam.device.registry.driver_class(driver).settings_model
        assert not missing(model.model_fields, *pages)


def test_the_quoted_errors_exist():
    files = [*ROOT.glob("hwbeam/**/*.py"), *ROOT.glob("devices/**/*.py")]
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    source = re.sub(r'"\n\s*f?"', "", source)
    quotes = re.findall(r"^\| `([^`]*)` \|", text_of("troubleshooting.md"), re.M)
    assert len(quotes) > 10
    assert not [quote for quote in quotes if quote not in source]
