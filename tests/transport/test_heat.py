"""Heat through the surface, against independent calculations. All weather here is synthetic."""

import itertools
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.optimize import brentq

import tidalmpi
from tests.sites import NEST, inlet
from tests.support import Listener, Results, merged, round_off, run_in, simulate, write_case
from tests.transport.published_heat import VOLUME_HEAT, mixed_column, net_flux, turbulent_flux
from tests.verification.invariance import check_ranks, check_restart, statistics
from tests.verification.scalars import heated_column, totals
from tidalmpi.forcing.signals import Constant
from tidalmpi.forcing.weather import SunUnderCloud
from tidalmpi.transport.heat.bulk import AirState, dew_point_of, sensible_and_latent
from tidalmpi.transport.heat.equilibrium import exchange_coefficient

pytestmark = pytest.mark.usefixtures("no_figures")

HOURS = 3600.0
# Sensible plus latent heat [W/m2] into a sea at 15 degrees C, in air of 65% humidity at each of
# these temperatures, by wind speed. From AirSeaFluxCode 1.3.4, with its method "NCAR".
AIRS = (7, 13, 17, 21)
AIR_SEA_FLUX_CODE = {
    2: (-140.3, -63.7, -16.3, 1.3),
    5: (-240.0, -114.0, -40.0, 11.9),
    10: (-451.1, -224.1, -87.5, 32.5),
    20: (-1028.9, -532.4, -218.2, 85.2),
}
MILD = {"air_temperature": 12, "dew_point": 8, "cloud": 0.5, "short_wave": 100}


def budget(air, dew, cloud, sun):
    return {"air_temperature": air, "dew_point": dew, "cloud": cloud, "short_wave": sun}


def mean_flux(results, depth):
    """From the water's warming, and not from what the model says that it put in."""
    mean = results.fields.heat.mean(("layer", "y", "x"))
    return float(VOLUME_HEAT * depth * (mean[-1] - mean[0]) / mean.time[-1])


def notes_of(folder, case):
    listener = Listener()
    tidalmpi.run(path := write_case(folder, case), path.parent / "out", progress=listener)
    return " ".join(listener.notes), Results(path.parent / "out")


@pytest.mark.parametrize("wind", AIR_SEA_FLUX_CODE)
def test_the_bulk_formulas_agree_with_another_program(wind):
    for air, expected in zip(AIRS, AIR_SEA_FLUX_CODE[wind], strict=True):
        dew = dew_point_of(air, 65)
        found = sum(sensible_and_latent(AirState(wind, air, dew, 1013.25), np.array([15.0])))
        assert found == pytest.approx(expected, rel=0.01, abs=2)
        assert turbulent_flux(15, wind, air, dew) == pytest.approx(expected, rel=0.01, abs=2)


def _sweep():
    """Each weather once, with the columns in turn. One in seven runs by default."""
    columns = itertools.cycle([(10, 1, 600), (10, 20, 30), (2, 10, 900), (30, 5, 1800), (1, 4, 45)])
    weathers = itertools.product((0, 3, 8, 18), (-9, -2, 3, 8), (0, 1), (0, 500))
    for n, (weather, column) in enumerate(zip(weathers, columns, strict=False)):
        yield pytest.param(*weather, *column, marks=[pytest.mark.slow] * (n % 7 > 0))


@pytest.mark.parametrize("wind, warmer, cloud, sun, depth, layers, step", list(_sweep()))
def test_a_columns_flux_is_the_published_one(
    tmp_path, wind, warmer, cloud, sun, depth, layers, step
):
    weather = (12 + warmer, 8 + warmer, cloud, sun)
    case = heated_column(budget(*weather), wind, depth, layers, step, 3 * HOURS)
    results = simulate(tmp_path, case)
    end = mixed_column(12, depth, [3 * HOURS], lambda _: (wind, *weather))[-1]
    expected = VOLUME_HEAT * depth * (end - 12) / (3 * HOURS)
    assert mean_flux(results, depth) == pytest.approx(expected, rel=0.05)
    written = statistics(results).mean_surface_heat_flux
    # A net flux near 0 is the small difference of terms of 300 W/m2.
    np.testing.assert_allclose(written, expected, rtol=0.05, atol=2)


def test_warm_air_reverses_the_flux_and_the_short_form_says_that_it_may(tmp_path):
    notes, short = notes_of(tmp_path, heated_column({"dew_point": 11}, 10))
    assert "even in its sign" in notes and "no sun" in notes
    assert mean_flux(short, 10) < 0 and "surface_heat_flux" not in short.fields
    notes, full = notes_of(tmp_path, heated_column(budget(21, 11, 1, 0), 10))
    assert "weather.heat" not in notes
    assert mean_flux(full, 10) == pytest.approx(net_flux(12, 10, 21, 11, 1, 0), rel=0.05)
    assert mean_flux(full, 10) > 0


