"""The refined windows in which limits are checked: where they lie, and what comes of them."""

import json

import numpy as np
import pytest

import tidalmpi
from tests.support import (
    DISC,
    centres,
    channel,
    command,
    merged,
    raster,
    simulate,
    with_turbines,
    without_figures,
    write_case,
)
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.grid import Grid
from tidalmpi.grid.layers import equal_layers
from tidalmpi.studies.place.fine.extents import Extent, Room, RotorSite, windows_round
from tidalmpi.studies.place.fine.extrapolation import OnGrids, grid_uncertainty
from tidalmpi.studies.place.fine.ranking import comparisons
from tidalmpi.studies.place.fine.resolution import RATIO, resolution_of, sharpened
from tidalmpi.turbines.device import Device, PorousPlate, Turbine

SEA = Room(Extent(-1e5, 1e5, -1e5, 1e5), np.zeros((2, 0)))
ROTOR = Device(PorousPlate(20, 20, 16, 0.8, round=True))


def converging(order, error=-1.0, of_layers=0.0):
    """Towards 10, with this error on the finest grid, and another from the layers."""
    values = [10 + error * RATIO ** (n * order) + of_layers for n in (2, 1, 0)]
    return OnGrids(*np.array([*values, values[0] - of_layers + of_layers / 2**order])[:, None])


def test_richardsons_estimate_is_exact_at_its_own_order():
    changes = converging(1.5, of_layers=0.4)
    assert changes.best == pytest.approx(10)
    assert grid_uncertainty(changes, np.max) == (pytest.approx(1.25 * np.hypot(1, 0.4)), True)


@pytest.mark.parametrize("order", [1, 1.25, 2, 3])
@pytest.mark.parametrize("error", [-1, 0.3])
def test_the_uncertainty_covers_other_orders(order, error):
    changes = converging(order, error)
    assert 0 < abs(changes.best - 10) <= grid_uncertainty(changes, np.max)[0]


def test_two_grids_that_agree_by_chance_are_caught_by_the_third():
    changes = OnGrids(*np.array([8.0, 10.0, 10.0, 8.0])[:, None])
    assert grid_uncertainty(changes, np.max)[0] > 2


def test_grids_that_are_far_apart_are_not_extrapolated_far_and_say_so():
    changes = OnGrids(*np.array([90.0, -70.0, 10.0, 20.0])[:, None])
    uncertainty, agree = grid_uncertainty(changes, np.max)
    assert 5 <= changes.best <= 15 and uncertainty > 80 and not agree


def test_a_gain_holds_if_it_is_larger_than_its_change():
    found = comparisons({"a": 110, "b": 100, "c": 99}, {"a": 112, "b": 104, "c": 100})
    assert [pair["holds"] for pair in found] == [True, True, False]


def rotors(*positions, roughness=0.01):
    """In a flow along x."""
    east = np.array([[1.0, 0.0]])
    return [
        RotorSite(n, Turbine("", ROTOR, *at), np.array(at, float), 32.0, roughness, east)
        for n, at in enumerate(positions)
    ]


def test_rotors_share_a_window_if_they_feel_one_another():
    windows = windows_round(rotors((0, 0), (0, 900), (320, 20), (5000, 0)), [], SEA)
    assert sorted(sorted(window.numbers) for window in windows) == [[0, 2], [1], [3]]


def test_a_window_holds_a_standing_turbine_only_if_its_wake_comes_in():
    [window] = windows_round(rotors((0, 0)), rotors((-300, 10), (0, 900)), SEA)
    assert window.numbers == [0] and window.extent.west < -300 and window.extent.north < 100


def test_a_window_stops_short_of_a_slanting_boundary():
    y = np.arange(-300.0, 300)
    [whole], [cut] = (
        windows_round(rotors((0, 0)), [], room)
        for room in (SEA, SEA._replace(mouths=np.array([110 + y / 2, y])))
    )
    assert cut.extent == pytest.approx(
        whole.extent._replace(east=110 + whole.extent.south / 2), 0.01
    )


def site(cell, layers):
    return Grid(Frame((0, 0), 1, 1, cell, cell), np.zeros((1, 1)), equal_layers(layers))


