"""From an EFDC folder to a case file and the tables beside it."""

import math
import os
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tidalmpi.case import load_case
from tidalmpi.case.schema import VERSION
from tidalmpi.case.schema.grids import MOST_LAYERS
from tidalmpi.case.values import LONGEST_DURATION
from tidalmpi.case.writer import case_text, write_case
from tidalmpi.errors import InputError
from tidalmpi.io.bathymetry.survey import metres_in
from tidalmpi.io.efdc.deck import read_cards
from tidalmpi.io.efdc.grid import needed_file, read_efdc_grid
from tidalmpi.io.spreadsheet import write_csv
from tidalmpi.io.text import UNREADABLE
from tidalmpi.planning.plan import EARTH_ROTATION, make_plan
from tidalmpi.setup.efdc.boundaries import level_boundaries, rivers
from tidalmpi.setup.efdc.devices import devices_and_turbines
from tidalmpi.setup.efdc.omissions import omissions
from tidalmpi.setup.efdc.translation import Translation

COMMENTS = {
    "time": "EFDC has no calendar. Series count from `start`; constituents follow the date.",
    "physics.latitude": "From EFDC's Coriolis parameter.",
}


def import_deck(
    folder: Path, path: Path, epoch: datetime, crs: str | None, overwrite: bool
) -> dict[str, Any]:
    """Write the EFDC model in `folder` as a case at `path`, with its tables beside it.

    `epoch` is the date of EFDC's time 0. Returns the files written, what was not carried over, and
    the notes or the problem that `check` would give.
    """
    translation = _open(folder, path.stem, epoch)
    case = _case(translation, path, crs)
    left_out = translation.left_out + omissions(translation)
    tables = {path.with_name(name): columns for name, columns in translation.tables.items()}
    for table in tables:
        if table.exists() and not (overwrite or path.exists()):
            raise InputError(
                f"{table} exists; choose another name for the case, or add --overwrite"
            )
    listed = "".join(f"\n- {item}" for item in left_out)
    heading = f"Imported from the EFDC model in {folder.resolve().name}. Not carried over:{listed}"
    write_case(path, case_text(case, COMMENTS, heading), overwrite)
    for table, columns in tables.items():
        rows = np.column_stack([*columns.values()]).tolist()
        write_csv(table, [*columns], [dict(zip(columns, row, strict=True)) for row in rows])
    try:
        problem, notes = None, make_plan(load_case(path)).notes
    except InputError as error:
        problem, notes = str(error), []
    files = [str(path), *map(str, tables)]
    return {"files": files, "not_carried_over": left_out, "notes": notes, "problem": problem}


def _open(folder: Path, stem: str, epoch: datetime) -> Translation:
    grid, cards = read_efdc_grid(folder), read_cards(needed_file(folder, "EFDC.INP"))
    clock, space = cards.first("8"), cards.first("9A" if cards.found.get("9A") else "9")
    begin = clock.number("TCON", 0) * clock.number("TBEGIN", 1)
    duration = cards.first("7").number("NTC", 0) * clock.number("TREF", 2)
    if not (0 < duration < LONGEST_DURATION and abs(begin) < LONGEST_DURATION / 2):
        raise clock.error(
            "the run's start or its length, NTC times TREF, is impossible; correct it"
        )
    if not 1 <= (layers := space.whole("KC", 0)) <= MOST_LAYERS:
        raise space.error(f"KC must be from 1 to {MOST_LAYERS} layers; correct it")
    if abs(sine := clock.number("CORIOLIS", 3) / (2 * EARTH_ROTATION)) > 1.001:
        raise clock.error("this Coriolis parameter is beyond the poles'; correct it")
    latitude = round(math.degrees(math.asin(np.clip(sine, -1, 1))), 4)
    try:
        start = epoch + timedelta(seconds=begin)
    except OverflowError:
        raise clock.error("TBEGIN puts the run outside the calendar; check --start") from None
    return Translation(folder, cards, grid, stem, layers, begin, duration, start, latitude)


