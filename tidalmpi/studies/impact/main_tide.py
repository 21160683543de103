"""Whether one wave of M2's period, which the range and the delay are taken from, is the tide."""

from typing import NamedTuple

import numpy as np

from tidalmpi.analysis.changes import M2_MINUTES, m2_share
from tidalmpi.planning.plan import Plan

# Shares of the tide's variance. S2 and N2 alone leave M2 over 3/4 at most semidiurnal sites.
LEAST_SHARE, AMPLE_SHARE = 0.5, 0.75
_M2_PERIOD = 60 * M2_MINUTES  # [s]
_SAMPLES = 1499  # a prime, so as to fall at all phases
_STILL = 1e-3  # a level that varies by less than this is no tide [m]


class Verdict(NamedTuple):
    measurable: bool  # whether the range and the delay are given
    notes: list[str]


def judge_m2(plan: Plan) -> Verdict:
    duration = plan.case.time.duration
    if plan.steady or duration < 0.95 * _M2_PERIOD:
        note = "The run holds no whole tide, so the tide's range and delay are not given."
        return Verdict(False, [note])
    # In less than a lunar day, half of a diurnal tide would pass for M2.
    times = np.linspace(0, max(duration, 2 * _M2_PERIOD), _SAMPLES)
    forced = np.array([[at(t) for t in times] for b in plan.boundaries for at in b.levels])
    if not (forced.size and np.ptp(forced, axis=1).max() > _STILL):
        forced = np.array([[at(t) for t in times] for b in plan.boundaries for at in b.signals])
    if (share := m2_share(times, forced)) >= AMPLE_SHARE:
        return Verdict(True, [])
    found = f"it holds {share:.0%} of the variance of the forcing"
    instead = "See `extreme_range`, the highest less the lowest water, for the whole tide."
    if share < LEAST_SHARE:
        note = f"M2 is not the main tide here: {found}. So M2's range and delay are not given."
    else:
        note = f"The tidal range and delay are those of M2 alone, and {found}."
    return Verdict(share >= LEAST_SHARE, [f"{note} {instead}"])
