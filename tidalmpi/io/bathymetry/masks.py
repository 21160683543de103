"""Masks of land and sea that are stored beside a map, whatever their name and sense."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tidalmpi.arrays import Floats, Mask
from tidalmpi.io.bathymetry.survey import Survey, SurveyOptions, names_a_bed
from tidalmpi.io.tables.cells import words
from tidalmpi.io.text import error_in, shown, suggestion

NO_MASK = "none"
LAND, WATER = r"(?:land|dry)", r"(?:sea|water|ocean|wet|lake)"
# Names without their separators. These are 1 on water by custom: ROMS, NEMO, POM, Delft3D, MITgcm.
WATER_MASKS = rf"(is)?{WATER}(binary)?(mask|flag|areafraction)?|mask{WATER}"
WATER_MASKS += r"|maskrho|rhomask|tmask(util)?|maskt|fsm|kcs|maskc|mz"
LAND_MASKS = rf"(is)?{LAND}(binary)?(mask|flag|frac|(area)?fraction)?|mask{LAND}"
EITHER_SENSE = rf"(ls|grid|bathy|bathymetry)?(mask|msk)(2d|z|h)?|lsm|({LAND}|{WATER}){{2}}(mask)?"
# Of a model's faces and corners, or of one moment.
NOT_OF_CELLS = r"mask(u|v|f|psi)|[uvf]mask(util)?|m[uv]|wetdry.*|wet(nodes|cells).*"
BEYOND_ANY_BED = 9000  # a value this large under a mask is a mark for no data


class Companion(NamedTuple):
    """Another variable, band or column at the same points as a map."""

    name: str
    attributes: Mapping[str, Any]
    load: Callable[[], Floats]


def is_mask(name: str, attributes: Mapping[str, Any]) -> bool:
    """Whether it is called a mask of land or sea, or says that it is one."""
    pattern = f"{WATER_MASKS}|{LAND_MASKS}|{EITHER_SENSE}"
    if any(re.fullmatch(pattern, spelt) for spelt in _names(name, attributes)):
        return True
    label = " ".join(words(f"{name} {attributes.get('long_name', '')}"))
    called = "mask" in label and re.search(rf"\b({LAND}|{WATER})", label)
    # A bed, too, may say that 0 is land.
    explained = any(re.match(LAND, meaning) for _, meaning in _meanings(attributes))
    return bool(called or (explained and not names_a_bed(name)))


def masked(
    path: Path, bed: Survey, companions: Sequence[Companion], options: SurveyOptions
) -> Survey:
    """The map with NaN on land, and a remark on what was done."""
    if (options.mask or "").lower() == NO_MASK:
        return bed
    if (mask := _chosen(path, companions, options)) is None:
        others = [other.name for other in companions if "mask" in other.name.lower()]
        remarks = [
            f"{name} is not applied; if it marks land, say so with `mask`" for name in others
        ]
        return bed.remarking(*remarks[:1])
    classes = np.rint(mask.load())
    if np.unique(classes[np.isfinite(classes)]).size < 2:  # the other class is its no-data value
        classes = np.nan_to_num(classes, nan=float(not np.nansum(classes)))
    marks = [options.mask_land] if options.mask_land is not None else _stated_land(mask.attributes)
    if marks:
        land = np.isin(classes, marks)
    elif (found := _evident_land(mask, classes, bed, options)) is not None:
        land = found
    elif options.is_bed:
        fix = "give the value that marks land as `mask_land`, or give `mask: none`"
        raise error_in(path, None, f"{mask.name} does not say which of its values is land; {fix}")
    else:
        return bed
    if not land.any():
        return bed
    where = " or ".join(f"{value:g}" for value in np.unique(classes[land])[:4])
    remark = f"its mask is applied: {land.mean():.0%} of it is land, where {mask.name} is {where}"
    return bed.with_values(np.where(land, np.nan, bed.data.values)).remarking(remark)


def _names(name: str, attributes: Mapping[str, Any]) -> list[str]:
    labels = attributes.get("standard_name", ""), name, attributes.get("long_name", "")
    return ["".join(words(str(label))) for label in labels]


def _chosen(
    path: Path, companions: Sequence[Companion], options: SurveyOptions
) -> Companion | None:
    if options.mask:
        for companion in companions:
            if companion.name.lower() == options.mask.lower():
                return companion
        advice = suggestion(options.mask, [*(other.name for other in companions), NO_MASK])
        raise error_in(path, None, f"there is no mask {shown(options.mask)} on its bed; {advice}")
    found = [
        companion
        for companion in companions
        if is_mask(companion.name, companion.attributes)
        and not re.fullmatch(NOT_OF_CELLS, "".join(words(companion.name)))
    ]
    if not found and options.mask_land is not None:
        raise error_in(path, None, "no mask is found for `mask_land`; name it with `mask`")
    return min(found, key=lambda mask: not _stated_land(mask.attributes), default=None)


def _meanings(attributes: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Of a mask's values, by CF's flags, by ROMS's options, or as in "1 = sea, 0 = land"."""
    flags = re.findall(r"-?\d+(?:\.\d*)?", str(attributes.get("flag_values", "0 1")))
    meanings = str(attributes.get("flag_meanings", "")).lower().replace(",", " ").split()
    pairs = list(zip(flags, meanings, strict=False))
    for key, value in attributes.items():
        text = str(value).lower()[:500]
        if option := re.fullmatch(r"option\D?(\d+)\W?", key):
            pairs.append((option[1], text))
        elif key in ("long_name", "description", "comment", "units", "note"):
            # Whichever form starts first is the one in use: "land = 0, sea = 1" holds "0, sea" too.
            kind, link = rf"({LAND}|{WATER})", r"\s*(?:[=:-]|is|for|on|over|if)?\s*\(?"
            both = re.findall(rf"\b(?:(\d){link}{kind}|{kind}{link}(\d))\b", text)
            pairs += [(before or after, first or last) for before, first, last, after in both]
    return pairs


