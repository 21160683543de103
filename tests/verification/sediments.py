"""Sediment, against conservation and the formulas that it should come to rest on."""

import numpy as np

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
from tests.verification.beds.studies import migrating_trench, morphological_factor
from tests.verification.scalars import totals
from tests.verification.study import Study, absolute, relative

QUARTZ, VISCOSITY, KARMAN = 2650.0, 1.36e-6, 0.4
BUOYANT = GRAVITY * (QUARTZ / DENSITY - 1)


def size_of(diameter):
    return diameter * (BUOYANT / VISCOSITY**2) ** (1 / 3)


def threshold(diameter):
    size = size_of(diameter)
    return (
        DENSITY * BUOYANT * diameter * (0.3 / (1 + 1.2 * size) + 0.055 * (1 - np.exp(-size / 50)))
    )


def grain_stress(speed, depth, diameter):
    """From the depth mean of a logarithmic profile over the grains alone."""
    return DENSITY * (KARMAN * speed / (np.log(depth / max(diameter / 10, 1e-5)) - 1)) ** 2


def van_rijn_load(stress, diameter):
    excess = stress / threshold(diameter) - 1
    number = np.minimum(0.053 * excess**2.1, 0.1 * excess**1.5) / size_of(diameter) ** 0.3
    return QUARTZ * number * np.sqrt(BUOYANT * diameter**3)


def flume(sediment, speed, duration, layers=1, length=400, cell=20, depth=10, **changes):
    """One cell wide, in steady flow."""
    case = channel(length, cell, depth, cell, layers, speed, sediment=sediment, **changes)
    case["time"] = {"spin_up": max(3 * length / speed, 1500), "duration": duration}
    return {"physics": {"roughness": 0.002}} | case


def sandy_inlet(folder, **changes):
    """Mud, sand and gravel, loose and bound, over drying flats. The bed moves the flow."""
    sediment = {
        "classes": {
            "mud": {"diameter": 2e-5, "settling": 1e-3, "initial": 0.05},
            "sand": {"diameter": 2e-4},
            "gravel": {"diameter": 2e-3},
        },
        "bed": [
            {"thickness": 0.002, "fractions": {"mud": 1, "sand": 3, "gravel": 1}, "age": "1 h"},
            {"thickness": 0.01, "fractions": {"mud": 3, "sand": 1}, "erosion": {"rate": 1e-5}},
            {"thickness": 0.05, "fractions": {"sand": 2, "gravel": 1}},
        ],
        "feedback": True,
        "speed_up": 20,
    }
    case = inlet(folder, **({"sediment": sediment} | changes))
    case["boundaries"][0]["level"]["constituents"]["M8"][1] = 20  # drives a current between them
    return case


def sediment_budget(folder, full):
    case = sandy_inlet(folder, time={"duration": "6 h" if full else "40 min"})
    rows = []
    for precision in ("double", "single"):
        results = simulate(folder, in_precision(case, precision))
        fields, entered, budget = (
            results.fields,
            totals(results),
            round_off(precision, 1e-10, "budget"),
        )
        depth, drifts = fields.level - fields.bed - fields.bed_change, {}
        for name in case["sediment"]["classes"]:
            held = fields[name].mean("layer") * depth + fields[f"bed_{name}"] / 20
            held = 50**2 * held.sum(("x", "y"))
            error = np.abs(
                (held - entered[f"inflow_{name}"].sel(time=held.time)).diff("time")
            ).sum()
            drifts[f"drift of the {name}, relative"] = error / held[0], budget
        least = min(float(fields[name].min()) for name in ("mud", "sand", "bed_mud", "bed_sand"))
        drifts["most negative value"] = min(least, 0), 1e-12
        drifts["drift of the water's volume"] = results.summary["volume_error"], 1e-12
        rows += [absolute(f"{precision}: {what}", 0, *found) for what, found in drifts.items()]

    def draw(figure):
        axes, change = figure.subplots(), results.last.bed_change
        image = axes.pcolormesh(change.x, change.y, change, vmin=-0.06, vmax=0.06, cmap="RdBu_r")
        axes.set(aspect=1, xlabel="x (m)", ylabel="y (m)")
        figure.colorbar(image, label="rise of the bed (m)")

    return Study(
        "Sediment through drying",
        "A quick tide works on three classes in loose and bound layers, in a synthetic inlet whose "
        "bed moves the flow and is speeded up 20 times. Each class is summed over the water and "
        "the bed, less its net inflow.",
        rows,
        draw,
    )


