"""One small bay, written in each format, and what a case makes of a bed."""

import numpy as np
import pyproj
import rasterio
import rasterio.shutil
import xarray as xr
from rasterio.transform import Affine

from tests.plans import plan_for
from tidalmpi.case import Case
from tidalmpi.planning.grids.beds import read_bed

CRS, WEST, SOUTH, CELL = "EPSG:32630", 500_000, 5_550_000, 100
NX, NY = 12, 8
X, Y = np.meshgrid(WEST + CELL * (np.arange(NX) + 0.5), SOUTH + CELL * (np.arange(NY) + 0.5))
ISLAND = (abs(X - WEST - 600) < 200) & (abs(Y - SOUTH - 400) < 100)  # 4 by 2 cells


def depth_at(x, y):
    return 20 + (x - WEST) / 200 + (y - SOUTH) / 400


DEPTH = depth_at(X, Y)
BAY = np.where(ISLAND, np.nan, -DEPTH)


def in_degrees(x, y, crs=CRS):
    return pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)


def bed_of(path, **keys):
    """The elevations at the bay's cells, and the notes on them."""
    data = {"crs": CRS, "time": {"duration": 1}, "grid": {"bathymetry": {"file": path, **keys}}}
    case = Case.model_validate(data)
    bed = read_bed(case, case.grid.bathymetry)
    return bed.surface.sampler(bed.surface.frame)(X, Y), " ".join(bed.notes)


def plan_with(folder, bathymetry, crs=CRS, **grid):
    grid = {"bathymetry": bathymetry, "layers": 1, "shores": "staircase", **grid}
    return plan_for(folder, {"crs": crs, "time": {"duration": 60}, "grid": grid})


def geotiff(folder, *bands, crs=CRS, names=(), tags=None, transform=None, **layout):
    path, (ny, nx) = folder / "bed.tif", bands[0].shape
    transform = transform or Affine(CELL, 0, WEST, 0, -CELL, SOUTH + ny * CELL)
    layout = {"width": nx, "height": ny, "count": len(bands), "dtype": "float64", **layout}
    with rasterio.open(path, "w", crs=crs, transform=transform, **layout) as file:
        file.write(np.array(bands)[:, ::-1])
        file.update_tags(**tags or {})
        for number, name in enumerate(names, start=1):
            file.set_band_description(number, name)
    return path


def bag(folder, crs=CRS):
    bands = np.nan_to_num(BAY, nan=1e6), np.full(X.shape, 0.4)
    source = geotiff(folder, *bands, crs=crs, nodata=1e6, dtype="float32")
    rasterio.shutil.copy(source, folder / "bed.bag", driver="BAG", VAR_DATE="2020-01-01")
    return folder / "bed.bag"


def netcdf(folder, attrs=None, engine="h5netcdf", **maps):
    """Each map is its values, or those and its attributes."""
    maps = {k: (("y", "x"), *(v if isinstance(v, tuple) else (v,))) for k, v in maps.items()}
    xr.Dataset(maps, {"x": X[0], "y": Y[:, 0]}, attrs).to_netcdf(folder / "bed.nc", engine=engine)
    return folder / "bed.nc"


def table(folder, header, *columns):
    rows = np.column_stack([np.ravel(column) for column in columns])
    np.savetxt(folder / "bed.csv", rows, "%.12g", ",", header=header, comments="")
    return folder / "bed.csv"


def esri(folder, values, corner=(WEST, SOUTH), cell=CELL, above=""):
    ny, nx = values.shape
    header = (
        f"ncols {nx}\nnrows {ny}\nxllcorner {corner[0]}\nyllcorner {corner[1]}\ncellsize {cell}"
    )
    np.savetxt(folder / "bed.asc", values[::-1], "%.12g", header=above + header, comments="")
    return folder / "bed.asc"


# The bay as a mesh, with a square element for each cell of water.
NODE_X, NODE_Y = map(
    np.ravel, np.meshgrid(WEST + CELL * np.arange(NX + 1.0), SOUTH + CELL * np.arange(NY + 1.0))
)
NODE_DEPTH = depth_at(NODE_X, NODE_Y)
QUADS = (np.argwhere(~ISLAND) @ [NX + 1, 1])[:, None] + [0, 1, NX + 2, NX + 1]
TRIANGLES = np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]])
MIXED = [*QUADS[1:], QUADS[0, :3], QUADS[0, [0, 2, 3]]]


def mesh_text(form):
    def listed(nodes, step=1):
        return " ".join(str(step * (node + 1)) for node in nodes)

    nodes = list(enumerate(zip(NODE_X, NODE_Y, NODE_DEPTH, strict=True), start=1))
    elements = list(enumerate(MIXED, start=1))
    if form == "SMS":  # whose nodes need not be in order, nor numbered without gaps
        lines = ["MESH2D", 'MESHNAME "bay"']
        lines += [f"{'E3T' if len(e) == 3 else 'E4Q'} {n} {listed(e, 10)} 1" for n, e in elements]
        lines += [f"ND {10 * n} {x} {y} {-d}" for n, (x, y, d) in reversed(nodes)]
    elif form == "ADCIRC":
        lines = ["Bay", f"{len(elements)} {len(nodes)} ! NE, NP"]
        lines += ["{} {:.11f} {:.11f} {}".format(n, *in_degrees(x, y), d) for n, (x, y, d) in nodes]
        lines += [f"{n} {len(e)} {listed(e)}" for n, e in elements] + ["0 = open boundaries"]
    else:
        lines = [f"100079 1003 {len(nodes)} UTM-30"]
        lines += [f"{n} {x} {y} {-d / 0.3048} 0" for n, (x, y, d) in nodes]
        lines += [f"{len(elements)} 4 25"]
        lines += [f"{n} {listed(e)}{' 0' * (len(e) == 3)}" for n, e in elements]
    return "\n".join(lines) + "\n"


def mesh(folder, form):
    if form in ("SMS", "ADCIRC", "MIKE"):
        (folder / "bed.txt").write_text(mesh_text(form))
        return folder / "bed.txt"
    if form == "FVCOM":
        lon, lat = in_degrees(NODE_X, NODE_Y)
        nodes = {"x": 0 * lon, "y": 0 * lat, "lon": lon % 360, "lat": lat}
        content = {name: ("node", values) for name, values in nodes.items()}
        content["h"] = "node", NODE_DEPTH, {"positive": "down"}
        content["nv"] = ("three", "nele"), TRIANGLES.T.astype("i4") + 1
    else:
        padded = np.array([[*e, -999][:4] for e in MIXED], "i4")
        links = {"node_coordinates": "node_x node_y", "face_node_connectivity": "faces"}
        content = {"mesh": ((), 0, links), "node_x": ("n", NODE_X), "node_y": ("n", NODE_Y)}
        content["faces"] = ("f", "corner"), padded, {"_FillValue": -999}
        if form == "UGRID":
            content["node_z"] = "n", -NODE_DEPTH
        else:
            content["face_x"] = "f", [NODE_X[e].mean() for e in MIXED]
            content["face_y"] = "f", [NODE_Y[e].mean() for e in MIXED]
            content["bed_level"] = "f", -DEPTH[~ISLAND][[*range(1, len(QUADS)), 0, 0]]
    xr.Dataset(content).to_netcdf(folder / "bed.nc", engine="h5netcdf")
    return folder / "bed.nc"
