"""The local terms of the two-equation closures, for k and a second variable s.

Mellor-Yamada 2.5, with q^2 = 2 k and s = k l:

    K = S_M q l,   eps = q^3 / (B1 l),   ds/dt = (l / 2) (E1 P - W eps) + C4 l S_k

k-epsilon, with s = eps:

    K = c_mu k^2 / eps,   ds/dt = (eps / k) (c1 P - c2 eps + C4 S_k)

In both, dk/dt = P - eps + S_k, and a turbine's S_k = c (beta_p U^2 - beta_d k), where c is its
deceleration over the speed. Only U^2 enters, so ebb and flood are treated alike.

Two things are added to both, and each matters only where the flow is sheared as in a wake.

The bed and the surface damp vertical motion, so eddies mix r times as fast across the flow as up
and down. With S_v the vertical shear and S_h^2 = 2 S_ij S_ij the horizontal one,

    P = K (S_v^2 + r S_h^2),   and the stress is K S,   with S^2 = S_v^2 + r^2 S_h^2.

That stress would grow with the shear at once, which holds only where the eddies have had time to
adapt. At the edge of a wake the shear is new, and the channel's large eddies would mix it away
within two diameters. Measured stress keeps in proportion to k instead (Bradshaw et al. 1967), so K
is limited as in Menter's (1994) closure, to K S <= a k. A wake must then make its own turbulence
before it can recover, at a rate that its own width and deficit set.
"""

from tidalmpi.compiled.jit import operator
from tidalmpi.compiled.lanes import Vector, anywhere, minimum, sqrt, where
from tidalmpi.flow.fields import TINY, VON_KARMAN

CONSTANT, MELLOR_YAMADA, K_EPSILON = range(3)

LEAST_ENERGY = 1e-8  # [m2/s2]
LEAST_LENGTH = 1e-4  # over the depth

# Mellor-Yamada's constants: of the stability functions, then of the equation for k l.
A1, A2, B1, B2, C1 = 0.92, 0.74, 16.6, 10.1, 0.08
E1, E2, E3, S_Q = 1.8, 1.33, 0.25, 0.2
# Those of k-epsilon.
C_MU, C_EPSILON_1, C_EPSILON_2, SIGMA_EPSILON = 0.09, 1.44, 1.92, 1.3
# The limit a on the stress over k. Steady flow in a channel needs up to 0.31, and must not feel it.
MOST_STRESS = 0.33
# r: a straight channel mixes at 0.15 u* h across, and 0.067 u* h upwards (Fischer et al. 1979).
ANISOTROPY = 2.2
LEVEL_EDDY = 0.5  # the greatest mixing length of eddies that turn in the level, over the depth

# beta_p, beta_d and C4. beta_d is fitted to two flumes. A rotor breaks up small eddies and lets
# large ones pass, so each C4 is the one that takes from k and leaves k l as it was.
WAKE_COEFFICIENTS = {
    CONSTANT: (0.0, 0.0, 0.0),
    MELLOR_YAMADA: (0.0, 0.9, 0.0),
    K_EPSILON: (0.0, 0.9, 2.5),
}


@operator
def stability_functions(g_h: Vector) -> tuple[Vector, Vector]:
    """S_M and S_H of Galperin et al. (1988), for G_H = -(l N / q)^2."""
    heat = A2 * (1 - 6 * A1 / B1) / (1 - 3 * A2 * (6 * A1 + B2) * g_h)
    momentum = A1 * (1 - 3 * C1 - 6 * A1 / B1) + 9 * A1 * (2 * A1 + A2) * heat * g_h
    return momentum / (1 - 9 * A1 * A2 * g_h), heat


S_M, S_H = stability_functions(0.0)  # in water of one density


@operator
def length_of(closure: int, energy: Vector, scale: Vector) -> Vector:
    """The mixing length l [m], which is kappa z near a wall in both closures."""
    if closure == MELLOR_YAMADA:
        return scale / energy
    return C_MU**0.75 * energy * sqrt(energy) / scale


@operator
def scale_of(closure: int, energy: Vector, length: Vector) -> Vector:
    """The second variable s, from k [m2/s2] and the mixing length [m]."""
    if closure == MELLOR_YAMADA:
        return energy * length
    return C_MU**0.75 * energy * sqrt(energy) / length


@operator
def viscosity_of(closure: int, energy: Vector, length: Vector) -> Vector:
    """The eddy viscosity [m2/s] in water of one density, from k and the mixing length."""
    return (S_M * 2**0.5 if closure == MELLOR_YAMADA else C_MU**0.25) * sqrt(energy) * length


@operator
def stress_limited(viscosity: Vector, energy: Vector, shear_squared: Vector) -> Vector:
    """The eddy viscosity [m2/s], lowered wherever its stress would pass `MOST_STRESS` times k."""
    most = MOST_STRESS * energy
    excess = viscosity * viscosity * shear_squared - most * most
    if not anywhere(excess > 0.0):  # as in most of the sea, which is spared the root
        return viscosity
    return where(excess > 0.0, most / sqrt(shear_squared + TINY), viscosity)


@operator
def level_mixing(viscosity: Vector, depth: Vector, strain_rate: Vector) -> Vector:
    """What the horizontal viscosity has over the vertical one [m2/s]: (r - 1) K.

    It fades out as the horizontal strain rate [1/s] vanishes, by Prandtl's rule for an eddy as
    large as the depth allows. There it would mix nothing, and only shorten the step.
    """
    length = LEVEL_EDDY * depth
    return minimum((ANISOTROPY - 1.0) * viscosity, length * length * strain_rate)


@operator
def wall_energy(closure: int) -> float:
    """k over the square of the friction velocity, in a log layer."""
    return 0.5 * B1 ** (2 / 3) if closure == MELLOR_YAMADA else C_MU**-0.5


@operator
def diffusivity_ratios(closure: int) -> tuple[float, float]:
    """The diffusivities of k and s over the eddy viscosity."""
    return (S_Q / S_M, S_Q / S_M) if closure == MELLOR_YAMADA else (1.0, 1.0 / SIGMA_EPSILON)


@operator
def decay_weights(closure: int) -> tuple[float, float]:
    """How many times the decay of k, and of s, is taken implicitly. All but one is given back.

    Mellor-Yamada's are Newton's. With those, epsilon lags behind k in a thin layer by the bed, and
    at a long step the two swing without end. A steady state does not depend on them.
    """
    return (1.5, 2.0) if closure == MELLOR_YAMADA else (2.0, 1.5)


@operator
def wall_proximity(height: float, cover: float) -> float:
    """(W - 1) / l^2 at `height` above the bed and `cover` below the surface.

    This is the open-channel form, in which the surface damps eddies less than the bed does.
    """
    return (E2 / height**2 + E3 / cover**2) / VON_KARMAN**2


@operator
def local_terms(
    closure: int, energy: Vector, scale: Vector, proximity: Vector
) -> tuple[Vector, Vector, float, Vector]:
    """The decay rate of k, eps / k [1/s]; s / k; the weight of P in ds/dt; and s's decay rate.

    `proximity` is Mellor-Yamada's (W - 1) / l^2.
    """
    ratio = scale / energy
    if closure == MELLOR_YAMADA:
        decay = (2**1.5 / B1) * sqrt(energy) / ratio
        return decay, ratio, 0.5 * E1, 0.5 * decay * (1.0 + proximity * ratio * ratio)
    return ratio, ratio, C_EPSILON_1, C_EPSILON_2 * ratio
