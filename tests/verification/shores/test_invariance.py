"""Every process keeps what it conserves, and its invariances, on cut cells and unequal layers."""

import numpy as np
import pytest

import tidalmpi
from tests.sites import CELL, NEST, inlet, inlet_bed
from tests.support import (
    Results,
    in_precision,
    merged,
    raster,
    round_off,
    run_in,
    simulate,
    without_figures,
    write_case,
)
from tests.verification import quality
from tests.verification.invariance import check_ranks, check_restart
from tests.verification.scalars import dyed_inlet, totals
from tests.verification.sediments import sandy_inlet

pytestmark = pytest.mark.usefixtures("no_figures")

FINE, LAYERS = CELL / 3, [0.08, 0.2, 0.42, 0.3]


def fine_bed():
    """The inlet's, with ripples, a rocky shore and a thin spit that cells of 150 m cannot hold."""
    bed = np.kron(inlet_bed(), np.ones((3, 3)))[:63, :117]
    rows, columns = np.indices(bed.shape)
    bed += 0.25 * np.sin(0.9 * rows + 0.4 * columns)
    bed[rows < 0.23 * columns - 9] = np.nan
    bed[(abs(columns - 0.3 * rows - 22) < 1) & (rows > 38)] = 4.0
    return bed


def cut(folder, case, bed=None):
    bathymetry = raster(folder, fine_bed() if bed is None else bed, FINE)
    return merged(case, grid={"bathymetry": bathymetry, "cell": 3 * CELL, "layers": LAYERS})


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    folder = tmp_path_factory.mktemp("everything")
    nest = NEST | {"size": [600, 800], "centre": [1400, 560], "cell": 50, "layers": {"count": 3}}
    case = dyed_inlet(folder, nest=nest, sediment=sandy_inlet(folder)["sediment"])
    case["tracers"] |= {
        "salt": {"kind": "salinity", "initial": {"profile": [[0, 28], [20, 31]]}},
        "heat": {"kind": "temperature", "initial": 12},
    }
    case["water_quality"] = {
        "step": 400,
        "include": "nitrogen",
        "bed": {"releases": {"ammonium": 0.1}},
    }
    case["weather"] = {"wind": {"speed": 6, "direction": 250}}
    case["time"] |= {"spin_up": "20 min", "duration": "30 min"}
    path = write_case(folder, cut(folder, case))
    with without_figures():
        tidalmpi.run(path, path.parent / "out")
    return path, Results(path.parent / "out")


def test_water_and_all_that_it_carries_are_conserved(everything, precision):
    whole, bounds = run_in(everything[0], precision), round_off(precision, 1e-12, "bounds")
    budget = round_off(precision, 1e-10, "budget")
    for results in (whole, whole.nest):
        assert any("sub-grid shores" in note for note in results.summary["notes"])
        assert results.summary["volume_error"] < 1e-12
        assert abs(results.fields.even - 3).max() < 1e-11
        assert results.fields.patch.min() > -bounds and results.fields.patch.max() < 1 + bounds
        held = totals(results).isel(region=0)
        for name in ("salt", "patch"):
            kept = held[f"mass_{name}"] - held[f"inflow_{name}"]
            assert np.ptp(kept.values) <= budget * max(held[f"mass_{name}"].max(), 1)
        contents = {name: {name: 1.0} for name in ("mud", "sand", "gravel")}
        for name, parts in (contents | {"nitrogen": quality.content("nitrogen")}).items():
            inflow = sum(
                share * held[f"inflow_{part}"]
                for part, share in parts.items()
                if f"inflow_{part}" in held
            )
            kept = held[f"total_{name}"] - inflow
            np.testing.assert_allclose(kept, kept[0], rtol=budget)


def test_a_restart_equals_the_straight_run(everything, tmp_path):
    check_restart(*everything, tmp_path)


def test_one_and_two_ranks_agree(everything, tmp_path):
    check_ranks(everything[0], tmp_path)


def test_quarter_turn(tmp_path):
    case = inlet(tmp_path, stations=None, tracers={"age": {"kind": "age"}})
    case["turbines"][0]["heading"] = 70
    turned = cut(tmp_path, case, np.rot90(fine_bed(), -1))
    turned["boundaries"][0]["side"], turned["boundaries"][1]["side"] = "north", "west"
    x, y = case["turbines"][0]["at"]
    turned["turbines"][0].update(at=[21 * CELL - y, x], heading=-20)
    a, b = simulate(tmp_path, cut(tmp_path, case)), simulate(tmp_path, turned)
    for name, other, sign in (("level", "level", 1), ("u", "v", 1), ("age", "age", 1)):
        back = sign * np.rot90(b.fields[other].values, 1, axes=(-2, -1))
        np.testing.assert_allclose(back, a.fields[name], atol=1e-5, rtol=1e-5)
    assert b.turbine("mean_power_w") == pytest.approx(a.turbine("mean_power_w"), rel=1e-4)


@pytest.mark.parametrize("level", [0.0, -2.7])
def test_still_water_stays_still(tmp_path, level, precision):
    case = inlet(tmp_path, initial={"level": level}, boundaries=[{"side": "east", "level": level}])
    fields = simulate(tmp_path, in_precision(cut(tmp_path, case), precision)).fields
    limit = round_off(precision, 1e-10, "still water")
    assert max(abs(fields.u).max(), abs(fields.v).max()) < limit
    assert abs(fields.level - np.maximum(fields.bed, level)).max() < limit
