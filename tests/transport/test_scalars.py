"""The transport's kernels, its interface for processes, and its case keys."""

import subprocess
import sys

import numpy as np
import pytest

import tidalmpi
from tests.support import ROOT, centres, channel, raster, simulate, write_case
from tests.verification.scalars import totals
from tidalmpi.flow import closures
from tidalmpi.flow.fields import Physics
from tidalmpi.forcing.boundaries import ForcedBoundaries
from tidalmpi.grid.curved import curved_frame
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.grid import Grid
from tidalmpi.grid.layers import equal_layers
from tidalmpi.io.series.readings import read_readings
from tidalmpi.io.series.sources import Options
from tidalmpi.model.clock import Clock
from tidalmpi.model.core import Model
from tidalmpi.model.totals import Totals
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.planning.contents import processes
from tidalmpi.transport.density import density
from tidalmpi.transport.process import Contents, FixedField, InitialField, Process, Scalar


def dye(name, values, **more):
    return Scalar(name, "1", name, InitialField(np.zeros((2, 1)), [(1.0, values)]), **more)


def started(grid, level, scalars, viscosity=0.0, flow=None, **contents):
    physics = Physics(1025.0, 0.1, 0.0, 0.01, 0.53, closures.CONSTANT, viscosity, 0.0, 0.0, 0.0)
    boundaries = ForcedBoundaries(grid, [], level, 0.0)
    model = Model(grid, physics, boundaries, Ranks(), Contents([Process(scalars)], **contents))
    model.start(0.0, level, flow)
    return model


def values(model):
    return model.carrier.values[..., model.part.index(*np.nonzero(model.grid.water))]


def bend(nx, ny):
    """A quarter of a ring, whose cells grow outwards."""
    angle, radius = np.meshgrid((np.arange(nx) + 0.5) * np.pi / 2 / nx, 300 - 10.0 * np.arange(ny))
    sizes = radius * np.pi / 2 / nx, 10 + 0 * radius
    position = radius * np.sin(angle), -radius * np.cos(angle)
    return curved_frame(np.array([*position, *sizes, np.degrees(angle)]))


@pytest.mark.parametrize("frame", [Frame((0, 0), 23, 13, 15, 10), bend(23, 13)])
def test_a_flood_over_rough_ground_conserves_and_bounds_noise(frame):
    rng = np.random.default_rng(5)
    bed = rng.uniform(-0.4, 0.4, frame.shape) - np.linspace(0, 3, frame.nx)
    bed[rng.random(frame.shape) < 0.05] = np.nan
    level = np.where(np.arange(frame.nx) < 6, 2.0, -9.0) + 0 * np.nan_to_num(bed)
    scalars = [dye("noise", rng.integers(1, 3, frame.shape)), dye("even", 0.7)]
    model = started(Grid(frame, bed, equal_layers(4), roughness=0.001), level, scalars, 1e-3)
    clock, first, overdrawn = Clock(model, str), Totals(model).measure(), 0
    clock.restart()
    for _ in range(400):
        before = model.derived.volume.copy()
        dt = clock.step_towards(1e9)
        overdrawn += (dt * model.surface.flux[0, 1:] > 1.01 * before[:-1] + 1e-6).sum()
        noise, even = values(model)
        assert 1 - 1e-11 < noise.min() < noise.max() < 2 + 1e-11
        assert np.abs(even - 0.7).max() < 1e-12
    assert overdrawn > 0  # some films passed on more than they held
    np.testing.assert_allclose(Totals(model).measure(), first, rtol=1e-12)