@pytest.mark.parametrize("wind", [0, 5, 10, 20])
def test_the_short_form_is_that_of_ce_qual_w2(tmp_path, wind):
    """Its K is in British units, and has the wind at 2 m in miles an hour."""
    mph, mean = 2.23714 * wind * np.log(2 / 0.003) / np.log(10 / 0.003), (12 + 6) / 2 * 1.8 + 32
    slope = 0.255 - 0.0085 * mean + 0.000204 * mean**2
    exchange = 0.23659 * (15.7 + (0.26 + slope) * (70 + 0.7 * mph**2))
    results = simulate(tmp_path, heated_column({"dew_point": 6}, wind))
    expected = 6 * np.expm1(-exchange * HOURS / (VOLUME_HEAT * 10)) * VOLUME_HEAT * 10 / HOURS
    # In a calm the long waves count most, and its 3.7 W/m2/K for them is 1.4 under Edinger's.
    assert mean_flux(results, 10) == pytest.approx(expected - 6 * 1.4, rel=0.02)


def test_the_exchange_is_near_a_budget_of_its_three_losses():
    """The slope of black-body radiation, and of Magnus's vapour pressure with Bowen's ratio."""
    surface, dew = 20.0, 12.0
    vapour = 4.58 * np.exp(17.27 * np.array([surface, dew]) / (np.array([surface, dew]) + 237.3))
    slope = (vapour[0] - vapour[1]) / (surface - dew)
    expected = 4 * 0.97 * 5.67e-8 * (surface + 273.15) ** 3 + (slope + 0.47) * 9.2
    assert exchange_coefficient(surface, dew, 0.0) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    "heat", [{"equilibrium_temperature": -20, "exchange": 60}, budget(-20, -25, 0, 0)]
)
def test_sea_water_stops_cooling_at_its_freezing_point(tmp_path, heat):
    """At a salinity of 35 it freezes at about -1.9 degrees C."""
    case = heated_column(heat, 10, depth=0.2, layers=2, duration=12 * HOURS)
    np.testing.assert_allclose(simulate(tmp_path, case).last.heat, -1.9, atol=0.03)


@pytest.mark.parametrize("depth, wind, sun", [(0.002, 1, 900), (0.002, 20, 0), (0.04, 8, 500)])
def test_a_film_comes_to_equilibrium_in_long_steps_and_no_further(tmp_path, depth, wind, sun):
    case = heated_column(budget(20, 14, 0, sun), wind, depth, 5, HOURS, 12 * HOURS)
    film = simulate(tmp_path, case).fields.heat[:, :, 0, 0]
    equilibrium = brentq(net_flux, 0, 60, args=(wind, 20, 14, 0, sun))
    np.testing.assert_allclose(film[-1], equilibrium, atol=0.03 * abs(equilibrium - 12) + 0.05)
    assert (np.diff(film, axis=0) * np.sign(equilibrium - 12)).min() > -1e-5


@pytest.mark.parametrize("extinction", [0.1, 1.0])
def test_sunlight_fades_with_depth_in_two_bands(tmp_path, extinction):
    heat = budget(12, 10, 0.5, 800) | {"extinction": extinction}
    case = heated_column(heat, 0, layers=10, step=60)
    case["physics"]["turbulence"]["viscosity"] = 1e-9
    warming = simulate(tmp_path, case).last.heat[::-1, 0, 0] - 12
    down = np.arange(11.0)
    light = 0.94 * 800 * (0.58 * np.exp(-down / 0.35) + 0.42 * np.exp(-extinction * down))
    expected = (light[-1] / 10 - np.diff(light)) * HOURS / VOLUME_HEAT
    np.testing.assert_allclose(warming[1:], expected[1:], rtol=0.01, atol=2e-6)


def test_the_sun_stands_where_the_almanac_has_it():
    """At Greenwich it is 62.0 degrees high on 21 June, and is due south at 11:44 on 3 November."""
    for month, day, noon, elevation in ((6, 21, 722, 62.0), (11, 3, 704, 23.4)):
        for longitude in (0, -90):
            start = datetime(2023, month, day, tzinfo=UTC).timestamp()
            sun = SunUnderCloud(longitude, 51.48, start, Constant(0.0))
            heights = [sun.sine_of_elevation(60 * minute) for minute in range(1440)]
            assert np.argmax(heights) == pytest.approx(noon - 4 * longitude, abs=1)
            assert np.degrees(np.arcsin(max(heights))) == pytest.approx(elevation, abs=0.4)


def test_without_a_measurement_the_sun_follows_from_the_place_and_the_cloud(tmp_path):
    """FAO's clear sky gives 75% of the 41.7 MJ/m2 that reach the air over 50 N on 15 June."""
    place = {"crs": "EPSG:32631", "grid": {"centre": [500e3, 5540e3], "cell": 1e4}}
    place["grid"]["size"] = [2e4, 1e4]
    place["time"] = {"start": "2023-06-15T00:00:00Z"}
    heat = {"air_temperature": 12, "dew_point": 10, "cloud": 0.5, "long_wave": 330}
    cases = [heated_column(heat | sun, 5, 200, 1, 600, 24 * HOURS) for sun in ({}, {"sunlight": 0})]
    (notes, lit), (_, dark) = (notes_of(tmp_path, merged(case, **place)) for case in cases)
    expected = 0.94 * (1 - 0.65 * 0.5**2) * 0.75 * 41.7e6 / 86400
    assert mean_flux(lit, 200) - mean_flux(dark, 200) == pytest.approx(expected, rel=0.05)
    assert "estimated from the sun" in notes


