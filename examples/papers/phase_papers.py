"""The four papers on phase-only beams."""

import numpy as np
from rows import Row, Rows, build, db

import hwbeam
from hwbeam import shapes


def chirp() -> Rows:
    """Chirp (Orlando and Farina 2023), 65 x 65, azimuth cut"""
    table = build("chirp")
    az, el = np.linspace(-60, 60, 241), np.linspace(-50, 50, 201)[:, None]
    for half, found in zip((5, 10), hwbeam.figures(table), strict=True):
        exact = hwbeam.pattern(table, found.name, ideal=True)
        widths = [found.az_width_3db_deg, found.az_width_6db_deg]
        yield Row(f"{half} degrees: width at -3 and -6 dB", f"{2 * half} nominal", widths)
        angles = np.linspace(0, 60, 6001)
        cut = db(exact.field(angles))
        yield Row(f"{half} degrees: dB at the nominal edge", "-", cut[100 * half])
        paper = "about -37.5" if half == 5 else "-"
        yield Row(f"{half} degrees: sidelobes from 50 to 60 degrees", paper, cut[5000:].max())

        wanted, errors = 10 ** (db(exact.field(az, el)) / 20), []
        for bits in (2, 4, 6, 8):
            shifter = hwbeam.Shifter(bits, quantizer="iq")
            shape = shapes.Chirp(az_width=2 * half, el_width=2 * half)
            words = hwbeam.PhaseGenerator(table.array, shifter, shape).words()[0]
            got = 10 ** (db(hwbeam.Pattern(table.array, shifter.weights(words)).field(az, el)) / 20)
            errors.append(10 * np.log10(np.mean((got - wanted) ** 2)))
        paper = "-26.5 -33.2 -35.9 -39.6" if half == 5 else "-"
        yield Row(f"{half} degrees: RMS error, I/Q at 2, 4, 6, 8 bits", paper, errors)
    yield "The beam is narrower than its nominal width, and its far sidelobes are higher than read"
    yield "from Figure 8. Table 1 does not define its normalisation, and we cannot reproduce it."


def radial() -> Rows:
    """Radial FM (Coleman, Scholnik and McPhail 2010), along +u"""
    table = build("radial")
    yield Row("elements", "4507", len(table.array), 0)
    u = np.linspace(0, 0.6, 2401)
    cuts = {name: db(hwbeam.pattern(table, name).uv(u, [0])[0]) for name in table.names}
    for name, ideal in (("narrow chirp", "0.121"), ("wide chirp", "0.311")):
        yield Row(f"{name}: u at -4 dB", f"{ideal} ideal", u[cuts[name] >= -4].max(), 4)
    for name in ("narrow gaussian", "wide gaussian"):
        yield Row(f"{name}: u at -3 dB", "-", u[cuts[name] >= -3].max(), 4)
    brim = cuts["sombrero"][(u >= 0.17) & (u <= 0.32)]
    yield Row("sombrero: dB on the brim, u from 0.17 to 0.32", "-", np.median(brim))
    yield "The paper gives these as plots only."


def gains_of(table: hwbeam.PhaseTable, row: int) -> np.ndarray | float:
    """The paper's smoothing takes gain control beside the phase words."""
    amplitudes = table.excitations[row].amplitudes
    return 1.0 if amplitudes is None else amplitudes


def profile() -> Rows:
    """Spatial frequency modulation: the same delays at wavelengths of 1, 2 and 3 cm"""
    table = build("profile")
    delays, u = hwbeam.delays(table), np.linspace(-1, 1, 4001)
    for row, name in enumerate(table.names):
        gains = gains_of(table, row)
        cuts = [
            db(hwbeam.Pattern(table.array, gains * delays.weights(row, hertz), hertz).uv(u, [0])[0])
            for hertz in (150e3, 75e3, 50e3)
        ]
        ripples = [np.ptp(cut[np.abs(u) <= 0.35]) for cut in cuts]
        yield Row(f"sector, {name}: ripple within u = 0.35", "-", ripples)
        widths = [2 * np.degrees(np.arcsin(u[cut >= -6].max())) for cut in cuts]
        yield Row(f"sector, {name}: width at -6 dB", "constant", widths)
    yield Row(
        "dB of energy that smoothing costs",
        "small",
        table.excitations[1].parameters["energy_cost_db"],
        2,
    )

    table, angles = build("cosecant"), np.linspace(8, 35, 541)
    for row, name in enumerate(table.names):
        pattern = hwbeam.Pattern(
            table.array, gains_of(table, row) * hwbeam.pattern(table, row).weights
        )
        error = db(pattern.field(angles) * np.sin(np.radians(angles)))
        yield Row(f"cosecant, {name}: RMS dB from 8 to 35 degrees", "-", error.std(), 2)
    yield "The paper gives these as plots only."


