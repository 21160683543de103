"""The search, against enumeration, the sequential method and fresh runs."""

import csv
import itertools
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import shapely

import tidalmpi
from tests.placing import daily_energy, impact, place, river
from tests.support import (
    CROSSFLOW,
    DISC,
    command,
    command_line,
    launcher,
    merged,
    simulate,
    write_case,
)
from tidalmpi.placement.search.standard import shapes
from tidalmpi.studies.place.judging.judge import Judge

# Three by three cell centres.
FOOTPRINT = [[209, 94], [251, 94], [251, 166], [209, 166]]
SITES = list(itertools.product((210, 230, 250), (110, 130, 150)))


def searched(folder, budget=40, **placement):
    return river(folder, **{"method": "optimise", "search": {"budget": budget}} | placement)


def energy(study, name="constrained"):
    return study["layouts"][name]["energy_mwh_per_day"]


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    """A search under a limit that the best layout of all would break."""
    folder = tmp_path_factory.mktemp("limited")
    case = searched(folder, footprint=FOOTPRINT, constraints={"max_shear_increase": 1.5})
    case["placement"] |= {"standard_arrays": True}
    study, failure = place(folder, case)
    assert failure is None
    return folder, case, study


def test_the_search_is_within_a_percent_of_the_best_layout_that_can_be_listed(limited, tmp_path):
    _, case, study = limited
    quick = merged(case, placement=None, time={"spin_up": 1800})
    natural, allowed, best = simulate(tmp_path, quick).last.bed_stress, 0.0, 0.0
    for pair in itertools.combinations(SITES, 2):
        if np.hypot(*np.subtract(*pair)) >= 35:
            run = simulate(
                tmp_path, merged(quick, turbines=[{"device": "d", "at": p} for p in pair])
            )
            power = 24e-6 * sum(turbine["mean_power_w"] for turbine in run.summary["turbines"])
            best = max(best, power)
            if (run.last.bed_stress - natural).max() <= 1.5:
                allowed = max(allowed, power)
    assert 0 < allowed < 0.99 * best
    assert energy(study) >= 0.99 * allowed
    assert energy(study, "unconstrained") >= 0.99 * best


def test_the_figures_are_the_full_models_and_no_worse_than_the_sequential_methods(
    limited, tmp_path
):
    _, case, study = limited
    chosen = study["layouts"]["constrained"]
    _, shear, fresh = impact(tmp_path, case, chosen["turbines"])
    assert shear == pytest.approx(chosen["max_shear_increase"], abs=0.02)
    assert chosen["limits"][0]["margin"] == 1.5 - chosen["max_shear_increase"] >= 0
    assert fresh == pytest.approx(energy(study), rel=0.005)
    greedy = study["sequential"]
    assert len(greedy["turbines"]) <= len(chosen["turbines"])
    assert greedy["energy_mwh_per_day"] <= energy(study)
    assert study["search"]["simulations"] <= 40 + 5  # the natural flow, and the finalists


def test_wake_loss_compares_a_turbine_with_itself_alone(limited, tmp_path):
    _, case, study = limited
    chosen = study["layouts"]["constrained"]
    alone, own = daily_energy(tmp_path, case, chosen["turbines"][1:]), chosen["details"][1]
    assert own["wake_loss"] == pytest.approx(100 * (1 - own["energy_mwh_per_day"] / alone), abs=0.3)


def test_a_killed_search_resumes_on_two_ranks_to_the_same_answer(limited, tmp_path):
    _, case, study = limited
    arguments = (
        "place",
        write_case(tmp_path, merged(case, placement={"grid_check": False})),
        "-o",
        tmp_path,
    )

    def finished():
        return [
            p for p in (tmp_path / "placement_work").glob("flows/[!.]*") if "state" not in p.name
        ]

    for count, stop, status in ((8, signal.SIGUSR1, 1), (25, signal.SIGKILL, -signal.SIGKILL)):
        with subprocess.Popen(
            command_line(*arguments, "--resume"), stderr=subprocess.DEVNULL
        ) as process:
            while len(finished()) < count and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(stop)
        assert process.returncode == status
    kept = len(finished())
    done = command(*arguments, "--resume", ranks=2)
    assert done.returncode == 0, done.stderr
    resumed = json.loads((tmp_path / "placement.json").read_text())
    assert resumed["layouts"] == study["layouts"]
    assert resumed["search"]["simulations_in_this_run"] == resumed["simulations"] - kept


WARN_ALL_RANKS = """
import os, signal, sys, tidalmpi
from tidalmpi.parallel.world import world
ranks = world().share(os.getpid())

class Warn(tidalmpi.Progress):
    def advance(self, share, detail=""):
        while ranks:
            os.kill(ranks.pop(), signal.SIGUSR1)

try:
    tidalmpi.place(*sys.argv[1:], progress=Warn())
except tidalmpi.RunError as error:
    print(error)
"""


