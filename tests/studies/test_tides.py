"""The tides that limits are judged at, and leases of several parts, in whole studies."""

from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

import tidalmpi
from tests.placing import place
from tests.support import merged, simulate, without_figures, write_case
from tests.verification.arrays.lease_parts import bench_of, box, hairpin, quadrature
from tests.verification.arrays.spring_tides import DAY, START, speeds_at, strait
from tidalmpi.forcing.tide import predict_tide
from tidalmpi.studies.place.springs.drivers import Drivers
from tidalmpi.studies.place.springs.index import Simulated, TideIndex, cycle_of

SECTION = 500 * 25  # of the strait [m2]
BEATING = {"M2": [60_000, 0], "S2": [24_000, 0]}  # [m3/s]
# Its change in the bed stress is far above the tolerance of a steady flow.
FENCE = {
    "shape": "rectangle",
    "width": 400,
    "height": 15,
    "hub_height": 12,
    "thrust_coefficient": 0.8,
}
ROTOR = {"shape": "disc", "diameter": 18, "hub_height": 14, "thrust_coefficient": 0.8}
NEAPS = START + timedelta(days=2)  # the moon's last quarter was on 3 March 2024
GREATEST_NODAL_FACTOR = 1.038  # of M2, from Schureman's table 14


def states_of(folder, discharge, **options):
    with bench_of(folder, strait(folder, {"discharge": discharge}, **options)) as bench:
        return bench.states


def series(folder, days, gain=lambda days: 1.0):
    times = np.arange(-DAY, (days - 1) * DAY, 900.0)
    flows = 20_000 * np.sin(2 * np.pi * times / 44_714) * gain(times / DAY)
    rows = (f"{START + timedelta(seconds=t):%FT%TZ},{q}" for t, q in zip(times, flows, strict=True))
    (folder / "flow.csv").write_text("\n".join(["time,discharge (m3/s)", *rows]))
    return {"file": str(folder / "flow.csv")}


def test_one_day_of_a_mixed_tide_ranks_the_tides_of_a_month(tmp_path):
    """As in a bay's mouth, the current answers to the diurnal tide half as much, and later."""
    level = {"M2": (0.6, 0), "S2": (0.15, 20), "K1": (0.4, 40), "O1": (0.25, 10)}
    gains = {"2": (2.0, -60), "1": (1.0, -85)}
    current = {n: (a * gains[n[1]][0], g + gains[n[1]][1]) for n, (a, g) in level.items()}
    level, current = (predict_tide(own, START, (0.0, 30 * DAY), 45.0) for own in (level, current))
    times = np.arange(0.0, 30 * DAY, 900)
    speeds = np.array([current(time) for time in times])
    for first in (0, 300, 600, 900):
        day = Simulated(tmp_path, times[first : first + 100], speeds[None, first : first + 100])
        index = TideIndex(Drivers([level], [], (0.0, 30 * DAY), ""), cycle_of(day))
        foretold = np.interp(times, index.times, index.fitted([day])[0])
        assert speeds[foretold.argmax()] == pytest.approx(speeds.max(), rel=0.02)
        assert speeds[foretold.argmin()] == pytest.approx(speeds.min(), rel=0.02)


def test_one_constituent_has_no_springs_but_has_a_nodal_cycle(tmp_path):
    states = states_of(tmp_path, {"constituents": {"M2": [20_000, 0]}}, tide="greatest")
    assert states.levels_at("spring") == states.tide.typical
    assert states.reason("spring") is None
    greatest = GREATEST_NODAL_FACTOR * 20_000 / SECTION
    assert speeds_at(states, "greatest") == pytest.approx([greatest] * 2, rel=0.01)
    assert speeds_at(states, "typical")[0] < 0.95 * greatest  # the factor is least in 2025
    assert states.tide.for_energy == [0, 1, 2, 3]
    assert states.levels_at("greatest") == [4, 5]


@pytest.mark.slow
def test_a_series_gives_its_own_springs_and_its_greatest_tide(tmp_path):
    def gain(days):
        """Springs of 1.2 and 1.5."""
        return 1 + sum(a * np.exp(-(((days - at) / 3) ** 2)) for a, at in ((0.2, 7), (0.5, 21.7)))

    states = states_of(tmp_path, series(tmp_path, 30, gain), tide="greatest")
    typical = 20_000 / SECTION
    # Friction's slope deepens the flood as much as it shoals the ebb.
    assert np.mean(speeds_at(states, "greatest")) == pytest.approx(1.5 * typical, rel=0.01)
    assert np.mean(speeds_at(states, "spring")) == pytest.approx(1.35 * typical, rel=0.03)
    assert "30 days" in states.reason("greatest")


def test_a_short_series_cannot_tell(tmp_path):
    states = states_of(tmp_path, series(tmp_path, 3), tide="greatest", duration="13 h")
    for tide in ("spring", "greatest"):
        assert states.levels_at(tide) is None
        assert "too few" in states.reason(tide)


def test_a_steady_flow_is_its_own_spring_tide(tmp_path):
    states = states_of(tmp_path, 20_000, tide="greatest", duration="1 h")
    assert states.levels_at("spring") == states.levels_at("greatest") == [0]


