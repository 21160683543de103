"""What the flow takes from the bed, and how much of what settles stays there.

With T = stress / critical stress - 1, a bed of one class alone gives

    mud:   erosion = M T,  and keeps 1 - stress / deposition stress of what settles;
    sand:  erosion = w c_a,  c_a = 0.015 rho_s d T^1.5 / (a D*^0.3),  and keeps w c(a),
           bed load = rho_s sqrt((s - 1) g d^3) D*^-0.3 min(0.053 T^2.1, 0.1 T^1.5).

In a mixture each class gives that, times its share of the active layer.
"""

import math
from typing import NamedTuple

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.flow.fields import TINY, VON_KARMAN, Mesh
from tidalmpi.flow.operators import bed_reference, northward
from tidalmpi.transport.grains import skin_friction_share, van_rijn_beta
from tidalmpi.transport.sediment import slopes, strata
from tidalmpi.transport.sediment.slopes import REPOSE, Incline
from tidalmpi.transport.sediment.strata import ACTIVE, DEPTHS, STRESSES, Bed, Classes, ErosionLaws

DENSEST = 0.05 * 2650.0  # reference concentration [kg/m3]
REFERENCE_HEIGHT = 0.01  # as a share of the depth


class ErosionSettings(NamedTuple):
    density: float  # of the water [kg/m3]
    least_active: float  # thickness [m]
    hardening: float  # the critical stress of consolidated mud over that of fresh, less 1
    slopes: float  # 1 if they matter, else 0
    speed_up: float  # of the bed


class Current(NamedTuple):
    """Each is (cell,) unless stated. See `process.WaterColumn`."""

    depth: Floats
    velocity: Floats  # (axis, layer, face)
    centring: Floats  # (axis, cell), as in `Derived`
    stress: Floats  # over density
    wetness: Floats
    covered: Floats


class SedimentFluxes(NamedTuple):
    """Between the bed and the water. Each is (class, cell) unless stated."""

    eroded: Floats  # as in `process.Water`
    capture: Floats
    load: Floats  # (axis, class, cell) [kg/m/s]
    stress: Floats  # (cell,) on the grains [Pa]
    diameter: Floats  # (cell,) their mean at the surface [m]


@kernel
def receive(mesh: Mesh, classes: Classes, bed: Bed, settled: Floats, speed_up: float) -> None:
    """Take over the step's net deposit, which is negative where more was eroded."""
    for c in range(mesh.water.size):
        for n in range(settled.shape[0] if mesh.owned[c] > 0.0 else 0):
            gained = speed_up * settled[n, c]
            strata.add_mud(classes, bed, ACTIVE, c, classes.cohesive[n] * gained, 0.0)
            bed.mass[ACTIVE, n, c] = max(bed.mass[ACTIVE, n, c] + gained, 0.0)


@kernel
def erode(
    mesh: Mesh,
    classes: Classes,
    laws: ErosionLaws,
    settings: ErosionSettings,
    current: Current,
    bed: Bed,
    fluxes: SedimentFluxes,
    dt: float,
    depleting: bool,
) -> None:
    """Sort each column, and find its bed load and what it gives the water in the next step.

    Bound layers lose what they give only if `depleting`.
    """
    for c in range(mesh.water.size):
        if mesh.owned[c] > 0.0:
            depth = max(current.depth[c], 1e-6)
            fluxes.diameter[c] = _surface_diameter(classes, laws, settings, bed, c)
            grains = skin_friction_share(depth, mesh.inverse_roughness[c], fluxes.diameter[c])
            fluxes.stress[c] = settings.density * current.stress[c] * grains
            incline = slopes.incline_at(
                mesh, current.velocity, current.centring, settings.slopes, c
            )
            _find_capacities(mesh, classes, settings, current, bed, fluxes, incline, c, dt)
            fullness = _share_by_availability(mesh, classes, laws, settings, bed, fluxes, c, dt)
            if fullness < 1.0 - 1e-12:
                exposure = (1.0 - fullness) * current.covered[c] * current.wetness[c] * dt
                _erode_bound_layer(
                    classes, laws, settings, bed, fluxes, incline, c, exposure, depleting
                )


