"""The elements of a mesh in a NetCDF file: UGRID's, FVCOM's, ADCIRC's or SCHISM's."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tidalmpi.arrays import Ints
from tidalmpi.io.bathymetry.meshes.elements import MOST_CORNERS, NO_NODE, check_size

# In lower case, for files that do not follow UGRID.
CONNECTIVITY = {
    *("nv", "element", "elements", "ele", "elem", "tri", "triangles", "trinodes", "ikle"),
    *("netelemnode", "schism_hgrid_face_nodes", "face_nodes", "connectivity"),
}


class Topology(NamedTuple):
    """How a file's nodes are joined."""

    table: Any  # the variable of each element's nodes, as (element, corner)
    coordinates: list[str]  # the variables that place the nodes, if the file names them

    @property
    def element_dimension(self) -> str:
        return str(self.table.dims[0])


def topologies(dataset: Any) -> list[Topology]:
    named = {
        str(item.attrs["face_node_connectivity"]): str(item.attrs.get("node_coordinates", ""))
        for item in dataset.variables.values()
        if "face_node_connectivity" in item.attrs
    }
    found = []
    for name, item in dataset.variables.items():
        role = str(item.attrs.get("cf_role", item.attrs.get("standard_name")))
        known = name in named or role == "face_node_connectivity" or name.lower() in CONNECTIVITY
        if known and item.ndim == 2:
            # FVCOM has the corners first.
            table = dataset[name].T if 3 <= item.shape[0] < item.shape[1] else dataset[name]
            if 3 <= table.shape[1] <= MOST_CORNERS:
                found.append(Topology(table, named.get(name, "").split()))
    return found


def elements_of(path: Path, topology: Topology, node_count: int) -> Ints:
    """Indices of nodes from 0. Files that do not say what they count from mostly count from 1."""
    check_size(path, topology.table.shape[0], "elements")
    table = np.array(topology.table.values, dtype=float)
    table[~((table >= 0) & (table < 2**31 - 1))] = np.nan
    start = topology.table.attrs.get("start_index")
    if start is None:
        start = int(not (table[:, :3] == 0).any() or (table == node_count).any())
    table -= int(start)
    return np.where(table >= 0, table, NO_NODE).astype(np.int64)
