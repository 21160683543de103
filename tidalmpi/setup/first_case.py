"""A commented case that runs, fitted to a bathymetry file."""

import contextlib
import json
import math
import os
import string
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy.ndimage import distance_transform_edt

from tidalmpi.arrays import Floats
from tidalmpi.case import Case
from tidalmpi.case.schema.grids import Bathymetry
from tidalmpi.case.values import projected_system
from tidalmpi.errors import InputError
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.grid import Grid
from tidalmpi.grid.seaward import main_body, open_edges
from tidalmpi.io.bathymetry.fills import drop_evident_fills
from tidalmpi.io.bathymetry.positions import on_globe, outline
from tidalmpi.io.bathymetry.raster import read_survey
from tidalmpi.io.bathymetry.survey import CROP_ADVICE, Survey
from tidalmpi.io.projection import (
    NOTABLE_SCALE_ERROR,
    horizontal_system,
    is_true,
    place_in_words,
    to_degrees,
    utm_zone,
)
from tidalmpi.io.text import error_in, read_bytes
from tidalmpi.planning.grids.beds import BedSources, options_for, read_bed
from tidalmpi.planning.grids.elevations import counts_down
from tidalmpi.planning.grids.frames import regional_frame
from tidalmpi.planning.grids.openings import open_grid
from tidalmpi.planning.grids.regional import regional_grid

MOST_COLUMNS = 20_000  # of water, so that a first run takes a minute or so
AMPLITUDE = 1.0  # of the placeholder tide [m]
_PREVIEW_CELLS = 200  # cells across, for a first look at the bed
# The template's lines for keys that were not given.
_HINTS = {
    "units": "# units: ft  # if they are not metres, and the file does not say so",
    "offset": "# offset: -1.5  # the file's datum above mean sea level, in metres",
}


def fitted_case(template: str, given: Mapping[str, Any], folder: Path) -> tuple[str, list[str]]:
    """The text of a case in `folder` for the bathymetry with these keys, and the notes on it."""
    try:
        return _fitted(template, _source(given), folder)
    except InputError as error:  # there is no grid yet to give a size to
        raise InputError(str(error).replace(CROP_ADVICE, "crop the file to the site")) from None


def _source(given: Mapping[str, Any]) -> Bathymetry:
    if "file" not in given:
        raise InputError("the bathymetry needs a `file`")
    if (file := Path(given["file"])).is_dir():
        raise error_in(file, None, "this is a folder; for an EFDC model use `tidalmpi import-efdc`")
    read_bytes(file, 1)
    try:
        return Bathymetry.model_validate({**given, "file": file}).model_copy(update={"file": file})
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault.get("ctx", {}).get("error", fault["msg"])
        key = f"`{fault['loc'][0]}`" if fault["loc"] else "the bathymetry"
        raise InputError(f"{key}: {reason}") from None


