"""The generated territory: towns on a plain that rises eastward, and their feeders."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from planner.common.arrays import Floats

KM_PER_MILE = 1.609344
FEEDERS_PER_TOWN = 6
KM2_PER_FEEDER = 45.0
SPAN_KM = 0.8
REGIONS = ("South", "South Central", "Central", "North Central", "North")

_CENTRE_DEGREES = np.array([-121.0, 39.0])
_KM_PER_DEGREE = np.array([86.63, 111.02])
_TREES = ("ALDER", "CEDAR", "LAUREL", "MADRONE", "OAK", "PINE", "SAGE", "SPRUCE", "WILLOW", "YEW")
_LANDFORMS = ("CREEK", "FLAT", "GROVE", "RIDGE", "VALLEY")
# Where each tier begins, from the territory's western edge (-1) to its eastern (1).
_TIER_EDGES = {2: -0.45, 3: 0.35}


def to_degrees(points_km: Floats) -> Floats:
    """Kilometres east and north of the territory's centre, as longitude and latitude."""
    return np.asarray(np.round(_CENTRE_DEGREES + points_km / _KM_PER_DEGREE, 5))


@dataclass(frozen=True)
class Feeder:
    circuit_id: str
    circuit_name: str
    region: str
    customers: int
    canopy_cover_pct: float
    elevation_m: float
    lines_km: tuple[Floats, ...]
    """The trunk and its laterals, each a (points, 2) path."""

    @property
    def overhead_miles(self) -> float:
        return sum(len(line) - 1 for line in self.lines_km) * SPAN_KM / KM_PER_MILE


@dataclass(frozen=True)
class Territory:
    half_width_km: float
    feeders: tuple[Feeder, ...]
    tracts: pl.DataFrame

    def spread_sites(self, count: int) -> Floats:
        """(count, 2) positions that cover the territory evenly."""
        index = np.arange(count) + 0.5
        golden_steps = index * (math.sqrt(5) - 1) / 2 % 1
        return (np.column_stack([golden_steps, index / count]) * 2 - 1) * self.half_width_km

    def circuits_geojson(self) -> str:
        names = ("circuit_id", "circuit_name", "region", "customers")
        covariates = ("canopy_cover_pct", "elevation_m")
        return _geojson(
            [
                (
                    {name: getattr(feeder, name) for name in (*names, *covariates)},
                    "MultiLineString",
                    [to_degrees(line).tolist() for line in feeder.lines_km],
                )
                for feeder in self.feeders
            ]
        )

    def districts(self) -> dict[int, Floats]:
        """The outline of each tier, in degrees."""
        north = np.linspace(-1.2, 1.2, 61)
        waves = 0.10 * np.sin(5 * north) + 0.04 * np.sin(13 * north + 1)
        edges = [start + waves for start in _TIER_EDGES.values()] + [1.2 + waves / 4]
        districts = {}
        for tier, west, east in zip(_TIER_EDGES, edges, edges[1:], strict=False):
            ring = np.vstack([np.column_stack([east, north]), np.column_stack([west, north])[::-1]])
            closed = np.vstack([ring, ring[:1]]) * self.half_width_km
            districts[tier] = to_degrees(closed)
        return districts

    def hftd_geojson(self) -> str:
        rings = self.districts().items()
        return _geojson([({"hftd_tier": tier}, "Polygon", [ring.tolist()]) for tier, ring in rings])


def draw_territory(circuit_count: int, rng: np.random.Generator) -> Territory:
    half_width_km = math.sqrt(circuit_count * KM2_PER_FEEDER) / 2
    towns = _draw_towns(math.ceil(circuit_count / FEEDERS_PER_TOWN), rng)
    feeders = tuple(
        _draw_feeder(index, towns[index // FEEDERS_PER_TOWN], half_width_km, rng)
        for index in range(circuit_count)
    )
    return Territory(half_width_km, feeders, _draw_tracts(feeders, rng))


def _draw_towns(count: int, rng: np.random.Generator) -> Floats:
    """Positions in the square from -1 to 1, one to a cell so that towns do not overlap."""
    side = math.ceil(math.sqrt(count))
    cells = rng.permutation(side * side)[:count]
    corners = np.column_stack([cells % side, cells // side])
    return (corners + rng.uniform(0.2, 0.8, (count, 2))) / side * 2 - 1


def _draw_feeder(
    index: int, town: Floats, half_width_km: float, rng: np.random.Generator
) -> Feeder:
    town_number, bay = divmod(index, FEEDERS_PER_TOWN)
    upland = (town[0] + 1) / 2
    heading = 2 * math.pi * (bay + rng.uniform(0, 0.6)) / FEEDERS_PER_TOWN
    spans = int(np.clip(rng.lognormal(1.7 + 0.6 * upland, 0.45), 2, 22))
    trunk = _wander(town * half_width_km, heading, spans, rng)
    laterals = [
        _wander(pole, heading + rng.choice([-1.2, 1.2]), int(rng.integers(1, 2 + spans // 3)), rng)
        for pole in trunk[2:]
        if rng.random() < 0.7
    ]
    return Feeder(
        circuit_id=f"{town_number + 1:05d}{1101 + bay}",
        circuit_name=f"{_town_name(town_number)} {1101 + bay}",
        region=REGIONS[int((town[1] + 1) / 2 * len(REGIONS))],
        customers=math.ceil(rng.lognormal(7.4 - 0.9 * upland, 0.6)),
        canopy_cover_pct=round(float(np.clip(rng.normal(15 + 40 * upland, 14), 0, 95)), 1),
        elevation_m=round(float(max(rng.normal(100 + 1100 * upland, 150), 5))),
        lines_km=(trunk, *laterals),
    )


def _town_name(number: int) -> str:
    round_number, place = divmod(number, len(_TREES) * len(_LANDFORMS))
    name = f"{_TREES[place % len(_TREES)]} {_LANDFORMS[place // len(_TREES)]}"
    return f"{name} NO {round_number + 1}" if round_number else name


def _wander(start: Floats, heading: float, spans: int, rng: np.random.Generator) -> Floats:
    headings = heading + np.cumsum(rng.normal(0, 0.22, spans))
    moves = SPAN_KM * np.column_stack([np.cos(headings), np.sin(headings)])
    return np.vstack([start, start + np.cumsum(moves, axis=0)])


def _draw_tracts(feeders: tuple[Feeder, ...], rng: np.random.Generator) -> pl.DataFrame:
    """One tract near the far end of each feeder's trunk, with the people that it serves."""
    ends = np.array([feeder.lines_km[0][-1] for feeder in feeders])
    centres = to_degrees(ends + rng.normal(0, 0.5, ends.shape))
    customers = np.array([feeder.customers for feeder in feeders])
    return pl.DataFrame(
        {
            "tract_id": [f"99{number:09d}" for number in range(len(feeders))],
            "population": np.rint(customers * rng.uniform(2.4, 3.4, len(feeders))).astype(int),
            "latitude": centres[:, 1],
            "longitude": centres[:, 0],
        }
    )


def _geojson(features: list[tuple[dict[str, Any], str, Any]]) -> str:
    return json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "properties": properties,
                    "geometry": {"type": shape, "coordinates": coordinates},
                }
                for properties, shape, coordinates in features
            ],
        }
    )
