"""A run that its forcing cannot explain says so, and one that it can does not."""

import json
from unittest import mock

import numpy as np
import pytest

import tidalmpi
from tests.release.studies import Interrupter
from tests.support import (
    DISC,
    GRAVITY,
    M2,
    centres,
    channel,
    merged,
    raster,
    simulate,
    with_turbines,
    without_figures,
    write_case,
)
from tidalmpi.cli import main
from tidalmpi.forcing.boundaries import ForcedBoundaries

ALARM = "Do not trust these results"
FOOTPRINT = [[300, 60], [500, 60], [500, 140], [300, 140]]
PLACEMENT = {"device": "d", "count": 1, "footprint": FOOTPRINT, "method": "sequential"}


def tide(amplitude, name="M2", phase=0):
    return {"constituents": {name: [amplitude, phase]}}


def runaway(duration="100 min", **changes):
    """Nothing holds the water back between two levels, so 8 cm of head drives it to 7 m/s."""
    levels = [{"side": "west", "level": 0.08}, {"side": "east", "level": 0}]
    case = channel(800, 200, 40, 100, 1, boundaries=levels, physics={"roughness": 0})
    return merged(case, time={"spin_up": "20 min", "duration": duration}, **changes)


def test_a_surge_between_the_output_times_is_caught(tmp_path):
    """With no basin, a discharge does not yield, and feeds a seiche until the flow turns."""
    ebb = [{"side": "west", "discharge": tide(9000, "M4", 300)}, {"side": "east", "level": 0}]
    case = channel(900, 100, 30, 100, 1, boundaries=ebb, physics={"roughness": 0})
    case = merged(case, time={"spin_up": "20 min", "duration": "5.5 h", "step": 4})
    case["numerics"] = {"precision": "double"}  # the seiche's phase at the end turns on round-off
    assert simulate(tmp_path, case).summary["implausible"] == []
    with mock.patch("tidalmpi.planning.boundaries.basin_behind", return_value=None):
        surged = simulate(tmp_path, case)
    assert np.abs(surged.fields.level).max() < 0.5
    assert "surged" in surged.summary["implausible"][0]["message"]


def test_a_surge_across_the_channel_is_caught(tmp_path):
    """An inflow that is shared by each face's own depth feeds one."""
    _, y = centres(8, 16, 100)
    case = channel(800, 1600, 15, 100, 1, 4.0, physics={"roughness": 0})
    case = merged(case, time={"spin_up": 1000, "duration": 4000, "step": 3})
    case["initial"] = {"level": raster(tmp_path, 0.05 * y / 1600, 100)}
    calm = simulate(tmp_path, case)
    assert np.ptp(calm.last.level.values) < 1e-4
    assert calm.summary["implausible"] == []
    move_to = ForcedBoundaries.move_to

    def by_own_depth(boundaries, time, inner_levels):
        move_to(boundaries, time, inner_levels)
        inflow, shares = boundaries.outside.inflow[:16], (inner_levels()[:16] + 15) ** (5 / 3)
        inflow[:] = inflow.sum() * shares / shares.sum()

    with mock.patch.object(ForcedBoundaries, "move_to", by_own_depth):
        assert simulate(tmp_path, case).summary["implausible"]


def test_it_heads_the_summary_and_the_terminal_each_time(tmp_path, capsys):
    path = write_case(tmp_path, runaway())
    for flags in ([], ["--resume"]):
        assert main(["run", str(path), "-o", str(tmp_path / "out"), *flags]) == 0
        assert capsys.readouterr().out.startswith(ALARM)
        summary = json.loads((tmp_path / "out" / "summary.json").read_text())
        assert list(summary).index("implausible") < list(summary).index("status")
        assert [note for note in summary["notes"] if ALARM in note] == summary["notes"][:1]
        assert "the current reached" in summary["notes"][0]


def test_a_resumed_run_remembers_it(tmp_path):
    case = runaway("3 h")
    series = tmp_path / "head.csv"  # which turns, and brings the water to rest again
    series.write_text(
        "time (s),level (m)\n-1200,.15\n3900,.15\n4000,-.15\n8700,-.15\n8800,0\n11000,0\n"
    )
    case["boundaries"][0]["level"] = {"file": str(series)}
    path, whole = write_case(tmp_path, case), simulate(tmp_path, case)
    with pytest.raises(tidalmpi.RunError, match="--resume"):
        tidalmpi.run(path, tmp_path / "out", progress=Interrupter("Regional grid", 0.8))
    resumed = tidalmpi.run(path, tmp_path / "out", resume=True)
    assert np.abs(whole.last.u).max() < 1
    assert resumed["implausible"] == whole.summary["implausible"] != []


def test_place_refuses_it_whether_new_or_reused(tmp_path, capsys):
    path = write_case(tmp_path, runaway(devices={"d": DISC}, placement=PLACEMENT))
    for flags in ([], ["--resume"], ["--overwrite"]):
        assert main(["place", str(path), "-o", str(tmp_path / "out"), *flags]) == 1
        assert f"cannot be placed on this flow. {ALARM}" in capsys.readouterr().err
        assert not (tmp_path / "out" / "placement.json").exists()


def test_place_refuses_a_steady_simulation_that_runs_away(tmp_path):
    """The regional run ends before the water is fast, and the steady one goes on from there."""
    case = runaway("10 min", devices={"d": DISC}, placement=PLACEMENT)
    with (
        mock.patch("tidalmpi.studies.place.steady.has_stalled", return_value=False),
        pytest.raises(tidalmpi.RunError, match="A steady simulation: the current"),
    ):
        tidalmpi.place(write_case(tmp_path, case), tmp_path / "out")
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["implausible"] == []


