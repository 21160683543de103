"""Scalars, density and wind, against conservation and exact or measured laws."""

import numpy as np
import xarray as xr

from tests.sites import inlet
from tests.support import (
    DENSITY,
    GRAVITY,
    centres,
    channel,
    in_precision,
    raster,
    round_off,
    simulate,
)
from tests.transport.published_heat import mixed_column, net_flux
from tests.verification.study import Study, absolute, relative
from tidalmpi.transport.density import density

AIR_DENSITY = 1.225
WEST = [[0, 0], [700, 0], [700, 1150], [0, 1150]]


def totals(results):
    return xr.load_dataset(results.folder / "totals.nc", engine="h5netcdf", decode_times=False)


def dyed_inlet(folder, **changes):
    """A patch of dye over the flats, a uniform dye, and the age of the sea's water."""
    tracers = {
        "patch": {"kind": "dye", "initial": {"regions": {"flats": 1}}, "release": 0},
        "even": {"kind": "dye", "initial": 3},
        "age": {"kind": "age"},
    }
    case = inlet(folder, regions={"flats": WEST}, **({"tracers": tracers} | changes))
    for boundary in case["boundaries"]:
        boundary["tracers"] = {"even": 3}
    return case


def _basin(length, depth, cell, layers, duration, **sections):
    grid = {"bathymetry": {"depth": depth}, "size": [length, cell], "cell": cell, "layers": layers}
    return {"time": {"duration": duration}, "grid": grid} | sections


def _salt(profile):
    return {"salt": {"kind": "salinity", "initial": {"profile": np.array(profile).tolist()}}}


def _wind(friction, direction=270):
    """That gives the water this friction velocity."""
    speed = friction * np.sqrt(DENSITY / (AIR_DENSITY * 1e-3))
    return {"wind": {"speed": speed, "direction": direction, "drag_coefficient": 1e-3}}


def dye_through_drying(folder, full):
    time = {"duration": "10 h" if full else "2.5 h"}
    case, rows = dyed_inlet(folder, time=time, output={"fields_every": "5 min"}), []
    for precision in ("double", "single"):
        results = simulate(folder, in_precision(case, precision))
        fields, held = results.fields, totals(results).isel(region=0)
        error = np.abs((held.mass_patch - held.inflow_patch) / held.mass_patch[0] - 1).max()
        budget, bounds = (
            round_off(precision, 1e-10, "budget"),
            round_off(precision, 1e-12, "bounds"),
        )
        rows += [
            absolute(f"{precision}: mass less net inflow, relative change", 0, error, budget),
            absolute(f"{precision}: least value", 0, fields.patch.min(), bounds),
            absolute(f"{precision}: greatest value", 1, fields.patch.max(), bounds),
            absolute(
                f"{precision}: uniform dye, greatest change",
                0,
                np.abs(fields.even / 3 - 1).max(),
                1e-11,
            ),
        ]
    wet = (fields.level - fields.bed) > 0.05
    drying = int((wet.any("time") & ~wet.all("time")).sum())

    def draw(figure):
        records = np.linspace(0, min(fields.time.size - 1, 30), 6).astype(int)
        for axes, n in zip(figure.subplots(2, 3).flat, records, strict=True):
            shown = fields.patch[n].mean("layer").where(wet[n])
            image = axes.pcolormesh(fields.x, fields.y, shown, vmin=0, vmax=1)
            axes.set(title=f"{float(fields.time[n]) / 60:.0f} min", aspect=1, xticks=[], yticks=[])
        figure.colorbar(image, ax=figure.axes, label="dye")

    return Study(
        "Dye through drying",
        f"A quick tide flushes a patch of dye off the flats of a synthetic inlet, where {drying} "
        "cells dry and flood. A second dye is the same everywhere, and in the sea.",
        rows,
        draw,
    )


