"""Sediment mobility: the stress on the grains over the critical. The bed moves above 1."""

from tidalmpi.arrays import Floats
from tidalmpi.placement.flow_maps import Maps
from tidalmpi.placement.quantities.quantity import LimitQuantity, SiteProperties


class Mobility(LimitQuantity):
    name = "mobility"
    unit = ""
    meaning = "the stress on the grains over their critical stress"
    uses_critical_stress = True

    def __init__(self, site: SiteProperties) -> None:
        super().__init__(site)
        self.scale = 1 / site.critical_stress()

    def values(self, maps: Maps) -> Floats:
        return maps.bed_shear