def rouse_profile(folder, full):
    layers, depth, diameter, rows, shown = 20 if full else 10, 5.0, 1.5e-4, [], []
    settling = VISCOSITY / diameter * (np.sqrt(10.36**2 + 1.049 * size_of(diameter) ** 3) - 10.36)
    sediment = {"classes": {"sand": {"diameter": diameter}}, "bed": {"thickness": 1}}
    for closure in ("mellor-yamada", "k-epsilon"):
        case = flume(sediment, 1.2, 60, layers, 2000, 50, depth)
        case["physics"]["turbulence"] = closure
        column = simulate(folder, case).last.isel(x=30, y=0)
        ratio = settling / np.sqrt(float(column.bed_stress) / DENSITY)
        number = ratio / KARMAN / (1 + 2 * ratio**2)
        heights, found = (np.arange(layers) + 0.5) / layers, column.sand.values
        excess = float(column.grain_stress) / threshold(diameter) - 1
        height = 0.01 * float(column.level - column.bed)
        reference = QUARTZ * 0.015 * diameter / height * excess**1.5 / size_of(diameter) ** 0.3
        exact = reference * ((1 - heights) / heights / 99) ** number
        errors = 100 * (found / exact - 1)[:-1]
        rows += [
            relative(f"{closure}: depth mean (kg/m³)", exact.mean(), found.mean(), 10),
            absolute(f"{closure}: worst under the top", 0, max(errors, key=abs), 10, "%"),
            relative(f"{closure}: top layer (kg/m³)", exact[-1], found[-1]),
        ]
        shown.append((closure, found, exact))

    def draw(figure):
        for axes, (closure, found, exact) in zip(figure.subplots(1, 2), shown, strict=True):
            axes.semilogx(exact, heights, "k", lw=1, label="Rouse")
            axes.semilogx(found, heights, ".", label="model")
            axes.set(title=closure, xlabel="sand (kg/m³)", ylabel="height over depth")
        axes.legend()

    return Study(
        "The Rouse profile",
        f"Sand of 0.15 mm in steady flow 5 m deep, at a Rouse number of {number:.2f}, with van "
        "Rijn's β. The profile starts from his reference concentration; nothing is fitted. It "
        "falls to zero at the surface, "
        "where both closures still mix a little, so the top layer holds more.",
        rows,
        draw,
    )


def steady_bed_load(folder, full):
    """Sand that enters over rock piles up nowhere, so the bed's loss is the load that leaves."""
    diameter, speeds, found, exact = 3e-3, (1.3, 1.6, 2.0, 3.0) if full else (1.5, 2.6), [], []
    sandy = [[100, 0], [400, 0], [400, 20], [100, 20]]
    sediment = {
        "classes": {"gravel": {"diameter": diameter}},
        "bed": {"thickness": {"regions": {"sandy": 1}}},
    }
    for speed in speeds:
        results = simulate(folder, flume(sediment, speed, 300, regions={"sandy": sandy}))
        outlet = results.last.isel(x=-1, y=0)
        found.append(-1600 * 20 * float(results.last.bed_change.sum()) / 300)
        depth = float(outlet.level - outlet.bed)
        exact.append(van_rijn_load(grain_stress(10 * speed / depth, depth, diameter), diameter))

    def draw(figure):
        axes, line = figure.subplots(), np.linspace(speeds[0], speeds[-1])
        curve = van_rijn_load(grain_stress(line, 10, diameter), diameter)
        axes.semilogy(line, curve, "k", lw=1, label="van Rijn")
        axes.semilogy(speeds, found, "o", label="model")
        axes.set(xlabel="speed (m/s)", ylabel="bed load (kg/m/s)")
        axes.legend()

    return Study(
        "Steady bed load",
        "Water 10 m deep runs off rock onto gravel of 3 mm. The load is measured by what the bed "
        "loses, and compared with van Rijn's formula for the discharge and the depth.",
        [
            relative(f"Load at {speed} m/s (kg/m/s)", *pair, 2)
            for speed, *pair in zip(speeds, exact, found, strict=True)
        ],
        draw,
    )


def armouring(folder, full):
    share, active = 0.25, 0.05
    sediment = {
        "classes": {"sand": {"diameter": 1.5e-4}, "pebbles": {"diameter": 0.01}},
        "bed": {"thickness": 1, "fractions": {"sand": 1 - share, "pebbles": share}},
        "active_layer": active,
        "speed_up": 5 if full else 20,
    }
    case = flume(sediment, 1.0, 4e5 / sediment["speed_up"] / 4, length=60)
    case["boundaries"][0]["tracers"] = {"sand": 0}
    case["output"] = {"fields_every": case["time"]["duration"] / 40}
    first = simulate(folder, case).fields.isel(x=0, y=0)

    def draw(figure):
        left, right = figure.subplots(1, 2)
        hours = first.time * sediment["speed_up"] / 3600
        left.plot(hours, first.bed_change)
        left.axhline(-active * (1 - share) / share, color="k", lw=1)
        right.plot(hours, 1000 * first.surface_diameter)
        left.set(xlabel="time (h)", ylabel="rise of the bed (m)")
        right.set(xlabel="time (h)", ylabel="mean diameter at the surface (mm)")

    return Study(
        "Armouring",
        "Clear water washes the sand out of a bed that is one quarter pebbles, too heavy to move. "
        "Scour must stop once the pebbles that it has uncovered fill the active layer of 5 cm.",
        [
            relative("Scour (m)", active * (1 - share) / share, -first.bed_change[-1], 2),
            relative("Diameter at the surface (m)", 0.01, first.surface_diameter[-1], 2),
        ],
        draw,
    )