def _case(translation: Translation, path: Path, crs: str | None) -> dict[str, Any]:
    cards, grid = translation.cards, translation.grid
    scale, offset = cards.option("11", "BELCVRT", 12, 1.0), cards.option("11", "BELADJ", 11)
    units = next(
        (u for u in ("m", "ft", "cm") if math.isclose(metres_in(u) or 0, scale, rel_tol=1e-3)), None
    )
    if units is None:
        raise cards.first("11").error(
            "BELCVRT is not metres, feet or centimetres; convert DXDY.INP"
        )
    bed = {"efdc": _seen_from(path, translation.folder), "units": units if units != "m" else None}
    depth = cards.option("11", "HADJ", 7) + cards.option("11", "HCVRT", 8, 1.0) * grid.depth
    level = _initial_level(translation, depth, grid.bed * scale + offset)
    devices, turbines = devices_and_turbines(translation)
    stations = _stations(translation)
    return {
        "version": VERSION,
        "name": translation.stem,
        "crs": crs,
        "time": {"start": translation.start, "duration": _duration(translation.duration)},
        "grid": {"bathymetry": bed | {"offset": offset or None}, "layers": translation.layers},
        "physics": _physics(translation),
        "initial": {"level": level} if level else None,
        "boundaries": level_boundaries(translation) + rivers(translation) or None,
        "stations": stations or None,
        "devices": devices or None,
        "turbines": turbines or None,
        "output": _output(translation, bool(stations)) or None,
    }


def _seen_from(path: Path, folder: Path) -> Path:
    """A relative path if the folder is near the case, so that the two can move together."""
    relative = Path(os.path.relpath(folder.resolve(), path.absolute().parent.resolve()))
    return relative if relative.parts.count("..") <= 1 else folder.resolve()


def _duration(seconds: float) -> str:
    """As a case writes it, in the largest unit that divides it: "36 h"."""
    size, unit = next(
        u for u in ((86400, "d"), (3600, "h"), (1, "s")) if u[0] == 1 or not seconds % u[0]
    )
    return f"{seconds / size:.10g} {unit}"


def _initial_level(translation: Translation, depth: np.ndarray, bed: np.ndarray) -> Any:
    """One level if the water is flat, and else a table of levels [m].

    EFDC leaves a film on dry cells, and rounds its depths and beds apart, so flat is within 2 cm.
    """
    level, wet = bed + depth, depth > max(translation.cards.option("11", "HDRY", 9), 0.0) + 1e-9
    if wet.any() and np.ptp(level[wet]) < 0.02:
        still = round(float(np.median(level[wet])), 3)
        if not (level < still - 0.02).any():
            return still
    return translation.spatial("initial_level", np.where(wet, level, bed))


def _physics(translation: Translation) -> dict[str, Any]:
    cards, grid = translation.cards, translation.grid
    given = np.where(np.isfinite(grid.bed), np.nan_to_num(grid.roughness), np.nan)
    roughness = cards.option("11", "ZBRADJ", 4) + cards.option("11", "ZBRCVRT", 5, 1.0) * given
    constant = cards.option("12", "AVCON", 7, 1.0) == 0
    return {
        "roughness": translation.spatial("roughness", roughness),
        "smagorinsky": cards.option("12", "AHD", 1) if cards.option("5", "ISAHMF", 1) else 0,
        "turbulence": {"viscosity": cards.option("12", "AVO", 2)} if constant else "mellor-yamada",
        "latitude": translation.latitude,
    }


def _stations(translation: Translation) -> dict[str, list[float]]:
    cards, found = translation.cards, {}
    count = cards.option("84", "MLTMSR", 1) if cards.option("84", "ISTMSR", 0) else 0
    for row in cards.rows("87", int(count)):
        i, j = row.whole("ILTS", 0), row.whole("JLTS", 1)
        label = " ".join(row.fields[11:]).replace("$", "").replace(UNREADABLE, "")
        name = "".join(filter(str.isprintable, label)).strip()
        if not name or name in found:
            name = f"{name} ({i}, {j})".strip()
        if cell := translation.grid.cell(i, j):
            found[name] = translation.point(cell[1] + 0.5, cell[0] + 0.5)
        else:
            translation.leave_out(f"The station {name} of card C87, which is on land.")
    return found


def _output(translation: Translation, stations: bool) -> dict[str, str]:
    cards, found = translation.cards, {}
    period = cards.first("8").number("TREF", 2)
    if cards.option("72", "ISPPH", 0) and (count := cards.option("72", "NPPPH", 1)) > 0:
        found["fields_every"] = _duration(period / count)
    steps, every = cards.option("7", "NTSPTC", 1), cards.option("84", "NWTMSR", 4)
    if stations and steps > 0 and every > 0:
        found["stations_every"] = _duration(period / steps * every)
    return found
