"""Bathymetric Attributed Grids (BAG), in which hydrographic offices publish their surveys."""

from dataclasses import replace

from tidalmpi.io.bathymetry.geotiff import read_with_gdal
from tidalmpi.io.bathymetry.survey import Survey, SurveyOptions
from tidalmpi.io.formats import FileFormat, InputFile
from tidalmpi.io.text import error_in


def is_bag(file: InputFile) -> bool:
    if file.start(4) != b"\x89HDF":
        return False
    import h5py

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
    return replace(read_with_gdal(file.path, "BAG", options), positive="up", unit=1.0)


BAG = FileFormat("a BAG", is_bag, read_bag, binary=True)
