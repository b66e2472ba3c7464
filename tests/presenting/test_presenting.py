import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.image
import pytest
from matplotlib.figure import Figure

import hwbeam
from hwbeam import InputError, RequirementError, shapes
from hwbeam.presenting.description import sections
from hwbeam.presenting.plotting import charts_of
from support import design, fir_table, grid, random_table, run, table_of

HOSTILE = "<script>$\\frac{ & \x1b[2J"


def test_show_prints_the_figures_that_json_holds():
    source = design("scan", "a\\u001bb", extra="shape = { kind = 'chirp', az_width = 60 }")
    beam = json.loads(run("show", source, "--json").stdout)["beams"][1]
    text = run("show", source).stdout
    row = next(line for line in text.splitlines() if line.startswith("a\\x1bb[1]")).split()
    assert f"{beam['az_width_3db_deg']:.1f}" in row
    assert f"{beam['gain_db']:.2f}" in row
    assert "\x1b" not in text


def test_a_large_table_gives_a_summary_and_its_worst_beams():
    description = hwbeam.describe(table_of(grid(8), 3, az=range(-60, 61)))
    worst = max(description["beams"], key=lambda beam: beam["peak_sidelobe_db"])["name"]
    _, summary, listed = sections(description)
    assert ["peak sidelobe", worst] in [row[:2] for row in summary.rows]
    assert worst in [row[0] for row in listed.rows]
    assert len(listed.rows) < 10
    assert len(list(sections(description, every=True))[1].rows) == 121


def test_missed_requirements_stop_build_and_flash_but_not_show():
    extra = (
        "requirements = { sidelobe = -20 }\n[[beam]]\nname = 'fine'\n[requirements]\nsidelobe = -10"
    )
    source = design(extra=extra)
    done = run("build", source, "-o", "t.hwb", status=1)
    assert re.search(r"'scan\[4\]': sidelobe -1\d\.\d+ dB is above -20", done.stderr)
    assert ("'fine'" in done.stderr, Path("t.hwb").exists()) == (False, False)
    with pytest.raises(RequirementError, match="missed by 5 beams"):
        hwbeam.flash(source, "hwlink", "no-such-port")
    assert len(hwbeam.describe(source)["misses"]) == 5


@pytest.mark.parametrize("key", ["ripple = 0.5", "pointing = 0.0001", "gain = -1"])
def test_each_requirement_can_fail(key):
    shape = "shape = { kind = 'chirp', az_width = 60 }"
    with pytest.raises(RequirementError, match=key.split()[0]):
        hwbeam.build(design(extra=f"{shape}\n[requirements]\n{key}"))


TABLES = {
    "plane": lambda: table_of(grid(6, 5), 4, shapes.Chirp(az_width=40), [-20, 10]),
    "pair on a line": lambda: table_of(
        grid(1, 9), 5, shapes.PulsePair(), [0, 5], rounding="nearest"
    ),
    "one element": lambda: table_of(grid(1), 1),
    "fir": fir_table,
}


@pytest.mark.parametrize("name", TABLES)
def test_every_panel_draws_something(name):
    from matplotlib.figure import Figure

    for panel in {each for panels in charts_of(TABLES[name]()).values() for each in panels}:
        axes = Figure().subplots()
        panel(axes)
        assert axes.has_data()
        assert axes.get_title("center") or axes.get_title("left")


def test_a_cut_shows_the_words_and_the_exact_phases():
    from matplotlib.figure import Figure

    table, axes = table_of(grid(16), 2, az=17), Figure().subplots()
    charts_of(table)["cuts"][0](axes)
    exact, words = axes.lines
    assert exact.get_xdata()[exact.get_ydata().argmax()] == 17
    assert words.get_ydata().max() == pytest.approx(hwbeam.figures(table)[0].gain_db, abs=0.01)
    assert words.get_ydata().max() < exact.get_ydata().max() - 0.5


def test_pictures_open_and_names_stay_text():
    table = hwbeam.PhaseTable([[0, 1]], hwbeam.Shifter(3), grid(2), [hwbeam.Beam(HOSTILE, 0, 0)])
    hwbeam.plot(table, "p.png")
    assert matplotlib.image.imread("p.png").std() > 0.02
    hwbeam.plot(table, "p.svg", kind="words")
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")

    hwbeam.report(table, "r.html")
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(Path("r.html").read_text(encoding="utf-8"))
    assert HOSTILE in texts
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert [keys["src"][:15] for _, keys in tags if {"src", "href"} & set(keys)] == [
        "data:image/png;"
    ]


def test_a_fir_report_has_the_papers_measures():
    table = fir_table(multipliers=20)
    hwbeam.report(table, "r.html")
    page, found = Path("r.html").read_text(encoding="utf-8"), hwbeam.fir_figures(table)[0]
    assert f"<td>{found.error:.5f}</td><td>{found.fine_error:.5f}</td><td>20</td>" in page


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hwbeam.plot(random_table(), "p.gif"), r"\.png, \.svg or \.pdf"),
        (lambda: hwbeam.plot(random_table(), "p.png", kind="cut"), "did you mean 'cuts'"),
        (
            lambda: hwbeam.describe(hwbeam.PhaseTable([[0]], hwbeam.Shifter(1))),
            "no element positions",
        ),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_default_transition_is_printed_and_drawn_with_the_sector_and_the_nulls():
    shape = shapes.Flat(az_width=30, ripple=2, nulls=[{"az": [50, 55], "depth": 25}])
    table = table_of(grid(16), 6, shape, effort=0.1)
    degrees = table.excitations[0].parameters["default_transition"]
    hwbeam.save(table, "t.hwb")
    assert f"default_transition {degrees:g}" in run("show", "t.hwb").stdout

    axes = Figure().subplots()
    charts_of(table)["cuts"][0](axes)
    drawn = {label: each for each, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    for label, end in (("sector", 15), ("default transition", 15 + degrees)):
        angles = [x for path in drawn[label].get_paths() for x in path.vertices[:, 0]]
        assert (min(angles), max(angles)) == pytest.approx((-end, end), abs=0.2)
    assert (drawn["null"].get_x(), drawn["null"].get_width()) == pytest.approx((50, 5), abs=0.3)
