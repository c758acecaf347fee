"""Writes small GRIB2 messages and GeoTIFFs with known values."""

from datetime import timedelta

import eccodes
import numpy as np
import pyproj
import rasterio

PARADISE, SANTA_BARBARA = (39.7596, -121.6219), (34.4208, -119.6982)
LAMBERT = pyproj.Proj("+proj=lcc +lat_0=38.5 +lat_1=38.5 +lat_2=38.5 +lon_0=-97.5 +R=6371229")

# Abbreviation: the parameter, the surface and its height, and the level in an index's words.
NOAA_FIELDS = {
    "GUST": ((0, 2, 22), 1, 0, "surface"),
    "PRES": ((0, 3, 0), 1, 0, "surface"),
    "MSTAV": ((2, 0, 194), 106, 0, "0 m underground"),
    "CNWAT": ((2, 0, 196), 1, 0, "surface"),
    "SNOWC": ((0, 1, 42), 1, 0, "surface"),
    "TMP": ((0, 0, 0), 103, 2, "2 m above ground"),
    "POT": ((0, 0, 2), 103, 2, "2 m above ground"),
    "SPFH": ((0, 1, 0), 103, 2, "2 m above ground"),
    "DPT": ((0, 0, 6), 103, 2, "2 m above ground"),
    "RH": ((0, 1, 1), 103, 2, "2 m above ground"),
    "UGRD": ((0, 2, 2), 103, 10, "10 m above ground"),
    "VGRD": ((0, 2, 3), 103, 10, "10 m above ground"),
    "WIND": ((0, 2, 1), 103, 10, "10 m above ground"),
    "APCP": ((0, 1, 8), 1, 0, "surface"),
    "VEG": ((2, 0, 4), 1, 0, "surface"),
    "TCDC": ((0, 6, 1), 10, 0, "entire atmosphere"),
    "DSWRF": ((0, 4, 7), 1, 0, "surface"),
    "HPBL": ((0, 3, 18), 1, 0, "surface"),
}
STATISTICS = {"APCP": 1, "WIND": 2}

# HRRR's cells from i = 200 and j = 450, which hold both places.
_CORNER = LAMBERT(-2697520.14 + 200 * 3000, -1587306.15 + 450 * 3000, inverse=True)
CALIFORNIA = {
    **{"gridDefinitionTemplateNumber": 30, "shapeOfTheEarth": 6, "Nx": 40, "Ny": 230},
    **{"latitudeOfFirstGridPointInDegrees": _CORNER[1], "LoVInDegrees": 262.5},
    **{"longitudeOfFirstGridPointInDegrees": _CORNER[0] + 360, "LaDInDegrees": 38.5},
    **{"Latin1InDegrees": 38.5, "Latin2InDegrees": 38.5, "DxInMetres": 3000, "DyInMetres": 3000},
    **{"jScansPositively": 1, "uvRelativeToGrid": 1},
}
CONUS = CALIFORNIA | {
    **{"Nx": 1799, "Ny": 1059, "latitudeOfFirstGridPointInDegrees": 21.138123},
    "longitudeOfFirstGridPointInDegrees": 237.280472,
}


def message(abbreviation, values, time, lead_hours=1, grid=CALIFORNIA, **others):
    """A forecast that is valid at `time`. Rain and the highest wind cover the whole lead."""
    parameter, surface, height, _ = NOAA_FIELDS[abbreviation]
    run = time - timedelta(hours=lead_hours)
    keys = {"centre": 7, "dataDate": int(f"{run:%Y%m%d}"), "dataTime": run.hour * 100, **grid}
    if abbreviation in STATISTICS:
        keys |= {"productDefinitionTemplateNumber": 8}
        keys |= {"typeOfStatisticalProcessing": STATISTICS[abbreviation]}
    keys |= zip(("discipline", "parameterCategory", "parameterNumber"), parameter, strict=True)
    keys |= {"typeOfFirstFixedSurface": surface, "scaleFactorOfFirstFixedSurface": 0}
    keys |= {"scaledValueOfFirstFixedSurface": height, "bitsPerValue": 24}
    keys["stepRange"] = f"0-{lead_hours}" if abbreviation in STATISTICS else str(lead_hours)
    handle = eccodes.codes_grib_new_from_samples("GRIB2")
    for key, value in (keys | others).items():
        eccodes.codes_set(handle, key, value)
    shape = [eccodes.codes_get(handle, key) for key in ("Nj", "Ni")]
    values = np.broadcast_to(np.asarray(values, float), shape).ravel()
    if np.isnan(values).any():
        eccodes.codes_set(handle, "bitmapPresent", 1)
        values = np.nan_to_num(values, nan=9999)
    eccodes.codes_set_values(handle, values)
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def write_raster(path, bands, corner=(-122, 40), size=0.01, crs="EPSG:4326", no_data=None, **band):
    """`band` takes rasterio's scales, offsets, descriptions and units, and tags."""
    bands = np.array(bands, ndmin=3)
    count, height, width = bands.shape
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        *(path, "w", "GTiff", width, height, count),
        crs=crs,
        transform=rasterio.Affine(size, 0, corner[0], 0, -size, corner[1]),
        dtype=bands.dtype,
        nodata=no_data,
    ) as raster:
        raster.write(bands)
        raster.update_tags(**band.pop("tags", {}))
        for name, values in band.items():
            setattr(raster, name, values)
    return path
