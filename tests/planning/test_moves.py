"""Nothing that a case places is moved by more than a cell or two in silence."""

import numpy as np
import pytest

from tests.plans import plan_for
from tests.support import merged, raster

BASIN = {
    "time": {"duration": "1 h"},
    "grid": {"bathymetry": {"depth": 10}, "size": [3000, 1600], "cell": 100, "layers": 1},
    "boundaries": [{"side": "east", "level": 0}],
}
GAUGE = {"constituents": {"M2": [1, 0]}}


def notes_of(folder, **changes):
    return " ".join(plan_for(folder, merged(BASIN, **changes)).notes)


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        ([1250, 400], "moved 400 m, to (1250, 0)"),  # in open water
        ([1250, 1900], "moved 300 m, to (1250, 1600)"),  # inland
        ([1250, 1640], None),
        ([1290, 90], None),
    ],
)
def test_a_discharge_says_how_far_it_is_moved_and_to_where(tmp_path, at, expected):
    notes = notes_of(tmp_path, boundaries=[{"at": at, "discharge": 1}])
    assert f"boundaries[0] is {expected}" in notes if expected else not notes


def test_a_move_is_given_on_the_map_when_the_grid_is_turned(tmp_path):
    grid = {"centre": [0, 0], "rotation": 90}
    notes = notes_of(tmp_path, grid=grid, boundaries=[{"at": [500, 50], "discharge": 1}])
    assert "moved 300 m, to (800, 50)" in notes


@pytest.mark.parametrize(("end", "noted"), [(1600, False), (1390, True)])
def test_a_line_that_is_led_on_to_the_shore_says_so(tmp_path, end, noted):
    notes = notes_of(tmp_path, boundaries=[{"line": [[500, 0], [500, end]], "level": 0}])
    assert "moved 160 m, to (500, 1550)" in notes if noted else not notes


@pytest.mark.parametrize(("y", "noted"), [(1250, True), (1040, False), (500, False)])
def test_an_observation_on_land_says_where_it_is_compared(tmp_path, y, noted):
    depth = np.where(np.indices((16, 30))[0] < 10, 10.0, np.nan)
    grid = {"bathymetry": raster(tmp_path, -depth, 100), "size": None, "cell": None}
    notes = notes_of(tmp_path, grid=grid, observations={"pier": GAUGE | {"at": [750, y]}})
    assert "pier is moved 300 m, to (750, 950)" in notes if noted else "pier" not in notes


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ([[2000, 800], [4000, 800]], "only 1,000 m of its 2,000 m count"),
        ([[1000, 810], [1000, 840]], "discharge will be 0"),
        ([[1000, -900], [1000, 2500]], None),  # from land to land
    ],
)
def test_a_transect_says_what_it_loses(tmp_path, line, expected):
    notes = notes_of(tmp_path, transects={"a": line})
    assert expected in notes if expected else not notes
