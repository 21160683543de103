"""Whether a series covers a run: at its two ends, and without gaps."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Ints, Mask
from tidalmpi.forcing.signals import Series, Span, describe_instant
from tidalmpi.io.phrases import time_in_words

TIME_TOLERANCE = 1e-3  # by which a series may fall short of the run [s]
# A gap is long if it exceeds both of these: a time [s], and so many usual intervals.
LONGEST_INTERVAL, MOST_USUAL_INTERVALS = 3 * 3600.0, 4
MOST_ROWS_OF_A_SKETCH = 24  # so short a table gives a curve by its corners, and has no gaps


class Coverage(NamedTuple):
    """A file's series, and the run that reads it `delay` late. Times are in seconds."""

    file: Path
    series: Series
    start: datetime
    spin_up: float
    duration: float
    delay: float = 0.0

    @property
    def span(self) -> Span:
        """Of the series' own times that are read."""
        return -self.spin_up - self.delay, self.duration - self.delay

    @property
    def in_run(self) -> Mask:
        """For each interval, whether it is read."""
        times = self.series.times
        return (times[1:] > self.span[0]) & (times[:-1] < self.span[1])

    def shortfall(self) -> str | None:
        """Why it is refused. A series must cover the run, though not its spin-up."""
        has, needs = self.series.times[[0, -1]], (-self.delay, self.span[1])
        late, early = has[0] - needs[0], needs[1] - has[1]
        if max(late, early) <= TIME_TOLERANCE:
            return None
        fault, by = ("starts late", late) if late > TIME_TOLERANCE else ("ends early", early)
        covered, needed = (
            " to ".join(describe_instant(self.start, time) for time in ends)
            for ends in (has, needs)
        )
        delayed = f" with its `delay` of {time_in_words(self.delay)}" * bool(self.delay)
        keys = "the delay, " * bool(self.delay) + "time.start or time.duration"
        return (
            f"{self.file} {fault}, by {time_in_words(by)}: it covers {covered}, but{delayed} the "
            f"run needs {needed}. Extend the series, or change {keys}"
        )

    def spin_up_notes(self) -> list[str]:
        if (held := self.series.times[0] - self.span[0]) <= TIME_TOLERANCE:
            return []
        return [
            f"{self.file.name} starts within the spin-up; its first value is held until then, "
            f"for {time_in_words(held)}."
        ]

    def gaps(self, longer_than: float, usual_intervals: float) -> Ints:
        """The intervals of the run that exceed both a time [s] and so many usual ones."""
        intervals = np.diff(self.series.times)
        longest = max(longer_than, usual_intervals * np.median(intervals))
        return np.flatnonzero(self.in_run & (intervals > longest))

    def long_gaps(self, longer_than: float = LONGEST_INTERVAL) -> Ints:
        """Those of a record. A short table has none."""
        gaps = self.gaps(longer_than, MOST_USUAL_INTERVALS)
        return gaps if self.series.times.size > MOST_ROWS_OF_A_SKETCH else gaps[:0]

    def lacks(self, gaps: Ints) -> str:
        """A phrase to follow the file's name, on the longest of some intervals."""
        times = self.series.times
        longest = gaps[np.diff(times)[gaps].argmax()]
        ends = " and ".join(describe_instant(self.start, t) for t in times[longest : longest + 2])
        others = f", nor in {gaps.size - 1} more gap{'s' * (gaps.size > 2)}" * (gaps.size > 1)
        return f"has no values between {ends}{others}"

    def gap_notes(self) -> list[str]:
        """For a series that is no tide, and can be bridged."""
        if not (gaps := self.long_gaps()).size:
            return []
        return [f"{self.file.name} {self.lacks(gaps)}; a straight line joins them."]
