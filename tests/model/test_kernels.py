"""That `kernels` states every kernel's formula again, and the bounds that kernels must keep."""

import ast
import pkgutil
from importlib import import_module

import numpy as np
import pytest

from tests.model import kernels
from tests.support import ROOT
from tidalmpi.flow import closures, external, turbulence
from tidalmpi.flow.fields import Pacing, Physics
from tidalmpi.forcing.boundaries import ForcedBoundaries
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.grid import Grid
from tidalmpi.grid.layers import layers_like
from tidalmpi.model.core import Model
from tidalmpi.parallel.ranks import Ranks

SIGMA = layers_like([1, 2, 4, 3])
NX, NY, DX, DY, DT = 19, 13, 30.0, 20.0, 2.0
PHYSICS = Physics(1025.0, 0.1, 1e-3, 0.03, 0.53, closures.MELLOR_YAMADA, 0.0, 0.0, 0.0, 0.0)


@pytest.fixture
def model():
    rng = np.random.default_rng(3)
    grid = Grid(
        Frame((0, 0), NX, NY, DX, DY), rng.uniform(-22, -18, (NY, NX)), SIGMA, roughness=0.02
    )
    level = rng.uniform(-0.1, 0.1, (NY, NX))
    model = Model(grid, PHYSICS, ForcedBoundaries(grid, [], level, 0.0), Ranks())
    model.start(0.0, level, lambda axis, k: rng.uniform(-1.5, 1.5, (NY, NX)))
    return model


def whole(model, field):
    return field[..., model.part.index(*np.mgrid[:NY, :NX])]


def shift(field, east=0, north=0):
    """The value that many cells away."""
    return np.roll(field, (-north, -east), axis=(-2, -1))


def kernels_in_the_source():
    for path in (ROOT / "tidalmpi").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text())):
            decorators = getattr(node, "decorator_list", ())
            if any(ast.unparse(name).split(".")[-1] == "kernel" for name in decorators):
                yield f"{module}.{node.name}"


def kernels_stated_again():
    for found in pkgutil.iter_modules(kernels.__path__, f"{kernels.__name__}."):
        for name, test in vars(import_module(found.name)).items():
            for kernel in getattr(test, "kernels", ()) if name.startswith("test_") else ():
                yield f"{kernel.__module__}.{kernel.__name__}"


def test_every_kernel_has_its_formula_stated_again():
    """A new kernel needs a test in tests/model/kernels, marked with `@states(the kernel)`."""
    stated = set(kernels_stated_again())
    assert stated
    assert set(kernels_in_the_source()) == stated


def test_turbulence_is_carried_without_new_extremes(model):
    turbulence.advect_and_diffuse(
        model.mesh, PHYSICS, model.state, model.derived, model.scratch, Pacing(), 100 * DT
    )
    old, new = whole(model, model.state.energy[1:-1]), whole(model, model.scratch.advected[0, 1:])
    around = np.array([shift(old, *step) for step in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))])
    assert (new <= around.max(axis=0) + 1e-15).all()
    assert (new >= around.min(axis=0) - 1e-15).all()
    assert abs(new - old).max() > 0.1 * old.mean()


def test_layers_sum_to_the_external_transport(model):
    old, section = model.state.velocity.copy(), model.derived.section.copy()
    model.physics = PHYSICS._replace(implicitness=1.0)
    model.step_to(DT, 1e-3)
    assert abs(model.state.velocity - old).max() > 0.01
    np.testing.assert_allclose(
        section * SIGMA.mean(model.state.velocity, 1), model.surface.flux, atol=1e-9
    )


def test_no_flux_can_overdraw_a_cell(model):
    mesh, before = model.mesh, model.volume()
    model.surface.flux[:] = np.random.default_rng(4).normal(0, 3e4, mesh.width.shape) * (
        mesh.width > 0
    )
    external.move_water(mesh, model.shores, model.state, model.derived, model.surface, 0.0, DT)
    model.resume(0.0)
    depth = (model.state.level - mesh.bed)[mesh.water > 0]
    assert -1e-12 < depth.min() < 1e-9
    assert model.volume() == pytest.approx(before, rel=1e-14)


def test_galperin_functions():
    assert closures.stability_functions(0.0) == pytest.approx((0.3933, 0.4939), abs=1e-4)
    stable, neutral = np.array([closures.stability_functions(g) for g in (-0.28, 0.0)])
    assert ((stable > 0) & (stable < 0.15 * neutral)).all()
