"""A design drawn from a seed: as files for hwbeam, and as plain numbers for the brute-force sum."""

import json
import warnings
from pathlib import Path

import numpy as np

import hwbeam
from support import brute_force

LAYOUTS = {
    "along x": 4,
    "along y": 2,
    "rectangular": 4,
    "triangular": 2,
    "disc": 2,
    "sparse": 2,
    "scattered": 2,
    "rotated": 2,
    "deep": 2,
}
SHAPES = {
    "pencil": 6,
    "chirp": 3,
    "radial-chirp": 1,
    "gaussian": 1,
    "sombrero": 1,
    "profile": 2,
    "pulse-pair": 1,
    "phases": 1,
    "polynomial": 1,
    "flat": 4,
}
MOST_SEARCHED = 100


def pick(random, odds):
    weights = np.array(list(odds.values()))
    return list(odds)[random.choice(len(odds), p=weights / weights.sum())]


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


class Drawn:
    """A design of one beam, written into `folder`."""

    def __init__(self, seed, folder, most=5000):
        self.random, self.folder = np.random.default_rng(seed), Path(folder)
        random = self.random
        self.kind, self.layout = pick(random, SHAPES), pick(random, LAYOUTS)
        if self.kind in ("flat", "polynomial") or self.layout == "deep":
            most = min(most, MOST_SEARCHED)
        self.array = {"frequency": "10 GHz"}
        positions = self.positions(round(2 * (most / 2) ** random.uniform() ** 1.15))
        self.hardware = brute_force.Hardware(positions, self.element())
        self.shifter = self.channels()
        self.axes = [axis for axis in (0, 1) if np.ptp(positions[:, axis]) > 1e-9]
        az, el = (random.choice([0, 30, 70, 70]) * random.uniform(-1, 1) for _ in range(2))
        self.beam = {"az": round(az, 2), "el": round(el, 2), "effort": 0.02}
        self.asked = brute_force.Asked(self.beam["az"], self.beam["el"], self.kind, None)
        self.beam["shape"] = {"kind": self.kind} | self.shape()
        can_search = len(positions) <= MOST_SEARCHED and not self.hardware.is_iq
        odds = {"nearest": 4, "dither": 0 if self.hardware.is_iq else 1}
        self.beam["rounding"] = pick(random, odds | {"search": 1 if can_search else 0})
        sections = {"[array]": self.array, "[shifter]": self.shifter, "[[beam]]": self.beam}
        self.path = self.folder / "design.toml"
        self.path.write_text(
            "".join(
                f"{name}\n" + "".join(f"{key} = {toml(value)}\n" for key, value in keys.items())
                for name, keys in sections.items()
            )
        )

    def build(self):
        """The table, and the brute-force view of its beam."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hwbeam.HwbeamWarning)
            table = hwbeam.build(self.path, check=False)
        excitation = table.excitations[0]
        self.asked.exact = np.exp(2j * np.pi * excitation.turns).mean(axis=0)
        if any(self.asked.curves):
            ends = [each and (each[0][0], each[0][-1]) for each in self.asked.curves]
            self.asked.reach = [each and brute_force.sine(each) for each in ends]
        else:
            self.asked.reach = [span and span.lobe for span in excitation.sector.spans]
        return table, brute_force.Beam(self.hardware, self.asked, table.words)

    def chance(self, share):
        return bool(self.random.uniform() < share)

    def write(self, name, header, *columns):
        rows = np.column_stack([np.ravel(each) for each in columns])
        np.savetxt(self.folder / name, rows, "%.17g", ",", header=header, comments="")
        return name

    def positions(self, count):
        random, layout = self.random, self.layout
        is_wide = count < 500 and self.chance(0.12)
        dx, dy = (random.uniform(1, 2.5, 2) if is_wide else random.uniform(0.3, 1, 2)).round(3)
        if self.chance(0.4):
            dx = dy = 0.5
        columns = max(2, round(count**0.5 * 2 ** random.uniform(-1, 1)))
        rows = max(2, count // columns)
        if layout in ("along x", "along y"):
            columns, rows = (count, 1) if layout == "along x" else (1, count)
        i, j = (each.ravel() for each in np.meshgrid(np.arange(columns), np.arange(rows)))
        shift = j % 2 / 2 if layout == "triangular" else 0
        points = np.stack([(i + shift) * dx, j * dy, 0 * i], axis=1)
        points -= (points.max(axis=0) + points.min(axis=0)) / 2
        if layout in ("along x", "along y", "rectangular"):
            spacing = [f"{dx} lambda", f"{dy} lambda"]
            self.array |= {"layout": "rectangular", "spacing": spacing}
            self.array |= {"columns": columns, "rows": rows}
            return points
        if layout == "disc":
            radii = np.hypot(*(points[:, :2] / points[:, :2].max(axis=0)).T)
            points = points[radii <= max(1.05, np.sort(radii)[3] + 1e-9)]
        elif layout == "sparse":
            # Three corners stay, so that it does not become a line.
            is_kept = random.uniform(size=len(points)) < random.uniform(0.3, 0.8)
            is_kept[[0, columns - 1, -1]] = True
            points = points[is_kept]
        elif layout == "scattered":
            points[:, :2] = random.uniform(-0.5, 0.5, (len(points), 2)) * [columns * dx, rows * dy]
        elif layout == "rotated":
            turned = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * random.uniform(0, np.pi))
            points[:, 0], points[:, 1] = turned.real, turned.imag
        elif layout == "deep":
            dome = -(points[:, :2] ** 2).sum(axis=1) / np.ptp(points[:, :2])
            heights = dome if self.chance(0.5) else random.uniform(-1, 1, len(points))
            points[:, 2] = heights * random.uniform(0.1, 1)
        metres = points * 299_792_458 / 10e9
        self.array |= {"layout": "file", "file": self.write("positions.csv", "x,y,z", *metres.T)}
        return points

    def element(self):
        random = self.random
        kind = pick(random, {"isotropic": 5, "cosine": 3, "theta": 1, "grid": 1})
        if kind == "isotropic":
            return None
        if kind == "cosine":
            power = round(random.uniform(0.5, 3), 2)
            self.array["element"] = {"kind": "cosine", "power": power}
            return power
        fall, top = random.uniform(5, 25), random.uniform(0, 6)
        if kind == "theta":
            theta = np.linspace(0, 90, 19)
            gains = top - fall * (theta / 90) ** 2
            self.array["element"] = {"file": self.write("e.csv", "theta,gain_db", theta, gains)}
            return theta, gains
        angles = np.linspace(-90, 90, 37)
        az, el = np.meshgrid(angles, angles)
        axis = brute_force.direction(*random.uniform(-20, 20, 2))
        gains = top - fall * (1 - brute_force.direction(az, el) @ axis)
        self.array["element"] = {"file": self.write("e.csv", "az,el,gain_db", az, el, gains)}
        return angles, angles, gains

    def channels(self):
        random, hardware = self.random, self.hardware
        count = len(hardware.positions)
        hardware.bits = int(random.integers(1, 9))
        hardware.sign = pick(random, {"lead": 1, "lag": 1})
        keys = {"bits": hardware.bits, "sign": hardware.sign}
        if self.chance(0.1):
            hardware.is_iq, keys["quantizer"] = True, "iq"
        elif self.chance(0.15):
            words = np.arange(2**hardware.bits)
            sets = count if count * len(words) < 4000 and self.chance(0.5) else 1
            element, state = np.meshgrid(np.arange(sets), words, indexing="ij")
            step = (360 if hardware.sign == "lead" else -360) / len(words)
            phases = step * (state * random.uniform(0.85, 1) + random.normal(0, 0.1, state.shape))
            gains = random.uniform(-2, 0, state.shape)
            columns = {"state": state, "phase_deg": phases, "gain_db": gains}
            columns = {"element": element} | columns if sets > 1 else columns
            keys["states"] = self.write("states.csv", ",".join(columns), *columns.values())
            factors = 10 ** (gains / 20) * np.exp(1j * np.radians(phases))
            hardware.states = np.broadcast_to(factors, (count, len(words)))
        if self.chance(0.3):
            phases, gains = random.uniform(-180, 180, count), random.normal(0, 1, count)
            keys["calibration"] = self.write("cal.csv", "phase_deg,gain_db", phases, gains)
            hardware.calibration = 10 ** (gains / 20) * np.exp(1j * np.radians(phases))
        if count >= 6 and self.chance(0.25):
            dead = random.choice(count, random.integers(1, count // 6 + 1), replace=False)
            hardware.dead = keys["dead"] = sorted(dead.tolist())
        return keys

    def width(self, axis):
        """From about one natural beamwidth to eight."""
        natural = 57 / (np.ptp(self.hardware.positions[:, axis]) + 0.5)
        return round(min(natural * 2 ** self.random.uniform(0, 3), self.random.uniform(40, 90)), 3)

    def curve(self, axis):
        """As a design gives it, and as angles and levels."""
        random, width = self.random, self.width(axis)
        kind = pick(random, {"width": 4, "beside": 1, "cosecant": 1, "file": 1})
        if kind == "width":
            return width, ([-width / 2, width / 2], [0, 0])
        width = min(width, 50)
        start = round(
            width * random.uniform(*((0.15, 0.4) if kind == "cosecant" else (-1, 0.2))), 4
        )
        ends = {"from": start, "to": start + width}
        if kind == "file":
            angles, levels = np.linspace(start, start + width, 4), random.uniform(-6, 0, 4)
            name = self.write(f"curve{axis}.csv", "angle,level_db", angles, levels)
            return {"file": name}, (angles, levels)
        if kind == "cosecant":
            return {"kind": kind} | ends, (list(ends.values()), kind)
        return ends, (list(ends.values()), [0, 0])

    def shape(self):
        random, kind, asked = self.random, self.kind, self.asked
        axes = self.axes if self.chance(0.7) else [random.choice(self.axes)]
        widths = {f"{('az', 'el')[axis]}_width": self.width(axis) for axis in axes}
        asked.is_round = kind in ("radial-chirp", "gaussian", "sombrero")
        if kind in ("chirp", "radial-chirp"):
            return widths
        if kind == "polynomial":
            return widths | {"terms": 2, "starts": 1}
        if kind == "pulse-pair":
            return widths if self.chance(0.7) else {}
        if kind in ("gaussian", "sombrero"):
            return {"spread": round(float(brute_force.sine(self.width(axes[0]) / 2)), 6)}
        if kind == "phases":
            x = self.hardware.positions[:, axes[0]]
            bowl = 360 * x**2 / np.ptp(x) * brute_force.sine(self.width(axes[0]) / 2)
            phases = np.where(x > 0, 180, 0) if self.chance(0.25) else bowl
            phases = phases + random.normal(0, 15, len(x))
            return {"file": self.write("phases.csv", "phase_deg", phases)}
        if kind == "pencil":
            return {}
        keys, asked.curves = {}, [None, None]
        if kind == "flat" and len(axes) == 2 and self.chance(0.25):
            keys, asked.is_round = widths | {"round": True}, True
            asked.curves = [([-width / 2, width / 2], [0, 0]) for width in widths.values()]
        else:
            for axis in axes:
                keys[("az", "el")[axis]], asked.curves[axis] = self.curve(axis)
        if kind == "flat" and self.chance(0.4):
            asked.transition = keys["transition"] = round(self.width(axes[0]) / 2, 3)
        if kind == "flat" and self.chance(0.3):
            name, middle = (("az", asked.az), ("el", asked.el))[axes[0]]
            start = -np.copysign(random.uniform(50, 75), middle)
            null = {name: [start, start + random.uniform(1, 8)], "depth": 25}
            if self.chance(0.4):
                null["el" if name == "az" else "az"] = sorted(random.uniform(-30, 30, 2))
            asked.nulls = keys["nulls"] = [null]
        return keys
