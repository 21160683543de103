"""Sediment mobility: the stress on the grains over the stress at which the bed begins to move."""

from collections.abc import Callable

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.flow.fields import Mesh, Physics
from tidalmpi.transport.grains import CriticalStress, skin_friction_share


class MobilityMap:
    """On one rank's cells. `local` gives its plane of a field on the whole grid."""

    def __init__(
        self,
        critical: CriticalStress,
        mesh: Mesh,
        physics: Physics,
        local: Callable[[Floats], Floats],
    ) -> None:
        self._scale = local(physics.density / critical.on_grains)
        self._diameter, self._inverse_roughness = local(critical.diameter), mesh.inverse_roughness

    def __call__(self, stress: Floats, depth: Floats, cells: Ints | slice) -> Floats:
        """At `cells`, from whole planes of the bed stress over density and of the depth [m]."""
        bed = self._inverse_roughness[cells], self._diameter[cells]
        share = skin_friction_share(np.maximum(depth[cells], 0.0), *bed)
        return self._scale[cells] * share * stress[cells]
