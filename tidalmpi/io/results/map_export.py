"""The maps in a NetCDF result, as GeoTIFF files for a GIS."""

import math
import re
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.grid.curved import CurvedFrame
from tidalmpi.grid.frame import Frame
from tidalmpi.io.atomic import replacing
from tidalmpi.io.georeference import DEPTH_TERM
from tidalmpi.io.results import boundary_record
from tidalmpi.io.results.netcdf import FORMAT_VERSION, GEOMETRY, read_frame
from tidalmpi.io.results.variables import blamed_on, read_back
from tidalmpi.io.text import error_in

FOLDER = "geotiff"
MOST_PIXELS_ACROSS = 4000  # for a curvilinear grid
PIXELS_PER_CELL = 3  # across its smallest cell
MOST_BANDS = 65_535

Pixels = Callable[[Floats], Floats]


def export_folder(folder: Path, skipped: Container[str] = ()) -> list[Path]:
    """One file for each map, with a band for each time. Fields in layers are left out.

    `skipped` names folders in it that hold no results of their own.
    """
    written = []
    for source in sorted(folder.rglob("*.nc")):
        parts = source.relative_to(folder).with_suffix("").parts
        working = any(part.endswith("_work") or part in skipped for part in parts)
        if source.name != boundary_record.NAME and not working:
            written += _export(source, folder / FOLDER, "_".join(parts))
    return written


def _export(source: Path, folder: Path, prefix: str) -> list[Path]:
    import xarray
    from rasterio.crs import CRS

    with read_back(source):
        dataset = xarray.open_dataset(source, engine="h5netcdf", decode_timedelta=False)
    with dataset:
        with blamed_on(source):
            if "origin_x" not in dataset.attrs:
                return []
            _require_exportable(source, dataset)
            crs = CRS.from_wkt(dataset["crs"].attrs["crs_wkt"]) if "crs" in dataset else None
            transform, pixels = _placing(read_frame(dataset))
            maps = list(_maps(dataset))
        folder.mkdir(exist_ok=True)
        written: list[Path] = []
        for name, field in maps:
            stem = re.sub(r"[^\w.-]+", "_", f"{prefix}_{name}")[:200]
            if any(path.stem.lower() == stem.lower() for path in written):
                stem += f"_{len(written)}"
            written.append(folder / f"{stem}.tif")
            _write(written[-1], source, field, crs, transform, pixels)
        return written


def _require_exportable(source: Path, dataset: Any) -> None:
    if dataset.attrs["format_version"] > FORMAT_VERSION:
        raise error_in(source, None, "a later version wrote this; upgrade tidalmpi")
    if dataset.sizes.get("time", 0) > MOST_BANDS:
        message = f"a GeoTIFF holds at most {MOST_BANDS:,} times; lengthen output.fields_every"
        raise error_in(source, None, message)


def _maps(dataset: Any) -> Iterator[tuple[str, Any]]:
    for name, field in dataset.data_vars.items():
        flat = field.dims[-2:] == ("y", "x") and "layer" not in field.dims
        if flat and field.size and name not in (*GEOMETRY, DEPTH_TERM):
            others = [dimension for dimension in field.dims[:-2] if dimension != "time"]
            for index in np.ndindex(*(field.sizes[dimension] for dimension in others)):
                chosen = dict(zip(others, index, strict=True))
                labels = [_label(dataset, dimension, n) for dimension, n in chosen.items()]
                yield "_".join([name, *labels]), field.isel(chosen)


def _label(dataset: Any, dimension: str, index: int) -> str:
    name = f"{dimension}_name" if f"{dimension}_name" in dataset else dimension
    return str(dataset[name].values[index])


def _placing(frame: Frame) -> tuple[Any, Pixels]:
    """A straight grid keeps its cells, turned or not. A curved one is painted on small pixels."""
    from rasterio.transform import Affine

    if not isinstance(frame, CurvedFrame):
        left, top = map(float, frame.to_map(0, frame.ny))
        east, north = (step.tolist() for step in frame.to_east_north([frame.dx, 0], [0, -frame.dy]))
        return Affine(*east, left, *north, top), np.flipud

    from rasterio.features import rasterize

    x, y = frame.corners()
    spans = np.ptp(y), np.ptp(x)
    size = max(frame.sizes().min() / PIXELS_PER_CELL, max(spans) / MOST_PIXELS_ACROSS)
    transform = Affine(size, 0, x.min(), 0, -size, y.max())
    nodes = np.stack(frame.nodes(), axis=-1)
    rings = (
        (nodes[[j, j, j + 1, j + 1, j], [i, i + 1, i + 1, i, i]].tolist(), j * frame.nx + i)
        for j, i in np.argwhere(np.isfinite(frame.cells[0]))
    )
    cells = rasterize(
        (({"type": "Polygon", "coordinates": [ring]}, cell) for ring, cell in rings),
        out_shape=[math.ceil(span / size) for span in spans],
        transform=transform,
        fill=-1,
        dtype="int32",
    )
    return transform, lambda values: np.append(values, np.nan)[cells]


def _write(path: Path, source: Path, field: Any, crs: Any, transform: Any, pixels: Pixels) -> None:
    import rasterio

    timed = "time" in field.dims
    bands = field.transpose("time", ...) if timed else [field]
    height, width = pixels(np.zeros(field.shape[-2:])).shape
    shape = {"width": width, "height": height, "count": len(bands), "interleave": "band"}
    kind = {"dtype": "float32", "nodata": np.nan, "compress": "deflate", "bigtiff": "if_safer"}
    with (
        replacing(path) as temporary,
        rasterio.open(
            temporary, "w", "GTiff", crs=crs, transform=transform, **shape, **kind
        ) as tif,
    ):
        for number, band in enumerate(bands, start=1):
            with blamed_on(source), np.errstate(over="ignore", invalid="ignore"):
                values = pixels(band.to_numpy()).astype("float32")
                when = f", {np.datetime_as_string(band.time.values, 's')}Z" if timed else ""
            tif.write(values, number)
            tif.set_band_description(number, field.attrs.get("long_name", field.name) + when)
            tif.set_band_unit(number, field.attrs.get("units", ""))
