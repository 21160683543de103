"""The search's bookkeeping and the wake's measures, on synthetic numbers, without simulation."""

import numpy as np
import pytest

from tidalmpi import Limit
from tidalmpi.grid.frame import Frame
from tidalmpi.placement.problem import Flow, Score
from tidalmpi.placement.search.optimise import MOST_SAFETY, adjusted_safety_factor
from tidalmpi.placement.search.strategies import SearchState, attempt_number
from tidalmpi.placement.wakes import wake_of

LIMIT = Limit("harm", None, 1.0)


def score(turbines, power, harm):
    return Score(np.full((turbines, 4), power), power, np.array([harm]))


def first_cycles(best, others, most_turbines):
    """Eight attempts. Each one's anchor is the score that it starts from."""
    scores = [best, *others]
    state = SearchState([LIMIT], scores, best, scores[-1], most_turbines, 0, set(), lambda s: s)
    return [attempt_number(n, state) for n in range(8)]


def test_a_layout_that_is_short_is_tried_with_one_more_turbine():
    best = score(2, 10.0, 0.9)
    from_best = [a.turbines for a in first_cycles(best, [], 5) if a.anchor is best]
    assert set(from_best) == {2, 3}


def test_better_layouts_that_break_a_limit_are_repaired_once_each_the_nearest_first():
    worse, near, far = score(2, 9.0, 1.01), score(2, 11.0, 1.1), score(2, 12.0, 1.5)
    attempts = first_cycles(score(2, 10.0, 0.9), [worse, near, far], 2)
    assert [a.anchor.power for a in attempts if a.anchor and a.anchor.power != 10] == [11, 12]
    assert not all(attempt.limited for attempt in attempts)  # the limits bind: find their cost


def test_only_a_large_array_whose_limits_bind_keeps_close_to_its_anchors():
    def close(turbines, binding):
        best, better = score(turbines, 10.0, 0.9), score(turbines, 11.0, 1.1)
        others = [better] if binding else []
        return any(attempt.close for attempt in first_cycles(best, others, turbines))

    assert close(30, True) and not close(30, False) and not close(5, True)


def test_the_safety_factor_settles_where_half_the_proposals_pass():
    """A synthetic model that is always too hopeful by 0.9 of its standard deviation."""
    factor, failures = 0.0, []
    for _ in range(30):
        failures.append(factor < 0.9)
        factor = adjusted_safety_factor(factor, failures[-1])
    assert np.mean(failures[10:]) == 0.5
    assert adjusted_safety_factor(0, False) == 0
    assert adjusted_safety_factor(MOST_SAFETY, True) == MOST_SAFETY


@pytest.mark.parametrize("direction", [1, -1])
def test_a_wake_is_followed_downstream_until_it_recovers(direction):
    frame = Frame((0, 0), 200, 9, 5, 5)
    behind = direction * (frame.centres()[0] - 502.5)
    deficit = np.where(behind >= 0, 0.4 * np.exp(-behind / 100), 0)
    natural, built = (
        Flow(None, None, None, np.array([[2 * direction * (1 - d), 0 * d]]), None, True)
        for d in (0 * deficit, deficit)
    )
    peak, distance = wake_of(np.array([502.5, 22.5, 0, 90]), 20, frame, natural, built)
    assert peak == pytest.approx(40)
    assert distance == pytest.approx(100 * np.log(0.4 / 0.05), abs=2.5)  # it steps half a cell
