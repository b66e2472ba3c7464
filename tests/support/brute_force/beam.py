"""The figures of one beam."""

from dataclasses import replace

import numpy as np

from .cut import Cut
from .searches import Region, climb, crests, extreme
from .sky import Sky
from .sums import NOTHING, Field, db, direction, element_db, into_sky, lifted, sine


class Beam:
    """One beam of a table. `figures` gives what the manual says of it."""

    def __init__(self, hardware, asked, words):
        self.hardware, self.asked = hardware, asked
        self.pattern = Field(hardware.positions, hardware.weights(words), hardware.element)
        self.sky = Sky(self.pattern)
        self.toward = direction(asked.az, asked.el)[:2]
        self.is_pencil = asked.kind == "pencil"
        self.sector = None
        if any(asked.curves):
            ends = [sine([each[0][0], each[0][-1]]) if each else (0, 0) for each in asked.curves]
            self.sector = Region(*(np.transpose(ends) + self.toward), asked.is_round)

    def wanted(self, points):
        total = 0
        for axis, curve in enumerate(self.asked.curves):
            if curve:
                sines = np.clip(points[..., axis] - self.toward[axis], -1, 1)
                if isinstance(curve[1], str):
                    total = total - db(sines)
                else:
                    total = total + np.interp(np.degrees(np.arcsin(sines)), *curve)
        return total

    def nominal(self, origin):
        """The shape's own (low, high) along each axis, when it is steered to `origin`."""
        return [
            None if each is None else np.add(each, at)
            for each, at in zip(self.asked.reach, origin, strict=True)
        ]

    def cuts(self, pattern, point, nudge):
        return [Cut(pattern, axis, point, self.is_pencil, nudge) for axis in pattern.axes]

    def centre(self, pattern, start, nudge):
        """The centre, and the cuts through it."""
        point = into_sky(np.array(start, float))
        if self.is_pencil:
            point = climb(pattern.at, point, self.sky.steps, self.confined)[1]
            return point, self.cuts(pattern, point, nudge)
        for _ in range(4):
            moved = point.copy()
            for cut in self.cuts(pattern, point, nudge):
                moved[cut.axis] = cut.centroid()
            point, before = into_sky(moved), point
            if (abs(point - before) * pattern.size).max() < 1e-4:
                break
        return point, self.cuts(pattern, point, nudge)

    def confined(self, points):
        if not self.sky.is_line:
            return into_sky(points)
        (axis,) = self.pattern.axes
        end = np.sqrt(1 - self.toward[1 - axis] ** 2)
        return np.where(np.arange(2) == axis, np.clip(points, -end, end), points)

    def aim(self, nudge):
        asked = self.asked
        middle = (self.sector.low + self.sector.high) / 2 if self.sector else self.toward
        is_lopsided = any(
            isinstance(curve[1], str) or np.ptp(curve[1]) > 0 for curve in asked.curves if curve
        )
        if not is_lopsided and asked.kind != "phases":
            return middle
        positions = self.hardware.positions
        ideal = Field(positions, asked.exact * np.exp(-2j * np.pi * positions[:, 2]), None)
        start = [highest_wanted(curve) if curve else 0 for curve in asked.curves]
        centre, _ = self.centre(ideal, start, nudge)
        if self.sector:
            is_shaped = [bool(curve) for curve in asked.curves]
            held = np.clip(self.toward + centre, self.sector.low, self.sector.high)
            return np.where(is_shaped, held, self.toward + centre)
        return self.toward + centre

    def region(self, centre, cuts, reach, transition):
        asked, low, high = self.asked, centre.copy(), centre.copy()
        for cut in [] if self.is_pencil else cuts:
            axis = cut.axis
            core = cut.centroid() + np.array([-0.5, 0.5]) * self.pattern.beamwidth[axis]
            core = core if reach[axis] is None else np.append(core, reach[axis])
            ends = cut.body(
                core.min(), core.max(), 12 if all(each is None for each in reach) else 6
            )
            if asked.kind == "flat" and asked.curves[axis]:
                ends = reach[axis] + np.array([-0.5, 0.5]) * self.pattern.beamwidth[axis]
                if transition:
                    angles = np.array(asked.curves[axis][0])[[0, -1]]
                    stated = sine(np.clip(angles + np.array([-transition, transition]), -90, 90))
                    ends = reach[axis] + stated - sine(angles)
            elif reach[axis] is not None:
                ends = min(ends[0], reach[axis][0]), max(ends[1], reach[axis][1])
            low[axis], high[axis] = ends
        return Region(low, high, asked.is_round and not self.sky.is_line)

    def on_cones(self, region):
        """A line's region, with the axis that tells cones apart alone."""
        if not self.sky.is_line:
            return region
        keep = np.eye(2)[self.pattern.axes[0]]
        return replace(region, low=region.low * keep, high=region.high * keep)

    def null(self, null):
        az, el = null.get("az", [self.asked.az] * 2), null.get("el", [self.asked.el] * 2)
        points = direction(np.linspace(*az, 65), np.linspace(*el, 257)[:, None])[..., :2]
        low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
        return extreme(self.pattern, Region(low, high))

    def figures(self, nudge=0.0):
        asked, pattern, sky = self.asked, self.pattern, self.sky
        aim, reach = self.aim(nudge), self.nominal(self.toward)
        centre, cuts = self.centre(pattern, aim, nudge)
        region = self.region(centre, cuts, reach, asked.transition)

        bare = Field(pattern.positions, pattern.weights, None)
        strongest, _ = sky.strongest_factor()
        own = max(extreme(bare, self.on_cones(region)) or NOTHING, bare.at(into_sky(aim)))
        if strongest > own + 3 + nudge:
            # Lobes of the array factor are often equal, so which one is described is left open.
            return {"is_astray": True}

        peak = extreme(pattern, region)
        u, v, w = lifted(centre)
        apart = np.linalg.norm(lifted(centre) - lifted(into_sky(aim)))
        pencil = db(len(pattern.weights)) + element_db(pattern.element, lifted(self.toward))
        found = {
            "is_astray": False,
            "centre_az_deg": np.degrees(np.arctan2(u, w)),
            "centre_el_deg": np.degrees(np.arcsin(v)),
            "pointing_error_deg": np.degrees(2 * np.arcsin(apart / 2)),
            "gain_db": peak - pencil,
            "nulls_db": [less(self.null(null), peak) for null in asked.nulls],
            "at_least": set(),
            "is_restless": not self.is_pencil and any(cut.is_off_centre() for cut in cuts),
        }
        for axis, name in enumerate(("az", "el")):
            for drop in (3, 6):
                key = f"{name}_width_{drop}db_deg"
                widths = [cut.width(drop) for cut in cuts if cut.axis == axis]
                found[key], is_open = widths[0] if widths else (None, False)
                if is_open:
                    found["at_least"].add(key)

        if self.sector:
            most, least = (extreme(pattern, self.sector, sign, self.wanted) for sign in (1, -1))
            found["ripple_db"] = less(most, least)
            found["weakest_gain_db"] = less(extreme(pattern, self.sector, -1), pencil)
        else:
            dip = max(cut.dip() for cut in cuts)
            has_widths = asked.is_round or any(each is not None for each in reach)
            found["ripple_db"] = dip if has_widths or dip <= 20 + nudge else None
            found["weakest_gain_db"] = None

        steering = np.exp(-2j * np.pi * self.hardware.positions @ lifted(self.toward))
        weights = asked.exact * steering * self.hardware.strongest()
        exact = self.cuts(Field(pattern.positions, weights, pattern.element), centre, nudge)
        found["quantization_loss_db"] = max(cut.top for cut in exact) - max(cut.top for cut in cuts)
        inner = self.region(centre, cuts, reach, None)
        regions = self.on_cones(region), self.on_cones(inner)
        return found | self.over_sky(*regions, peak, cuts, nudge)

    def over_sky(self, region, inner, peak_on_cut, cuts, nudge):
        asked, sky = self.asked, self.sky
        if self.is_pencil:
            peak, place = sky.top_from(region.low)
            region = Region(place - sky.steps / 2, place + sky.steps / 2)
        else:
            peak = extreme(sky.pattern, region)
        # A peak right on the border is as much outside as inside.
        margin = 0 if self.is_pencil else nudge / 5 * np.minimum(self.pattern.beamwidth, 1)
        own = replace(region, low=region.low - margin, high=region.high + margin)
        sidelobe, _ = sky.highest_peak(lambda point: not own.holds(point), nudge)
        for cut in cuts if nudge < 0 and not sky.is_line else []:
            # A shoulder can be a peak by less than the grid shows.
            for along in cut.sines[crests(cut.levels) & (cut.levels > sidelobe)]:
                start = np.where(np.arange(2) == cut.axis, along, cut.point)
                level, place = climb(sky.pattern.at, start, sky.steps / 16)
                sidelobe = sidelobe if own.holds(place) else max(sidelobe, level)
        found = {"transition_lobe_db": None, "overshoot_db": None}
        if asked.kind == "flat":
            is_narrow = np.array([not curve for curve in asked.curves])
            own = Region(
                np.where(is_narrow, region.low, self.sector.low),
                np.where(is_narrow, region.high, self.sector.high),
                region.is_round,
            )
            highest = max(peak, sidelobe)
            if (top := extreme(self.pattern, self.sector)) is not None:
                is_outside = highest > (extreme(sky.pattern, own) or NOTHING) + 1e-3
                rise = highest - peak + peak_on_cut - top
                found["overshoot_db"] = max(rise, 0) if is_outside else 0
        if asked.transition:
            lobe, _ = sky.highest_peak(lambda at: region.holds(at) and not inner.holds(at), nudge)
            found["transition_lobe_db"] = less(lobe, peak)
            sidelobe = max(sidelobe, self.on_outer_edge(region))
        mean = sky.mean_outside(region, not asked.transition) if sidelobe > NOTHING else None
        return found | {
            "peak_sidelobe_db": less(sidelobe, peak),
            "mean_sidelobe_db": less(mean, peak),
            "directivity_dbi": peak - 10 * np.log10(sky.mean_power),
        }

    def on_outer_edge(self, region):
        if region.is_round:
            return self.sky.pattern.at(region.outline(4000)).max()
        levels = []
        for axis in (axis for axis in (0, 1) if self.asked.curves[axis]):
            for end in (region.low[axis], region.high[axis]):
                side = Region(region.low.copy(), region.high.copy())
                side.low[axis] = side.high[axis] = end
                levels.append(extreme(self.sky.pattern, side))
        return max((each for each in levels if each is not None), default=NOTHING)


def highest_wanted(curve):
    angles, levels = curve
    return sine(angles[0 if isinstance(levels, str) else np.argmax(levels)])


def less(level, reference):
    return None if level is None or reference is None or level == NOTHING else level - reference