def age_in_a_channel(folder, full):
    length, width, depth, speed = 2000.0, 100.0, 10.0, 1.0
    case = channel(length, width, depth, 25 if full else 50, 5, speed, 4)
    results = simulate(folder, case | {"tracers": {"age": {"kind": "age"}}})
    last, volume = results.last, totals(results).volume[-1, 0]
    ages = (last.age * last.u).sum(("layer", "y")) / last.u.sum(("layer", "y"))

    def draw(figure):
        axes = figure.subplots()
        axes.plot(last.x, last.x / speed, "k", lw=1, label="distance over speed")
        axes.plot(last.x, ages, ".", label="model")
        axes.set(xlabel="distance (m)", ylabel="age, weighted by flow (s)")
        axes.legend()

    return Study(
        "Water age",
        "Steady sheared flow along a rough channel, 2 km long and 10 m deep. The water that leaves "
        "must be as old as the channel's volume over its discharge.",
        [relative("Age at the outlet (s)", volume / (speed * width * depth), ages[-1], 2)],
        draw,
    )


def lock_exchange(folder, full):
    length, depth, cell, light, heavy = 32000.0, 20.0, 125.0 if full else 250.0, 28.5, 35.0
    lock = [[0, 0], [length / 2, 0], [length / 2, cell], [0, cell]]
    case = _basin(
        *(length, depth, cell, 20, 6 * 3600),
        physics={"roughness": 0, "turbulence": {"viscosity": 1e-4}},
        regions={"lock": lock},
        tracers={
            "s": {"kind": "salinity", "initial": {"default": light, "regions": {"lock": heavy}}}
        },
        output={"fields_every": "30 min"},
    )
    overshoots = []
    for precision in ("double", "single"):
        fields = simulate(folder, in_precision(case, precision)).fields.isel(y=0)
        share = (fields.s.values - light) / (heavy - light)
        over, limit = np.abs(share - 0.5).max() - 0.5, round_off(precision, 1e-10, "bounds")
        overshoots.append(absolute(f"{precision}: overshoot of the salinity", 0, over, limit))
    x, times = fields.x.values, fields.time.values
    fronts = [
        [x[row > 0.5].max() for row in share[:, 0]],
        [-x[row < 0.5].min() for row in share[:, -1]],
    ]
    speeds = [np.polyfit(times[2:], front[2:], 1)[0] for front in fronts]
    theory = 0.5 * np.sqrt(GRAVITY * depth * (density(heavy, 10) - density(light, 10)) / DENSITY)

    def draw(figure):
        axes = figure.subplots()
        image = axes.pcolormesh(x / 1000, depth * (fields.sigma - 1), fields.s[-1])
        for sign in (-1, 1):
            axes.axvline((length / 2 + sign * theory * times[-1]) / 1000, color="r", lw=1)
        axes.set(xlabel="distance (km); the lines are the fronts of theory", ylabel="height (m)")
        figure.colorbar(image, label="salinity after 6 h")

    return Study(
        "Lock exchange",
        f"Waters 5 kg/m³ apart meet in a frictionless channel 20 m deep, on cells of {cell:g} m "
        "and 20 layers. Fronts that lose no energy run at half of sqrt(g' H).",
        [
            relative("Speed of the lower front (m/s)", theory, speeds[0], 10),
            relative("Speed of the upper front (m/s)", theory, speeds[1], 10),
            *overshoots,
        ],
        draw,
    )


def kato_phillips(folder, full):
    depth, layers, friction, frequency, hours = 50.0, 100 if full else 50, 0.01, 0.01, 24
    per_salt = (density(31.0, 10) - density(29.0, 10)) / 2
    rise = frequency**2 * depth * DENSITY / GRAVITY / per_salt
    # The ends are too far off for their surface waves to reach the middle in time.
    case = _basin(
        *(7.5e6, depth, 5e5, layers, hours * 3600),
        tracers=_salt([[0, 30 - rise / 2], [depth, 30 + rise / 2]]),
        weather=_wind(friction),
        stations={"middle": [3.75e6, 2.5e5]},
        output={"stations_every": "1 h"},
    )
    case["time"]["step"] = 30 if full else 60
    times, depths = 3600.0 * np.arange(hours + 1), {}
    for closure in ("mellor-yamada", "k-epsilon"):
        salt = simulate(folder, case | {"physics": {"turbulence": closure}}).stations.salt[:, 0]
        depths[closure] = depth * (1 - ((-np.diff(salt)).argmax(axis=1) + 1) / layers)
    theory = 1.05 * friction * np.sqrt(times / frequency)

    def draw(figure):
        axes = figure.subplots()
        axes.plot(times / 3600, theory, "k", lw=1, label="Price's law")
        for closure, found in depths.items():
            axes.plot(times[1:] / 3600, found[1:], ".", label=closure)
        axes.set(xlabel="time (h)", ylabel="depth of the mixed layer (m)")
        axes.legend()

    return Study(
        "Kato-Phillips deepening",
        "A steady wind (u* = 0.01 m/s) mixes evenly stratified water (N = 0.01 /s), on "
        f"{layers} layers in 50 m. The depth of the greatest N is set against Price's fit to the "
        "experiment, 1.05 u* sqrt(t / N).",
        [
            relative(f"Depth after {hour} h, {closure} (m)", theory[hour], found[hour], 10)
            for closure, found in depths.items()
            for hour in (12, 18, 24)
        ],
        draw,
    )


