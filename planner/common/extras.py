"""The optional parts of an install."""

from importlib.util import find_spec

from planner.common.errors import InputError

_EXTRAS = {
    "hrrr": ("eccodes", "httpx", "tenacity", "truststore"),
    "netcdf": ("xarray", "netCDF4"),
    "postgres": ("psycopg",),
    "rasters": ("rasterio",),
}


def require_extra(extra: str, purpose: str) -> None:
    if not all(map(find_spec, _EXTRAS[extra])):
        raise InputError(
            f"{purpose} needs the {extra} extra. Install it with: "
            f'pip install "wildfire-planner[{extra}]"'
        )