def _fitted(template: str, source: Bathymetry, folder: Path) -> tuple[str, list[str]]:
    file = source.file
    assert file is not None
    survey = read_survey(file, options_for(source, None))
    if source.no_data is None:
        drop_evident_fills(survey)
    crs, down = _system(survey), counts_down(source, survey)
    stated = bool(source.positive) or survey.positive == ("down" if down else "up")
    for flipped in (False,) if down or source.positive else (False, True):
        keys = source.model_dump(exclude_unset=True) | ({"positive": "down"} if flipped else {})
        data: dict[str, Any] = {"crs": crs, "time": {"duration": 1}, "grid": {"bathymetry": keys}}
        case = Case.model_validate(data)
        bed = read_bed(case, case.grid.bathymetry)
        if preview := _grid(data, bed, _preview_cell(bed.surface.frame)):
            down, stated = down or flipped, stated and not flipped
            break
    else:
        tried = "with either sign" if flipped else f"as {'depths' if down else 'elevations'}"
        raise error_in(file, None, f"this holds next to no water, {tried}; check it and `positive`")
    notes = [*_place_notes(file, survey, bed), *bed.notes]

    native = bed.surface.frame
    needed = math.sqrt(preview.areas()[preview.bed < 0].sum() / MOST_COLUMNS)
    needed = max(needed, max(native.nx * native.dx, native.ny * native.dy) / 2000)
    cell = None if needed <= math.sqrt(native.dx * native.dy) else _round_up(needed)
    # The cells that a shore cuts are columns too, so there may be more than the area says.
    if (run := _grid(data, bed, cell, "sub-grid")) and (wet := (run.bed < 0).sum()) > MOST_COLUMNS:
        cell = _round_up(math.sqrt(run.frame.dx * run.frame.dy * wet / MOST_COLUMNS))
    grid = _grid(data, bed, cell) or preview
    edges = _usable_edges(data, grid)
    resolution = f"the file's own are {native.dx:.4g} x {native.dy:.4g} m"
    text = string.Template(template).substitute(
        crs=(
            f"crs: {crs}  # {horizontal_system(crs).name}"
            if crs
            else "# crs: EPSG:32619  # the file names no system; with none, no Coriolis force"
        ),
        file=json.dumps(_path_as_written(file, folder), ensure_ascii=False),
        keys=_keys_text(source, "down" if down else "up", stated),
        cell=f"{'# ' * (not cell)}cell: {cell or _round_up(native.dx):g}  # metres; {resolution}",
        boundary_note=(
            "where the data end in deep water. All other edges are walls."
            if edges
            else "no open sea was found, so this is a closed basin until you add a boundary."
        ),
        boundaries=_boundaries_text(edges),
        **_site(grid),
    )
    return text, notes


def _system(survey: Survey) -> str | None:
    """The file's own if it is in true metres at the site, and otherwise its UTM zone."""
    system = horizontal_system(survey.system) if survey.system else None
    x, y = outline(survey.data)
    if survey.system is None and survey.axes_unnamed and _is_latitude_first(x, y):
        return utm_zone(float(y.mean()), float(x.mean()))
    if survey.system is None or system is None or not (system.is_projected or system.is_geographic):
        return None
    middle = float(x.mean()), float(y.mean())
    with contextlib.suppress(ValueError, RuntimeError):
        if (code := system.to_epsg()) and is_true(survey.system, *middle, NOTABLE_SCALE_ERROR):
            return projected_system(f"EPSG:{code}")
    with contextlib.suppress(RuntimeError):  # reading the bed then says what is wrong
        place = [float(degrees) for degrees in to_degrees(survey.system, *middle)]
        return utm_zone(*place) if math.isfinite(sum(place)) else None
    return None


def _place_notes(file: Path, survey: Survey, bed: BedSources) -> list[str]:
    """Where the case lies, and what that rests on which will not be said once it has a `crs`."""
    if bed.system is None:
        if not on_globe(*outline(survey.data)):
            return []
        return [f"{file.name} is read in metres. If it is in degrees, give `crs: EPSG:4326`."]
    frame = bed.surface.frame
    place = to_degrees(bed.system, *frame.to_map(frame.nx / 2, frame.ny / 2))
    said = " ".join(bed.notes)
    return [
        f"The site is at {place_in_words(*map(float, place))}, in {bed.system}.",
        *(f"{file.name}: {remark}." for remark in survey.remarks if remark not in said),
    ]


def _keys_text(source: Bathymetry, positive: str, stated: bool) -> str:
    """The lines of the bathymetry's keys, but for its file."""
    given = source.model_dump(exclude_unset=True, exclude_none=True, exclude={"file", "positive"})
    guess = "" if stated else "GUESS from its values: "
    lines = [f"positive: {positive}  # {guess}up for elevations, down for depths"]
    if columns := given.get("columns"):
        given["columns"] = [int(name) if name.isdecimal() else name for name in columns]
    lines += [f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in given.items()]
    lines += [hint for key, hint in _HINTS.items() if key not in given]
    return "\n".join(f"    {line}" for line in lines)


def _is_latitude_first(x: Floats, y: Floats) -> bool:
    return bool(np.abs(x).max() <= 90 < np.abs(y).min() <= 180 and np.ptp(y) < 10)


