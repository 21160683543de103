"""A discharge that leaves lets seiches out, and still follows its forcing."""

import json

import h5py
import numpy as np
import pytest
import xarray as xr

import tidalmpi
from tests.plans import plan_for
from tests.release.studies import Interrupter
from tests.support import (
    GRAVITY,
    M2,
    Results,
    centres,
    channel,
    command,
    in_precision,
    merged,
    raster,
    round_off,
    simulate,
    write_case,
)
from tests.verification.boundaries.sweep import recorded

SMOOTH = {"roughness": 0}


def outflow(length=1000, depth=25, speed=2.0, cell=100, **changes):
    """A steady flow that leaves by its discharge boundary, in the west."""
    case = channel(length, 2 * cell, depth, cell, 1, speed, **changes)
    case["boundaries"][0]["discharge"] *= -1
    return case


def test_a_uniform_channels_basin_is_that_of_theory(tmp_path):
    case = outflow(4000, 20, physics={"roughness": 0.02})
    basin = plan_for(tmp_path, case).boundaries[0].basin
    drag = (0.4 / (np.log(20 / 0.02) - 1)) ** 2
    assert basin.crossing == pytest.approx(4000 / np.sqrt(GRAVITY * 20), rel=0.01)
    assert basin.friction == pytest.approx(drag * 4000 / 20, rel=0.01)
    assert basin.volume == pytest.approx(4000 * 200 * 20, rel=0.01)
    assert basin.feeding == pytest.approx(1, rel=0.01)
    assert basin.seas == pytest.approx([0, 1])


def test_a_lagoon_behind_a_neck_has_helmholtzs_period(tmp_path):
    x, y = centres(60, 20, 100)
    bed = raster(tmp_path, np.where((x < 2000) | (y < 100), -10.0, np.nan), 100)
    basin = plan_for(tmp_path, outflow() | {"grid": {"bathymetry": bed}}).boundaries[0].basin
    frequency = np.sqrt(GRAVITY * 10 * 100 / 4000 / (2000**2 + 100 * 4000 / 2))
    assert np.sqrt(2) / basin.crossing == pytest.approx(frequency, rel=0.04)


def test_only_an_outflow_that_a_level_can_feed_has_a_basin(tmp_path):
    x, _ = centres(10, 2, 100)
    dammed = {"bathymetry": raster(tmp_path, np.where(x == 450, np.nan, -9.0), 100)}
    radiating = outflow()
    radiating["boundaries"][1]["radiating"] = True
    for case in (channel(1000, 200, 25, 100), radiating, outflow() | {"grid": dammed}):
        assert [boundary.basin for boundary in plan_for(tmp_path, case).boundaries] == [None] * 2


@pytest.mark.parametrize("step", ["auto", pytest.param(1.0, marks=pytest.mark.slow)])
def test_a_tidal_discharge_opposite_a_level_stays_calm(tmp_path, step):
    """The level at the discharge is then only the head of friction and inertia."""
    ends = [
        {"side": "south", "discharge": {"constituents": {"M2": [2.2 * 24 * 30, 130]}}},
        {"side": "north", "level": 0},
    ]
    case = channel(30, 900, 24, 30, 3, boundaries=ends, physics={"roughness": 0.01})
    run = recorded(
        tmp_path, merged(case, time={"spin_up": "2 h", "duration": "11 h", "step": step})
    )
    friction = (0.4 / (np.log(24 / 0.01) - 1)) ** 2 * 2.3**2 / 24
    assert np.abs(run.level).max() < 1.2 * np.hypot(friction, M2 * 2.3) * 900 / GRAVITY
    assert np.abs(run.inflow - run.given_inflow)[:, 0].max() < 1e-3 * 2.2 * 24 * 30
    assert run.alarm is None


@pytest.mark.parametrize("share_of_step", [1.0, 0.2])
def test_a_steady_outflow_is_exact_at_any_step(tmp_path, share_of_step, precision):
    """After a start of two minutes, with no friction to calm it, the surface ends level."""
    case = outflow(physics=SMOOTH, time={"spin_up": "2 min", "duration": "3 h"})
    run = recorded(tmp_path, in_precision(case, precision), share_of_step)
    assert run.inflow[-1] == pytest.approx([-1e4, 1e4], rel=round_off(precision, 1e-8, "flow"))
    assert np.abs(run.level[-1]).max() < round_off(precision, 1e-7, "level")