@operator
def _surface_diameter(
    classes: Classes, laws: ErosionLaws, settings: ErosionSettings, bed: Bed, c: int
) -> float:
    """The mean [m] of the active layer's grains, and of those that show through a thin one."""
    fullness = min(strata.thickness_of(laws, bed, ACTIVE, c) / settings.least_active, 1.0)
    under = ACTIVE if fullness == 1.0 else strata.uppermost(bed, c)
    loose = strata.mean_of(bed, classes.diameter, ACTIVE, c)
    return fullness * loose + (1.0 - fullness) * strata.mean_of(bed, classes.diameter, under, c)


@operator
def mud_threshold(classes: Classes, settings: ErosionSettings, bed: Bed, n: int, c: int) -> float:
    """The critical stress of a class of mud in the active layer, on a level bed [Pa]."""
    return classes.critical_stress[n] * (1.0 + settings.hardening * bed.firmness[ACTIVE, c])


@operator
def _find_capacities(
    mesh: Mesh,
    classes: Classes,
    settings: ErosionSettings,
    current: Current,
    bed: Bed,
    fluxes: SedimentFluxes,
    incline: Incline,
    c: int,
    dt: float,
) -> None:
    """The fluxes of each class, if the bed held nothing else."""
    u, v, uphill, cross_slope = incline
    stress, depth, wet = fluxes.stress[c], max(current.depth[c], 1e-6), current.wetness[c]
    level_stress = stress / slopes.threshold_factor(incline, REPOSE)  # as sand feels it
    firmer, faster = slopes.cohesive_factors(incline)
    secant = math.sqrt(1.0 + uphill * uphill)

    # From the reference height up to the lowest layer's, Rouse's profile falls by
    # exp(-rouse_exponent w / beta), for a settling speed w.
    height = max(bed_reference(mesh), REFERENCE_HEIGHT)
    rouse_exponent = math.log(height / (1.0 - height) * (1.0 - REFERENCE_HEIGHT) / REFERENCE_HEIGHT)
    rouse_exponent /= VON_KARMAN * math.sqrt(current.stress[c]) + TINY
    for n in range(classes.diameter.size):
        eroded = load = deflection = 0.0
        if classes.cohesive[n]:
            critical = mud_threshold(classes, settings, bed, n, c)
            if stress > firmer * critical:
                eroded = faster * classes.erodibility[n] * (stress / critical - 1.0)
            kept = 1.0 - wet * stress / classes.deposition_stress[n]
            fluxes.capture[n, c] = max(kept, 0.0)
        else:
            beta = van_rijn_beta(classes.settling[n], current.stress[c], min, max)
            rouse_ratio = math.exp(-rouse_exponent * classes.settling[n] / beta)
            # Both ways are slowed alike where the layer would hold less than its lowest part.
            fluxes.capture[n, c] = capture = 1.0 / max(rouse_ratio, REFERENCE_HEIGHT / height)
            excess = level_stress / classes.critical_stress[n] - 1.0
            if excess > 0.0:
                power = excess * math.sqrt(excess)
                reference = min(classes.reference[n] * power / (REFERENCE_HEIGHT * depth), DENSEST)
                eroded = classes.settling[n] * capture * rouse_ratio * reference
                load = classes.load[n] * power * min(0.053 * excess**0.6, 0.1)
                load *= current.covered[c] * wet * secant / (1.0 + uphill / REPOSE)
                deflection = -cross_slope / math.sqrt(excess + 1.0)
        fluxes.eroded[n, c] = current.covered[c] * wet * dt * eroded
        fluxes.load[0, n, c], fluxes.load[1, n, c] = (
            load * (u - deflection * v),
            load * (v + deflection * u),
        )


@operator
def _greatest_loss(mesh: Mesh, fluxes: SedimentFluxes, n: int, c: int, dt: float) -> float:
    """The most of a class that could leave the bed [kg/m2]."""
    leaving = abs(fluxes.load[0, n, c]) * max(mesh.width[0, c], mesh.width[0, c + 1])
    leaving += abs(fluxes.load[1, n, c]) * max(mesh.width[1, c], mesh.width[1, c + northward(mesh)])
    return fluxes.eroded[n, c] + dt * leaving / mesh.area[c]