def basin_at_rest(folder, full):
    count, cell = (40, 250.0) if full else (20, 500.0)
    x, y = centres(count, count, cell)
    bed = -40 + 30 * np.exp(-((x - 5000) ** 2 + (y - 5000) ** 2) / 2500**2)
    depths, speeds = np.linspace(0, 40, 801), {}
    profiles = {"linear": 30 + depths / 10, "exponential": 34 - 4 * np.exp(-depths / 15)}
    for name, salt in profiles.items():
        case = {
            "time": {"duration": "2 d" if full else "6 h"},
            "grid": {"bathymetry": raster(folder, bed, cell), "layers": 20},
            "physics": {"latitude": 45},
            "tracers": _salt(np.column_stack([depths, salt])),
            "output": {"fields_every": "30 min"},
        }
        case["time"]["step"] = cell / 5
        fields = simulate(folder, case).fields
        speeds[name] = 1000 * np.hypot(fields.u, fields.v).max(("layer", "y", "x"))

    def draw(figure):
        axes = figure.subplots()
        for name, speed in speeds.items():
            axes.plot(speed.time / 3600, speed, label=name)
        axes.set(xlabel="time (h)", ylabel="greatest speed (mm/s)")
        axes.legend()

    return Study(
        "Stratified basin at rest",
        f"A seamount rises from 40 m to 10 m, on cells of {cell:g} m and 20 layers. The salinity "
        "grows by about 4 with depth alone, so any flow is an error of the sloping layers.",
        [
            absolute(f"Greatest speed, {n} profile", 0, s.max(), 1, " mm/s")
            for n, s in speeds.items()
        ],
        draw,
    )


def wind_set_up(folder, full):
    length, depth, friction, viscosity = 10000.0, 10.0, 0.015, 0.02
    case = _basin(
        *(length, depth, 500, 20 if full else 10, 3600),
        physics={"roughness": 0, "turbulence": {"viscosity": viscosity}},
        weather=_wind(friction, 240),
    )
    case["time"]["spin_up"] = "12 h"
    case["grid"]["rotation"] = 30  # along the wind
    last = simulate(folder, case).last.isel(y=0)
    x = centres(20, 1, 500)[0][0]
    slope = friction**2 / (GRAVITY * depth)
    speed = np.hypot(last.u, last.v).isel(x=10) * np.sign(last.u.isel(x=10))
    exact = friction**2 * depth / viscosity * (last.sigma**2 / 2 - 1 / 6)

    def draw(figure):
        left, right = figure.subplots(1, 2)
        left.plot(x, 1000 * slope * (x - length / 2), "k", lw=1, label="theory")
        left.plot(x, 1000 * last.level, ".", label="model")
        left.set(xlabel="distance (m)", ylabel="level (mm)")
        left.legend()
        right.plot(exact, last.sigma, "k", speed, last.sigma, ".", lw=1)
        right.set(xlabel="speed downwind (m/s)", ylabel="height over depth")

    return Study(
        "Wind set-up",
        "A steady wind blows along a closed basin with a slippery bed and a constant viscosity, "
        "on a turned grid. The slope is the stress over rho g h, and the profile a parabola.",
        [
            relative("Slope (mm/km)", 1e6 * slope, 1e6 * np.polyfit(x, last.level, 1)[0], 1),
            relative("Speed of the top layer (m/s)", exact[-1], speed[-1], 2),
        ],
        draw,
    )