@pytest.mark.parametrize("shape", ["shoaling", "deepening", "bulging", "lagoon"])
def test_a_seiche_dies_in_a_smooth_basin_of_any_shape(tmp_path, shape):
    x, y = centres(20, 5, 100)
    bed = {
        "shoaling": -12 - 12 * x / 2000,
        "deepening": -24 + 12 * x / 2000,
        "bulging": -12 - 12 * np.sin(np.pi * x / 2000),
        "lagoon": np.where((x < 1200) | (abs(y - 250) < 50), -15.0, np.nan),
    }[shape]
    case = outflow(physics=SMOOTH, time={"spin_up": "10 min", "duration": "2.5 h"})
    case["grid"] = {"bathymetry": raster(tmp_path, bed, 100), "layers": 1}
    case["boundaries"][0]["discharge"] = -2.5 * 100 * np.nansum(-bed, axis=0).min()
    run = recorded(tmp_path, case, 0.3)
    first, last = (np.ptp(part[:, 0]) for part in np.array_split(run.level, 5)[::4])
    assert last < 0.02 * first


def hydrograph(folder, sign, length):
    """A flood that comes in five minutes, and then stays."""
    series = folder / "flood.csv"
    rows = [f"{time},{sign * flow}\n" for time, flow in ((0, 0), (300, 1e4), (1e5, 1e4))]
    series.write_text("".join(["time (s),discharge\n", *rows]))
    case = outflow(length, physics=SMOOTH, time={"spin_up": 0, "duration": 15 * length})
    case["boundaries"][0]["discharge"] = {"file": str(series)}
    return case


def test_an_inflow_never_yields(tmp_path):
    summary = simulate(tmp_path, hydrograph(tmp_path, 1, 1000)).summary
    assert summary["discharge_departure"] == 0


def test_a_sudden_outflow_ends_calm_and_says_how_far_it_yielded(tmp_path):
    case = merged(hydrograph(tmp_path, -1, 1000), time={"step": 4})
    results, run = simulate(tmp_path, case), recorded(tmp_path, case)
    departure = np.abs(run.inflow - run.given_inflow)[:, 0].max() / 1e4
    assert np.abs(results.last.level).max() < 1e-3
    assert results.summary["discharge_departure"] == pytest.approx(departure, rel=0.25)
    assert "a discharge departed from its forcing" in results.summary["notes"][0]


@pytest.fixture(scope="module")
def ringing(tmp_path_factory):
    """A case in which a seiche is leaving throughout, and its uninterrupted results."""
    folder = tmp_path_factory.mktemp("ringing")
    case = outflow(1600, physics=SMOOTH, time={"spin_up": 200, "duration": 1800, "step": 5})
    case = merged(case, grid={"size": [1600, 800]}, output={"fields_every": 100})
    case["boundaries"][0]["discharge"] *= 4
    path = write_case(folder, case)
    tidalmpi.run(path, folder / "out")
    return path, Results(folder / "out")


def stopped(path, folder):
    with pytest.raises(tidalmpi.RunError, match="--resume"):
        tidalmpi.run(path, folder, progress=Interrupter("Regional grid", 0.4))


def test_a_resumed_run_is_identical(ringing, tmp_path):
    path, whole = ringing
    stopped(path, tmp_path)
    summary = tidalmpi.run(path, tmp_path, resume=True)
    xr.testing.assert_identical(Results(tmp_path).fields, whole.fields)
    assert summary["discharge_departure"] == whole.summary["discharge_departure"] > 0


@pytest.mark.slow
def test_it_resumes_on_two_ranks(ringing, tmp_path):
    path, whole = ringing
    stopped(path, tmp_path)
    assert command("run", path, "-o", tmp_path, "--resume", ranks=2).returncode == 0
    np.testing.assert_allclose(
        Results(tmp_path).fields.level, whole.fields.level, atol=1e-5, rtol=0
    )


def test_a_checkpoint_of_version_1_goes_on_from_its_levels(ringing, tmp_path):
    path, whole = ringing
    stopped(path, tmp_path)
    with h5py.File(tmp_path / "checkpoint.h5", "r+") as file:
        facts = json.loads(file.pop("facts")[()])
        del facts["absorbers"], facts["watch"]
        file["facts"], file.attrs["format_version"] = json.dumps(facts), 1
    assert tidalmpi.run(path, tmp_path, resume=True)["implausible"] == []
    levels = np.abs(Results(tmp_path).fields.level.values)
    assert not np.array_equal(levels, np.abs(whole.fields.level))
    assert levels[-3:].max() < 0.3 * levels[:3].max()