def test_a_signal_to_all_ranks_lets_the_root_save_its_regional_run(tmp_path):
    arguments = [sys.executable, "-c", WARN_ALL_RANKS, write_case(tmp_path, searched(tmp_path))]
    said = subprocess.check_output([*launcher(2), *arguments, tmp_path], text=True, timeout=300)
    assert said.count("with a checkpoint written") == 2 and (tmp_path / "checkpoint.h5").exists()


def test_a_group_of_ranks_can_split_each_simulation(tmp_path):
    case = river(tmp_path, search={"ranks_per_simulation": 2})
    alone = place(tmp_path, case, figures=False)[0]
    done = command("place", write_case(tmp_path, case), "-o", tmp_path / "split", ranks=2)
    assert done.returncode == 0, done.stderr
    split = json.loads((tmp_path / "split" / "placement.json").read_text())
    assert energy(split) == pytest.approx(energy(alone), rel=1e-4)


def test_an_l_shaped_lease_with_a_hole_holds_a_mixed_fleet(tmp_path):
    outline = [[120, 30], [400, 30], [400, 110], [250, 110], [250, 210], [120, 210]]
    hole, cable = [[170, 90], [220, 90], [220, 150], [170, 150]], [[300, 0], [320, 0], [320, 240]]
    lease = {"type": "Polygon", "coordinates": [[*outline, outline[0]], [*hole, hole[0]]]}
    (tmp_path / "lease.geojson").write_text(json.dumps(lease))
    case = searched(tmp_path, 24, device=None, count=None, devices={"d": 3, "small": 2})
    case["devices"]["small"] = DISC | {"diameter": 12, "hub_height": 12, "yaw": True}
    case["placement"] |= {
        "footprint": str(tmp_path / "lease.geojson"),
        "exclusions": cable,
        "setback": 6,
        "min_spacing": "1.5 widths",
        "heading": "free",
    }
    study, failure = place(tmp_path, case)
    assert failure is None
    for layout in study["layouts"].values():
        assert sorted(own["device"] for own in layout["details"]) == ["d"] * 3 + ["small"] * 2
        turbines = list(zip(np.array(layout["turbines"]), layout["details"], strict=True))
        for centre, own in turbines:
            for heading in range(0, 180, 10) if own["device"] == "small" else [own["heading"]]:
                across = np.array([np.cos(np.radians(heading)), -np.sin(np.radians(heading))])
                points = shapely.points(
                    centre + np.outer(np.linspace(-0.5, 0.5, 99) * own["width"], across)
                )
                assert shapely.contains(shapely.Polygon(outline, [hole]), points).all()
                assert not shapely.contains(shapely.Polygon(cable), points).any()
                for ring in (outline, hole):
                    assert shapely.distance(shapely.LinearRing(ring), points).min() > 6 - 1e-5
        for (a, first), (b, second) in itertools.combinations(turbines, 2):
            assert np.hypot(*(a - b)) > 1.5 * max(first["width"], second["width"]) - 1e-5


@pytest.mark.slow
def test_the_search_lifts_the_hub_and_faces_the_flow(tmp_path):
    case = searched(tmp_path, 24, count=1, hub_range=[6, 18], heading="free", min_clearance=7)
    case["placement"]["footprint"] = [[60, 70], [100, 70], [100, 190], [60, 190]]
    [own] = place(tmp_path, case)[0]["layouts"]["constrained"]["details"]
    assert own["hub_height"] == 18  # the flow quickens upwards, and 28 m leaves 7.85 m over it
    assert own["heading"] == pytest.approx(90, abs=3)
    case["placement"] |= {"min_clearance": 9, "heading": 70}
    [own] = place(tmp_path, case, overwrite=True)[0]["layouts"]["constrained"]["details"]
    assert (own["hub_height"], own["heading"]) == (15, 70)


