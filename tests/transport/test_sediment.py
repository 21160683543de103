"""Sediment: the physical studies, ranks and restarts, SEDflume tables and bad input."""

import numpy as np
import pytest

import tidalmpi
from tests.sites import NEST
from tests.support import ROOT, Results, merged, raster, simulate, write_case
from tests.verification import sediments
from tests.verification.invariance import check_ranks, check_restart, statistics
from tests.verification.sediments import flume, sandy_inlet, threshold
from tests.verification.study import in_both_forms, missed
from tidalmpi import InputError
from tidalmpi.io.sedflume import read_core

CORE = "depth (cm),stress (Pa),rate (cm/s)\n0,0.4,0.001\n0,1.6,0.004\n5,0.4,0.0001\n5,1.6,0.0004\n"


@in_both_forms
@pytest.mark.parametrize("study", sediments.STUDIES)
def test_within_its_limits(study, full, tmp_path):
    found = study(tmp_path, full)
    assert missed(found) == []
    if study is sediments.trench:  # suspended sand moves it downstream
        [travel] = [row for row in found.rows if row.limit is None]
        assert travel.result > 20


@pytest.fixture(scope="module")
def inlet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sandy")
    time = {"spin_up": "10 min", "duration": "15 min"}
    path = write_case(folder, sandy_inlet(folder, nest=NEST | {"cell": 35}, time=time))
    tidalmpi.run(path, folder / "out")
    results = Results(folder / "out")
    assert np.abs(results.last.bed_change).max() > 1e-3
    return path, results


def test_a_restart_equals_the_straight_run(inlet, tmp_path):
    check_restart(*inlet, tmp_path)


def test_one_and_two_ranks_agree(inlet, tmp_path):
    check_ranks(inlet[0], tmp_path)


def test_the_example_scours_beside_the_array_and_deposits_in_its_wake(tmp_path):
    tidalmpi.run(ROOT / "cases" / "scour.yaml", tmp_path)
    change = Results(tmp_path).last.bed_change.sel(x=slice(380, 600))
    assert change.sel(y=slice(240, 360)).mean() > 0.01
    assert max(change.sel(y=y).mean() for y in (slice(140, 200), slice(400, 460))) < -0.002


def test_a_core_erodes_as_its_table_says(tmp_path):
    """With E = E0 exp(-z / L), the depth of scour is L ln(1 + E0 t / L)."""
    (tmp_path / "core.csv").write_text(CORE)
    bed = {"thickness": 0.2, "erosion": {"file": "../core.csv"}}
    sediment = {"classes": {"mud": {"diameter": 1e-5}}, "bed": bed, "speed_up": 10}
    cell = simulate(tmp_path, flume(sediment, 1.0, 400)).last.isel(x=10, y=0)
    first, length = 2.5e-5 * float(cell.grain_stress), 0.05 / np.log(10)
    assert -cell.bed_change == pytest.approx(length * np.log1p(first * 4000 / length), rel=0.02)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CORE.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        ("Core 7\n\n" + CORE.upper().replace(",", "\t"), "utf-16"),
        (
            "Erosion rate [mm/min],Depth [m],Shear stress [dyn/cm²]\n"
            "0.24,0.05,16\n0.6,0,4\n2.4,0,16\nNA,0.02,4\n0.06,0.05,4\n",
            "cp1252",
        ),
    ],
)
def test_a_core_reads_alike_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "core.csv").write_bytes(text.encode(encoding))
    depths, stresses, rates = read_core(tmp_path / "core.csv")
    assert depths[:2] == pytest.approx([0, 0.05])
    assert [np.interp(1.0, stresses, row) for row in rates[:2]] == pytest.approx([2.5e-5, 2.5e-6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CORE.replace(" (cm/s)", ""), "no known unit"),
        (CORE.replace("5,0.4", "-5,0.4"), "line 4.*count depths downwards"),
        (CORE.replace("stress", "load"), "named as the stress"),
        ("", "core.csv"),
    ],
)
def test_a_doubtful_core_is_refused(tmp_path, text, message):
    (tmp_path / "core.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_core(tmp_path / "core.csv")


def test_a_grain_size_alone_maps_mobility_and_moves_nothing(tmp_path):
    results = simulate(tmp_path, flume({"grain_size": 2e-3}, 1.0, 60))
    depth = (results.last.level - results.last.bed).values
    on_grains = ((np.log(depth / 0.002) - 1) / (np.log(depth / 2e-4) - 1)) ** 2
    expected = results.last.bed_stress.values * on_grains / threshold(2e-3)
    np.testing.assert_allclose(results.last.mobility, expected, rtol=1e-6)
    np.testing.assert_allclose(statistics(results).peak_mobility, expected, rtol=0.01)
    assert (statistics(results).mobile_share == 1).all() and "bed_change" not in results.fields


SAND, GRAVEL, MUD = ({"diameter": size} for size in (4e-4, 4e-3, 2e-5))
CORE_WITH_THRESHOLD = "depth (cm),stress (Pa),rate (cm/s)\n0,0.1,0\n0,0.3,0\n0,0.6,0.001\n"


@pytest.mark.parametrize(
    ("classes", "layer"),
    [
        ({"sand": SAND}, {}),
        ({"sand": SAND, "gravel": GRAVEL}, {"fractions": {"sand": 1, "gravel": 3}}),
        ({"mud": MUD}, {}),
        ({"mud": MUD}, {"erosion": {"rate": 1e-6, "critical_stress": 0.25}}),
        ({"mud": MUD}, {"erosion": {"file": "../core.csv"}}),
    ],
)
def test_mobility_passes_1_where_the_bed_begins_to_move(tmp_path, classes, layer):
    """A flume that shoals from 30 m to 5 m, with a bed that is far rougher than its grains."""
    (tmp_path / "core.csv").write_text(CORE_WITH_THRESHOLD)
    sediment = {"classes": classes, "bed": {"thickness": 1} | layer, "slope_effects": False}
    case = flume(sediment, 0.45, 60, length=800, physics={"roughness": 0.02})
    case["grid"] = {"bathymetry": raster(tmp_path, -np.geomspace([30], [5], 40).T, 20), "layers": 1}
    results = simulate(tmp_path, case)
    mobile, totals = results.last.mobility.values[0] > 1, statistics(results)
    assert 3 < mobile.sum() < 37
    if "sand" in classes:
        moving = results.last.bed_load.values[0] > 0
    else:
        moving = results.last.bed_change.values[0] < -1e-12
    np.testing.assert_array_equal(mobile, moving)
    np.testing.assert_array_equal(totals.mobile_share[0] > 0.5, moving)
    np.testing.assert_allclose(totals.mean_mobility, results.last.mobility, rtol=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"classes": {"sand": {"diameter": 300}}}, "for 300 µm write 0.0003"),
        ({"bed": {"thickness": 1, "fractions": {"snad": 1}}}, "did you mean 'sand'"),
        ({"classes": {"level": {"diameter": 3e-4}}}, "choose another name"),
        ({"classes": {"sand": {"diameter": 3e-4, "erodibility": 1}}}, "only to mud"),
        ({"classes": {"a": {"diameter": 3e-4}, "b": {"diameter": 1e-3}}}, "what this layer holds"),
    ],
)
def test_bad_sediment_is_refused(tmp_path, change, message):
    case = flume({"classes": {"sand": {"diameter": 3e-4}}, "bed": {"thickness": 1}}, 1.0, 60)
    with pytest.raises(InputError, match=message):
        tidalmpi.check(write_case(tmp_path, merged(case, sediment=change)))
