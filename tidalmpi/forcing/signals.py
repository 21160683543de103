"""Values in time. Time is in seconds from the case's start."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Protocol

import numpy as np

from tidalmpi.arrays import Floats

PHASE_PER_STEP = 0.02  # [radians] of the forcing; friction then lags by about half a degree

Span = tuple[float, float]  # [s] from the case's start


class Signal(Protocol):
    """A level, a discharge or any other value, in SI units, as a function of time [s]."""

    def __call__(self, time: float) -> float: ...

    @property
    def longest_step(self) -> float:
        """The longest time step that follows it well [s]."""


@dataclass(frozen=True)
class Constant:
    value: float
    longest_step: float = np.inf

    def __call__(self, time: float) -> float:
        return self.value


@dataclass(frozen=True)
class Series:
    """Linear between samples, and level beyond the ends."""

    times: Floats  # increasing [s]
    values: Floats

    def __call__(self, time: float) -> float:
        after = int(self.times.searchsorted(time))
        near = slice(max(after - 1, 0), after + 1)
        return float(np.interp(time, self.times[near], self.values[near]))

    @property
    def longest_step(self) -> float:
        """From the frequency of the sine wave that has the same spread and rate of change."""
        spread, rate = np.std(self.values), np.diff(self.values) / np.diff(self.times)
        frequency = np.sqrt(np.mean(rate**2)) / spread if spread > 0 else 0.0
        return float(PHASE_PER_STEP / frequency) if frequency else np.inf


@dataclass(frozen=True)
class Adjusted:
    """Another signal, scaled about a mean and delayed."""

    signal: Signal
    scale: float
    delay: float  # [s]
    mean: float

    def __call__(self, time: float) -> float:
        return self.mean + self.scale * (self.signal(time - self.delay) - self.mean)

    @property
    def longest_step(self) -> float:
        return self.signal.longest_step


def describe_instant(start: datetime, time: float) -> str:
    """The date and time of day, `time` [s] after a `start` in UTC."""
    return f"{start + timedelta(seconds=round(time)):%Y-%m-%d %H:%M:%S} UTC"


def ramp(time: float, spin_up: float) -> float:
    """From 0 to 1, smoothly, over the first half of the spin-up; the rest lets the flow settle."""
    if time >= -spin_up / 2:
        return 1.0
    x = max(2 * (time + spin_up) / spin_up, 0.0)
    # The quintic whose slope and curvature vanish at both ends.
    return x**3 * (10 - 15 * x + 6 * x * x)
