"""Sediment as a process. The bed stands still through the spin-up, but feeds the water."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.flow.fields import Mesh
from tidalmpi.flow.operators import offsets
from tidalmpi.transport.process import FixedField, Process, Scalar, Water
from tidalmpi.transport.sediment import bed_load, erosion, mobility
from tidalmpi.transport.sediment.erosion import Current, ErosionSettings, SedimentFluxes
from tidalmpi.transport.sediment.strata import ACTIVE, FIRST_GIVEN, Bed, Classes, ErosionLaws


@dataclass(frozen=True)
class Layer:
    """One of the bed's, as the case gives it."""

    mass: Floats  # (class, ny, nx) [kg/m2]
    firmness: float
    bulk: Floats  # (class,) as in `ErosionLaws`
    table: tuple[Floats, Floats, Floats] | None  # its depths, stresses and rates, if it is bound


class MudAgeing(NamedTuple):
    """Of mud in the bed."""

    time: float  # in which it goes 63% of the way to being firm [s]
    tide: float  # the period in which the flow may lift it again; 0 if there is no tide [s]

    def apply(self, firmness: Floats, dt: float, speed_up: float) -> None:
        """Mud ages at the flow's pace until it has outlasted a tide, and then at the bed's.

        Else what settles at one slack water would be days old when the current returned.
        """
        young = firmness < -math.expm1(-self.tide / self.time)
        as_flow, as_bed = (-math.expm1(-pace * dt / self.time) for pace in (1.0, speed_up))
        firmness += (1 - firmness) * np.where(young, as_flow, as_bed)


class Sediment(Process):
    def __init__(
        self,
        scalars: Sequence[Scalar],
        classes: Classes,
        layers: Sequence[Layer],
        rules: ErosionSettings,
        ageing: MudAgeing,
        feedback: bool,
        gives_mobility: bool,
    ) -> None:
        """It `gives_mobility` unless the case maps that for a grain size of its own."""
        self.gives_mobility = gives_mobility
        self._classes, self._layers, self._rules = classes, layers, rules
        self._ageing, self._feedback = ageing, feedback
        self._laws = _laws(classes, layers)
        self._kept = [f"bed_{scalar.name}" for scalar in scalars]
        count, final, mean = FIRST_GIVEN + len(layers), ("final",), ("mean",)
        stores = [
            FixedField("bed_change", "m", "rise of the bed since the start", (), final),
            FixedField("grain_stress", "Pa", "bed stress on the grains", (), ("mean", "peak")),
            FixedField("surface_diameter", "m", "mean diameter of the bed's top grains", (), final),
            FixedField("bed_load", "kg m-1 s-1", "magnitude of the bed load", (), mean),
            *(
                FixedField(f"bed_{s.name}", "kg m-2", f"{s.name} in the bed", (), final)
                for s in scalars
            ),
            FixedField("bed/mass", shape=(count, len(scalars))),
            FixedField("bed/firmness", shape=(count,)),
            FixedField("bed/given", shape=(count,)),
            FixedField("bed/elevation"),
        ]
        super().__init__(scalars, stores, {scalar.name: "kg" for scalar in scalars})

    def start(self, water: Water) -> None:
        bed = _bed(water)
        for n, layer in enumerate(self._layers, FIRST_GIVEN):
            bed.mass[n] = [water.local(plane) for plane in layer.mass]
            bed.firmness[n], bed.given[n] = layer.firmness, layer.bulk @ bed.mass[n]
        water.stores["bed/elevation"][:] = water.mesh.bed
        self.act(water, 0.0)

    def resume(self, water: Water) -> None:
        if self._feedback:
            water.mesh.bed[:] = water.stores["bed/elevation"] + water.stores["bed_change"]

    def act(self, water: Water, dt: float) -> None:
        mesh, stores, bed, rules = water.mesh, water.stores, _bed(water), self._rules
        speed_up = rules.speed_up if water.time > 0 else 0.0
        erosion.receive(mesh, self._classes, bed, water.settled, speed_up)
        water.settled[:] = 0.0
        if speed_up:
            self._ageing.apply(bed.firmness, dt, speed_up)
        load, column, derived = np.zeros((2, *water.settled.shape)), water.column(), water.derived
        flow = water.state.velocity, derived.centring, derived.bed_stress
        current = Current(column.depth, *flow, column.wetness, column.covered)
        shown = stores["grain_stress"], stores["surface_diameter"]
        fluxes = SedimentFluxes(water.eroded, water.capture, load, *shown)
        depleting = bool(water.time >= 0)  # what is eroded now leaves in the next step
        erosion.erode(mesh, self._classes, self._laws, rules, current, bed, fluxes, dt, depleting)
        if not self._classes.cohesive.all():
            water.exchange(load)
            section = water.derived.section
            bed_load.move(mesh, section, load, bed.mass[ACTIVE], water.entered, dt, speed_up)
            stores["bed_load"][:] = np.hypot(*load.sum(axis=1))
        for name, plane in zip(self._kept, bed.mass.sum(axis=0), strict=True):
            stores[name][:] = plane
        if speed_up:
            thickness = np.einsum("ln,lnc->c", self._laws.bulk, bed.mass)
            stores["bed_change"][:] = mesh.owned * (thickness - bed.given.sum(axis=0))
        if speed_up and self._feedback:
            self._move_bed(water)

    def totals(self, water: Water) -> list[Floats]:
        """The bed counts for less, by as much as it is speeded up."""
        held = _bed(water).mass.sum(axis=0) / self._rules.speed_up
        return list(water.amounts() + water.settled + held)

    def mobility(self, water: Water, cells: Ints | slice) -> Floats:
        """Of the bed as it is, under the stress that it last felt. Films move nothing."""
        mesh, derived = water.mesh, water.derived
        wanted = np.arange(mesh.water.size)[cells] if isinstance(cells, slice) else cells
        known = (mesh.owned if isinstance(cells, slice) else mesh.water)[wanted] > 0
        known &= water.wetness(derived.depth[wanted]) > 0
        wet, found = wanted[known], np.zeros(wanted.shape)
        bed = self._classes, self._laws, self._rules, _bed(water)
        flow, thresholds = (water.state.velocity, derived.centring), np.zeros(wet.size)
        mobility.find_thresholds(mesh, *bed, *flow, water.eroded, wet, thresholds)
        found[known] = water.stores["grain_stress"][wet] / thresholds
        return found

    def _move_bed(self, water: Water) -> None:
        """The water rises and falls with its bed, so it keeps its volume and all that it holds."""
        change = water.stores["bed_change"]
        water.exchange(change)
        _continue_past_open_faces(water.mesh, change)
        water.exchange(change)
        level, depth = water.state.level, water.state.level - water.mesh.bed
        self.resume(water)
        np.copyto(level, water.mesh.bed + depth, where=water.mesh.water > 0)


