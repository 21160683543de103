"""What keeps a search affordable, each against the plain long way."""

import numpy as np
import pytest

from tests.placing import place, river
from tests.support import merged
from tidalmpi.placement.search.optimise import Optimiser
from tidalmpi.studies.place.judging import alone
from tidalmpi.studies.place.steady import SteadySolver

WIDE = [[100, 50], [480, 50], [480, 210], [100, 210]]


@pytest.fixture
def solves(monkeypatch):
    """The layouts of the steady simulations."""
    found, solve = [], SteadySolver.solve

    def counted(solver, level, layout, *more):
        flow = solve(solver, level, layout, *more)
        found.append(layout)
        return flow

    monkeypatch.setattr(SteadySolver, "solve", counted)
    return found


@pytest.mark.parametrize(("limit", "placed"), [(0.2, 0), (0.6, 1)])
def test_the_sequential_method_rules_most_sites_out_and_ends_as_if_it_had_not(
    tmp_path, solves, limit, placed
):
    case = river(tmp_path, footprint=WIDE, count=1, constraints={"max_shear_increase": limit})
    quick, _ = place(tmp_path / "quick", case, figures=False)
    few = len(solves)
    plain, _ = place(
        tmp_path / "plain", merged(case, placement={"search": {"every_site": True}}), figures=False
    )
    assert few < 0.6 * (len(solves) - few)
    assert [len(own["layouts"]["constrained"]["turbines"]) for own in (quick, plain)] == [
        placed
    ] * 2
    if placed:
        energies = (own["layouts"]["constrained"]["energy_mwh_per_day"] for own in (quick, plain))
        assert next(energies) == pytest.approx(next(energies), rel=0.01)
    else:
        assert "search.every_site" in quick["shortfall"]["message"]
        assert "every remaining site" in plain["shortfall"]["message"]


def test_local_steps_reach_the_flow_that_true_time_does(tmp_path):
    case = river(tmp_path, baseline=[[210, 130], [270, 130]])
    local, _ = place(tmp_path / "local", case, figures=False)
    true, _ = place(
        tmp_path / "true", merged(case, numerics={"step_follows": "fastest"}), figures=False
    )
    # Each flow is settled to 3e-4 of its greatest bed stress, which is ten times the increase.
    within = {"energy_mwh_per_day": 1e-3, "min_velocity_recovery": 1e-3, "max_shear_increase": 1e-2}
    for name, share in within.items():
        found, expected = (own["layouts"]["baseline"][name] for own in (local, true))
        assert found != expected
        assert found == pytest.approx(expected, rel=share)


def test_wake_losses_from_a_sample_of_lone_turbines(tmp_path, monkeypatch):
    case = river(tmp_path, footprint=WIDE, count=6)
    plain, _ = place(tmp_path / "plain", case, figures=False)
    monkeypatch.setattr(alone, "MOST_SIMULATED", 5)
    monkeypatch.setattr(alone, "SAMPLE", 2)
    sampled, _ = place(tmp_path / "sampled", case, figures=False)
    found, expected = (
        [turbine["wake_loss"] for turbine in own["layouts"]["constrained"]["details"]]
        for own in (sampled, plain)
    )
    assert found != expected
    np.testing.assert_allclose(found, expected, atol=2.0)


def test_an_array_that_the_search_does_not_better_has_its_rows_moved_apart(tmp_path, monkeypatch):
    monkeypatch.setattr("tidalmpi.studies.place.verified.LARGE_ARRAY", 2)
    monkeypatch.setattr("tidalmpi.studies.place.methods.MOST_FOR_SEQUENTIAL", 0)
    monkeypatch.setattr(Optimiser, "search", lambda *_: None)
    section = {"method": "optimise", "footprint": WIDE, "baseline": [[240, 130], [340, 130]]}
    case = river(tmp_path, constraints={"max_shear_increase": 10}, **section)
    case["grid"]["bathymetry"] = {"depth": 28}  # off the shoal, both would stand in slower water
    layouts = place(tmp_path, case, figures=False)[0]["layouts"]
    (first, y), (last, same_y) = layouts["constrained"]["turbines"]
    assert (first, last) == pytest.approx((100, 480), abs=8)
    assert (y, same_y) == pytest.approx((130, 130), abs=5)
    energies = (layouts[name]["energy_mwh_per_day"] for name in ("constrained", "baseline"))
    assert next(energies) > next(energies)
