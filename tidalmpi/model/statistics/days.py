"""Tidal days, counted from the case's start, and how a value differs from one to the next."""

import math

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.forcing.tide import M2_PERIOD

TIDAL_DAY = 2 * M2_PERIOD  # the lunar day [s]
NEARLY_WHOLE = 0.99  # a last day with over this share of its length counts
FEWEST_DAYS = 3  # for a variation


def whole_days(duration: float) -> int:
    return math.floor(duration / TIDAL_DAY + 1 - NEARLY_WHOLE)


class DayToDay:
    """The mean and spread of some daily maps, by Welford's (1962) running sums."""

    def __init__(self, maps: int, cells: int, duration: float) -> None:
        self.planes = np.zeros((2, maps, cells))  # the means, and the sums of squares about them
        self.days = 0
        self._duration = duration

    @property
    def day_ends(self) -> float:
        """The end of the day that is to be added next [s]; never, if it is not whole."""
        if self.days >= whole_days(self._duration):
            return np.inf
        return min((self.days + 1) * TIDAL_DAY, self._duration)

    @property
    def mean(self) -> Floats:
        return np.asarray(self.planes[0])

    @property
    def deviation(self) -> Floats:
        return np.asarray(np.sqrt(self.planes[1] / (self.days - 1)))

    def add(self, values: Floats) -> None:
        mean, squares = self.planes
        self.days += 1
        departure = values - mean
        mean += departure / self.days
        squares += departure * (values - mean)


class DailyValues:
    """Each tidal day's means and peaks, from samples that each stand for an `interval` [s]."""

    def __init__(
        self, means: int, peaks: int, cells: int, duration: float, interval: float
    ) -> None:
        self.today = np.zeros((means + peaks, cells))  # integrals over time, and then peaks
        self.between = DayToDay(means + peaks, cells, duration)
        self._integrals, self._peaks = self.today[:means], self.today[means:]
        self._interval = interval

    def add(self, time: float, means: list[Floats], peaks: list[Floats]) -> None:
        """A sample across the end of a day is shared between the two. Peaks are at least 0."""
        end = self.between.day_ends
        beyond = time + self._interval / 2 - end
        self._count(means, peaks, self._interval - max(beyond, 0.0))
        if beyond > -1e-6 * self._interval:
            self._integrals /= end - self.between.days * TIDAL_DAY
            self.between.add(self.today)
            self.today[:] = 0.0
            self._count(means, peaks, max(beyond, 0.0))

    def _count(self, means: list[Floats], peaks: list[Floats], span: float) -> None:
        for plane, value in zip(self._integrals, means, strict=True):
            plane += span * value
        for plane, value in zip(self._peaks, peaks, strict=True):
            np.maximum(plane, value, out=plane)
