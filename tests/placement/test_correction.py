import numpy as np
import pytest

from tidalmpi.placement.correction import Correction, Lesson, beside_rotors, nearness_to
from tidalmpi.placement.flow_maps import Maps
from tidalmpi.placement.verdicts import Estimate

NONE = -np.inf


def lesson(turbines, searched, near, far=NONE, stream=2.0):
    layout = np.full((turbines, 4), near)
    return Lesson(layout, stream, *(np.array([value]) for value in (searched, near, far)))


def correction(*lessons, maximum=10.0, exponent=np.nan, failures=0):
    return Correction(lessons, *(np.array([value]) for value in (maximum, exponent, failures)))


def foreseen(correction, value, turbines=3, stream=2.0):
    return correction.foreseen(np.array([value]), turbines, stream)[0]


@pytest.mark.parametrize(
    ("value", "uncertainty", "verdict"),
    [
        (0.8, 0.2, "met"),
        (0.9, 0.2, "undecided"),
        (1.2, 0.2, "undecided"),
        (1.3, 0.2, "broken"),
        (1.0, None, "met"),
        (1.01, None, "broken"),
        (np.nan, None, "undecided"),
    ],
)
def test_a_verdict_needs_the_whole_uncertainty_on_one_side(value, uncertainty, verdict):
    assert Estimate(value, uncertainty).verdict(1.0) == verdict


def test_one_lesson_scales_a_value_far_from_the_rotors_and_is_exact_for_itself():
    first, last = lesson(3, 2.0, 11.0), lesson(3, 2.0, 8.0)
    assert foreseen(correction(last), 1.5) == pytest.approx(6.0)
    assert correction(first, last).of(first.layout, first.searched, 2.0) == pytest.approx(11.0)


def test_what_coarse_cells_miss_round_each_rotor_is_told_from_what_they_see():
    """In truth the value is 1.5 times the placement grid's, and 2 more for each squared m/s."""

    def truth(value, stream):
        return 1.5 * value + 2 * stream**2

    lessons = [lesson(3, v, truth(v, s), stream=s) for v, s in ((4, 2.0), (3, 2.2), (1, 1.8))]
    fitted = correction(*lessons, exponent=2)
    for value, stream in ((2, 2.0), (0.5, 1.2)):
        assert foreseen(fitted, value, 3, stream) == pytest.approx(truth(value, stream), rel=0.02)


def test_a_breach_that_the_placement_grid_cannot_see_is_still_foreseen():
    assert foreseen(correction(lesson(3, -1.0, 12.0)), -1.0) == pytest.approx(12.0)


def test_an_effect_beyond_the_grid_goes_with_the_number_of_turbines():
    far = correction(lesson(10, 0.0, 0.0, far=4.0))
    assert [foreseen(far, 0.0, count) for count in (5, 10, 20)] == pytest.approx([2.0, 4.0, 8.0])


@pytest.mark.parametrize("maximum", [0.0, 10.0])
def test_failures_push_the_search_ever_further_inside_a_limit(maximum):
    failed = lesson(3, 2.0, 11.0)
    pushed = [foreseen(correction(failed, maximum=maximum, failures=n), 0.0) for n in range(8)]
    assert pushed[0] == 0 and (np.diff(pushed, 2) > 0).all() and pushed[-1] > maximum


def test_a_change_counts_in_full_beside_a_rotor_and_little_on_the_flanks():
    x, y = np.meshgrid(np.arange(30) * 20.0, np.arange(20) * 20.0)
    natural = Maps(x, y, 400 + 0 * x, *np.full((3, 1, *x.shape), 10.0))
    built = natural._replace(bed_shear=natural.bed_shear + np.where(y > 300, 6.0, 2.0))
    nearness = nearness_to(np.array([[100.0, 100.0], [140.0, 100.0]]), natural, 20.0)
    assert nearness[5, 6] == pytest.approx(2 / np.e)
    [rise] = beside_rotors(natural, built, nearness).bed_shear - 10
    assert rise[5, 5:8] == pytest.approx(2.0) and rise.max() == pytest.approx(2.0)
    assert rise[-1] == pytest.approx(0.15 * 6)
