"""Where and when the values of a NetCDF file hold, by the CF conventions."""

import pyproj
import xarray as xr

from planner.common.errors import InputError
from planner.ingest.datasets.forecasts import ISSUE_HEADER, LEAD_HEADER
from planner.ingest.formats import limits, units
from planner.ingest.formats.layout import letters

MOST_CELLS = 30_000_000


def positions(data: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Latitude and longitude over the grid's own dimensions, which need not follow the compass."""
    north, east = _find(data, "latitude", "lat"), _find(data, "longitude", "lon")
    mapping = next((v.attrs for v in data.variables.values() if "grid_mapping_name" in v.attrs), {})
    is_projected = north is None or east is None
    if is_projected and mapping:
        north = _find(data, "projection_y_coordinate", "y")
        east = _find(data, "projection_x_coordinate", "x")
    if north is None or east is None:
        raise InputError(
            f"{name} is NetCDF without latitude and longitude, or x and y with a grid_mapping. "
            "Save it with these coordinates."
        )
    north, east = xr.broadcast(north, east)
    limits.refuse_past(MOST_CELLS, north.size, "cells in a grid", name)
    if not is_projected:
        return north, east
    try:
        crs = pyproj.CRS.from_cf(mapping)
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise InputError(
            f"{name} has a grid_mapping that is not understood ({error}). Save it with latitude "
            "and longitude."
        ) from error
    x, y = (axis.to_numpy() * _in_units_of(crs, axis, name) for axis in (east, north))
    to_degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    longitude, latitude = to_degrees.transform(x, y)
    return north.copy(data=latitude), east.copy(data=longitude)


def times(data: xr.Dataset, variable: xr.DataArray) -> list[xr.DataArray]:
    """When the variable's values hold and when they were issued, as far as the file says."""
    fitting = [data[key] for key, v in data.variables.items() if set(v.dims) <= set(variable.dims)]
    fitting.sort(key=lambda each: (each.name != "valid_time", _is_issue(each), -each.ndim))
    dated = [each for each in fitting if each.dtype.kind == "M"]
    if not dated:
        return []
    time, *others = dated
    issued = next((each for each in others if _is_issue(each) or each.name == "time"), None)
    for lead in fitting:
        is_lead = any(LEAD_HEADER.fullmatch(label) for label in _labels(lead))
        how = units.conversion(str(lead.attrs.get("units")), "second") if is_lead else None
        if how and (_is_issue(time) or not set(lead.dims) <= set(time.dims)):
            time, issued = time + (lead * how[0]).astype("timedelta64[s]"), time
            break
    return [time] if issued is None else list(xr.broadcast(time, issued))


def _find(data: xr.Dataset, *labels: str) -> xr.DataArray | None:
    found = (
        data[key]
        for label in labels
        for key in data.variables
        if letters(label) in _labels(data[key])
    )
    return next(found, None)


def _labels(variable: xr.DataArray) -> tuple[str, str]:
    return letters(str(variable.name)), letters(str(variable.attrs.get("standard_name")))


def _is_issue(variable: xr.DataArray) -> bool:
    return any(ISSUE_HEADER.fullmatch(label.rstrip("0123456789")) for label in _labels(variable))


def _in_units_of(crs: pyproj.CRS, axis: xr.DataArray, name: str) -> float:
    """The factor for an axis of a projection. THREDDS gives it in kilometers."""
    if crs.is_geographic or "units" not in axis.attrs:
        return 1.0
    if not (how := units.conversion(str(axis.attrs["units"]), "m")):
        raise InputError(f"{name}: {axis.name} is no length. Save it with latitude and longitude.")
    return float(how[0] / crs.axis_info[0].unit_conversion_factor)
