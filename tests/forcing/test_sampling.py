"""The curve through a tide's samples, against the tide that they were taken from."""

import warnings

import numpy as np
import pytest

from tests.plans import plan_for
from tidalmpi import InputError
from tidalmpi.forcing.extremes import extremes_of
from tidalmpi.forcing.outlook import sampled

HOUR = 3600.0
PERIODS = {"M2": 12.4206, "S2": 12, "N2": 12.658, "K1": 23.934, "O1": 25.819, "M4": 6.2103}
PERIODS |= {"M6": 4.1402}
TIDES = {
    "M2": {"M2": 1.0},
    "springs": {"M2": 1.0, "S2": 0.33, "N2": 0.2, "K1": 0.1},
    "mixed": {"M2": 0.55, "S2": 0.15, "K1": 0.77, "O1": 0.45},
    "diurnal": {"K1": 1.0, "O1": 0.7, "M2": 0.1},
    "overtides": {"M2": 1.0, "M4": 0.15, "M6": 0.05},
}
END = 96 * HOUR
IN_RUN = np.linspace(24 * HOUR, 72 * HOUR, 700)


def tide(name, seed=0):
    waves = TIDES[name]
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(waves))
    speeds = np.array([2 * np.pi / HOUR / PERIODS[wave] for wave in waves])
    return lambda times: np.cos(np.outer(times, speeds) + phases) @ list(waves.values())


def every(hours, end=END):
    return np.arange(0, end + 1, hours * HOUR)


def turns_of(true):
    times = np.arange(0, END, 60.0)
    rises = np.diff(true(times))
    return times[1:-1][rises[1:] * rises[:-1] < 0]


def read(folder, times, values, quantity="level", run=IN_RUN, **physics):
    """The signal at the times of the `run`, the signal itself, and the notes."""
    header = "time_s,level_m" if quantity == "level" else "time_s,discharge_m3s"
    rows = np.column_stack([np.subtract(times, run[0]), values])
    np.savetxt(folder / "gauge.csv", rows, "%.4f", ",", header=header, comments="")
    forced = {"side": "west", quantity: {"file": str(folder / "gauge.csv")}}
    case = {
        "time": {"duration": float(np.ptp(run))},
        "grid": {"bathymetry": {"depth": 30}, "size": [1200, 400], "cell": 400, "layers": 1},
        "physics": physics,
        "boundaries": [forced, {"side": "east", "level": 0}],
    }
    plan = plan_for(folder, case)
    signal = plan.boundaries[0].signals[0]
    return np.array([*map(signal, run - run[0])]), signal, " ".join(plan.notes)


def error_of(found, true, run=IN_RUN):
    return np.sqrt(np.mean((found - true(run)) ** 2)) / true(run).std()


@pytest.mark.parametrize("name", TIDES)
@pytest.mark.parametrize(("hours", "allowed"), [(1, 0.003), (2, 0.015), (3, 0.015)])
def test_even_samples_give_the_tide_back_at_any_phase(tmp_path, name, hours, allowed):
    if (name, hours) == ("overtides", 3):
        allowed = 0.1  # M6 is too fast for them, and passes for a wave of the same size
    for seed in range(3):
        true = tide(name, seed)
        found, _, notes = read(tmp_path, every(hours), true(every(hours)))
        assert error_of(found, true) < allowed
        assert f"about {hours} hour" in notes
        assert ("overtides" in notes) == (hours == 3)


@pytest.mark.parametrize("name", ["M2", "springs", "mixed", "diurnal"])
def test_uneven_samples_and_a_tide_table_give_the_tide_back(tmp_path, name):
    for seed in range(3):
        true = tide(name, seed)
        uneven = np.random.default_rng(seed).uniform(1.8, 4.2, 40).cumsum() * HOUR
        assert error_of(read(tmp_path, uneven, true(uneven))[0], true) < 0.02
        found, _, notes = read(tmp_path, turns_of(true), true(turns_of(true)))
        assert error_of(found, true) < (0.08 if name == "diurnal" else 0.03)
        assert "only highs and lows" in notes