@pytest.mark.parametrize("study", ["assess", "impact", "calibrate"])
def test_it_heads_each_studys_result_and_page(tmp_path, study):
    case = runaway(stations={"gauge": [450, 150]})
    if study == "impact":
        case = with_turbines(case, DISC, (400, 100))
    if study == "calibrate":
        gauge = tmp_path / "gauge.csv"
        rows = [f"{t},{0.04 + t * 1e-6}\n" for t in range(0, 6001, 200)]
        gauge.write_text("".join(["time (s),level (m)\n", *rows]))
        calibration = {"roughness": None, "boundaries": {"scale": [0.9, 1.1]}, "most_runs": 4}
        case["boundaries"][0]["level"] = tide(0.1, "K1")
        case |= {"observations": {"gauge": {"file": str(gauge)}}, "calibration": calibration}
    with without_figures():
        path = write_case(tmp_path, case)
        result = getattr(tidalmpi, study)(path, tmp_path / "out")
    assert result["implausible"][0]["message"].startswith(ALARM)
    [page] = [path.read_text() for path in (tmp_path / "out").glob("*.html")]
    assert page.index("<main>") < page.index(ALARM) < page.index("<h1")


def test_a_nests_alarm_heads_the_regional_summary_until_the_nest_is_replaced(tmp_path):
    nest = {"centre": [400, 100], "size": [400, 100], "cell": 50}
    path = write_case(tmp_path, runaway("10 min", nest=nest))

    def doubts(seen, task):
        return {"implausible": [{"message": ALARM}] * (task == "Nest")}

    with mock.patch("tidalmpi.runs.simulation.doubts_of", doubts):
        summary = tidalmpi.run(path, tmp_path / "out")
    assert summary["implausible"] == [{"message": ALARM, "grid": "nest"}]
    assert summary["notes"][0] == ALARM
    summary = tidalmpi.run(path, tmp_path / "out", overwrite=True)
    assert summary["implausible"] == []
    assert ALARM not in summary["notes"]


def resonant_bay(folder):
    """A quarter of a wave long, as the Bay of Fundy is."""
    length = 0.95 * np.sqrt(GRAVITY * 60) * np.pi / 2 / M2
    sea = [{"side": "west", "level": tide(1.0)}]
    case = channel(length, length / 20, 60, length / 20, 1, boundaries=sea)
    case = merged(case, time={"spin_up": "1 d", "duration": "2 d"}, physics={"roughness": 0.001})
    return case, "level", 4.5


def narrows(folder):
    x, y = centres(20, 7, 200)
    bed = np.where((abs(x - 800) < 300) & (abs(y - 700) > 50), np.nan, -12 + 11 * (x > 3000))
    sea = [{"side": "west", "level": tide(3.0, "M6")}]
    grid = {"bathymetry": raster(folder, bed + (x > 3400) * (x - 3400) / 200, 200), "layers": 1}
    return {"time": {"spin_up": "2 h", "duration": "4 h"}, "grid": grid, "boundaries": sea}, "u", 2


def river_on_a_dry_slope(folder):
    x, _ = centres(30, 2, 100)
    bed = 25 - x / 100 - 4 * (abs(x - 1000) < 200)  # with a deep pool
    ends = [{"side": "west", "discharge": 600}, {"side": "east", "level": 0}]
    grid = {"bathymetry": raster(folder, bed, 100), "layers": 1}
    case = {"time": {"duration": "1 h"}, "grid": grid, "boundaries": ends}
    return case | {"initial": {"level": raster(folder, np.maximum(bed + 0.01, 0), 100)}}, "u", 2


def storm_on_a_lagoon(folder):
    gale = {"speed": 30, "direction": 270}
    case = channel(20000, 1000, 4, 1000, 2, boundaries=[], weather={"wind": gale})
    return merged(case, time={"spin_up": 0, "duration": "6 h"}), "level", 0.8


def hump_in_a_shoaling_channel(folder):
    x, _ = centres(80, 1, 50)
    grid = {"bathymetry": raster(folder, -30 + 27 * x / 4000, 50), "layers": 1}
    hump = {"level": raster(folder, 2 * np.exp(-((x / 500) ** 2)), 50)}
    return {"time": {"duration": "20 min"}, "grid": grid, "initial": hump}, "level", 2.1


def sudden_start(folder):
    case = channel(1000, 100, 30, 50, 1, 3.0, physics={"roughness": 0})
    return merged(case, time={"spin_up": 0, "duration": "20 min"}), "level", 4


@pytest.mark.parametrize(
    "site",
    [
        resonant_bay,
        narrows,
        river_on_a_dry_slope,
        storm_on_a_lagoon,
        hump_in_a_shoaling_channel,
        sudden_start,
    ],
)
def test_real_amplification_raises_no_alarm(tmp_path, site):
    case, name, reached = site(tmp_path)
    results = simulate(tmp_path, merged(case, output={"fields_every": _seconds(case) / 100}))
    assert np.abs(results.fields[name]).max() > reached
    assert results.summary["implausible"] == []


def _seconds(case):
    number, unit = case["time"]["duration"].split()
    return float(number) * {"min": 60, "h": 3600, "d": 86400}[unit]