@pytest.mark.slow
@pytest.mark.parametrize("width", [500, 1500], ids=["backwater", "wake"])
def test_a_neap_day_gives_the_limit_that_a_spring_day_does(tmp_path, width):
    limits = [
        {"name": tide, "quantity": "bed_shear", "max_decrease": 10, "tide": tide}
        for tide in ("typical", "spring")
    ]
    tide = predict_tide(BEATING, START, (0.0, 15 * DAY), 45.0)
    springs = START + timedelta(hours=int(np.argmax([tide(3600.0 * h) for h in range(360)])) - 9)

    def study(name, start):
        flows = {name: [flow * width / 1500, phase] for name, (flow, phase) in BEATING.items()}
        discharge = {"discharge": {"constituents": flows}}
        case = strait(tmp_path, discharge, width=width, start=start, duration="13 h", limits=limits)
        section = {"footprint": box(2000, 2000, 2500, 2500), "baseline": [[2250, 2250]]}
        case = merged(case, devices={"d": FENCE}, placement=section)
        return place(tmp_path / name, case, figures=False)[0]["layouts"]["baseline"]

    neap, spring = study("neap", NEAPS), study("spring", springs)
    at_neaps, foretold = neap["limits"]
    assert (at_neaps["tide"], foretold["tide"]) == ("typical", "spring")
    assert foretold["value"] == foretold["spring_value"] > 3 * at_neaps["value"]
    assert at_neaps["spring_value"] == pytest.approx(foretold["value"], rel=0.2)
    assert "estimate" in at_neaps["spring_reason"]
    assert foretold["value"] == pytest.approx(spring["limits"][0]["value"], rel=0.03)
    assert neap["energy_mwh_per_day"] < 0.2 * spring["energy_mwh_per_day"]


@pytest.mark.slow
@pytest.mark.parametrize("curves", [{}, {"rated_speed": 2.0}], ids=["similar", "past rated"])
def test_the_spring_value_is_that_of_the_array_run_through_springs(tmp_path, curves):
    """The coarse cells see almost none of the rise, as the feedback offsets it."""
    head = {"constituents": {"M2": [0.25, 0], "S2": [0.1, 0]}}
    limits = [
        {"name": tide, "quantity": "bed_shear", "max_increase": 10, "tide": tide}
        for tide in ("typical", "spring")
    ]
    case = {
        "time": {"start": "2020-01-18T12:00:00Z", "spin_up": "4 h", "duration": "12.42 h"},
        "grid": {"bathymetry": {"depth": 30}, "size": [4000, 200], "cell": 50, "layers": 3},
        "physics": {"roughness": 0.01},
        "boundaries": [{"side": "west", "level": head}, {"side": "east", "level": 0}],
        "devices": {"d": ROTOR | {"power_coefficient": 0.4} | curves},
        "placement": {"baseline": [[2000, 70], [2000, 130]], "constraints": {"limits": limits}},
    }
    with without_figures():
        study = tidalmpi.evaluate(write_case(tmp_path, case), tmp_path / "out")
    at_neaps, at_springs = study["layouts"]["baseline"]["limits"]
    assert at_neaps["grid_value"] < 0.1 * at_neaps["value"]
    assert at_neaps["spring_value"] == pytest.approx(at_springs["value"], rel=0.1)
    assert ("shed thrust" in at_springs["reason"]) == bool(curves)
    assert at_neaps["reason"] is None


@pytest.mark.slow
def test_each_channel_is_judged_at_its_own_peaks(tmp_path):
    """A turbine in the later channel has one effect, whether or not the lease has the other."""
    case = quadrature(tmp_path, baseline=[[750, 550]], constraints={"judged_on": "average"})
    case = merged(case, nest={"centre": [750, 350], "size": [1000, 700], "cell": 20})  # for both
    alone = merged(case, placement={"footprint": case["placement"]["footprint"][1]})
    both, one = (place(tmp_path / n, c, figures=False)[0] for n, c in (("a", case), ("b", alone)))
    for key in ("quick_energy_mwh_per_day", "max_shear_increase", "peak_wake_deficit"):
        expected = one["layouts"]["baseline"][key]
        assert both["layouts"]["baseline"][key] == pytest.approx(expected, rel=0.02)
    assert both["layouts"]["constrained"]["turbines"][0][1] < 300  # in the faster channel
    maps = xr.load_dataset(tmp_path / "a" / "out" / "placement.nc", engine="h5netcdf")
    assert maps.state.to_numpy().tolist() == [
        f"{state} of part {part}" for part in (1, 2) for state in ("flood", "ebb")
    ]


@pytest.mark.slow
def test_a_nest_across_opposed_flows_scales_its_flood_alone(tmp_path):
    """The nest's centre is on the land between the two legs."""
    nest = {"centre": [500, 300], "size": [400, 560], "cell": 40}
    case = merged(hairpin(tmp_path), placement=None, stations={"south": [500, 100]}, nest=nest)
    plain, scaled = (
        simulate(tmp_path, merged(case, nest={"flood_scale": scale})).nest.stations.u
        for scale in (1, 0.5)
    )
    ratios = [float(scaled.max() / plain.max()), float(scaled.min() / plain.min())]
    assert sorted(ratios) == pytest.approx([0.5, 1], abs=0.05)