def test_the_note_gives_what_straight_lines_would_cost(tmp_path):
    """Between samples an angle a apart, they keep (2 + cos a) / 3 of a sine wave's variance."""
    true, kept = tide("M2"), (2 + np.cos(2 * np.pi * 3 / PERIODS["M2"])) / 3
    assert round(1 - np.sqrt(kept), 2) == 0.17
    assert "would take 17% off" in read(tmp_path, every(3), true(every(3)))[2]
    found, _, notes = read(tmp_path, every(3), true(every(3)), series_curve="straight")
    assert found == pytest.approx(np.interp(IN_RUN, every(3), true(every(3))), abs=1e-4)
    assert "straight lines join them" in notes


@pytest.mark.parametrize("mean", [0, 3000], ids=["reversing", "in a tidal river"])
def test_a_tidal_discharge_follows_the_curve_too(tmp_path, mean):
    true = tide("springs")
    found = read(tmp_path, every(3), mean + 1500 * true(every(3)), "discharge")[0]
    assert error_of((found - mean) / 1500, true) < 0.015


def test_a_single_cycle_is_known_for_a_tide(tmp_path):
    run, times = np.linspace(0, 12 * HOUR, 200), every(3, 12 * HOUR)

    def true(times):
        return np.cos(2 * np.pi * times / HOUR / PERIODS["M2"])

    assert error_of(read(tmp_path, times, true(times), run=run)[0], true, run) < 0.03


def test_extremes_and_outlooks_see_the_peaks_between_the_samples(tmp_path):
    times = every(3)
    true = np.cos(2 * np.pi * times / (12 * HOUR) + np.pi / 4)  # no sample is beyond 0.71
    signal = read(tmp_path, times, true)[1]
    assert extremes_of(signal)[:2] == pytest.approx((-1, 1), abs=0.02)
    assert sampled(signal, 0.0, 2, 144).std() == pytest.approx(np.sqrt(0.5), rel=0.01)


@pytest.mark.parametrize("name", ["M2", "springs", "mixed"])
@pytest.mark.parametrize("hours", [6, 8])
def test_samples_too_far_apart_for_the_tide_are_refused(tmp_path, name, hours):
    with pytest.raises(InputError, match=f"gauge.csv .* values {hours} hours apart"):
        read(tmp_path, every(hours), tide(name)(every(hours)))


def test_daily_levels_are_said_to_hold_no_tide(tmp_path):
    assert "too far to hold a tide" in read(tmp_path, every(24), tide("M2")(every(24)))[2]


HOURLY = every(1)
SKETCHES = {
    "ramp": ("level", [0, 30, 36, 96], [0, 0, 1, 1]),
    "step": ("level", HOURLY / HOUR, 1.0 * (HOURLY > 40 * HOUR)),
    "square wave": ("discharge", HOURLY / HOUR, 900 * np.sign(tide("M2")(HOURLY))),
    "flood and ebb by their corners": (
        "discharge",
        np.add.outer(6.2 * np.arange(16), [0, 5]).ravel(),
        np.repeat([900, -900] * 8, 2),
    ),
    "flood wave": ("discharge", [0, 24, 30, 33, 39, 48, 60, 96], [5, 6, 80, 400, 250, 90, 20, 6]),
    "dam": ("discharge", every(3) / HOUR, np.resize([0, 10, 300, 500, 450, 480, 100, 5], 33)),
    "flood stage": ("level", every(3) / HOUR, np.exp(-(((every(3) / HOUR - 40) / 4) ** 2))),
}


@pytest.mark.parametrize("name", SKETCHES)
def test_what_is_no_tide_keeps_its_straight_lines(tmp_path, name):
    quantity, hours, values = SKETCHES[name]
    times = np.multiply(hours, HOUR)
    found = read(tmp_path, times, values, quantity)[0]
    assert found == pytest.approx(np.interp(IN_RUN, times, values), abs=1e-3)


