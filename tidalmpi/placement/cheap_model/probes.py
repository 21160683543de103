"""The lone turbines that the cheap model is learned from."""

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.placement.layout import kinds_in
from tidalmpi.placement.problem import Problem
from tidalmpi.placement.sites import spread_out

PROBES = 6  # lone turbines that the cheap model starts from
LEAST_PROBES = 2  # of each kind of rotor, in each part of the lease
PROBE_SPEED = 0.8  # probes stand in at least this share of the fastest flow, as turbines will


def probe_sites(problem: Problem, sites: Floats) -> Floats:
    """For lone turbines: far apart among the fastest `sites` of each kind, in each part."""
    labels = np.column_stack([kinds_in(sites), problem.parts_of(sites)])
    groups, chosen = np.unique(labels, axis=0), []
    for group in groups:
        own = sites[(labels == group).all(axis=1)]
        speeds = problem.peak_speeds(own, problem.natural)
        fast = own[speeds >= PROBE_SPEED * speeds.max()]
        picked, _ = spread_out(fast[:, :2], max(PROBES // len(groups), LEAST_PROBES))
        chosen.append(fast[picked])
    return np.vstack(chosen)
