"""Scalars: the physical studies, and what must not change them (ranks, restarts, nests)."""

import numpy as np
import pytest
import xarray as xr

import tidalmpi
from tests.sites import NEST
from tests.support import Results, channel, raster, round_off, run_in, simulate, write_case
from tests.verification import scalars
from tests.verification.invariance import check_ranks, check_restart, exact_runs, statistics
from tests.verification.scalars import dyed_inlet, totals
from tests.verification.study import in_both_forms, missed


@in_both_forms
@pytest.mark.parametrize("study", scalars.STUDIES)
def test_within_its_limits(study, full, tmp_path):
    assert missed(study(tmp_path, full)) == []


@pytest.fixture(scope="module")
def estuary(tmp_path_factory):
    """Dyes, salt, heat and wind through drying and a nest, and the uninterrupted results."""
    folder = tmp_path_factory.mktemp("estuary")
    weather = {
        "wind": {"speed": 8, "direction": 200},
        "heat": {"dew_point": 12, "sunlight": 500},
    }
    time = {"spin_up": "10 min", "duration": "15 min"}
    case = dyed_inlet(folder, nest=NEST | {"cell": 35}, weather=weather, time=time)
    case["tracers"] |= {
        "salt": {"kind": "salinity", "initial": {"profile": [[0, 28], [20, 32]]}},
        "heat": {"kind": "temperature"},
    }
    case["boundaries"].append({"at": [600, 1100], "discharge": 5, "tracers": {"even": 3}})
    path = write_case(folder, case)
    tidalmpi.run(path, path.parent / "out")
    return path, Results(path.parent / "out")


def test_salt_is_conserved_and_bounded_in_both_grids(estuary, precision):
    whole, budget = run_in(estuary[0], precision), round_off(precision, 1e-12, "budget")
    for results in (whole, whole.nest):
        held, fields = totals(results).isel(region=0), results.fields
        np.testing.assert_allclose(
            held.mass_salt - held.inflow_salt, held.mass_salt[0] - held.inflow_salt[0], rtol=budget
        )
        assert (
            0 <= fields.salt.min() < fields.salt.max() < 32 + round_off(precision, 1e-10, "bounds")
        )
        assert np.abs(fields.even - 3).max() < 1e-11
    assert estuary[1].last.salt.min() < 20  # the river is fresh


def test_a_restart_equals_the_straight_run(estuary, tmp_path):
    check_restart(*estuary, tmp_path)


def test_one_and_two_ranks_agree(estuary, tmp_path):
    check_ranks(estuary[0], tmp_path)


@pytest.mark.slow
def test_ranks_agree_where_overdrawn_films_cross_their_edges(tmp_path):
    rng, shape = np.random.default_rng(5), (17, 23)
    bed = rng.uniform(-0.4, 0.4, shape) - np.linspace(0, 3, 23)
    level = np.where(np.arange(23) < 5, 1.5, -9.0) + 0 * bed
    salt = {"kind": "salinity", "initial": raster(tmp_path, rng.uniform(20, 30, shape), 10)}
    case = {
        "time": {"duration": 60},
        "grid": {"bathymetry": raster(tmp_path, bed, 10), "layers": 3},
        "initial": {"level": raster(tmp_path, level, 10)},
        "tracers": {"salt": salt},
    }
    whole, split = exact_runs(write_case(tmp_path, case), tmp_path, 3)
    xr.testing.assert_allclose(whole.fields, split.fields, rtol=0, atol=1e-6)


def test_a_nest_carries_its_parents_tracers(tmp_path):
    """A front passes through a turned nest when it passes through the parent, and is as old."""
    case = channel(3000, 600, 10, 50, 3, speed=1.0, stations={"middle": [1525, 325]})
    case["time"] = {"spin_up": 4000, "duration": 3000}
    case["tracers"] = {"dye": {"kind": "dye", "release": 0}, "age": {"kind": "age"}}
    case["boundaries"][0]["tracers"] = {"dye": 1}
    case["nest"] = {"centre": [1525, 325], "size": [620, 300], "cell": 30, "rotation": 20}
    case["nest"]["layers"], case["output"] = 4, {"stations_every": 50}
    results = simulate(tmp_path, case)
    for series in (results.stations, results.nest.stations):
        series = series.isel(station=0).mean("layer")
        assert np.trapezoid(1 - series.dye, series.time) == pytest.approx(1525, rel=0.04)
        assert series.age[-1] == pytest.approx(1525, rel=0.04)
        assert series.dye[0] == 0 and series.dye[-1] > 0.99


def test_statistics_and_totals_follow_the_fields(estuary):
    results = estuary[1]
    last, held, found = results.last, totals(results), statistics(results)
    np.testing.assert_allclose(found.final_patch, last.patch.mean("layer"), atol=1e-14)
    mouth = results.stations.isel(station=0)
    mean = np.trapezoid(mouth.age.mean("layer"), mouth.time) / mouth.time[-1]
    assert found.mean_age.interp(x=mouth.x, y=mouth.y) == pytest.approx(float(mean), rel=0.05)
    assert list(held.region_name) == ["whole grid", "flats"]
    volumes = (50**2 * (last.level - last.bed)).where(last.x < 700)
    assert held.volume[-1, 1] == pytest.approx(float(volumes.sum()))
    assert held.mass_patch[-1, 1] == pytest.approx(float((volumes * found.final_patch).sum()))
    assert held.mass_patch[0, 0] == pytest.approx(float(held.volume[0, 1]))
