"""The external mode: the free surface's equation, and drying."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from tests.model.kernels.bay import (
    DT,
    agree,
    axes_of,
    depth_of,
    divergence,
    outflow,
    states,
    uniform,
)
from tidalmpi.compiled.lanes import LANES
from tidalmpi.flow import external
from tidalmpi.parallel import halo
from tidalmpi.parallel.surface import sweeps
from tidalmpi.parallel.surface.reduced import ReducedSystem

TYPICAL_AREA = 600.0


@pytest.fixture
def surface(bay):
    surface, passable = bay.surface, bay.mesh.width > 0
    surface.transport[:] = uniform(-300, 300, passable) * passable
    surface.conductance[:] = uniform(0, 500, passable) * passable
    surface.change[:] = uniform(-0.01, 0.01, surface.change)
    surface.source[:] = uniform(-1, 1, surface.source) * (depth_of(bay) > 1)
    return surface


def fluxes(mesh, surface):
    steps = [x.over_faces(surface.change) for x in axes_of(mesh)]
    return surface.transport - surface.conductance * steps


@states(external.guess_change, external.find_fluxes)
def test_the_guess_and_its_fluxes(bay, surface):
    external.guess_change(bay.mesh, bay.state, surface, DT)
    agree(surface.change, DT * bay.state.rise, bay.mesh.water > 0)
    external.find_fluxes(bay.mesh, surface)
    agree(surface.flux, fluxes(bay.mesh, surface))


def matrix_of(mesh, storage, conductance):
    """storage + D C D', where D is the divergence and C the conductance."""
    matrix, cells = sparse.diags_array(storage), np.arange(storage.size)
    for x in axes_of(mesh):
        difference = sparse.eye_array(cells.size).tocsr()[x.ahead(cells)] - sparse.eye_array(
            cells.size
        )
        matrix += difference @ sparse.diags_array(conductance[x.number]) @ difference.T
    water = mesh.water > 0
    return sparse.csr_array(matrix)[water][:, water]


def assembled(bay):
    bay.state.surplus[:] = uniform(-1e-3, 1e-3, bay.state.level)
    given = bay.mesh, bay.shores, bay.state, bay.derived, bay.surface
    external.assemble(*given, bay.equation, TYPICAL_AREA, DT)
    return matrix_of(bay.mesh, bay.mesh.area, DT * bay.surface.conductance) / TYPICAL_AREA


@states(external.assemble)
def test_the_equation_is_continuity(bay, surface):
    matrix, mesh, equation, water = assembled(bay), bay.mesh, bay.equation, bay.mesh.water > 0
    agree(equation.diagonal[water], matrix.diagonal())
    agree(equation.coupling, DT * surface.conductance / TYPICAL_AREA, water)
    diagonal = matrix.diagonal() * (equation.diagonal > 1.000001 * mesh.area / TYPICAL_AREA)[water]
    agree(equation.totals, [diagonal @ mesh.area[water] / TYPICAL_AREA, diagonal @ diagonal])

    surface.change[water] += spsolve(matrix, equation.residual[water])
    inflow = surface.source - divergence(mesh, fluxes(mesh, surface))
    agree(mesh.area * (surface.change - bay.state.surplus) / DT, inflow, water, atol=1e-9)


@states(sweeps.take_equation, sweeps.eliminate_black, sweeps.spread)
def test_the_red_cells_system_is_the_schur_complement(bay, surface):
    matrix, (system, red, black, to_vector) = assembled(bay).toarray(), reduced(bay)
    residual = bay.equation.residual[bay.mesh.water > 0]
    through_black = matrix[red][:, black] / matrix.diagonal()[black]
    agree(system.right_side, to_vector(residual[red] - through_black @ residual[black]))
    x = uniform(-1, 1, residual[red])
    schur = matrix[red][:, red] - through_black @ matrix[black][:, red]
    agree(system.multiply(to_vector(x)), to_vector(schur @ x))


