"""Water quality: the physical studies, published check values, ranks and restarts."""

import tarfile

import numpy as np
import pytest

import tidalmpi
from tests.sites import NEST, inlet
from tests.support import Listener, Results, channel, round_off, run_in, simulate, write_case
from tests.transport import stored_bloom
from tests.transport.icm_column import Column, solve
from tests.verification import quality
from tests.verification.invariance import check_ranks, check_restart
from tests.verification.quality import DEPTH, SALT, WARMTH, case_of
from tests.verification.scalars import totals
from tests.verification.study import in_both_forms, missed
from tidalmpi import InputError
from tidalmpi.transport.quality.gases import Carbonate, oxygen_saturation


@in_both_forms
@pytest.mark.parametrize("study", quality.STUDIES)
def test_within_its_limits(study, full, tmp_path):
    assert missed(study(tmp_path, full)) == []


@pytest.fixture(scope="module")
def bay(tmp_path_factory):
    """All the variables through drying and a nest. The stops fall between two reactions."""
    folder = tmp_path_factory.mktemp("bay")
    time = {"start": "2024-06-01T12:00:00Z", "spin_up": "10 min", "duration": "15 min"}
    given = {"step": 130, "bed": {"oxygen_demand": 2, "releases": {"ammonium": 0.1}}}
    given["bed"]["releases"]["active_metal"] = 0.01
    given["initial"] = {"active_metal": 0.002}
    case = inlet(folder, nest=NEST | {"cell": 35}, time=time, water_quality=given)
    river = {"nitrate": 2, "active_metal": 0.5}
    case["boundaries"].append({"at": [600, 1100], "discharge": 5, "tracers": river})
    path = write_case(folder, case)
    tidalmpi.run(path, path.parent / "out")
    return path, Results(path.parent / "out")


def test_a_restart_equals_the_straight_run(bay, tmp_path):
    check_restart(*bay, tmp_path)


def test_one_and_two_ranks_agree(bay, tmp_path):
    check_ranks(bay[0], tmp_path)


@pytest.mark.parametrize("element", quality.MINERALS)
def test_an_open_bay_keeps_each_element_but_for_its_inflow(bay, element, precision):
    results = run_in(bay[0], precision)
    held = totals(results).isel(region=0)
    inflow = sum(share * held[f"inflow_{name}"] for name, share in quality.content(element).items())
    kept = held[f"total_{element}"] - inflow
    assert np.ptp(inflow.values) > 1e-3 * kept[0]
    np.testing.assert_allclose(kept, kept[0], rtol=round_off(precision, 1e-11, "budget"))
    assert min(results.fields[name].min() for name in [*quality.BLOOM, "active_metal"]) >= -1e-15


def test_oxygen_alone_relaxes_to_saturation(tmp_path):
    case = case_of(Column({"oxygen": 2.0}, reaeration=3.0, bed_demand=0), 2, include="oxygen")
    fields = simulate(tmp_path, case).fields.isel(x=0, y=0, layer=0)
    full, rate = oxygen_saturation(WARMTH, SALT), 3.0 / DEPTH * (568.2 / 628.8) ** 0.5 / 86400
    np.testing.assert_allclose(fields.oxygen, full - (full - 2) * np.exp(-rate * fields.time), 1e-3)
    assert not set(quality.BLOOM).intersection(fields) - {"oxygen"}


def test_the_wind_at_ten_metres_airs_the_water(tmp_path):
    """Wanninkhof's 0.251 U10^2 cm/h holds at a Schmidt number of 660; oxygen's is 628.8 here."""
    case = case_of(Column({"oxygen": 2.0}, wind=10.0, bed_demand=0), 0.25, include="oxygen")
    deficit = oxygen_saturation(WARMTH, SALT) - simulate(tmp_path, case).fields.oxygen[:, 0, 0, 0]
    transfer = DEPTH * np.log(deficit[0] / deficit[-1]) / 0.25
    assert transfer == pytest.approx(25.1 * 0.24 * (660 / 628.8) ** 0.5, rel=2e-3)


@pytest.mark.slow
def test_the_metal_sinks_through_layers_with_its_phosphate(tmp_path):
    """Dark water, whose top has oxygen and whose bottom loses most of it."""
    initial = quality.BLOOM | {"active_metal": 0.1, "oxygen": 2.0, "phosphate": 0.1}
    column = Column(initial, sunlight=0, diffusivity=3e-5, bed_demand=5)
    last = simulate(tmp_path, case_of(column, 1, 20)).last.isel(x=0, y=0)
    exact = solve(column, np.array([0.0, 1.0]), 20)
    for name in ("active_metal", "phosphate", "silicate", "oxygen"):
        change = exact[name][-1, ::-1] - initial[name]
        np.testing.assert_allclose(
            last[name] - initial[name], change, atol=0.05 * abs(change).max()
        )
    assert exact["oxygen"][-1, -1] < initial["oxygen"] / 2 < exact["oxygen"][-1, 0] / 2


def test_without_oxygen_the_metal_is_released_and_stays_dissolved(tmp_path):
    column = Column({"oxygen": 0.0}, temperature=25.0, reaeration=0.0)
    last = simulate(tmp_path, case_of(column, 1, 1, 900, include="active_metal")).last
    np.testing.assert_allclose(last.active_metal, 0.01 * np.e / DEPTH, rtol=1e-9)


