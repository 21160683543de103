"""Run a case, and print as JSON the seconds that each kernel takes, and those of whole steps.

python -m tools.benchmarks.phases CASE [KEY=VALUE ...]
"""

import json
import sys
import tempfile
import time
from collections import defaultdict
from typing import Any

import tidalmpi
from tidalmpi.compiled.jit import Program
from tidalmpi.model.clock import Clock
from tidalmpi.parallel.surface.solver import SurfaceSolver

# The kernels in each part of a step, by their module or their whole name.
PHASES = {
    "Depths, vertical flow and strain": ("kinematics", "pace"),
    "Half-step predictor": ("advection.predict", "advection.slip_past_shores"),
    "Turbulence": ("turbulence",),
    "Advection and horizontal viscosity": ("advection.advect",),
    "Internal mode": ("internal",),
    "Open edges, fluxes and drying": ("edges", "entry", "external"),
}


def main() -> None:
    case, *overrides = sys.argv[1:]
    seconds: dict[str, float] = defaultdict(float)
    run_whole, apart = Program.__call__, {}

    def one_by_one(program: Program) -> float:
        for call in program.calls:
            if id(call) not in apart:
                apart[id(call)] = Program(call)
            began = time.perf_counter()
            run_whole(apart[id(call)])
            name = f"{call.function.__module__.rpartition('.')[2]}.{call.function.__name__}"
            seconds[name] += time.perf_counter() - began
        return program.result

    def watch(owner: type, name: str) -> None:
        inner = getattr(owner, name)

        def timed(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = inner(*arguments)
            seconds[name] += time.perf_counter() - began
            return result

        setattr(owner, name, timed)

    Program.__call__ = one_by_one  # type: ignore[method-assign,assignment]
    watch(Clock, "step_towards")
    watch(SurfaceSolver, "solve")
    with tempfile.TemporaryDirectory() as folder:
        summary = tidalmpi.run(case, folder, overrides=overrides)
    found = {
        phase: sum(spent for name, spent in seconds.items() if name.startswith(kernels))
        for phase, kernels in PHASES.items()
    } | {"Surface solve": seconds["solve"]}
    found["All else, in Python"] = seconds["step_towards"] - sum(found.values())
    work = summary["steps"] * summary["wet_cells"]
    print(json.dumps({phase: spent / work for phase, spent in found.items()}))


if __name__ == "__main__":
    main()