@states(sweeps.relax, sweeps.collect)
def test_the_preconditioner_is_a_chebyshev_polynomial_of_jacobis_method(bay, surface):
    """Where Jacobi's multiplies a mode by mu, it leaves the error mu T(mu / rho) / T(1 / rho)."""
    surface.conductance[:] *= 40
    matrix, (system, red, black, to_vector) = assembled(bay).toarray(), reduced(bay)
    scale = matrix.diagonal() ** -0.5
    jacobi = (scale[:, None] * matrix * scale)[red][:, black]
    squares, modes = np.linalg.eigh(jacobi @ jacobi.T)
    rho, mu = 1 - np.divide(*bay.equation.totals), np.sqrt(squares.clip(0))
    polynomial = np.polynomial.Chebyshev.basis(system._sweeps)
    assert system._sweeps > 9 and 15 < polynomial(1 / rho) < 60
    inverse = (1 - mu * polynomial(mu / rho) / polynomial(1 / rho)) / (1 - mu**2)
    given = uniform(-1, 1, scale[red])
    expected = scale[red] * (modes @ (inverse * (modes.T @ (scale[red] * given))))
    agree(system.precondition(to_vector(given)), to_vector(expected))


def reduced(bay):
    """The system, the red and black among the cells of water, and what lays red values out."""
    system = ReducedSystem(bay.equation, bay.surface.change, bay.ground.low, bay.part)
    system.take_equation()
    red = np.add(*bay.part.cell_of(np.flatnonzero(bay.mesh.water))) % 2 == 0
    is_used = system._board.owned[system._board.own[:, None] + np.arange(LANES)].ravel() > 0

    def to_vector(values):
        vector = np.zeros(is_used.size)
        vector[is_used] = values
        return vector

    return system, red, ~red, to_vector


@states(sweeps.multiply, sweeps.add_solution)
def test_the_solver_adds_the_solution_to_the_change(bay, surface):
    water, matrix = bay.mesh.water > 0, assembled(bay)
    expected = surface.change[water] + spsolve(matrix, bay.equation.residual[water])
    bay.solver.solve(1e-13)
    agree(surface.change[water], expected, atol=1e-10)


@states(halo.pack, halo.unpack)
def test_a_parcel_holds_some_cells_of_each_plane():
    planes, cells = uniform(0, 1, np.zeros((3, 40))), np.r_[2, 5:24, 30, 31]
    parcel = np.zeros((3, cells.size))
    halo.pack(planes, halo.runs_of(cells), parcel)
    agree(parcel, planes[:, cells])
    expected = planes.copy()
    expected[:, cells + 1] = parcel
    halo.unpack(planes, halo.runs_of(cells + 1), parcel)
    agree(planes, expected)


@states(external.move_water)
@pytest.mark.parametrize("overdrawn", [False, True])
def test_outflows_are_cut_back_to_the_water_that_is_sure_to_be_there(bay, surface, overdrawn):
    mesh, water, level = bay.mesh, bay.mesh.water > 0, bay.state.level.copy()
    shallower = np.array(
        [np.minimum(depth_of(bay), x.behind(depth_of(bay))) for x in axes_of(mesh)]
    )
    wanted = surface.transport * (1 if overdrawn else 1e-3 * shallower)
    surface.flux[:] = wanted
    held = depth_of(bay) * mesh.area + DT * surface.source

    def cut_back(available):
        leaving = DT * outflow(mesh, wanted)
        share = np.where(water & (leaving > available), available / leaving, 1)
        return share, wanted * [x.upwind(share, wanted[x.number]) for x in axes_of(mesh)]

    first_share, assured = cut_back(held)
    share, flux = cut_back(held + DT * outflow(mesh, -assured))
    assert (share > first_share).any() == (share < 1).any() == overdrawn
    external.move_water(mesh, bay.shores, bay.state, bay.derived, surface, 0.05, DT)
    rise = (surface.source - divergence(mesh, flux)) / mesh.area
    agree(surface.share, share, water)
    agree(surface.flux, flux)
    surplus = np.clip(DT * rise - surface.change, -0.05, 0.05)
    agree(bay.state.surplus, surplus, water)
    agree(bay.state.rise, rise - surplus / DT, water)
    agree(bay.state.level, level + water * DT * rise)