def test_the_same_weather_in_other_units_gives_the_same_flux(tmp_path):
    """At 20 degrees C, a humidity of 50% is a dew point of 9.3."""
    header = "time,t2m (K),rh (%),strd (J m**-2),ssrd (J m**-2),sp (Pa)\n"
    rows = (f"{hour * 3600},293.15,50,1188000,720000,101325\n" for hour in range(3))
    (path := tmp_path / "met.csv").write_text(header + "".join(rows))
    keys = "air_temperature", "relative_humidity", "long_wave", "short_wave", "pressure"
    columns = "t2m", "rh", "strd", "ssrd", "sp"
    read = {k: {"file": str(path), "column": c} for k, c in zip(keys, columns, strict=True)}
    typed = {"air_temperature": 20, "dew_point": 9.27, "long_wave": 330, "sunlight": 188}
    first, second = (simulate(tmp_path, heated_column(heat, 7)) for heat in (read, typed))
    assert mean_flux(first, 10) == pytest.approx(mean_flux(second, 10), abs=0.5)


@pytest.mark.parametrize(
    ("heat", "advice"),
    [
        (MILD | {"cloud": 6}, "oktas by 8"),
        (MILD | {"cloud": None}, "give `long_wave`, or `cloud`"),
        (MILD | {"dew_point": None}, "dew_point or relative_humidity"),
        (MILD | {"dew_point": None, "relative_humidity": 0.8}, "multiply a fraction"),
        (MILD | {"dew_point": 16}, "swapped"),
        (MILD | {"air_temperature": 285}, "at most 70"),
        (MILD | {"pressure": 101325}, "at most 1100"),
        (MILD | {"long_wave": -60}, "at least 80"),
        (MILD | {"sunlight": 90}, "exclude each other"),
        (MILD | {"exchange": 30}, "exclude each other"),
        (MILD | {"short_wave": None}, "no position"),
        (MILD | {"short_wave": None, "cloud": None, "long_wave": 300}, "give `short_wave`"),
        ({"dew_point": 8, "cloud": 0.5}, "only with air_temperature"),
    ],
)
def test_weather_that_cannot_be_right_is_refused(tmp_path, heat, advice):
    heat = {key: value for key, value in heat.items() if value is not None}
    with pytest.raises(tidalmpi.InputError, match=rf"(?s)case\.yaml.*{advice}"):
        simulate(tmp_path, heated_column(heat, 5))


@pytest.fixture(scope="module")
def flats(tmp_path_factory):
    """Strong sun on drying flats with sub-grid shores, and a nest."""
    folder = tmp_path_factory.mktemp("flats")
    case = inlet(
        folder,
        nest=NEST | {"cell": 35},
        time={"spin_up": "10 min", "duration": "20 min"},
        grid={"cell": 100},
        tracers={"heat": {"kind": "temperature", "initial": 12}},
        weather={"wind": {"speed": 6, "direction": 200}, "heat": budget(18, 12, 0.2, 800)},
        output={"fields_every": "2 min"},
    )
    tidalmpi.run(path := write_case(folder, case), path.parent / "out")
    return path, Results(path.parent / "out")


def test_heat_is_conserved_through_drying(flats, precision):
    whole = run_in(flats[0], precision)
    for results in (whole, whole.nest):
        held = totals(results).isel(region=0)
        gained = VOLUME_HEAT * (held.mass_heat - held.inflow_heat)
        surface = held.total_surface_heat
        slack = round_off(precision, 0, "budget") * float(gained[0])
        np.testing.assert_allclose(gained - gained[0], surface - surface[0], rtol=1e-8, atol=slack)
        assert surface[-1] > surface[0]


def test_a_cut_cell_takes_the_flux_over_its_wet_part_and_no_film_overheats(flats):
    fields = flats[1].fields
    assert fields.heat.max() < brentq(net_flux, 0, 60, args=(6, 18, 12, 0.2, 800)) + 0.3
    last = flats[1].last
    wet = ((last.level - last.bed) > 0.3).values
    expected = [net_flux(sea, 6, 18, 12, 0.2, 800) for sea in last.heat[-1].values[wet]]
    np.testing.assert_allclose(last.surface_heat_flux.values[wet], expected, rtol=0.02)


def test_a_restart_equals_the_straight_run(flats, tmp_path):
    check_restart(*flats, tmp_path)


@pytest.mark.slow
def test_one_and_two_ranks_agree(flats, tmp_path):
    check_ranks(flats[0], tmp_path)