def consolidation(folder, full):
    """The tide is off for a while, mud settles and ages, and then a current starts."""
    rests, rows, shown = (0.25, 1, 4) if full else (0.25, 2), [], []
    mud = {"diameter": 2e-5, "settling": 0.2, "initial": 0.002, "erodibility": 1e-7}
    sediment = {"classes": {"mud": mud}, "speed_up": 100, "consolidation": {"time": "10 d"}}
    for rest in rests:
        start, series = rest * 8640, folder / f"{rest}.csv"
        series.write_text(f"time (s),discharge\n0,0\n{start},0\n{start + 600},300\n1e6,300\n")
        case = flume(sediment, 1.0, start + 2400, length=100, cell=50, depth=4)
        case["time"]["spin_up"] = 0
        case["boundaries"][0] |= {"discharge": {"file": str(series)}, "tracers": {"mud": 0}}
        case["output"] = {"fields_every": 200}
        cell = simulate(folder, case).fields.isel(x=0, y=0)
        late = cell.isel(time=slice(-3, -1))
        rate = -float(late.bed_mud.diff("time")[0] / late.time.diff("time")[0]) / 100
        age = (float(late.time.mean()) - 4 / 0.2) / 8640  # the mud falls for depth / settling
        exact = 1e-7 * (float(late.grain_stress.mean()) / (0.5 - 0.4 * np.exp(-age)) - 1)
        rows.append(relative(f"Erosion at {10 * age:.0f} days old (kg/m²/s)", exact, rate, 3))
        shown.append((rest, (cell.time - start) / 864, cell.bed_mud.max() - cell.bed_mud, start))

    def draw(figure):
        axes = figure.subplots()
        for rest, days, lost, start in shown:
            after = lost.time >= start
            axes.plot(days[after], lost[after], ".-", label=f"after {10 * rest:g} days at rest")
        axes.set(xlabel="time since the current began (days)", ylabel="mud eroded (kg/m²)")
        axes.legend()

    return Study(
        "Consolidation",
        "Mud settles on rock in still water, and rests before a current starts. Its critical "
        "stress rises from 0.1 towards 0.5 Pa with age, so an older deposit erodes more slowly.",
        rows,
        draw,
    )


def trench(folder, full):
    cell, rows, shown = 5 if full else 10, [], []
    x = centres(600 // cell, 1, cell)[0]
    dip = 1.5 * np.exp(-(((x - 200) / 50) ** 2))
    for name, diameter, layers, speed_up in (("gravel", 3e-3, 1, 400), ("sand", 2e-4, 6, 400)):
        sediment = {"classes": {name: {"diameter": diameter}}, "bed": {"thickness": 5}}
        sediment |= {"feedback": True, "speed_up": speed_up}
        speed = 2.0 if name == "gravel" else 1.2
        case = flume(sediment, speed, 1800, layers, 600, cell, output={"fields_every": 100})
        case["grid"]["bathymetry"] = raster(folder, -10 - dip, cell)
        fields = simulate(folder, case).fields.isel(y=0)
        bed = fields.bed + fields.bed_change
        hollow = (-10 - bed).sel(x=slice(50, None))
        middle = (hollow * hollow.x).sum("x") / hollow.sum("x")
        if name == "gravel":
            # Exner: the centroid moves at the trench's lack of load over its missing mass.
            depth = (fields.level - bed).sel(x=hollow.x)
            load = van_rijn_load(grain_stress(10 * speed / depth, depth, diameter), diameter)
            lack = (load.isel(x=[0, -1]).mean("x") - load).sum("x")
            exact = speed_up * (lack / 1600 / hollow.sum("x")).integrate("time")
            rows.append(relative("Gravel: travel (m)", exact, middle[-1] - middle[0], 10))
        else:
            rows.append(
                absolute(
                    "Sand: travel of the lowest point (m)", 0, hollow.isel(time=-1).idxmax() - 200
                )
            )
            rows.append(
                absolute("Sand: share of its depth left", 0, hollow.isel(time=-1).max() / 1.5, 0.8)
            )
        shown.append((name, bed))

    def draw(figure):
        for axes, (name, bed) in zip(figure.subplots(1, 2), shown, strict=True):
            axes.plot(bed.x, bed.transpose("x", "time")[:, ::6])
            axes.set(title=name, xlabel="distance (m)", ylabel="bed (m)")

    return Study(
        "A trench",
        "Steady flow crosses a trench 1.5 m deep. Bed load moves it downstream at the speed that "
        "Exner's equation gives. Suspended sand moves it too, and fills it.",
        rows,
        draw,
    )


STUDIES = [sediment_budget, rouse_profile, steady_bed_load, armouring, consolidation, trench]
STUDIES += [morphological_factor, migrating_trench]
