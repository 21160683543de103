"""A model grid: a frame with a bed, layers, and the faces that are open to the sea."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Floats, Ints, Mask
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.layers import SigmaLayers
from tidalmpi.grid.terraces import SubGrid, Terraces

SIDES = ("west", "east", "south", "north")


class Openings(NamedTuple):
    """Open faces, each named by the water cell inside it and that cell's side."""

    row: Ints
    column: Ints
    side: Ints  # index into SIDES
    boundary: Ints  # which boundary the face belongs to

    @property
    def axis(self) -> Ints:
        return self.side // 2

    @property
    def inward(self) -> Ints:
        """+1 where water enters along the axis, -1 where against it."""
        return 1 - 2 * (self.side % 2)

    def chosen(self, mask: Mask) -> "Openings":
        return Openings(*(values[mask] for values in self))

    def faces(self) -> tuple[Ints, Ints]:
        """Rows and columns of the faces themselves: each goes with the cell east or north of it."""
        rows, columns = self.ghosts()
        return np.maximum(self.row, rows), np.maximum(self.column, columns)

    def ghosts(self) -> tuple[Ints, Ints]:
        """Rows and columns of the cells just outside."""
        return self.row - self.inward * self.axis, self.column - self.inward * (1 - self.axis)


def join(parts: list[Openings]) -> Openings:
    none = np.zeros(0, dtype=np.int64)
    return Openings(*(np.concatenate([none, *(part[n] for part in parts)]) for n in range(4)))


def side_openings(water: Mask, side: str, boundary: int) -> Openings:
    """The outer faces of the outermost column or row that holds water."""
    rows, columns = np.nonzero(water)
    number = SIDES.index(side)
    position = rows if number // 2 else columns
    chosen = position == (position.max() if number % 2 else position.min())
    return _openings(rows[chosen], columns[chosen], number, boundary)


def rim_openings(water: Mask) -> Openings:
    """All faces of water cells on the frame's own edge, with one boundary for each side."""
    rows, columns = np.nonzero(water)
    ny, nx = water.shape
    rims = (columns == 0, columns == nx - 1, rows == 0, rows == ny - 1)
    return join([_openings(rows[rim], columns[rim], n, n) for n, rim in enumerate(rims)])


def shore_openings(water: Mask, boundary: int) -> Openings:
    """All faces of water cells that have no water beyond them."""
    wet = np.pad(water, 1)
    beyond = wet[1:-1, :-2], wet[1:-1, 2:], wet[:-2, 1:-1], wet[2:, 1:-1]
    found = [np.nonzero(water & ~neighbour) for neighbour in beyond]
    return join([_openings(rows, columns, n, boundary) for n, (rows, columns) in enumerate(found)])


def _openings(rows: Ints, columns: Ints, side: int, boundary: int) -> Openings:
    return Openings(rows, columns, np.full_like(rows, side), np.full_like(rows, boundary))


@dataclass(frozen=True)
class Grid:
    frame: Frame
    bed: Floats  # (ny, nx) elevation [m]; NaN on land
    sigma: SigmaLayers
    openings: Openings = field(default_factory=lambda: join([]))
    roughness: float | Floats = 0.0  # the bed's z0 [m]; 0 is frictionless
    slants: Floats | None = None  # see `opening_slants`
    sub_grid: SubGrid | None = None  # without it, each cell is level and shores are a staircase
    convergence: float | Floats = 0.0  # the true bearing of the map's north [degrees]

    @property
    def layers(self) -> int:
        return self.sigma.count

    @property
    def lowest_ground(self) -> Floats:
        """In each cell: its lowest terrace, or else its level bed [m]."""
        return self.sub_grid.cells.elevation[0] if self.sub_grid else self.bed

    @property
    def water(self) -> Mask:
        """The cells that can hold water, though they may be dry now."""
        return np.isfinite(self.bed)

    def areas(self) -> Floats:
        """Of each cell's water [m2]."""
        return self.frame.sizes().prod(axis=0) * self.water_shares()

    def water_shares(self) -> Floats:
        """The share of each cell that counts as water: on a sub-grid shore, at high water."""
        if self.sub_grid is None:
            return self.water.astype(float)
        cells, _, high_water = self.sub_grid
        flooded = cells.wet_share(high_water)
        return np.where(self.water, np.where(flooded > 0, flooded, cells.share.sum(axis=0)), 0.0)

    def for_siting(self) -> "Grid":
        """With the beds that a rotor may count on: a cell that is mostly land is land."""
        if self.sub_grid is None:
            return self
        cells, _, high_water = self.sub_grid
        mostly_water = cells.wet_share(high_water) > 0.5
        counted = cells.share * ((cells.elevation < high_water) | ~mostly_water)
        share = counted.sum(axis=0)
        bed = (counted * cells.elevation).sum(axis=0) / np.where(share > 0.5, share, np.nan)
        bed = np.where(mostly_water, bed, np.maximum(bed, high_water))
        return replace(self, bed=np.where(self.water, bed, np.nan), sub_grid=None)

    def opening_terraces(self) -> Terraces:
        """The ground along each open face."""
        if self.sub_grid is None:
            beds = self.opening_beds()[None]
            return Terraces(beds, np.ones_like(beds))
        rows, columns = self.openings.faces()
        return self.sub_grid.faces.at(self.openings.axis, rows, columns)

    def true_rotation(self) -> Floats:
        """(ny, nx): anticlockwise from true east to each cell's x axis [degrees]."""
        rows, columns = np.indices(self.frame.shape) + 0.5
        return np.broadcast_to(self.frame.angle_at(columns, rows) - self.convergence, rows.shape)

    def opening_widths(self) -> Floats:
        return self.frame.sizes()[1 - self.openings.axis, self.openings.row, self.openings.column]

    def opening_slants(self) -> Floats:
        """(2, face): the unit vector of the flow that is expected at each open face, inwards and
        along the other axis. It is (1, 0) unless the face is a step in a slanting line."""
        square = np.outer([1.0, 0.0], np.ones(self.openings.side.size))
        return square if self.slants is None else self.slants

    def opening_beds(self) -> Floats:
        return self.bed[self.openings.row, self.openings.column]

    def bed_at(self, x: Floats, y: Floats) -> Floats:
        """The bed of the cells that hold these map points; NaN on land and off the grid."""
        i, j = self.frame.to_index(x, y)
        ny, nx = self.frame.shape
        inside = (i >= 0) & (i <= nx) & (j >= 0) & (j <= ny)
        bed = self.bed[np.clip(j, 0, ny - 1).astype(int), np.clip(i, 0, nx - 1).astype(int)]
        return np.where(inside, bed, np.nan)
