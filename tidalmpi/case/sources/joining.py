"""Joining the samples of a level or a discharge, and saying what that may cost."""

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.case.sources.coverage import Coverage
from tidalmpi.case.sources.setting import BoundarySetting
from tidalmpi.forcing import sampling
from tidalmpi.forcing.sampling import TideCurve
from tidalmpi.forcing.signals import Series
from tidalmpi.io.phrases import time_in_words

NOTABLE_INTERVAL = 45 * 60.0  # a curve across less is as good as samples [s]
MISSING_SAMPLE = 1.9  # usual intervals, beyond which one is reported as a gap
MISSING_TURNS = 2.6  # the same for highs and lows, whose intervals vary
HIDES_OVERTIDES = 2.5 * 3600  # samples further apart cannot be relied on to show M4 [s]
NOTABLE_LOSS = 0.015  # of a wave's size, and so about 5% of its power
MOST_CUT = 0.03  # of the range, that a straight line across a gap may take off a high or a low
ABOVE_NOISE = 3.0  # times the usual second difference, under which a cut may be only noise
_FILL = "fill that gap, or run a period without it"


def joined(cover: Coverage, setting: BoundarySetting) -> Series:
    """By a tide's curve or by straight lines. What neither can recover is refused."""
    samples = cover.series
    is_river = setting.quantity != "level" and not samples.values.min() < 0 < samples.values.max()
    if (gaps := cover.long_gaps()).size and not is_river:
        raise setting.error(f"{cover.file} {cover.lacks(gaps)}; {_FILL}")
    curve = None if setting.straight else sampling.tide_curve(samples, cover.span, is_river)
    lost = np.flatnonzero(cover.in_run & np.isinf(curve.errors)) if curve else gaps
    if curve and not lost.size:
        notes = _curve_notes(cover, curve, "m" if setting.quantity == "level" else "m3/s")
    elif curve and not is_river:
        raise setting.error(_why_lost(cover, curve, lost))
    else:
        curve, notes = None, cover.gap_notes() + _line_notes(cover, is_river)
        if not is_river and (cut := _cut_peaks(cover)).size:
            fault = f"{cover.lacks(cut)}, where a straight line cuts off a high or a low"
            if not setting.straight:
                raise setting.error(f"{cover.file} {fault}; {_FILL}")
            notes.append(f"{cover.file.name} {fault}.")
    for note in notes:
        setting.note_once(note)
    return curve.series if curve else samples


def _intervals_in_run(cover: Coverage) -> Floats:
    return np.asarray(np.diff(cover.series.times)[cover.in_run])


def _why_lost(cover: Coverage, curve: TideCurve, lost: Ints) -> str:
    usual = float(np.median(np.diff(sampling.about(cover.series, cover.span).times)))
    if np.diff(cover.series.times)[lost].min() > MISSING_SAMPLE * usual:
        return f"{cover.file} {cover.lacks(lost)}, and the tide there cannot be told; {_FILL}"
    held = "only highs and lows" if curve.of_turns else f"values {time_in_words(usual)} apart"
    return (
        f"{cover.file} rises and falls like a tide, but has {held}, from which this tide cannot be "
        "recovered. Give hourly values, or harmonic constants. If straight lines between the "
        "values are meant, set `physics.series_curve: straight`"
    )


def _curve_notes(cover: Coverage, curve: TideCurve, unit: str) -> list[str]:
    def doubt(errors: Floats) -> str:
        error = 2 * errors.max()  # which holds 19 times in 20
        share = max(error / curve.amplitude, 0.01)
        size = float(f"{share * curve.amplitude:.2g}")
        return f"may be out by {size:g} {unit}, or {share:.0%} of the amplitude"

    notes, name = [], cover.file.name
    usual = float(np.median(_intervals_in_run(cover)))
    gaps = cover.gaps(NOTABLE_INTERVAL, MISSING_TURNS if curve.of_turns else MISSING_SAMPLE)
    if usual > NOTABLE_INTERVAL:
        held = "is taken to hold only highs and lows," if curve.of_turns else "has values"
        near = sampling.about(cover.series, cover.span)
        loss = sampling.lost_to_lines(near, curve.series)
        notes.append(
            f"{name} {held} about {time_in_words(usual)} apart. Straight lines would take "
            f"{loss:.0%} off the tide, so a tide's curve joins them, which "
            f"{doubt(curve.errors[cover.in_run])}."
            + " So few values cannot show overtides: where those are strong, give hourly ones."
            * (usual > HIDES_OVERTIDES)
        )
    if gaps.size:
        notes.append(
            f"{name} {cover.lacks(gaps)}. The tide's curve is drawn across, and "
            f"{doubt(curve.errors[gaps])}."
        )
    return notes


def _line_notes(cover: Coverage, is_river: bool) -> list[str]:
    """On a series that may be samples of a wave, though it has not been given a curve."""
    near = sampling.about(cover.series, cover.span)
    if near.times.size < 3 or not np.ptp(near.values) or sampling.is_sketch(near):
        return []
    usual, swings = float(np.median(_intervals_in_run(cover))), sampling.swings_of(near)
    said = f"{cover.file.name} has values about {time_in_words(usual)} apart"
    quick = np.median(swings) < sampling.SWINGS[1] if swings.size else not is_river
    could_be_wave = quick and sampling.turns_in(near.values).size and usual < sampling.SWINGS[1]
    if could_be_wave and (loss := sampling.lost_to_lines(near)) > NOTABLE_LOSS:
        return [
            f"{said}, and straight lines join them. If they are samples of a tide or another "
            f"wave, that takes about {loss:.0%} off its size; give closer values."
        ]
    is_record = near.times.size >= sampling.FEWEST_OF_A_SHAPE and not is_river
    if is_record and usual > sampling.LONGEST_USUAL:
        return [f"{said}, too far to hold a tide. If there is one at this boundary, it is lost."]
    return []


def _cut_peaks(cover: Coverage) -> Ints:
    """The gaps that a rise enters and a fall leaves, or the reverse, and that hide much."""
    times, values = cover.series.times, cover.series.values
    gaps = cover.long_gaps(sampling.FINE_INTERVAL)
    if not gaps.size or sampling.is_sketch(sampling.about(cover.series, cover.span)):
        return gaps[:0]
    reach = np.diff(times)[gaps] / 4
    before = values[gaps] - np.interp(times[gaps] - reach, times, values)
    after = np.interp(times[gaps + 1] + reach, times, values) - values[gaps + 1]
    # A parabola with those slopes stands off its chord by their difference x its length / 8.
    cut = np.abs(before - after) / 2
    least = max(MOST_CUT * np.ptp(values), ABOVE_NOISE * np.median(np.abs(np.diff(values, 2))))
    return np.asarray(gaps[(before * after < 0) & (cut > least)])
