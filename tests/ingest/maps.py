"""Write shapes in degrees as each GIS format, in any CRS."""

import json
import warnings
import zipfile

import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pyogrio.raw
import pyproj
import shapely


def projected(shapes, crs):
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return shapely.transform(shapes, transformer.transform, interleaved=False)


def write_map(path, shapes, crs, *, is_stated=True, layer=None, **columns):
    shapes = projected(shapes, crs)
    if path.suffix == ".csv":
        pl.DataFrame({**columns, "WKT": [shape.wkt for shape in shapes]}).write_csv(path)
    elif path.suffix == ".parquet":
        about = {"encoding": "WKB", "crs": pyproj.CRS(crs).to_json_dict() if is_stated else None}
        geo = {"version": "1.1.0", "primary_column": "outline", "columns": {"outline": about}}
        table = pl.DataFrame({**columns, "outline": [shape.wkb for shape in shapes]}).to_arrow()
        pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    else:
        target = path.with_name("packed.shp") if path.suffix == ".zip" else path
        with warnings.catch_warnings(action="ignore"):
            pyogrio.raw.write(
                str(target),
                shapely.to_wkb(shapes),
                [np.array(values) for values in columns.values()],
                list(columns),
                layer=layer,
                geometry_type=shapes[0].geom_type,
                crs=f"EPSG:{crs}" if is_stated else None,
            )
        if path.suffix == ".zip":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("README.txt", "Made for a test.")
                for file in path.parent.glob("packed.*"):
                    archive.write(file, f"export/{file.name}")
                    file.unlink()
    return path
