"""The maps and tables of `impact`, from its two finished runs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tidalmpi.analysis import changes
from tidalmpi.analysis.changes import Fields
from tidalmpi.arrays import Floats
from tidalmpi.io.atomic import write_json
from tidalmpi.io.results.doubts import implausible_in
from tidalmpi.io.results.formats import IMPACT, heading
from tidalmpi.io.results.netcdf import BEARINGS_FROM, FileLayout, write_netcdf
from tidalmpi.io.results.variables import read_described, read_north, read_variables
from tidalmpi.io.spreadsheet import Row, write_csv
from tidalmpi.planning.areas import geometry_of, outlines, regions_of
from tidalmpi.planning.plan import Plan
from tidalmpi.runs.filenames import BUILT, NATURAL
from tidalmpi.runs.manifest import cautions_in_runs, read_manifest
from tidalmpi.runs.recorders import WHOLE_GRID
from tidalmpi.runs.yields import finite
from tidalmpi.studies.impact.main_tide import Verdict

MAPS, TABLE = "impact.nc", "impact.csv"
DYE = "flushing"
_TIDE = {
    "tidal_range": ("m", "range of the semidiurnal tide"),
    "extreme_range": ("m", "highest less lowest water"),
    "tidal_delay": ("min", "delay of the semidiurnal tide"),
}
# These count from an arbitrary zero, or change sign, so a percentage of them means nothing.
_SIGNED = "mean_level", "high_water", "low_water", "residual_u", "residual_v", "final_bed_change"
_COLUMNS = "where", "quantity", "units", "natural", "built", "change", "percent", "greatest_change"
Meanings = dict[str, tuple[str, str]]  # units and words


def write_differences(
    plan: Plan, folder: Path, summary: dict[str, Any], m2: Verdict
) -> dict[str, Any]:
    """Returns impact.json. `summary` is that of the run with turbines."""
    case, grid = plan.case, plan.regional.grid
    natural, built, meanings = _statistics(folder, m2.measurable)
    maps = FileLayout(case.name, case.crs)
    maps.add_map(grid.frame, grid.bed)
    maps.attributes[BEARINGS_FROM] = read_north(folder / BUILT / "statistics.nc")
    for name, before in natural.items():
        units, meaning = meanings[name]
        change, words = built[name] - before, f"change in {meaning}"
        maps.add(f"change_{name}", ("y", "x"), change, units=units, long_name=words)
    write_netcdf(folder / MAPS, maps)

    rows = list(_region_rows(plan, folder, natural, built, meanings))
    lines = list(_transect_rows(plan, folder))
    write_csv(folder / TABLE, _COLUMNS, rows + lines)
    zones = {n: geometry_of(case, f"extraction.{n}", z.area) for n, z in case.extraction.items()}
    content = {
        **heading(IMPACT),
        "implausible": implausible_in([folder / NATURAL, folder / BUILT]),
        "name": case.name,
        "period": {"start": case.time.start.isoformat(), "days": case.time.duration / 86400},
        "cell": min(grid.frame.dx, grid.frame.dy),
        "turbines": summary["turbines"],
        "feedback": summary.get("feedback"),
        "extraction": summary["extraction"],
        "regions": _grouped(rows),
        "transects": _grouped(lines),
        "outlines": {name: outlines(shape) for name, shape in regions_of(case).items()},
        "zones": {name: outlines(shape) for name, shape in zones.items()},
        "lines": {name: np.array(line).tolist() for name, line in case.transects.items()},
        "notes": plan.notes + m2.notes + cautions_about_runs(folder),
        "inputs": read_manifest(folder / BUILT)["inputs"],
    }
    write_json(folder / IMPACT, content)
    return content


def cautions_about_runs(folder: Path) -> list[str]:
    return cautions_in_runs([folder / NATURAL, folder / BUILT])


def _statistics(folder: Path, tidal: bool) -> tuple[Fields, Fields, Meanings]:
    runs = [read_described(folder / run / "statistics.nc") for run in (NATURAL, BUILT)]
    meanings = {
        name: (facts.get("units", ""), facts.get("long_name", name))
        for name, (_, facts) in runs[0].items()
        if "coordinates" in facts and name != "bed" and not name.startswith("cell_")
    }
    natural, built = changes.tide_maps(*({name: run[name][0] for name in meanings} for run in runs))
    for name in () if tidal else ("tidal_range", "tidal_delay"):
        natural[name][:] = built[name][:] = np.nan
    return natural, built, meanings | _TIDE


def _region_rows(
    plan: Plan, folder: Path, natural: Fields, built: Fields, meanings: Meanings
) -> Iterator[Row]:
    grid = plan.regional.grid
    totals = [read_variables(folder / run / "totals.nc") for run in (NATURAL, BUILT)]
    # In the order of the totals.
    shares = {WHOLE_GRID: grid.water.astype(float), **plan.regional.contents.regions}
    for n, (where, share) in enumerate(shares.items()):
        if not (areas := grid.areas() * share).any():
            continue
        for name, before in natural.items():
            means = (changes.area_mean(values, areas) for values in (before, built[name]))
            greatest = finite(changes.greatest_change(built[name] - before, areas))
            yield _row(where, name, *meanings[name], *means) | {"greatest_change": greatest}
        flats = (changes.intertidal_areas(run["wet_share"], areas) for run in (natural, built))
        between, dry = zip(*flats, strict=True)
        yield _row(where, "intertidal_area", "m2", "area that dries and floods", *between)
        yield _row(where, "exposed_area", "m2", "mean part of it that lies dry", *dry)
        dyes = (t[f"mass_{DYE}"][:, n] / np.maximum(t["volume"][:, n], 1e-30) for t in totals)
        days = (changes.flushing_time(totals[0]["time"], dye) / 86400 for dye in dyes)
        yield _row(where, "flushing_time", "d", "time for its water to be renewed to 1/e", *days)


def _transect_rows(plan: Plan, folder: Path) -> Iterator[Row]:
    if not plan.regional.transects:
        return
    records = [read_variables(folder / run / "transects.nc") for run in (NATURAL, BUILT)]

    def mean(series: Floats) -> float:
        return float(np.trapezoid(series, records[0]["time"]) / np.ptp(records[0]["time"]))

    for n, where in enumerate(plan.regional.transects):
        flows = [np.abs(record["discharge"][:, n]) for record in records]
        yield _row(where, "mean_flow", "m3 s-1", "mean flow, either way", *map(mean, flows))
        yield _row(where, "peak_flow", "m3 s-1", "peak flow", *map(np.max, flows))
        powers = (mean(record["kinetic_power"][:, n]) for record in records)
        yield _row(where, "kinetic_power", "W", "mean kinetic power", *powers)


def _row(where: str, quantity: str, units: str, meaning: str, before: float, after: float) -> Row:
    relative = before and quantity not in _SIGNED
    return {
        "where": where,
        "quantity": quantity,
        "units": units,
        "meaning": meaning,
        "natural": finite(before),
        "built": finite(after),
        "change": finite(after - before),
        "percent": finite(100 * (after - before) / abs(before)) if relative else None,
        "greatest_change": None,
    }


def _grouped(rows: list[Row]) -> dict[str, dict[str, Row]]:
    found: dict[str, dict[str, Row]] = {}
    for row in rows:
        entry = {key: value for key, value in row.items() if key not in ("where", "quantity")}
        found.setdefault(row["where"], {})[row["quantity"]] = entry
    return found