def test_a_windows_grid_follows_its_rotors_unless_the_users_is_finer():
    [window] = windows_round(rotors((0, 0)), [], SEA)
    assert resolution_of(window, site(200, 2)) == resolution_of(window, site(5, 10))
    finer = resolution_of(window, site(2, 25))
    assert (finer.cell, finer.sigma.count) == (2, 25)


@pytest.mark.parametrize("roughness", [0, 0.001, 0.05, 0.3])
def test_the_law_of_the_wall_has_room_in_the_thinnest_layer(roughness):
    [window] = windows_round(rotors((0, 0), roughness=roughness), [], SEA)
    assert 32 * resolution_of(window, site(20, 5)).split_sigma.shares[0] > 5.4 * roughness


def test_four_times_the_rotors_take_twice_the_work():
    def work(rows):
        farm = rotors(*((100 * i, 60 * j) for i in range(rows) for j in range(rows)))
        [window] = windows_round(farm, [], SEA)
        (length, width), found = window.extent.size, resolution_of(window, site(20, 5))
        assert found.shortfall > 1
        return length**2 * width / found.cell**3

    assert work(20) == pytest.approx(2 * work(10))


def test_a_sharper_window_has_finer_cells_even_if_work_set_the_first_ones():
    [window] = windows_round(rotors(*((100 * n, 50 * n) for n in range(6))), [], SEA)
    first, again = (resolution_of(own, site(20, 5)) for own in (window, sharpened(window)))
    assert first.shortfall > 1
    assert again.cell < 0.8 * first.cell and again.sigma.count > first.sigma.count


def test_the_window_of_a_large_array_is_not_simulated_again():
    [window] = windows_round(rotors(*((60 * (n // 7), 50 * (n % 7)) for n in range(49))), [], SEA)
    assert sharpened(window) == window


def evaluated(folder, case, layouts, **constraints):
    placement = {"device": "d", "layouts": layouts, "constraints": constraints}
    path = write_case(folder, merged(case, devices={"d": DISC}, placement=placement))
    with without_figures():
        return path, tidalmpi.evaluate(path, path.parent / "out")


def checked(study, layout):
    """(measure, value or uncertainty): the fall in speed [%], and the rise in stress [Pa]."""
    recovery, shear = study["layouts"][layout]["measures"].values()
    fall = 100 - recovery["value"], recovery["uncertainty"]
    return np.array([fall, (shear["value"], shear["uncertainty"])])


@pytest.mark.slow
def test_cells_far_wider_than_a_rotor_give_what_fine_ones_do(tmp_path):
    (coarse, _), (fine, _) = (
        checked(evaluated(tmp_path, channel(900, 600, 40, cell), {"a": [[310, 290]]})[1], "a").T
        for cell in (150, 15)
    )
    assert coarse == pytest.approx(fine, rel=0.05)


@pytest.mark.slow
def test_two_windows_give_the_same_on_two_ranks_and_the_power_of_a_fine_run(tmp_path):
    x, y = centres(80, 64, 5)
    bed = -40 + 8 * np.exp(-((x - 150) ** 2 + (y - 90) ** 2) / 70**2)
    case = channel(400, 320, 40, 20, 4, grid={"bathymetry": raster(tmp_path, bed, 5)})
    positions = [[150, 90], [190, 230]]
    path, study = evaluated(tmp_path, case, {"a": positions})
    for size in 1, 2:
        out, groups = tmp_path / f"{size}", f"placement.search.ranks_per_simulation={size}"
        assert command("evaluate", path, "-o", out, "--set", groups, ranks=2).returncode == 0
        again = json.loads((out / "placement.json").read_text())
        assert checked(again, "a") == pytest.approx(checked(study, "a"), rel=1e-3)
    fine = merged(case, grid={"cell": 5, "layers": {"count": 12, "rotor": "d"}})
    run = simulate(tmp_path, with_turbines(fine, DISC, *positions))
    power = sum(turbine["mean_power_w"] for turbine in run.summary["turbines"])
    assert study["grid_check"]["fine_mean_power_w"]["a"] == pytest.approx(power, rel=0.03)
    layout = study["layouts"]["a"]
    refined = layout["energy_mwh_per_day"] * (1 + layout["energy_change_on_finer_cells"] / 100)
    assert refined == pytest.approx(24e-6 * power, rel=0.03)
