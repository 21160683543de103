"""The registry of fields: where each lives and its units.

Allocation, halo exchange and checkpoints all follow from these declarations.
"""

from typing import Annotated, NamedTuple, TypeVar, get_type_hints

import numpy as np

from tidalmpi.arrays import Floats, Ints, Mask
from tidalmpi.compiled.lanes import LANES

GRAVITY = 9.81  # [m/s2]
VON_KARMAN = 0.4
TINY = 1e-30  # keeps a division finite on land
LEAST_VOLUME = 1e-15  # keeps the terms of an empty column within the range of singles [m3]
CACHE_LINE = 64  # [bytes]; vectors load fastest from whole ones
TILE = 1280  # chunks times layers
WORK_ROWS = 13
ENERGY, SCALE = range(2)  # the closure's two variables, where one array holds both

# Levels, volumes and fluxes must add up to round-off, and so are EXACT: always doubles. The rest
# are in the model's WORKING precision.
EXACT, WORKING = True, False


class Field(NamedTuple):
    """`location` is any of "face" (else cell centres), and "layer" or "interface" (else 2-D).

    A "work" array has rows of 2-D values instead, which each kernel names for itself. A "tile"
    holds only the cells that a kernel is working on.
    """

    location: str
    units: str
    is_exact: bool = WORKING
    reuses: str = ""  # the field whose memory this one shares

    def leading_shape(self, layers: int) -> tuple[int, ...]:
        lengths = {"face": 2, "layer": layers, "interface": layers + 1, "work": WORK_ROWS}
        return tuple(lengths[word] for word in self.location.split() if word != "tile")


class Mesh(NamedTuple):
    """One rank's geometry. What varies with the level is in `shores.Shores` and `Derived`.

    Of its planes, `bed` and `area` are exact.
    """

    chunks: Ints  # first cells of the chunks that cover the water and its open edges
    rows: Ints  # how to find the next row, for `operators.offsets`
    layers: int
    fraction: Floats  # (layer,) its thickness over the depth
    sigma: Floats  # (interface,) its height over the depth
    sub_grid: bool  # whether shores cut through the cells, rather than forming a staircase
    water: Floats  # 1 in cells whose level is solved for, else 0
    owned: Floats  # 1 in those of them that belong to this rank
    bed: Floats  # elevation [m]; 0 on land
    inverse_roughness: Floats  # 1 / the bed's roughness length [1/m]; 0 where it is frictionless
    area: Floats  # that water can cover [m2]
    width: Floats  # (axis, face) that water can cover [m]; 0 at walls
    inverse_spacing: Floats  # (axis, face) 1 / distance between the levels on either side [1/m]
    inverse_size: Floats  # (axis, cell) 1 / length of the cell [1/m]


class Physics(NamedTuple):
    density: float  # [kg/m3]
    smagorinsky: float  # his coefficient C
    coriolis: float  # [1/s]
    dry_depth: float  # a face closes when less water than this covers its sill [m]
    implicitness: float  # the least theta of the free surface
    closure: int  # one of the constants in `closures`
    viscosity: float  # for the constant closure [m2/s]
    beta_p: float  # the wake terms of `closures`: production of k,
    beta_d: float  # its dissipation,
    c4: float  # and their weight in the second equation
    single_precision: bool = False  # of all that need not be EXACT

    @property
    def working(self) -> type:
        return np.float32 if self.single_precision else np.float64


class Pacing(NamedTuple):
    """The inertia that each value is given, over its own. It cannot alter a steady flow."""

    least: float = 1.0  # under 1, slow water takes a longer step than the rest
    by_cell: float = 0.0  # times the Courant number of the cell's fastest layer
    by_face: float = 0.0  # times that of the value's own exchanges


class State(NamedTuple):
    """All that one step hands to the next. It is exchanged between ranks and checkpointed."""

    level: Annotated[Floats, Field("", "m", EXACT)]
    # By which that exceeds the level that drives the flow, as the surface solve is not exact.
    surplus: Annotated[Floats, Field("", "m")]
    rise: Annotated[Floats, Field("", "m s-1")]  # of the driving level, over the last step
    velocity: Annotated[Floats, Field("face layer", "m s-1")]
    acceleration: Annotated[Floats, Field("face layer", "m s-2")]  # over the last step
    energy: Annotated[Floats, Field("interface", "m2 s-2")]  # turbulent kinetic energy k
    scale: Annotated[Floats, Field("interface", "m3 s-2 or m2 s-3")]  # k l, or epsilon
    eddy_viscosity: Annotated[Floats, Field("interface", "m2 s-1")]


