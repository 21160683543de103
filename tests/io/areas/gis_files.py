"""Shapes in UTM zone 19, saved in each GIS format and in any system."""

import warnings
import zipfile

import numpy as np
import shapely
from pyogrio import raw
from pyproj import Transformer

CRS, X, Y = "EPSG:32619", 500_000, 4_980_000
DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".geojson": "GeoJSON"}


def moved(shape, system):
    """From metres east and north of (X, Y)."""
    project = Transformer.from_crs(CRS, system, always_xy=True).transform
    return shapely.transform(shape, lambda p: np.column_stack(project(p[:, 0] + X, p[:, 1] + Y)))


def save(path, shapes, system=CRS, layer=None, stated=True, **columns):
    """`shapes` by their names. A GeoPackage gains a layer at each call."""
    if path.suffix == ".kml":
        path.write_text(kml(placemarks(shapes, **columns)), encoding="utf-8")
    elif path.suffix in (".zip", ".kmz"):
        inner = path.with_name("inner") / ("doc.kml" if path.suffix == ".kmz" else "lease.shp")
        inner.parent.mkdir()
        save(inner, shapes, system, **columns)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for part in sorted(inner.parent.iterdir()):
                archive.writestr(f"GIS data/{part.name}", part.read_bytes())
                archive.writestr(f"__MACOSX/._{part.name}", b"\0\5\26\7")
    else:
        columns = {"NAME": np.array(list(shapes), object)} | columns
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            raw.write(
                str(path),
                shapely.to_wkb([moved(shape, system) for shape in shapes.values()]),
                [np.array(values) for values in columns.values()],
                list(columns),
                layer=layer,
                driver=DRIVERS[path.suffix],
                geometry_type="Unknown",
                crs=system if stated else None,
            )
    return path


def kml(body):
    start = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    return f'{start}\n<Document xsi:schemaLocation="">\n{body}\n</Document></kml>'


def placemarks(shapes, **columns):
    marks = []
    for n, (name, shape) in enumerate(shapes.items()):
        data = "".join(f'<Data name="{k}"><value>{v[n]}</value></Data>' for k, v in columns.items())
        drawn = _drawn(moved(shape, "EPSG:4326"))
        marks.append(
            f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{drawn}</Placemark>"
        )
    return "\n".join(marks)


def _drawn(shape):
    """With every hole in one inner boundary, as Google Earth has them."""
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_drawn, shape.geoms))}</MultiGeometry>"
    if shape.geom_type == "Polygon":
        outer, inner = _drawn(shape.exterior), "".join(map(_drawn, shape.interiors))
        body = f"<outerBoundaryIs>{outer}</outerBoundaryIs><innerBoundaryIs>{inner}"
        body += "</innerBoundaryIs>"
    else:
        body = f"<coordinates>{' '.join(f'{x}, {y},0' for x, y in shape.coords)}</coordinates>"
    return f"<{shape.geom_type}>\n{body}</{shape.geom_type}>"
