"""The GRIB2 fields that are read as weather, and how NOAA's files name them."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Level:
    wording: str
    """How an index file begins to describe it."""
    surfaces: tuple[int, ...]
    """Its codes in GRIB2 table 4.5."""
    height_m: int = 0


@dataclass(frozen=True)
class Field:
    covariate: str
    abbreviation: str
    level: Level
    parameters: tuple[tuple[int, int, int], ...]
    """Discipline, category and number. NOAA has its own numbers, from 192, for some fields."""
    statistic: Literal["instant", "max", "min", "accum"] = "instant"
    scale: float = 1.0
    offset: float = 0.0


_SURFACE = Level("surface", (1,))
_AT_2_M = Level("2 m above ground", (103,), 2)
_AT_10_M = Level("10 m above ground", (103,), 10)
_TOPSOIL = Level("0 m underground", (106,))
_WHOLE_SKY = Level("entire atmosphere", (10, 200))
_ABSOLUTE_ZERO_C = -273.15

HRRR_FIELDS = (
    Field("temperature_c", "TMP", _AT_2_M, ((0, 0, 0),), offset=_ABSOLUTE_ZERO_C),
    Field("dew_point_c", "DPT", _AT_2_M, ((0, 0, 6),), offset=_ABSOLUTE_ZERO_C),
    Field("relative_humidity_pct", "RH", _AT_2_M, ((0, 1, 1),)),
    Field("specific_humidity_kgkg", "SPFH", _AT_2_M, ((0, 1, 0),)),
    Field("wind_u_ms", "UGRD", _AT_10_M, ((0, 2, 2),)),
    Field("wind_v_ms", "VGRD", _AT_10_M, ((0, 2, 3),)),
    Field("wind_speed_max_ms", "WIND", _AT_10_M, ((0, 2, 1),), "max"),
    Field("wind_gust_ms", "GUST", _SURFACE, ((0, 2, 22),)),
    Field("pressure_hpa", "PRES", _SURFACE, ((0, 3, 0),), scale=0.01),
    Field("precipitation_mm", "APCP", _SURFACE, ((0, 1, 8),), "accum"),
    Field("soil_moisture_pct", "MSTAV", _TOPSOIL, ((2, 0, 11), (2, 0, 194))),
    Field("canopy_water_mm", "CNWAT", _SURFACE, ((2, 0, 13), (2, 0, 196))),
    Field("snow_cover_pct", "SNOWC", _SURFACE, ((0, 1, 42), (0, 1, 201))),
    Field("solar_radiation_wm2", "DSWRF", _SURFACE, ((0, 4, 7), (0, 4, 192))),
    Field("boundary_layer_height_m", "HPBL", _SURFACE, ((0, 3, 18), (0, 3, 196))),
    Field("cloud_cover_pct", "TCDC", _WHOLE_SKY, ((0, 6, 1),)),
    Field("vegetation_pct", "VEG", _SURFACE, ((2, 0, 4),)),
)
FIELDS = (
    *HRRR_FIELDS,
    Field("temperature_max_c", "TMAX", _AT_2_M, ((0, 0, 4),), "max", offset=_ABSOLUTE_ZERO_C),
    Field("temperature_min_c", "TMIN", _AT_2_M, ((0, 0, 5),), "min", offset=_ABSOLUTE_ZERO_C),
    Field("wind_speed_ms", "WIND", _AT_10_M, ((0, 2, 1),)),
    Field("wind_gust_ms", "GUST", _AT_10_M, ((0, 2, 22),)),
    # The ground can be tens of degrees hotter than the air, so it has a name of its own.
    Field("surface_temperature_c", "TMP", _SURFACE, ((0, 0, 0),), offset=_ABSOLUTE_ZERO_C),
)
