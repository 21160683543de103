"""Water quality as a process: reactions, then the bed, then the air, at a step of their own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.flow.operators import northward, to_centre
from tidalmpi.forcing.signals import Signal
from tidalmpi.forcing.weather import Wind
from tidalmpi.transport.process import FixedField, Process, Scalar, Water, WaterColumn
from tidalmpi.transport.quality import gases
from tidalmpi.transport.quality.benthos import Benthos
from tidalmpi.transport.quality.kinetics import NITROGEN_GAS, Kinetics, Surroundings
from tidalmpi.transport.quality.network import Values, advance
from tidalmpi.transport.quality.variables import CARBON_MASS, CYCLES, DAY, METAL

BLOCK = 8192  # cells that react together, so that their rates stay in the cache
LONGEST_REACTION = 1800.0  # [s]; a longer step is divided, or it might miss the morning's light


@dataclass(frozen=True)
class Sky:
    sunlight: Signal  # [W/m2]
    wind: Wind | None
    reaeration: float | None  # [m/day], unless it follows from the current and the wind
    carbon_dioxide: float  # partial pressure [microatmospheres]


class Quality(Process):
    def __init__(
        self,
        scalars: Sequence[Scalar],
        kinetics: Kinetics,
        benthos: Benthos,
        sky: Sky,
        solids: Sequence[str],
        interval: float,
    ) -> None:
        """`solids` names the scalars of suspended sediment [kg/m3]."""
        self._names = names = [scalar.name for scalar in scalars]
        self._kinetics, self._benthos, self._sky, self._solids = kinetics, benthos, sky, solids
        closed = {name: "g" for name in benthos.deposits if CYCLES[name].pools[-1] in names}
        closed |= {METAL: "mol"} if kinetics.metal else {}
        super().__init__(scalars, _stores(names, kinetics, benthos), closed, interval)

    def start(self, water: Water) -> None:
        water.stores["bed_oxygen_demand"][:] = water.local(self._benthos.oxygen_demand)
        for name, release in self._benthos.releases.items():
            water.stores[f"release_{name}"][:] = water.local(release)
        self.act(water, 0.0)

    def act(self, water: Water, dt: float) -> None:
        owned = np.flatnonzero(water.mesh.owned)
        column = water.column()
        blocks = max(math.ceil(owned.size * water.mesh.layers / BLOCK), 1)
        for cells in np.array_split(owned, blocks) if owned.size else ():
            self._act_on(water, column, cells, dt)
        water.settled[:] = 0.0
        water.capture[:] = self._benthos.capture(water.physics.density * water.derived.bed_stress)

    def totals(self, water: Water) -> list[Floats]:
        amounts = dict(zip(self._names, water.amounts() + water.settled, strict=True))
        return [
            water.stores.get(f"bed_{element}", 0.0)
            + water.stores[f"lost_{element}"]
            + sum(share * amounts[name] for name, share in self._benthos.held[element].items())
            for element in self.conserved
        ]

    def _act_on(self, water: Water, column: WaterColumn, cells: Ints, dt: float) -> None:
        values = dict(zip(self._names, np.maximum(water.values.take(cells, -1), 0.0), strict=True))
        stores = {store.name: water.stores[store.name][cells] for store in self.stores}
        self._benthos.receive(dict(zip(self._names, water.settled[:, cells], strict=True)), stores)
        covered, wet = column.covered[cells], column.wetness[cells]
        held = np.outer(water.mesh.fraction, np.maximum(column.held[cells], 1e-30))  # per m2 [m]
        thickness, depth = held / covered, np.maximum(column.depth[cells], 1e-30)
        temperature, salinity = water.temperature.take(cells, -1), water.salinity.take(cells, -1)
        solids = 1000 * sum(water.scalars[name].take(cells, -1) for name in self._solids)
        transfer = wet * self._reaeration(water, cells, depth) / thickness[-1]  # [1/day]
        values[NITROGEN_GAS] = np.zeros_like(temperature)
        # Up to half as long again is one step, as the flow's steps seldom land on the interval.
        steps = max(round(dt / min(self.interval, LONGEST_REACTION)), 1)
        days = dt / steps / DAY
        for middle in water.time - dt * (1 - (np.arange(steps) + 0.5) / steps):
            around = Surroundings(
                temperature, salinity, solids, thickness, max(self._sky.sunlight(middle), 0.0)
            )
            values = advance(values, partial(self._kinetics.reactions, around), days)
            lowest = {name: value[0] for name, value in values.items()}
            wet_days = covered * wet * days
            self._benthos.exchange(lowest, stores, temperature[0], held[0], wet_days)
            if metal := self._kinetics.metal:
                released = wet_days * metal.release(lowest["oxygen"], temperature[0])
                lowest[METAL] += released / held[0]
                stores[f"lost_{METAL}"] -= released
                settled = metal.settle(values, held, wet_days, water.capture[0, cells])
                self._benthos.receive(settled, stores)
            density = water.physics.density
            self._exchange_gases(values, stores, around, density, transfer * days, held[-1])
        if "lost_nitrogen" in stores:
            stores["lost_nitrogen"] += (held * values[NITROGEN_GAS]).sum(axis=0)
        self._describe(values, stores)
        for field, name in zip(water.values, self._names, strict=True):
            field[:, cells] = values[name]
        for name, plane in stores.items():
            water.stores[name][cells] = plane

    def _reaeration(self, water: Water, cells: Ints, depth: Floats) -> Floats | float:
        if self._sky.reaeration is not None:
            return self._sky.reaeration
        mean, centring = water.derived.mean_velocity, water.derived.centring[:, cells]
        u = to_centre(mean, 0, cells, 1, centring[0])
        speed = np.hypot(u, to_centre(mean, 1, cells, northward(water.mesh), centring[1]))
        wind = self._sky.wind
        return gases.reaeration(speed, depth, wind.speed(water.time) if wind else 0.0)

    def _exchange_gases(
        self,
        values: Values,
        stores: Values,
        around: Surroundings,
        density: float,
        renewal: Floats,
        held: Floats,
    ) -> None:
        """Relax the top layer, which has `held` [m] of water, towards the air.

        `renewal` is in layers, for oxygen at 20 C.
        """
        temperature, salinity = around.temperature[-1], around.salinity[-1]

        def share(gas: str) -> Floats:
            return -np.expm1(-renewal * gases.relative_transfer(gas, temperature))

        if "oxygen" in values:
            deficit = gases.oxygen_saturation(temperature, salinity) - values["oxygen"][-1]
            values["oxygen"][-1] += share("oxygen") * deficit
        if "inorganic_carbon" in values:
            carbon, system = (
                values["inorganic_carbon"][-1],
                gases.Carbonate.at(temperature, salinity),
            )
            per_gram = 1 / (CARBON_MASS * density)  # to mol/kg
            ph, free = system.solve(per_gram * carbon, values["alkalinity"][-1] / density)
            per_pressure = 1e-6 * system.solubility / per_gram
            stores["surface_ph"], stores["surface_pco2"] = ph, free * carbon / per_pressure
            deficit = per_pressure * (self._sky.carbon_dioxide - stores["surface_pco2"])
            gained = share("carbon_dioxide") * deficit
            carbon += gained
            stores["lost_carbon"] -= held * gained

    def _describe(self, values: Values, stores: Values) -> None:
        if "oxygen" in values:
            stores["bottom_oxygen"] = values["oxygen"][0]
        if algae := self._kinetics.algae:
            parts = [values[name][-1] / algae[name]["carbon_per_chlorophyll"] for name in algae]
            stores["surface_chlorophyll"] = 1000 * np.sum(parts, axis=0)


def _stores(names: list[str], kinetics: Kinetics, benthos: Benthos) -> list[FixedField]:
    stores = [
        FixedField("bed_oxygen_demand"),
        *(FixedField(f"release_{name}") for name in benthos.releases),
    ]
    for element, deposit in benthos.deposits.items():
        meaning = f"{element} buried or given to the air, less that from `releases`"
        stores += [
            FixedField(f"bed_{element}", "g m-2", f"reactive {element} in the bed", (), ("final",)),
            FixedField(f"lost_{element}", "g m-2", meaning),
        ]
        if deposit.slow_decay is not None:
            stores.append(FixedField(f"slow_bed_{element}"))
    if kinetics.metal:
        meaning = "active metal that has settled, less that which the bed has released"
        stores.append(FixedField(f"lost_{METAL}", "mol m-2", meaning))
    if "oxygen" in names:
        meaning = "dissolved oxygen in the lowest layer"
        stores.append(FixedField("bottom_oxygen", "g m-3", meaning, (), ("mean", "least")))
    if kinetics.algae:
        meaning = "chlorophyll a in the top layer"
        stores.append(FixedField("surface_chlorophyll", "mg m-3", meaning, (), ("mean", "peak")))
    if "inorganic_carbon" in names:
        meaning = "partial pressure of carbon dioxide in the top layer"
        stores.append(FixedField("surface_pco2", "uatm", meaning, (), ("mean",)))
        stores.append(FixedField("surface_ph", "1", "pH in the top layer", (), ("mean",)))
    return stores