def polynomial() -> Rows:
    """Polynomial taper and u-plane (Maman, Zach and Boag 2024), 16 x 16"""
    for found in hwbeam.figures(build("polynomial")):
        yield Row(f"{found.name} degrees: width at -3 dB", found.name, found.el_width_3db_deg)
        yield Row(
            f"{found.name} degrees: ripple, sidelobe",
            "-",
            [found.ripple_db, found.peak_sidelobe_db],
        )
    yield "The paper states no weights for its cost, so its tapers need not be ours."
    plane = hwbeam.UPlane((-25, 25), (-25, 25))
    yield Row(
        "u-plane for 25 degrees: reach along u and v", "1.4226", plane.boundary.max(axis=0), 4
    )
    yield Row("u-plane: area", "-", plane.area, 3)
    du, dv = plane.sector[1000] - plane.sector[999]  # the sector's side, at its corner
    yield Row("u-plane: alpha B", "11.148 by (A.3)", np.degrees(np.arctan2(-du, dv)), 2)


def pulse_pairs() -> Rows:
    """Pulse pairs (Maman, Zach and Boag 2024), 16 elements"""
    table = build("pulse-pair")
    searched, u = hwbeam.figures(table), np.linspace(-1, 1, 4001)
    for width, null in ((20, 0.43), (30, 0.4875), (50, 0.6725)):
        exact = hwbeam.pattern(table, f"{width}[5]", ideal=True)
        cut = exact.to_db(exact.uv(u, [0])[0])
        edge = u[cut >= cut.max() - 6].max()
        yield Row(
            f"{width} degrees: width at -6 dB", f"about {width}", 2 * np.degrees(np.arcsin(edge))
        )
        levels = [cut[np.abs(u) >= null].max() - cut.max(), cut.max()]
        yield Row(f"{width} degrees, exact: sidelobe, gain", "-", levels)
        scans = np.arange(-25, 26, 5)
        generator = hwbeam.PhaseGenerator(
            table.array, 6, shapes.PulsePair(az_width=width), rounding="nearest"
        )
        pairs = generator.shifter.weights(generator.words(scans)).reshape(len(scans), 2, -1)
        plain = max(
            db(hwbeam.Pattern(table.array, pair.mean(axis=0)).uv(u, [0])[0])[
                np.abs(u - sine) >= null
            ].max()
            for pair, sine in zip(pairs, np.sin(np.radians(scans)), strict=True)
        )
        best = max(each.peak_sidelobe_db for each in searched if each.name.startswith(f"{width}["))
        yield Row(f"{width} degrees, 6 bits: sidelobe rounded, searched", "-", [plain, best])
    yield "The paper does not quantize. Its moving target, 256 pulses, width 30, exact phases:"
    yield from _moving_target(table.array)


def _moving_target(array: hwbeam.Array) -> Rows:
    u = np.linspace(-1, 1, 801)
    turns = shapes.PulsePair(az_width=30).taper(array).turns
    fields = [hwbeam.Pattern(array, np.exp(2j * np.pi * each)).uv(u, [0])[0] for each in turns]
    pulses = np.arange(256)
    for name, kvt in (
        ("k v T = 0.1134 pi", 0.1134 * np.pi),
        ("midway between bins", 29.5 * np.pi / 256),
    ):
        returns = np.array(fields).T[:, pulses % 2] * np.exp(2j * kvt * pulses)
        cuts = [db(hwbeam.join_pulse_pairs(returns, how).values[:, 29]) for how in ("bin", "fine")]
        sidelobes = [cut[np.abs(u) >= 0.4875].max() for cut in cuts]
        yield Row(f"{name}: sidelobe by bin, fine", "-", sidelobes)
