"""Bathymetric Attributed Grids (BAG), in which hydrographic offices publish their surveys."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from tidalmpi.io.bathymetry.geotiff import read_with_gdal
from tidalmpi.io.bathymetry.survey import Survey, SurveyOptions
from tidalmpi.io.formats import FileFormat, InputFile
from tidalmpi.io.hdf5_damage import check_hdf5
from tidalmpi.io.text import UNREADABLE, error_in

MOST_METADATA = 10_000_000  # bytes
WKT = re.compile(r'[A-Z]\["')


def is_bag(file: InputFile) -> bool:
    if file.start(4) != b"\x89HDF":
        return False
    import h5py

    check_hdf5(file.path)
    try:
        with h5py.File(file.path, "r", locking=False) as content:
            return "BAG_root" in content
    except (OSError, RuntimeError, KeyError):  # the reader of NetCDF says that it is damaged
        return False


def read_bag(file: InputFile, options: SurveyOptions) -> Survey:
    """The format holds elevations in metres, even where its vertical system is one of depths."""
    import rasterio

    with rasterio.Env() as gdal:
        if "BAG" not in gdal.drivers():
            fix = "install libgdal-hdf5, or convert the file to a GeoTIFF"
            raise error_in(file.path, None, f"this GDAL cannot read a BAG; {fix}")
    _check_metadata(file.path)
    return replace(read_with_gdal(file.path, "BAG", options), positive="up", unit=1.0)


def _check_metadata(path: Path) -> None:
    """GDAL would print its own complaints, at length, and might place the grid by half of it."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as content:
            text = content["BAG_root/metadata"][:MOST_METADATA].tobytes()
        root = ElementTree.fromstring(text.split(b"\0")[0].decode(errors="replace").strip())
        if any(UNREADABLE in part and WKT.search(part) for part in root.itertext()):
            raise ValueError("a coordinate system is not text")
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, SyntaxError) as error:
        message = f"the metadata of this BAG are damaged ({error}); copy or export it again"
        raise error_in(path, None, message) from None


BAG = FileFormat("a BAG", is_bag, read_bag, binary=True)