@operator
def _share_by_availability(
    mesh: Mesh,
    classes: Classes,
    laws: ErosionLaws,
    settings: ErosionSettings,
    bed: Bed,
    fluxes: SedimentFluxes,
    c: int,
    dt: float,
) -> float:
    """Sort the column, and scale each class's fluxes by its share of the active layer.

    Returns how full that layer is, from 0 to 1.
    """
    thickness, critical = (
        settings.least_active,
        strata.mean_of(bed, classes.critical_stress, ACTIVE, c),
    )
    if critical > 0.0:
        thickness = max(thickness, 2.0 * fluxes.diameter[c] * max(fluxes.stress[c] / critical, 1.0))
    # It is also thick enough for one step's erosion, of the classes that it holds or lies on.
    under = strata.uppermost(bed, c)
    for n in range(classes.diameter.size):
        if bed.mass[ACTIVE, n, c] + bed.mass[under, n, c] > 0.0:
            taken = settings.speed_up * _greatest_loss(mesh, fluxes, n, c, dt)
            thickness = max(thickness, taken * laws.bulk[ACTIVE, n])
    strata.sort(classes, laws, bed, c, thickness)
    fullness = min(strata.thickness_of(laws, bed, ACTIVE, c) / thickness, 1.0)
    full = strata.mass_of(bed, ACTIVE, c) / (fullness + TINY)
    for n in range(classes.diameter.size):
        taken = settings.speed_up * _greatest_loss(mesh, fluxes, n, c, dt)
        share = bed.mass[ACTIVE, n, c] / (max(full, taken) + TINY)
        fluxes.eroded[n, c] *= share
        fluxes.load[0, n, c] *= share
        fluxes.load[1, n, c] *= share
    return fullness


@operator
def _erode_bound_layer(
    classes: Classes,
    laws: ErosionLaws,
    settings: ErosionSettings,
    bed: Bed,
    fluxes: SedimentFluxes,
    incline: Incline,
    c: int,
    exposure: float,
    depleting: bool,
) -> None:
    """Erode it for `exposure` [s]. Its mud is suspended, and its other grains lie loose."""
    layer = strata.uppermost(bed, c)
    if not strata.is_bound(laws, layer):
        return
    remaining = strata.thickness_of(laws, bed, layer, c)
    worn, (firmer, faster) = bed.given[layer, c] - remaining, slopes.cohesive_factors(incline)
    if fluxes.stress[c] <= firmer * measured_threshold(laws, layer, worn):
        return
    rate = faster * measured_rate(laws, layer, worn, fluxes.stress[c])
    share = min(settings.speed_up * rate * exposure / remaining, 1.0)
    for n in range(classes.diameter.size):
        freed = share * bed.mass[layer, n, c]
        fluxes.eroded[n, c] += classes.cohesive[n] * freed / settings.speed_up
        if depleting:
            bed.mass[layer, n, c] -= freed
            bed.mass[ACTIVE, n, c] += freed


@operator
def measured_rate(laws: ErosionLaws, layer: int, depth: float, stress: float) -> float:
    """Linear in stress, also beyond the table. Geometric in depth, and level beyond it [m/s]."""
    row, down = _locate(laws.depths[layer], laws.sizes[layer, DEPTHS], depth)
    column, across = _locate(laws.stresses[layer], laws.sizes[layer, STRESSES], stress)
    rate, down = 0.0, min(max(down, 0.0), 1.0)
    for side in range(2):
        over, under = (
            laws.rates[layer, row, column + side],
            laws.rates[layer, row + 1, column + side],
        )
        between = over * (under / over) ** down if over * under else over + down * (under - over)
        rate += between * (across if side else 1.0 - across)
    return max(rate, 0.0)


@operator
def measured_threshold(laws: ErosionLaws, layer: int, depth: float) -> float:
    """The stress [Pa] up to which a bound layer's table gives no erosion, at a depth in it."""
    stresses = laws.stresses[layer]
    for column in range(1, laws.sizes[layer, STRESSES]):
        if measured_rate(laws, layer, depth, stresses[column]) > 0.0:
            return float(stresses[column - 1])
    return math.inf


@operator
def _locate(nodes: Floats, size: int, value: float) -> tuple[int, float]:
    """The nearest interval, and how far along it the value lies."""
    low, high = 0, size - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= value else (low, middle)
    return low, (value - nodes[low]) / (nodes[high] - nodes[low])
