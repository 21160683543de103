"""What changes between a run without turbines and one with them."""

import numpy as np

from tidalmpi.arrays import Floats

M2_MINUTES = 12.4206012 * 60
GONE = 0.05  # of a dye, below which what is left says little about flushing

Fields = dict[str, Floats]


def tide_maps(natural: Fields, built: Fields) -> tuple[Fields, Fields]:
    """The statistics of both runs, with the tide's range and delay [min] in place of its wave.

    Levels count only where neither run dries.
    """
    wet = (natural["wet_share"] == 1) & (built["wet_share"] == 1)
    both = []
    for run in (natural, built):
        turned = (run["tide_lag"] - natural["tide_lag"] + 180) % 360 - 180
        moving = natural["tide_amplitude"] > 1e-4
        levels = {
            "tidal_range": 2 * run["tide_amplitude"],
            "extreme_range": run["high_water"] - run["low_water"],
            "tidal_delay": np.where(moving, turned / 360 * M2_MINUTES, np.nan),
            **{name: run[name] for name in ("mean_level", "high_water", "low_water")},
        }
        rest = {
            name: v
            for name, v in run.items()
            if name not in levels and not name.startswith("tide_")
        }
        both.append({name: np.where(wet, values, np.nan) for name, values in levels.items()} | rest)
    return both[0], both[1]


def m2_share(times: Floats, series: Floats) -> float:
    """Of the variance of (series, time), that one wave of M2's period in each explains."""
    phase = 2 * np.pi * times / (60 * M2_MINUTES)
    waves = np.column_stack([np.ones_like(phase), np.cos(phase), np.sin(phase)])
    fitted = waves @ np.linalg.lstsq(waves, series.T)[0]
    whole = series.var(axis=1).sum()
    return float(fitted.var(axis=0).sum() / whole) if whole > 0 else 0.0


def area_mean(values: Floats, areas: Floats) -> float:
    """NaN if the area holds no values."""
    weights = areas * np.isfinite(values)
    return float(np.nansum(values * weights) / weights.sum()) if weights.any() else np.nan


def greatest_change(change: Floats, areas: Floats) -> float:
    counted = change[(areas > 0) & np.isfinite(change)]
    return float(counted[np.abs(counted).argmax()]) if counted.size else np.nan


def intertidal_areas(wet_share: Floats, areas: Floats) -> tuple[float, float]:
    """The area that both dries and floods, and the mean part of it that lies dry [m2]."""
    between = (wet_share > 0) & (wet_share < 1)
    return float(areas[between].sum()), float((areas * (1 - wet_share))[between].sum())


def flushing_time(times: Floats, concentration: Floats) -> float:
    """T in c = c0 exp(-t / T), fitted until the dye is gone [s]; NaN if it does not fall."""
    left = concentration / concentration[0] if concentration[0] > 0 else np.full(times.size, np.nan)
    weights = np.maximum(left - GONE, 0.0)
    fall = -(weights * times) @ np.log(np.maximum(left, GONE))
    return float(weights @ times**2 / fall) if fall > 1e-9 * (weights @ times) else np.nan