def test_a_small_tide_in_a_noisy_hourly_record_is_not_refused(tmp_path):
    true = tide("springs")
    noise = np.random.default_rng(2).normal(0, 0.25, HOURLY.size)
    found, _, notes = read(tmp_path, HOURLY, true(HOURLY) + noise)
    assert np.std(found - true(IN_RUN)) < 0.25
    assert "a tide's curve joins them" in notes


def test_a_close_record_is_left_as_it_is(tmp_path):
    _, signal, notes = read(tmp_path, every(0.1), tide("mixed")(every(0.1)))
    assert (signal.times.size, notes) == (every(0.1).size, "")


@pytest.mark.parametrize("name", ["springs", "mixed", "overtides"])
def test_a_short_gap_at_low_water_is_bridged_by_the_curve(tmp_path, name):
    true, times = tide(name), every(0.1)
    low = IN_RUN[true(IN_RUN).argmin()]
    times = times[np.abs(times - low) > 1.35 * HOUR]
    noisy = true(times) + np.random.default_rng(1).normal(0, 0.005, times.size)
    assert np.interp(low, times, noisy) - true([low])[0] > 0.1
    found, _, notes = read(tmp_path, times, noisy)
    assert np.abs(found - true(IN_RUN)).max() < 0.03
    assert "has no values between" in notes


def test_a_gap_that_hides_a_peak_is_refused_where_no_curve_can_be_drawn(tmp_path):
    times, run = every(0.1, 5 * HOUR), np.linspace(0, 5 * HOUR, 50)
    times = times[np.abs(times - 2.5 * HOUR) > 1.2 * HOUR]
    surge = np.exp(-(((times - 2.4 * HOUR) / HOUR) ** 2))
    with pytest.raises(InputError, match="cuts off a high or a low"):
        read(tmp_path, times, surge, run=run)


def test_short_gaps_in_a_still_and_noisy_level_are_bridged(tmp_path):
    times = every(0.1)[every(0.1) % (6 * HOUR) < 5 * HOUR]
    noise = np.random.default_rng(3).normal(0, 0.01, times.size)
    assert read(tmp_path, times, noise)[0] == pytest.approx(
        np.interp(IN_RUN, times, noise), abs=1e-4
    )


def test_any_series_gives_a_curve_through_its_samples_or_a_message(tmp_path):
    chance, outcomes = np.random.default_rng(13), set()
    for _ in range(60):
        count = chance.choice([0, 1, 2, 3, 5, 14, 30, 90])
        inner = chance.choice(np.arange(60.0, END, 60.0), count, replace=False)
        times = (
            np.sort([0, *inner, END]) if chance.random() < 0.5 else np.linspace(0, END, count + 2)
        )
        values = chance.choice([0, 1]) * tide("mixed")(times)
        values = (values + chance.normal(0, chance.choice([0, 0.3]), times.size)).round(1)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                signal = read(tmp_path, times, values, chance.choice(["level", "discharge"]))[1]
        except InputError:
            outcomes.add("refused")
            continue
        assert [signal(time - IN_RUN[0]) for time in times] == pytest.approx(values, abs=1e-3)
        assert np.abs(signal.values).max() <= 2 * np.abs(values).max()
        outcomes.add("curve" if signal.times.size > times.size else "lines")
    assert outcomes == {"refused", "curve", "lines"}


def test_a_long_gap_is_refused_in_a_tide_and_noted_in_a_river(tmp_path):
    times = HOURLY[np.abs(HOURLY - 48 * HOUR) > 5 * HOUR]
    with pytest.raises(InputError, match="has no values between"):
        read(tmp_path, times, tide("M2")(times))
    assert "a straight line joins" in read(tmp_path, times, 50 + times / HOUR, "discharge")[2]
