"""Whole placement studies, by the wall clock."""

import json
import math
import tempfile
from pathlib import Path
from typing import Any

from tools.benchmarks.timing import Run, run
from tools.pages import table

# The number of turbines, and the rise in bed stress that they are allowed [Pa].
ARRAYS = {25: 4.0, 100: 8.0, 300: 12.0}


def studies() -> dict[str, str]:
    def minutes(case: str, ranks: int, old: bool, **environment: str) -> float:
        return float(run(case, command="place", ranks=ranks, old=old, **environment)["wall"] / 60)

    with tempfile.TemporaryDirectory() as empty:
        first_use = {"TIDALMPI_CACHE": empty, "TIDALMPI_SOLVER": "scipy"}
        demo = [minutes("cases/demo.yaml", 1, old, **first_use) for old in (False, True)]
    bay = [minutes("cases/cobscook.yaml", 2, old) for old in (False, True)]
    rows = [
        (name, f"{new:.1f}", f"{old:.1f}", f"{new / old:.2f}")
        for name, (new, old) in {
            "`demo.yaml` on one rank, with its kernels to compile": demo,
            "`cobscook.yaml` on two ranks": bay,
        }.items()
    ]
    return {"studies": table(("`place`", "Minutes", "Version 0.1.0", "Ratio"), rows)}


def farm_of(count: int) -> list[str]:
    """cases/large_farm.yaml, with its channel and lease scaled to the number of turbines."""
    scale = math.sqrt(count / 100)
    length, width = (20 * round(scale * size / 20) for size in (1400, 900))
    corners = [[400, 250], [400 + length, 250], [400 + length, 250 + width], [400, 250 + width]]
    return [
        f"grid.size={[length + 1000, width + 500]}",
        f"boundaries.0.discharge={80 * (width + 500)}",
        f"placement.footprint={corners}",
        f"placement.count={count}",
        f"placement.constraints.max_shear_increase={ARRAYS[count]}",
    ]


def array_row(count: int, result: Run) -> tuple[object, ...]:
    study = json.loads((Path(result["folder"]) / "placement.json").read_text())

    def energy(layout: dict[str, Any]) -> float:
        return float(layout["energy_mwh_per_day"])

    answer, free = (study["layouts"][name] for name in ("constrained", "unconstrained"))
    allowed = [
        (energy(array["layout"]), array["pattern"])
        for array in study["standard_arrays"]
        if array["layout"] and not array["layout"]["broken_rules"]
        if all(limit["verdict"] in ("met", None) for limit in array["layout"]["limits"])
    ]
    gain = (
        f"{energy(answer) / max(allowed)[0] - 1:+.1%} ({max(allowed)[1]})"
        if allowed
        else "none does"
    )
    [limit] = [own for own in answer["limits"] if own["limit"] is not None]
    return (
        f"{len(answer['turbines'])} of {count}",
        f"{limit['value']:.1f} ± {limit['uncertainty']:.1f}, of {limit['limit']:g}",
        f"{energy(answer):,.0f}",
        f"{1 - energy(answer) / energy(free):.1%}",
        gain,
        study["simulations"],
        f"{result['wall'] / 60:.0f}",
    )


def arrays() -> dict[str, str]:
    rows = [
        array_row(count, run("cases/large_farm.yaml", *farm_of(count), command="place", ranks=2))
        for count in ARRAYS
    ]
    header = "Turbines", "Rise in bed stress (Pa)", "MWh/day removed", "Cost of the limit"
    against = "Gain over the best standard array that keeps it"
    return {"arrays": table((*header, against, "Simulations", "Minutes on two ranks"), rows)}