def _continue_past_open_faces(mesh: Mesh, change: Floats) -> None:
    """A ghost's bed follows the lowest that it serves. Else a scoured outlet would have a sill."""
    least = np.full_like(change, np.inf)
    for axis in range(2):
        ahead = np.flatnonzero(mesh.width[axis] > 0)
        behind = ahead - offsets(mesh, axis)[0]
        for ghost, inner in ((behind, ahead), (ahead, behind)):
            at_edge = mesh.water[ghost] < mesh.water[inner]
            np.minimum.at(least, ghost[at_edge], change[inner[at_edge]])
    np.copyto(change, least, where=np.isfinite(least))


def _bed(water: Water) -> Bed:
    return Bed(*(water.stores[f"bed/{name}"] for name in Bed._fields))


def _laws(classes: Classes, layers: Sequence[Layer]) -> ErosionLaws:
    tables = {n: layer.table for n, layer in enumerate(layers, FIRST_GIVEN) if layer.table}
    sizes = np.zeros((FIRST_GIVEN + len(layers), 2), dtype=np.int64)
    for n, (_, _, measured) in tables.items():
        sizes[n] = measured.shape
    count, (rows, columns) = len(sizes), sizes.max(axis=0)
    depths, stresses = np.zeros((count, rows)), np.zeros((count, columns))
    rates = np.zeros((count, rows, columns))
    for n, table in tables.items():
        down, across = (slice(size) for size in sizes[n])
        depths[n, down], stresses[n, across], rates[n, down, across] = table
    bulk = [1 / classes.dry_density] * FIRST_GIVEN + [layer.bulk for layer in layers]
    return ErosionLaws(sizes, depths, stresses, rates, np.array(bulk))
