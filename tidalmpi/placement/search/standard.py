"""The standard arrays of Yang, Wang and Copping's table 1, for any number of turbines."""

import math
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.placement.layout import HEADING, kinds_in
from tidalmpi.placement.problem import Problem
from tidalmpi.placement.rules import Rules
from tidalmpi.placement.sites import permitted_sites

WIDEST_SPACING = 10.0, 3.0  # spacing along and across the flow, unless it is given [widths]
SPACINGS_TRIED = 16  # each way, from the widest down to the least that the rules allow
MOST_ASPECT = 1.5  # rows may be this much fewer than a square's, so that all of them are full
STRETCHES = np.geomspace(1.05, 4.0, 40)  # that are tried, of an array's length along the flow


class StandardArray(NamedTuple):
    pattern: str
    rows: int
    columns: int
    along: float  # spacing [m]
    across: float
    layout: Floats


def shapes(count: int) -> dict[str, tuple[int, int]]:
    """Rows, and turbines in a row, of each pattern. The last row may be short."""
    side = math.isqrt(count)
    rows = next(
        (n for n in range(side, math.ceil(side / MOST_ASPECT) - 1, -1) if count % n == 0), side
    )
    few = max(rows // 2, 1)
    square, wide = (rows, -(-count // rows)), (few, -(-count // few))
    return {"centred": square, "staggered": square, "lateral": wide, "longitudinal": wide[::-1]}


def standard_arrays(
    problem: Problem,
    devices: Ints,
    spacing: tuple[float | None, float | None],
    centre: Floats | None,
) -> list[StandardArray]:
    """A spacing that is not given is the widest that keeps the rules, or else the tightest."""
    rules, count = problem.rules, len(devices)
    if centre is None:
        sites = permitted_sites(rules)[:, :2]
        centre = sites.mean(axis=0) if sites.size else np.array(rules.footprint.centroid.coords[0])
    bearing = np.radians(_row_bearing(rules, centre))
    axes = np.array([[np.sin(bearing), np.cos(bearing)], [-np.cos(bearing), np.sin(bearing)]])
    kinds = np.array([choices[len(choices) // 2] for choices in rules.choices])[devices]
    width = rules.widths.max()
    tightest = [float(rules.spacing(width, width, along)) for along in (True, False)]
    tried = [
        [given]
        if given
        else np.geomspace(max(widest * width, least), least, SPACINGS_TRIED).tolist()
        for given, widest, least in zip(spacing, WIDEST_SPACING, tightest, strict=True)
    ]
    choices = sorted(((a, b) for a in tried[0] for b in tried[1]), key=lambda s: -s[0] * s[1])
    arrays = []
    for pattern, (rows, columns) in shapes(count).items():
        row, column = np.divmod(np.arange(count), columns)
        steps = np.column_stack([row, column + 0.5 * (row % 2) * (pattern == "staggered")])
        steps = steps - (steps.max(axis=0) + steps.min(axis=0)) / 2
        for along, across in choices:
            layout = rules.sites(centre + steps * [along, across] @ axes, kinds)
            if not rules.broken_by(layout):
                break
        arrays.append(StandardArray(pattern, rows, columns, along, across, layout))
    return arrays


def stretched(rules: Rules, layout: Floats) -> list[Floats]:
    """With its rows as far apart as the rules allow, and then about half as much stretched.

    Wakes then recover for longer. It is empty if there is no room.
    """
    points, centre = layout[:, :2], layout[:, :2].mean(axis=0)
    bearing = np.radians(_row_bearing(rules, centre))
    axis = np.array([np.sin(bearing), np.cos(bearing)])
    offsets = np.outer((points - centre) @ axis, axis)
    tried = (rules.sites(points + (by - 1) * offsets, kinds_in(layout)) for by in STRETCHES)
    allowed = [own for own in tried if not rules.broken_by(own)]
    half = len(allowed) // 2
    return [allowed[-1], allowed[-1 - half]] if half else allowed


def _row_bearing(rules: Rules, centre: Floats) -> float:
    """From one row to the next [degrees]: the heading, unless the spacing goes by the flow."""
    if rules.spacing_along is not None:
        return float(rules.flow_bearings(centre[None])[0])
    return float(rules.sites(centre[None], 0)[0, HEADING])
