"""The generated feeders as trees: towns near the substation, and risk out on the ridges."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
import shapely
from pyproj import Geod

from planner.common.arrays import Floats
from planner.studies.generated_utility.grid import KM_PER_MILE, Feeder, Territory, to_degrees

FEWEST_SEGMENTS, MOST_SEGMENTS = 5, 20
"""A feeder too short for the fewest gets no tree."""
_TOWN_KM = 1.5
_RISK_BY_TIER = np.array([1.0, 1.0, 2.0, 4.0])
_EARTH = Geod(ellps="WGS84")


@dataclass(frozen=True)
class _Segment:
    name: str
    parent: str | None
    path_km: Floats


def draw(territory: Territory, rng: np.random.Generator) -> pl.DataFrame:
    """The rows of inputs.segments."""
    districts = {tier: shapely.Polygon(ring) for tier, ring in territory.districts().items()}
    return pl.concat(
        _draw_tree(feeder, segments, districts, rng)
        for feeder in territory.feeders
        if len(segments := _segments(feeder)) >= FEWEST_SEGMENTS
    )


def _segments(feeder: Feeder) -> list[_Segment]:
    """The trunk in stretches, each followed by the laterals that leave it."""
    trunk, *laterals = feeder.lines_km
    count = min(len(trunk) - 1, max(MOST_SEGMENTS - len(laterals), FEWEST_SEGMENTS))
    cuts = np.linspace(0, len(trunk) - 1, count + 1).round().astype(int)
    segments, parent = [], None
    for number, (first, last) in enumerate(pairwise(cuts), 1):
        name, path = f"T{number:02d}", trunk[first : last + 1]
        segments.append(_Segment(name, parent, path))
        segments += [
            _Segment(f"L{branch:02d}", name, line)
            for branch, line in enumerate(laterals, 1)
            if (path[1:] == line[0]).all(axis=1).any()
        ]
        parent = name
    return segments


def _draw_tree(
    feeder: Feeder,
    segments: list[_Segment],
    districts: dict[int, shapely.Polygon],
    rng: np.random.Generator,
) -> pl.DataFrame:
    lines = [shapely.LineString(to_degrees(each.path_km)) for each in segments]
    # Measured as the circuit's own line will be, so that no miles are left unlisted.
    miles = np.array([_EARTH.geometry_length(line) for line in lines]) / 1000 / KM_PER_MILE
    tiers = np.max([tier * area.intersects(lines) for tier, area in districts.items()], axis=0)
    middles = np.array([each.path_km.mean(axis=0) for each in segments])
    out_km = np.hypot(*(middles - feeder.lines_km[0][0]).T)
    homes = miles * (np.exp(-out_km / _TOWN_KM) + 0.01) * rng.lognormal(0, 0.4, len(miles))
    risk = miles * _RISK_BY_TIER[tiers] * rng.lognormal(1.5 * out_km / out_km.max(), 0.4)
    devices = _draw_devices(segments, rng)
    return pl.DataFrame(
        {
            "circuit_id": feeder.circuit_id,
            "segment_id": [each.name for each in segments],
            "parent_id": [each.parent for each in segments],
            "overhead_miles": miles.round(4),
            "customers": rng.multinomial(feeder.customers, homes / homes.sum()),
            "device": devices,
            "is_device_site": [bool(device) or rng.random() < 0.9 for device in devices],
            "hftd_tier": tiers,
            "risk": risk.round(3),
        }
    )


def _draw_devices(segments: list[_Segment], rng: np.random.Generator) -> list[str | None]:
    """Reclosers and switches along the trunk and fuses on laterals, placed blind to risk."""
    devices: list[str | None] = ["breaker"]
    for segment, chance in zip(segments[1:], rng.random(len(segments) - 1), strict=True):
        if segment.name.startswith("L"):
            devices.append("fuse" if chance < 0.4 else None)
        else:
            devices.append("recloser" if chance < 0.15 else "switch" if chance < 0.25 else None)
    return devices