def _preview_cell(frame: Frame) -> float | None:
    """The cell [m] for a quick first look at the bed, or None if the file's own will do."""
    cell = max(frame.nx * frame.dx, frame.ny * frame.dy) / _PREVIEW_CELLS
    narrowest = min(frame.nx * frame.dx, frame.ny * frame.dy)
    return min(cell, narrowest) if cell > min(frame.dx, frame.dy) else None


def _grid(
    data: dict[str, Any], bed: BedSources, cell: float | None, shores: str = "staircase"
) -> Grid | None:
    """None if the run would be refused. Its boundaries are laid on the staircase."""
    case = Case.model_validate(data | {"grid": data["grid"] | {"cell": cell, "shores": shores}})
    try:
        frame = regional_frame(case, bed)
        grid = regional_grid(case, frame, bed, np.zeros(frame.shape), (-AMPLITUDE, AMPLITUDE), [])
    except InputError:
        return None
    return grid if (grid.bed < 0).any() else None


def _usable_edges(data: dict[str, Any], closed: Grid) -> list[dict[str, Any]]:
    """The open edges that can be opened together, and that leave most of the water in."""
    kept: list[dict[str, Any]] = []
    sea = main_body(closed.bed < 0)
    for place in open_edges(closed.frame, closed.bed):
        edge = {"side": place} if isinstance(place, str) else {"line": _rounded(place, closed)}
        case = Case.model_validate(data | {"boundaries": [e | {"level": 0} for e in (*kept, edge)]})
        with contextlib.suppress(InputError):
            grid = open_grid(case, closed.frame, closed.bed.copy(), closed.bed < AMPLITUDE)
            faces = grid.openings.boundary == len(kept)
            reached = sea[grid.openings.row[faces], grid.openings.column[faces]].any()
            if reached and (grid.water & sea).sum() > 0.9 * sea.sum():
                kept.append(edge)
    return kept


def _boundaries_text(edges: list[dict[str, Any]]) -> str:
    tide = f"    level: {{constituents: {{M2: [{AMPLITUDE}, 0]}}}}"
    lines = [f"  - {key}: {place}\n{tide}" for edge in edges for key, place in edge.items()]
    return "\n".join(["boundaries:", *lines]) if edges else "boundaries: []"


def _site(grid: Grid) -> dict[str, Any]:
    """The template's values for a roomy, deep spot, and a rotor and nest that fit it [m]."""
    frame, sea = grid.frame, main_body(grid.bed < 0)
    deep = sea & (grid.bed <= np.quantile(grid.bed[sea], 0.1))
    room = distance_transform_edt(np.pad(deep, 1), sampling=(frame.dy, frame.dx))[1:-1, 1:-1]
    row, column = np.unravel_index(room.argmax(), room.shape)
    spot = np.array(frame.to_map(column + 0.5, row + 0.5))
    depth, reach = -grid.bed[row, column], room.max() - min(frame.dx, frame.dy) / 2
    diameter = float(f"{min(depth / 2.5, 20.0, reach / 12):.1g}")
    nest = diameter * min(40, math.floor(1.4 * reach / diameter))
    square = spot + nest / 5 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    x, y = _rounded(spot, grid)
    sizes = {"depth": round(float(depth)), "nest": nest, "fine": diameter, "diameter": diameter}
    return {
        **{name: f"{size:g}" for name, size in (sizes | {"hub": 0.8 * diameter}).items()},
        "x": x,
        "y": y,
        "footprint": _rounded(square, grid),
    }


def _rounded(points: Floats, grid: Grid) -> Any:
    """Map positions as lists, to about a tenth of a cell."""
    decimals = max(1 - math.floor(math.log10(min(grid.frame.dx, grid.frame.dy))), 0)
    return (points.round(decimals) if decimals else points.round().astype(int)).tolist()


def _round_up(length: float) -> float:
    """To the next length that a person would choose, such as 75 or 150."""
    decade = 10.0 ** math.floor(math.log10(length))
    return decade * next(
        step for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10) if step * decade >= length
    )


def _path_as_written(file: Path, folder: Path) -> str:
    """Relative to the case if the file is near it, so that the two can move together."""
    relative = os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
    return str(file.absolute()) if relative.startswith("../../") else relative