def surface_heating(folder, full):
    depth, exchange, days = 2.0, 40.0, 3
    case = _basin(
        *(1e6, depth, 5e5, 4, days * 86400),
        physics={"turbulence": {"viscosity": 0.1}},
        tracers={"heat": {"kind": "temperature", "initial": 10}},
        weather={"heat": {"dew_point": 15, "sunlight": 200, "exchange": exchange}},
        output={"fields_every": "6 h"},
    )
    warmth = simulate(folder, case).fields.heat.mean(("layer", "y", "x")) - 10
    exact = 10 * -np.expm1(-exchange * warmth.time / (DENSITY * 3990 * depth))

    def draw(figure):
        axes = figure.subplots()
        axes.plot(warmth.time / 3600, exact, "k", lw=1, label="theory")
        axes.plot(warmth.time / 3600, warmth, ".", label="model")
        axes.set(xlabel="time (h)", ylabel="warming (K)")
        axes.legend()

    return Study(
        "Surface heating",
        "Mixed water 2 m deep nears an equilibrium 10 K warmer, at the rate K / (rho c h).",
        [relative("Warming after three days (K)", exact[-1], warmth[-1], 1)],
        draw,
    )


def heated_column(heat, wind, depth=10, layers=4, step=600, duration=3600):
    """Well-mixed water at 12 degrees C, under a wind that does not move it."""
    case = _basin(
        *(2e6, depth, 1e6, layers, duration),
        physics={"turbulence": {"viscosity": 10}},
        tracers={"heat": {"kind": "temperature", "initial": 12}},
        weather={"heat": heat, "wind": {"speed": wind, "direction": 0, "drag_coefficient": 0}},
        output={"fields_every": 3600, "stations_every": 3600},
    )
    case["time"]["step"] = step
    return case


def heat_budget(folder, full):
    depth, hours = 3.0, np.arange(97 if full else 49)
    times, day, front = 3600.0 * hours, np.cos(np.pi * (hours - 12) / 12), np.tanh((hours - 36) / 6)
    cloud = 0.5 - 0.4 * front
    weather = {
        "wind": 8 + 5 * front,
        "air_temperature": 12 - 7 * front + 2 * day,
        "dew_point": 6 - 7 * front,
        "cloud": cloud,
        "short_wave": 700 * day.clip(0) * (1 - 0.6 * cloud),
    }
    table = np.column_stack([times, *weather.values()])
    np.savetxt(
        folder / "met.csv", table, "%.6g", ",", header="time," + ",".join(weather), comments=""
    )
    heat = {key: {"file": str(folder / "met.csv"), "column": key} for key in weather}
    wind = heat.pop("wind")
    fields = simulate(
        folder, heated_column(heat, wind, depth, 10, 120 if full else 300, times[-1])
    ).fields
    found, flux = fields.heat.mean(("layer", "y", "x")), fields.surface_heat_flux[:, 0, 0]

    def weather_at(time):
        return [np.interp(time, times, values) for values in weather.values()]

    exact = mixed_column(12, depth, times, weather_at)
    exact_flux = np.array([net_flux(t, *weather_at(s)) for t, s in zip(exact, times, strict=True)])
    error = np.linalg.norm(flux - exact_flux) / np.linalg.norm(exact_flux)

    def draw(figure):
        labels = "temperature (°C)", "net flux (W/m²)"
        panels = zip(figure.subplots(1, 2), labels, (exact, exact_flux), (found, flux), strict=True)
        for axes, label, reference, result in panels:
            axes.plot(hours, reference, "k", lw=1, label="independent")
            axes.plot(hours, result, ".", ms=3, label="model")
            axes.set(xlabel="time (h)", ylabel=label)
        figure.axes[0].legend()

    return Study(
        "Heat budget",
        "In synthetic weather, warm and cloudy air over mixed water 3 m deep gives way to a cold, "
        "clear wind. The reference integrates the published formulas apart from the model.",
        [
            absolute("RMS error of the net flux, over its RMS", 0, 100 * error, 5, "%"),
            relative("Greatest warming (K)", exact.max() - 12, found.max() - 12, 5),
            relative("Cooling since (K)", exact.max() - exact[-1], found.max() - found[-1], 5),
        ],
        draw,
    )


STUDIES = [
    dye_through_drying,
    age_in_a_channel,
    lock_exchange,
    kato_phillips,
    basin_at_rest,
    wind_set_up,
    surface_heating,
    heat_budget,
]
