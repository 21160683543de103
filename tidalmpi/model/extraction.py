"""The extraction zones on one rank's part of a grid."""

import numpy as np

from tidalmpi.compiled.jit import Program, Stage, in_turn
from tidalmpi.flow.fields import Derived, Drag, Mesh, State
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.turbines import zones
from tidalmpi.turbines.zones import Zone, ZoneFaces


class Extraction:
    def __init__(self, given: list[Zone], mesh: Mesh, part: Subdomain, density: float) -> None:
        self.zones, self._mesh, self._ranks, self._density = given, mesh, part.ranks, density
        self.powers = np.zeros(len(given))  # dissipated [W]
        self.touched = np.zeros(0, dtype=np.int64)  # cells whose drag it sets
        parts = []
        for number, zone in enumerate(given):
            covered = part.local(np.pad(zone.cover, 1)) * mesh.water * mesh.area
            for axis in range(2):
                share = covered + part.behind(covered, axis)
                faces = np.flatnonzero(
                    (share > 0) & (mesh.water * part.behind(mesh.water, axis) > 0)
                )
                area = (mesh.area[faces] + mesh.area[faces - part.along(axis)]) / 2
                strength = zone.coefficient * share[faces] / (2 * area)
                same = np.ones_like(faces)
                parts.append(
                    (number * same, axis * same, faces, strength, area * mesh.owned[faces])
                )
        if given:
            self._faces = ZoneFaces(*(np.concatenate(v) for v in zip(*parts, strict=True)))
            self.touched = self._faces.face

    def clearing(self, drag: Drag) -> Program | None:
        return zones.clear.bound(self._mesh, self._faces, drag) if self.zones else None

    def following(self, state: State, derived: Derived, drag: Drag) -> Stage:
        """What adds to the drag. So `clearing` must come before anything else sets that."""
        if not self.zones:
            return in_turn()
        given = self._mesh, self._faces, state, derived, drag, self.powers
        return in_turn(zones.add_drag.bound(*given), self._add_up_powers)

    def _add_up_powers(self) -> None:
        self.powers *= self._density
        self._ranks.add_up(self.powers)