def _stated_land(attributes: Mapping[str, Any]) -> list[float]:
    pairs = _meanings(attributes)
    land = [float(flag) for flag, meaning in pairs if re.match(LAND, meaning)]
    water = {float(flag) for flag, meaning in pairs if re.match(WATER, meaning)}
    return land or ([1 - water.pop()] if water in ({0.0}, {1.0}) else [])


def _evident_land(
    mask: Companion, classes: Floats, bed: Survey, options: SurveyOptions
) -> Mask | None:
    """Land in a mask that does not state its sense, or None if nothing tells.

    Names are often given to masks of the opposite sense, so what the bed proves comes first.
    """
    kinds = np.unique(classes[np.isfinite(classes)])
    if kinds.size < 2:
        return np.zeros(classes.shape, dtype=bool)
    raised = classes > kinds[0] if kinds.size == 2 else classes > 0
    names = _names(mask.name, mask.attributes)
    custom = [
        land
        for name in names
        for pattern, land in ((WATER_MASKS, ~raised), (LAND_MASKS, raised))
        if re.fullmatch(pattern, name)
    ]
    sides, values = (raised, ~raised), bed.data.values
    positive = options.positive or bed.positive or ("up" if bed.heights else None)
    if not (positive or custom):  # then it is guessed as the bed's own is
        positive = "down" if bed.depths and (values > 0).sum() > (values < 0).sum() else "up"
    if options.is_bed:
        beds = [values[side & (np.abs(values) < BEYOND_ANY_BED)] for side in sides]
        for n, side in enumerate(sides):
            if _is_land(beds[n], beds[1 - n], positive, sure=bool(custom)):
                return side
    return custom[0] if custom else None


def _is_land(this: Floats, other: Floats, positive: str | None, sure: bool) -> bool:
    """Whether the bed under one class of a mask shows it to be land, against the other's.

    Unless it must be `sure`, it is enough that most of it is shallower than most of the other.
    """
    if not (this.size and other.size):
        return bool(other.size)
    here, there = np.median(this), np.median(other)
    if here * there < 0:
        return positive is not None and bool(here < 0) == (positive == "down")
    if not np.ptp(this):  # a model's least depth, or zero
        return bool(abs(here) < abs(there) and abs(here) <= np.quantile(np.abs(other), 0.1))
    return not sure and bool(np.quantile(np.abs(this), 0.9) < np.quantile(np.abs(other), 0.1))