def test_a_bed_that_takes_nothing_gets_no_metal(tmp_path):
    case = channel(4000, 1000, 5, 1000, 2, speed=1, flushes=1)
    bed, metal = {"deposition_stress": 1e-6}, {"release": 0}
    case["water_quality"] = {"include": "active_metal", "bed": bed, "active_metal": metal}
    case["water_quality"]["initial"] = {"active_metal": 0.1}
    lost = simulate(tmp_path, case).fields.lost_active_metal
    assert (lost[-1] == lost[0]).all()


def test_algae_grow_in_the_weathers_sunlight_less_what_is_reflected(tmp_path):
    def diatoms(light):
        case = case_of(Column({}), 0.5, 1, 3600, include="diatoms", light=light)
        case["tracers"] = {"heat": {"kind": "temperature", "initial": 18}}
        case["weather"]["heat"] = {"dew_point": 15, "short_wave": 300}
        return simulate(tmp_path, case).last.diatoms.values

    np.testing.assert_allclose(diatoms({}), diatoms({"sunlight": 0.94 * 300}), 1e-12)


def test_a_long_step_is_noted_where_there_are_algae(tmp_path):
    for step, part, noted in (
        (7200, "algae", True),
        (3600, "algae", False),
        (7200, "oxygen", False),
    ):
        case = case_of(Column({}), 1, 1, step, include=part)
        said = " ".join(tidalmpi.check(write_case(tmp_path, case)).split())
        assert ("step is over an hour" in said) == noted


def test_a_decay_of_zero_stops_the_whole_bed(tmp_path):
    """Nothing dissolves in the water either, so whatever appears there is from the bed."""
    initial = {"refractory_nitrogen": 1, "labile_nitrogen": 1, "biogenic_silica": 1}
    initial |= dict.fromkeys(("dissolved_nitrogen", "ammonium", "silicate"), 0)
    rates = dict.fromkeys(("refractory_decay", "labile_decay", "silica_dissolution"), 0)
    given = {"include": ["nitrogen", "silica"], "rates": rates, "bed": {"decay": 0}}
    last = simulate(tmp_path, case_of(Column(initial), 0.25, 1, 900, **given)).last
    assert last.bed_nitrogen.min() > 0.05
    assert last.ammonium.max() == last.silicate.max() == 0


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(stored_bloom.ARCHIVE) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_a_run_from_before_the_metal_resumes_and_ends_as_it_would_have(stored):
    listener = Listener()
    tidalmpi.run(stored / "bloom.yaml", stored / "stopped", resume=True, progress=listener)
    assert any(note.startswith("Resuming") for note in listener.notes)
    assert any("`water_quality.equations: simplified`" in note for note in listener.notes)
    ours, theirs = Results(stored / "stopped"), Results(stored / "whole")
    assert "active_metal" not in ours.fields
    for name in (*quality.BLOOM, "bed_carbon", "bed_silica", "lost_carbon"):
        np.testing.assert_allclose(ours.fields[name], theirs.fields[name], 1e-5)
    np.testing.assert_allclose(ours.stations.diatoms, theirs.stations.diatoms, 1e-5)
    np.testing.assert_allclose(totals(ours).total_carbon, totals(theirs).total_carbon, 1e-9)


def test_its_finished_folder_is_reused_until_it_is_overwritten(stored):
    folder, listener = stored / "whole", Listener()
    for case in (stored / "bloom.yaml", folder / "run_as_run.yaml"):
        tidalmpi.run(case, folder, progress=listener)
    assert listener.tasks == []
    with pytest.raises(InputError, match=r"different case.*water_quality\.equations"):
        tidalmpi.run(stored / "bloom.yaml", folder, overrides=["water_quality.equations=icm"])
    tidalmpi.run(stored / "bloom.yaml", folder, overwrite=True)
    assert Results(folder).last.active_metal.min() > 0


def test_the_gases_have_their_published_values():
    """Benson and Krause's tables, and the check values of Dickson, Sabine and Christian (2007)."""
    found = oxygen_saturation(np.array([0.0, 20, 30]), 0.0)
    assert found == pytest.approx([14.621, 9.092, 7.559], abs=0.002)
    system = Carbonate.at(25.0, 35.0)
    assert np.log10([system.first, system.second]) == pytest.approx([-5.8472, -8.9660], abs=2e-4)
    logarithms = np.log([system.solubility, system.boric, system.water])
    assert logarithms == pytest.approx([-3.5617, -19.7964, -30.434], abs=0.02)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"initial": {"oxygne": 8}}, "did you mean 'oxygen'"),
        ({"initial": {"oxygen": 250}}, r"initial\.oxygen"),
        ({"initial": {"nitrate": 1}, "include": "oxygen"}, "add `nitrogen` to `include`"),
        ({"include": "alga"}, "algae"),
        ({"initial": {"active_metal": 200}}, r"initial\.active_metal"),
        ({"initial": {"active_metal": 0.1}, "equations": "simplified"}, "add `active_metal`"),
    ],
)
def test_bad_water_quality_is_refused(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        tidalmpi.check(write_case(tmp_path, case_of(Column({}), 1) | {"water_quality": given}))
