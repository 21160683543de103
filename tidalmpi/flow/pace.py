"""What the next step must allow for: how fast the water is, and how high it stands."""

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import kernel
from tidalmpi.compiled.lanes import chunk, exact, largest, maximum, minimum, summed, where
from tidalmpi.flow.fields import Derived, Mesh, Physics, State
from tidalmpi.flow.shores import Shores, lowest_ground

# Over one rank's own cells: the greatest rate [1/s], the highest water [m], the kinetic energy, and
# that times the rate to the power `POWER`.
FASTEST, HIGHEST, ENERGY, WEIGHTED, PACE = range(5)
POWER = 8
BLOWN_UP = 1e30  # stands for a rate that is not a number


@kernel
def measure(
    mesh: Mesh, shores: Shores, physics: Physics, state: State, derived: Derived, pace: Floats
) -> None:
    fastest, highest, energy, weighted = 0.0, -BLOWN_UP, 0.0, 0.0
    for first in mesh.chunks:
        c = chunk(first)
        level, is_owned = state.level[c], mesh.owned[c] > 0.0
        rate = derived.rate[c] + 0.0 * level  # a maximum hides NaN; the level does not
        derived.rate[c] = rate
        rate = where(is_owned, minimum(rate, BLOWN_UP), 0.0)
        fastest = maximum(fastest, rate)
        water = where(is_owned, level - lowest_ground(mesh, shores, c), 0.0)
        highest = maximum(highest, where(water > 0.5 * physics.dry_depth, level, -BLOWN_UP))
        u, v = derived.mean_velocity[0, c], derived.mean_velocity[1, c]
        own = where(is_owned, derived.volume[c] * exact(u * u + v * v), 0.0)
        fourth_power = (rate * rate) * (rate * rate)
        energy += own
        weighted += own * fourth_power * fourth_power
    pace[FASTEST], pace[HIGHEST] = largest(fastest), largest(highest)
    pace[ENERGY], pace[WEIGHTED] = summed(energy), summed(weighted)