class Derived(NamedTuple):
    """Functions of the state. A layer has its `Mesh.fraction` of a depth, section or volume."""

    mean_velocity: Annotated[Floats, Field("face", "m s-1")]
    face_depth: Annotated[Floats, Field("face", "m")]  # 0 where closed
    section: Annotated[Floats, Field("face", "m2")]  # from the bed to the surface
    depth: Annotated[Floats, Field("", "m")]
    wet_area: Annotated[Floats, Field("", "m2", EXACT)]
    volume: Annotated[Floats, Field("", "m3", EXACT)]  # of the whole column
    # The weight of a cell's east or north face in its own velocity; the face opposite has the rest.
    centring: Annotated[Floats, Field("face", "1")]
    bed_stress: Annotated[Floats, Field("", "m2 s-2")]  # over density
    rate: Annotated[Floats, Field("", "s-1")]  # Courant number per second; NaN after a blow-up
    vertical_flux: Annotated[Floats, Field("interface", "m3 s-1")]  # up through a sigma surface
    strain: Annotated[Floats, Field("layer", "s-2")]  # horizontal S_ij S_ij
    horizontal_viscosity: Annotated[Floats, Field("layer", "m2 s-1")]


class Scratch(NamedTuple):
    """Written and read within one step. Those whose lives do not overlap share memory."""

    midpoint: Annotated[Floats, Field("face layer", "m s-1")]  # velocity half a step ahead
    # The new velocity, were the surface slope not to change.
    provisional: Annotated[Floats, Field("face layer", "m s-1")]
    # Of a column's velocities to the same impulse in every layer, times theta.
    response: Annotated[Floats, Field("face layer", "1", reuses="midpoint")]
    # ENERGY and SCALE after their explicit terms, on the interface under each layer.
    advected: Annotated[Floats, Field("face layer", "as in State", reuses="provisional")]
    # What the rate of change is multiplied by, as `Pacing` decides. The closure's comes first, on
    # the interface under each layer; `provisional` and `advected` hold it times the old value.
    inertia: Annotated[Floats, Field("face layer", "1")]
    factors: Annotated[Floats, Field("tile face interface", "1")]  # of elimination
    work: Annotated[Floats, Field("tile work", "any")]  # 2-D values that all layers share


class ExternalMode(NamedTuple):
    """The external mode's equation and its solution."""

    transport: Annotated[Floats, Field("face", "m3 s-1")]  # at the old level's slope
    # The transport lost for each metre by which the level ahead rises more than the one behind.
    conductance: Annotated[Floats, Field("face", "m2 s-1")]
    change: Annotated[Floats, Field("", "m")]  # of the driving level over this step
    source: Annotated[Floats, Field("", "m3 s-1", EXACT)]
    flux: Annotated[Floats, Field("face", "m3 s-1", EXACT)]  # at the new level's slope
    safe_share: Annotated[Floats, Field("", "1", EXACT)]  # as `share`, but counting on no inflow
    share: Annotated[Floats, Field("", "1", EXACT)]  # of its outflow that a cell can supply


class Drag(NamedTuple):
    """What obstacles do to the flow. Only chunks whose first cell is `present` are read."""

    present: Mask
    rate: Floats  # (axis, layer, face): deceleration over velocity [1/s]
    acceleration: Floats  # (axis, layer, face): what is not in proportion to velocity [m/s2]
    canopy_rate: Floats  # (layer, cell): the rate c in the wake terms of `closures` [1/s]


Bundle = TypeVar("Bundle")


def declared(bundle: type) -> dict[str, Field]:
    """Each field of a bundle such as `State`, by name."""
    hints = get_type_hints(bundle, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def allocate(
    bundle: type[Bundle], layers: int, cells: int, working: type = np.float64
) -> tuple[Bundle, list[Floats]]:
    """A bundle of zeros, and the (plane, cell) blocks, of each precision, that it is views of."""
    fields, views, blocks = declared(bundle), {}, []
    in_tile = LANES * (TILE // layers + 1 | 1)
    kinds = {
        name: (in_tile if "tile" in f.location else cells, np.float64 if f.is_exact else working)
        for name, f in fields.items()
        if not f.reuses
    }
    for length, number in dict.fromkeys(kinds.values()):
        own = [name for name, kind in kinds.items() if kind == (length, number)]
        shapes = [fields[name].leading_shape(layers) for name in own]
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
        blocks.append(aligned_zeros((int(ends[-1]), length), number))
        for name, shape, part in zip(own, shapes, np.split(blocks[-1], ends[:-1]), strict=True):
            views[name] = part.reshape(*shape, length)
    return bundle(*(views[field.reuses or name] for name, field in fields.items())), blocks


def aligned_zeros(shape: tuple[int, ...], number: type) -> Floats:
    size = int(np.prod(shape))
    memory: Floats = np.zeros(size + CACHE_LINE, number)
    start = -memory.ctypes.data % CACHE_LINE // memory.itemsize
    return memory[start : start + size].reshape(shape)
