"""Values that mark gaps in a map, though its file does not declare them."""

import re

import numpy as np

from tidalmpi.arrays import Floats, Mask
from tidalmpi.io.bathymetry.survey import Survey

ALWAYS = (9999, 99999, 32767, 32768)  # of either sign
# These could be true values, so they count only where they stand apart from the rest.
CUSTOMARY = re.compile(r"9{2,}(\.9+)?|8{4,}|65535|1(0{5,})|1e\+\d+|214748\d{4}|429496\d{4}")
LEAST_REPEATS, LEAST_GAP = 3, 0.1  # for a mark close to the rest; the gap is a share of its size
WITHIN_RANGE = (-9999.0, -999.0, -99.0, 99.0, 999.0, 9999.0)
EXCESS = 10  # times as common as all the values beside it
MOST_KINDS = 3  # of mark at either end of one file's values


def marked(survey: Survey, mark: float) -> Mask:
    """Where the file holds `mark`, which may have passed through single precision."""
    scale, offset = survey.scaling
    return np.isclose(survey.data.values, mark * scale + offset, rtol=1e-7, atol=0)


def drop_evident_fills(survey: Survey, only_low: bool = False) -> list[float]:
    """Turn the values that can only be marks into NaN, in place, and list them.

    A concentration may be any large number, so other maps than beds lose `only_low` ones.
    """
    values, (scale, offset) = survey.data.values, survey.scaling
    dropped = []
    for extreme in ([np.fmin] if only_low else [np.fmin, np.fmax]) * MOST_KINDS:
        value = float(extreme.reduce(values, None))
        if only_low and value > 0:
            break
        for mark in (value, (value - offset) / (scale or 1.0)):
            size = f"{float(f'{abs(mark):.7g}'):.10g}"
            if size in map(str, ALWAYS) or (
                CUSTOMARY.fullmatch(size) and _stands_apart(values, value)
            ):
                values[values == value] = np.nan
                dropped.append(mark)
                break
    return dropped if only_low else dropped + _drop_within_range(values)


def _drop_within_range(values: Floats) -> list[float]:
    """A deep bed may pass through its mark, but then holds the values next to it about as often."""
    low, high, dropped = np.fmin.reduce(values, None), np.fmax.reduce(values, None), []
    for mark in (mark for mark in WITHIN_RANGE if low < mark < high):
        near = values[(values > mark - 1.5) & (values < mark + 1.5)]
        count = np.count_nonzero(near == mark)
        if count > EXCESS * (near.size - count + 1):
            values[values == mark] = np.nan
            dropped.append(mark)
    return dropped


def apart_from_rest(values: Floats, extreme: float) -> tuple[float, float]:
    """How far the other values lie from an extreme one, and their range; NaN if there are none."""
    others = values != extreme
    low, high = (
        float(end.reduce(values, None, where=others, initial=np.nan)) for end in (np.fmin, np.fmax)
    )
    return min(abs(low - extreme), abs(high - extreme)), high - low


def _stands_apart(values: Floats, extreme: float) -> bool:
    gap, spread = apart_from_rest(values, extreme)
    if abs(extreme) < 100 and not spread > 0:  # a flat bed and flat land
        return False
    repeated = int(np.count_nonzero(values == extreme)) >= LEAST_REPEATS
    return gap > LEAST_GAP * abs(extreme) and (repeated or gap > spread)
