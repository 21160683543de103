"""Which of a raster's bands holds the map, where a survey stores its uncertainty beside it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.io.bathymetry.masks import is_mask
from tidalmpi.io.bathymetry.survey import SurveyOptions, is_ancillary, names_a_bed
from tidalmpi.io.text import error_in, shown

UNCERTAIN_SHARE = 0.1  # of the depth; a survey's uncertainty is under this (IHO S-44 allows 2.3%)


def chosen_band(
    path: Path, names: dict[int, str], read: Callable[[int], Floats], options: SurveyOptions
) -> int:
    """Its number. `names` has each band's description, which may be empty, by its number."""
    listed = ", ".join(label(number, names) for number in list(names)[:12])
    if options.band is not None:
        for number, name in names.items():
            if options.band.lower() in (str(number), name.lower()):
                return number
        raise error_in(path, None, f"there is no band {shown(options.band)}; choose from {listed}")
    if len(names) == 1:
        return next(iter(names))
    maps = [n for n, name in names.items() if not (is_ancillary(name) or is_mask(name, {}))]
    if options.is_bed:
        maps = [number for number in maps if names_a_bed(names[number])] or maps
        if len(maps) == len(names) == 2 and not any(names.values()):
            first, second = map(read, maps)
            doubts = _is_uncertainty(first, second), _is_uncertainty(second, first)
            maps = [number for number, doubt in zip(maps, doubts, strict=True) if not doubt]
    if len(maps) != 1:
        fix = "choose the bed with `band`" if options.is_bed else "keep one with gdal_translate -b"
        raise error_in(path, None, f"this has {len(names)} bands: {listed}; {fix}")
    return maps[0]


def label(number: int, names: dict[int, str]) -> str:
    """Such as "1 (elevation)"."""
    return f"{number} ({names[number]})" if names[number] else str(number)


def _is_uncertainty(values: Floats, bed: Floats) -> bool:
    known = np.isfinite(values) & np.isfinite(bed)
    if not known.any() or values[known].min() < 0:
        return False
    return bool(np.median(values[known]) < UNCERTAIN_SHARE * np.median(np.abs(bed[known])))
