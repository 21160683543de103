"""No mean depends on how often output is written, and M2 is not passed off as the whole tide."""

import numpy as np
import pytest

import tidalmpi
from tests.plans import plan_for
from tests.support import DENSITY, M2, merged, without_figures, write_case
from tidalmpi.studies.impact.main_tide import judge_m2

PERIOD, WIDTH, DEPTH = 2 * np.pi / M2, 400, 30
CHANNEL = {
    "time": {"spin_up": "2 h", "duration": PERIOD},
    "grid": {"bathymetry": {"depth": DEPTH}, "size": [2000, WIDTH], "cell": 400, "layers": 1},
    "boundaries": [
        {"side": "west", "discharge": {"constituents": {"M2": [WIDTH * DEPTH, 0]}}},
        {"side": "east", "level": 0},
    ],
    "stations": {"middle": [1000, 200]},
    "transects": {"across": [[800, 0], [800, WIDTH]]},
    "output": {"stations_every": PERIOD / 2},  # always at the same speed
}
ZONE = {"area": [[1200, 0], [1600, 0], [1600, WIDTH], [1200, WIDTH]]}


def mean_power_density(peak_speed):
    """The mean of |cos|^3 is 4 / (3 pi)."""
    return DENSITY / 2 * peak_speed**3 * 4 / (3 * np.pi)


def test_assess_resolves_the_tide_whatever_the_interval(tmp_path):
    with without_figures():
        found = tidalmpi.assess(write_case(tmp_path, CHANNEL), tmp_path / "out")
    [station], [transect] = found["stations"], found["grids"]["regional"]["transects"]
    expected = mean_power_density(transect["peak_discharge"] / (WIDTH * DEPTH))
    assert transect["peak_discharge"] == pytest.approx(WIDTH * DEPTH, rel=0.05)  # the nodal factor
    assert station["resource"]["mean_power_density"] == pytest.approx(expected, rel=0.02)
    assert transect["mean_kinetic_power_w"] == pytest.approx(expected * WIDTH * DEPTH, rel=0.02)
    assert any("alias" in note for note in found["notes"])


def test_a_zones_share_is_of_the_true_mean_power(tmp_path):
    zone = ZONE | {"coefficient": 0, "transect": "across"}
    path = write_case(tmp_path, merged(CHANNEL, extraction={"a": zone}))
    [found] = tidalmpi.run(path, tmp_path / "out")["extraction"]
    discharge = plan_for(tmp_path, CHANNEL).boundaries[0].discharge
    peak = max(map(discharge, np.linspace(0, PERIOD, 200))) / (WIDTH * DEPTH)
    expected = mean_power_density(peak) * WIDTH * DEPTH
    assert found["undisturbed_kinetic_power_w"] == pytest.approx(expected, rel=0.02)


def tide(duration, **amplitudes):
    level = {"constituents": {name: [size, 0] for name, size in amplitudes.items()}}
    boundaries = [{"side": "east", "level": level}]
    return merged(CHANNEL, time={"duration": duration}, boundaries=boundaries)


@pytest.mark.parametrize(
    ("case", "measurable", "note"),
    [
        (tide("15 d", M2=1, S2=0.3, K1=0.1), True, None),
        (tide("15 d", M2=1, K1=0.6, O1=0.4), True, "those of M2 alone"),
        (tide("15 d", M2=0.3, K1=1, O1=0.6), False, "not the main tide"),
        (tide("15 d", M2=0.4, S2=1), False, "not the main tide"),
        (tide("13 h", K1=1), False, "not the main tide"),
        (CHANNEL, True, None),
    ],
)
def test_range_and_delay_are_given_only_where_m2_leads(tmp_path, case, measurable, note):
    found = judge_m2(plan_for(tmp_path, case))
    assert found.measurable == measurable
    assert note in found.notes[0] if note else not found.notes


def test_impact_at_a_diurnal_site_gives_the_whole_range_and_not_that_of_m2(tmp_path):
    case = merged(tide("24 h", S1=1, M2=0.01), extraction={"a": ZONE | {"coefficient": 0.1}})
    with without_figures():
        found = tidalmpi.impact(write_case(tmp_path, case), tmp_path / "out")
    whole, notes = found["regions"]["whole grid"], " ".join(found["notes"])
    assert whole["tidal_range"]["natural"] is None and whole["tidal_delay"]["change"] is None
    assert whole["extreme_range"]["natural"] == pytest.approx(2, rel=0.03)
    assert "M2 is not the main tide" in notes and "alias" in notes