def cloud_error(count):
    """Of a Gaussian in a uniform diagonal flow, at a Courant number of 0.9."""
    cell, speeds = 100 / count, (0.6, -0.3)
    x, y = centres(count, count, cell)
    grid = Grid(Frame((0, 0), count, count, cell, cell), 0 * x - 1, equal_layers(1))

    def cloud(time):
        return np.exp(-((x - 35 - speeds[0] * time) ** 2 + (y - 58 - speeds[1] * time) ** 2) / 100)

    model = started(grid, 0 * x, [dye("cloud", cloud(0))])
    model.surface.flux[:] = np.array(speeds)[:, None] * model.mesh.width
    for step in range(count // 2):
        model.carrier.step_to((step + 1) * cell, cell)
    return np.abs(values(model)[0, 0] - cloud(50).ravel()).mean()


def test_advection_is_second_order_across_the_axes():
    assert np.log2(cloud_error(60) / cloud_error(120)) > 1.8


@pytest.mark.parametrize("speed", [2e-3, -2e-3])
def test_settling_balances_mixing_exponentially(speed):
    grid = Grid(Frame((0, 0), 3, 3, 1e4, 1e4), np.full((3, 3), -10.0), equal_layers(8))
    scalars = [dye("a", 1, settling=speed), dye("b", 1), dye("c", 2, settling=speed)]
    model = started(grid, np.zeros((3, 3)), scalars, viscosity=0.01)
    model.carrier.planes["ledger"][2] = 0.0  # the bed captures nothing
    for step in range(1, 60):
        model.step_to(step * 1000.0, 1e-9)
    exact = np.exp(-speed * 1.25 * np.arange(8) / 0.01)
    exact /= exact.mean()
    np.testing.assert_allclose(values(model)[..., 4], [exact, 1 + 0 * exact, 2 * exact], rtol=1e-4)


class Silting(Process):
    """Keeps what settles in a bed, and counts its own acts."""

    def __init__(self):
        stores = [
            FixedField("silt", "kg m-2", "silt on the bed"),
            FixedField("acts", "s", "time covered"),
        ]
        super().__init__([dye("mud", 2.0, settling=1e-3)], stores, {"mud": "kg"}, interval=500)

    def act(self, water, dt):
        water.stores["silt"] += water.settled[0]
        water.stores["acts"] += dt * (dt > 499)
        water.settled[:] = 0.0

    def totals(self, water):
        return [water.amounts()[0] + water.settled[0] + water.stores["silt"]]


def test_a_process_gets_what_settles_and_its_stores_are_written(tmp_path, monkeypatch):
    monkeypatch.setitem(processes.MAKERS, "silt", lambda setting: [Silting()])
    case = {
        "time": {"duration": 4000, "step": 20},
        "grid": {"bathymetry": {"depth": 4}, "size": [3000, 2000], "cell": 1000, "layers": 3},
        "physics": {"turbulence": {"viscosity": 10}},
    }
    results = simulate(tmp_path, case)
    np.testing.assert_allclose(results.last.silt, 8 * (1 - np.exp(-1e-3 * 4000 / 4)), rtol=0.003)
    np.testing.assert_allclose(results.last.acts, 4000)
    np.testing.assert_allclose(totals(results).total_mud, 8 * 6e6, rtol=1e-12)


def test_density_meets_unescos_check_values():
    found = density(np.array([0, 0, 35, 35.0]), np.array([5, 25, 5, 25.0]))
    np.testing.assert_allclose(found, [999.96675, 997.04796, 1027.67547, 1023.34306], atol=1e-5)


def test_uniform_density_exerts_no_force_under_any_surface():
    rng = np.random.default_rng(2)
    grid = Grid(Frame((0, 0), 9, 7, 50, 50), rng.uniform(-20, -5, (7, 9)), equal_layers(5))
    level = rng.uniform(-0.3, 0.3, (7, 9))
    plain, fresh = (started(grid, level, [dye("s", 2.0)], salinity=given) for given in (35.0, "s"))
    for model in (plain, fresh):
        model.step_to(2.0, 1e-12)
    np.testing.assert_allclose(fresh.state.velocity, plain.state.velocity, atol=1e-12)


def test_initial_values_lie_in_order_and_inflows_follow_a_series(tmp_path):
    mapped = np.full((2, 10), np.nan)
    mapped[:, 4:8] = 5.0
    (tmp_path / "in.csv").write_text("time (s),dye\n0,0\n100,4\n1000,4\n")
    initial = raster(tmp_path, mapped, 50) | {"profile": [[0, 0], [8, 4]], "regions": {"r": 9}}
    case = channel(500, 100, 8, 50, 2, tracers={"d": {"kind": "dye", "initial": initial}})
    case |= {
        "time": {"duration": 1000},
        "regions": {"r": [[350, 0], [425, 0], [425, 100], [350, 100]]},
    }
    case["boundaries"][0] |= {"discharge": 80, "tracers": {"d": {"file": str(tmp_path / "in.csv")}}}
    results = simulate(tmp_path, case)
    first = results.fields.d[0, :, 0]
    np.testing.assert_allclose(first[0], [3, 3, 3, 3, 5, 5, 5, 9, 6, 3])
    np.testing.assert_allclose(first[1], [1, 1, 1, 1, 5, 5, 5, 9, 5, 1])
    assert results.last.d[0, 0, 0] > 3.3


DYE = {"kind": "dye"}


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        *(({"tracers": {name: DYE}}, "another name") for name in ("u", "bed", "time", "speed")),
        ({"tracers": {"a/b": DYE}}, "letters"),
        ({"tracers": {"a": {"kind": "salinity"}, "b": {"kind": "salinity"}}}, "keep one"),
        ({"tracers": {"t": {"kind": "temperature", "initial": 283}}}, "at most 60"),
        ({"tracers": {"d": DYE | {"initial": {"regions": {"bay": 1}}}}}, "no region"),
        ({"tracers": {"d": DYE | {"initial": {"profile": [[5, 1], [0, 2]]}}}}, "must increase"),
        ({"tracers": {"d": DYE | {"release": "9 d"}}}, "before the run ends"),
        ({"boundaries": [{"side": "west", "level": 0, "tracers": {"d": 1}}]}, "no tracer"),
        ({"weather": {"heat": {"dew_point": 5}}}, "no tracer carries"),
        ({"weather": {"wind": {"speed": -3, "direction": 0}}}, "at least 0"),
    ],
)
def test_bad_keys_are_refused_at_their_place(tmp_path, changes, advice):
    path = write_case(tmp_path, channel(500, 100, 8, 50, **changes))
    with pytest.raises(tidalmpi.InputError, match=rf"(?s)case\.yaml.*{advice}"):
        tidalmpi.run(path, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_readings_convert_units_and_skip_gaps(tmp_path):
    path = tmp_path / "met.csv"
    rows = "2020-01-01 00:00;10,0;50\r\n2020-01-01 01:00;999;32\r\n2020-01-01 02:00;20,0;-\r\n"
    path.write_bytes(f"time;wind (knots);dew (°F)\r\n{rows}".encode("utf-8-sig"))
    wind = read_readings(path, "m s-1", (0, 90), Options("wind"))
    np.testing.assert_allclose(wind.values, [5.1444, 10.2889], atol=1e-4)
    dew = read_readings(path, "degC", (-70, 70), Options("dew"))
    np.testing.assert_allclose(dew.values, [10, 0], atol=1e-12)
    with pytest.raises(tidalmpi.InputError, match="name one `column`"):
        read_readings(path, "degC", (-70, 70), Options())
    with pytest.raises(tidalmpi.InputError, match="not between"):
        read_readings(path, "m s-1", (0, 8), Options("wind"))


def test_kernels_that_are_off_are_not_loaded(tmp_path):
    path = write_case(tmp_path, channel(200, 100, 8, 50, 2, tracers={"d": DYE}))
    script = f"""
import tidalmpi
from tidalmpi.transport import density, horizontal, stratification
kernels = horizontal.carry, density.find_pressure, stratification.apply_stability
for name, overrides in (("plain", ["tracers=null"]), ("dyed", [])):
    tidalmpi.run({str(path)!r}, {str(tmp_path)!r} + "/" + name, overrides=overrides)
    print(*(len(kernel.versions) for kernel in kernels))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["0 0 0", "1 0 0"], done.stderr
