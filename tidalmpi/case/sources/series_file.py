"""`file`: a measured or tabulated series of levels or discharges."""

from pathlib import Path

import numpy as np

from tidalmpi.case.sources.setting import BoundarySetting
from tidalmpi.case.sources.source import ForcingSource
from tidalmpi.forcing.signals import Series, Signal, describe_instant
from tidalmpi.io.series.measured import read_forcing
from tidalmpi.io.series.samples import Samples, datum_warning
from tidalmpi.io.series.sources import Options

TIME_TOLERANCE = 1e-3  # by which a series may fall short of the run [s]
# An interval is a gap if it is longer than both of these: a time [s], and so many usual intervals.
LONGEST_INTERVAL, MOST_USUAL_INTERVALS = 3 * 3600.0, 4
MOST_ROWS_OF_A_SKETCH = 24  # so short a table gives a curve by its corners, and has no gaps


class SeriesFile(ForcingSource):
    selected_by = "file"
    borrowed_keys = ("id", "sheet", "column", "time_zone", "date_order", "offset", "units")

    def signals(self, setting: BoundarySetting) -> list[Signal]:
        assert self.file is not None
        samples = read_forcing(self.file, setting.quantity, Options.of(self))
        if setting.quantity != "level" and self.offset is not None:
            raise setting.error("this applies only to levels; remove it", "offset")
        for note in samples.about.notes:
            setting.note_once(note)
        if setting.quantity == "level" and self.offset is None:
            _note_datum(self.file, samples, setting)
        times = samples.times - (setting.start.timestamp() if samples.absolute else 0.0)
        series = Series(times, samples.values + (self.offset or 0.0))
        _check_period(self.file, series, setting)
        _check_gaps(self.file, series, setting)
        return [series]


def _note_datum(file: Path, levels: Samples, setting: BoundarySetting) -> None:
    if warning := datum_warning(levels, setting.still_level):
        setting.note_once(
            f"{file.name} {warning}, and is used as it is. If the bed counts from mean sea "
            f"level, add `offset: {-levels.values.mean():.2f}`; if from the same datum, "
            "`offset: 0`."
        )


def _check_period(file: Path, series: Series, setting: BoundarySetting) -> None:
    """A series must cover the run, though not its spin-up."""
    first, last = series.times[0], series.times[-1]
    if first > TIME_TOLERANCE or last < setting.duration - TIME_TOLERANCE:
        fault = "starts late" if first > TIME_TOLERANCE else "ends early"
        covered, needed = (
            " to ".join(describe_instant(setting.start, time) for time in ends)
            for ends in ((first, last), (0, setting.duration))
        )
        raise setting.error(
            f"{file} {fault}: it covers {covered}, but the run needs {needed}. "
            "Extend the series, or change time.start or time.duration"
        )
    if first > -setting.spin_up + TIME_TOLERANCE:
        setting.notes.append(
            f"{file.name} starts within the spin-up; its first value is held until then."
        )


def _check_gaps(file: Path, series: Series, setting: BoundarySetting) -> None:
    """A straight line can bridge a gap in a river's flow, but would cut the peaks off a tide."""
    times, intervals = series.times, np.diff(series.times)
    in_run = (times[1:] > -setting.spin_up) & (times[:-1] < setting.duration)
    longest = max(LONGEST_INTERVAL, MOST_USUAL_INTERVALS * np.median(intervals))
    gaps = np.flatnonzero(in_run & (intervals > longest))
    if not gaps.size or times.size <= MOST_ROWS_OF_A_SKETCH:
        return
    first = gaps[0]
    ends = " and ".join(describe_instant(setting.start, time) for time in times[first : first + 2])
    if setting.quantity == "level" or series.values.min() < 0 < series.values.max():
        fix = "fill that gap, or run a period without it"
        raise setting.error(f"{file} has no values between {ends}; {fix}")
    setting.notes.append(f"{file.name} has no values between {ends}; a straight line joins them.")