def test_a_habitat_and_a_python_limit_both_hold(tmp_path):
    def northern_gain(natural, built):
        return np.nanmax((built.speed - natural.speed)[:, natural.y > 200])

    case = searched(tmp_path, count=1)
    case["regions"] = {"kelp": [[320, 100], [400, 100], [400, 180], [320, 180]]}
    limit = {"quantity": "speed", "max_decrease": "1%", "within": "kelp", "allowed_area": 400}
    case["placement"]["constraints"] = {"limits": [limit]}
    study, failure = place(
        tmp_path, case, limits=[tidalmpi.Limit("north", northern_gain, 0.035, "m/s")]
    )
    assert failure is None
    assert not study["layouts"]["unconstrained"]["meets_limits"]
    chosen, bare = study["layouts"]["constrained"], merged(case, placement=None)
    before, after = (
        np.hypot(run.u.mean("layer"), run.v.mean("layer"))
        for turbines in ([], [{"device": "d", "at": chosen["turbines"][0]}])
        for run in [simulate(tmp_path, merged(bare, turbines=turbines)).last]
    )
    falls = np.sort(100 * (1 - after / before).sel(x=slice(320, 400), y=slice(100, 180)), axis=None)
    kelp, north = chosen["limits"]
    assert kelp["value"] == pytest.approx(falls[-2], abs=0.1)  # one cell of 400 m2 is let off
    assert north["value"] == pytest.approx(
        float((after - before).sel(y=slice(200, None)).max()), abs=2e-3
    )
    assert kelp["value"] <= 1 and north["value"] <= 0.035
    assert "speed decrease in kelp" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("rules", "binding"),
    [
        ({"min_spacing": 500}, "min_spacing"),
        ({"constraints": {"min_velocity_recovery": 99}}, "min_velocity_recovery"),
    ],
)
def test_a_search_that_falls_short_says_why(tmp_path, rules, binding):
    study, failure = place(tmp_path, searched(tmp_path, 16, **rules), figures=False)
    assert f"binds is {binding}" in failure
    assert len(study["layouts"]["constrained"]["turbines"]) == study["shortfall"]["placed"] < 2


def test_a_shortfall_gives_the_limit_that_admits_all_the_turbines(tmp_path):
    case = searched(tmp_path, footprint=FOOTPRINT, constraints={"max_shear_increase": 0.1})
    study, failure = place(tmp_path, case, figures=False)
    shortfall, free = study["shortfall"], study["layouts"]["unconstrained"]
    value = shortfall["admitting_all"]["max_shear_increase"]
    assert f"max_shear_increase: {value:g} would admit all 2." in failure
    _, shear, _ = impact(tmp_path, case, shortfall["layout_of_all"]["turbines"])
    assert shear == pytest.approx(value, abs=0.03)
    assert value < free["max_shear_increase"]


def test_a_sweep_prices_a_limit(tmp_path):
    path = write_case(tmp_path, searched(tmp_path, 16, footprint=FOOTPRINT))
    done = command("place", path, "-o", tmp_path, "--sweep", "max_shear_increase=5,0.1,1.52")
    assert done.returncode == 0, done.stderr
    with (tmp_path / "sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["value"], row["placed"]) for row in rows] == [
        ("0.1", "0"),
        ("1.52", "2"),
        ("5.0", "2"),
    ]
    assert all(float(row["max_shear_increase"]) <= float(row["value"]) for row in rows)
    assert float(rows[1]["energy_mwh_per_day"]) < float(rows[2]["energy_mwh_per_day"])
    assert "The price of a limit" in (tmp_path / "report.html").read_text()


def test_a_standard_array_that_is_met_is_not_lost_to_a_harsh_baseline(tmp_path, monkeypatch):
    """Here the baseline's final value is far over the placement grid's, and no other layout's."""
    in_line, limit, lesson = [[210, 130], [250, 130]], 5.0, Judge.lesson

    def harsh(judge, name, layout, searched):
        found = lesson(judge, name, layout, searched)
        is_baseline = layout[:, :2].tolist() == in_line
        return found._replace(near=np.array([0.9999 * limit])) if is_baseline else found

    monkeypatch.setattr(Judge, "lesson", harsh)
    case = searched(tmp_path, 8, baseline=in_line, constraints={"max_shear_increase": limit})
    case["placement"] |= {"standard_arrays": True}
    study, _ = place(tmp_path, case, figures=False)
    arrays = [a["layout"] for a in study["standard_arrays"] if not a["layout"]["broken_rules"]]
    best = max(array["energy_mwh_per_day"] for array in arrays)
    assert energy(study) >= best > 1.05 * energy(study, "baseline")


def test_standard_arrays_have_the_shapes_of_yangs_table(tmp_path):
    assert list(shapes(6).values()) == [(2, 3), (2, 3), (1, 6), (6, 1)]
    assert list(shapes(36).values()) == [(6, 6), (6, 6), (3, 12), (12, 3)]
    arrays = {"along": "2 widths", "across": 50, "centre": [300, 120]}
    whole = [[50, 0], [550, 0], [550, 240], [50, 240]]
    case = river(tmp_path, count=4, method="standard", standard_arrays=arrays, footprint=whole)
    study = place(tmp_path, case, figures=False)[0]
    found = {array["pattern"]: array["layout"] for array in study["standard_arrays"]}
    width = CROSSFLOW["width"]
    staggered = [
        [300 - width, 82.5],
        [300 - width, 132.5],
        [300 + width, 107.5],
        [300 + width, 157.5],
    ]
    np.testing.assert_allclose(found["staggered"]["turbines"], staggered)
    ranked = sorted(found, key=lambda name: found[name]["energy_mwh_per_day"])
    assert ranked == ["longitudinal", "centred", "staggered", "lateral"]
    assert study["layouts"]["constrained"]["turbines"] == found["lateral"]["turbines"]
