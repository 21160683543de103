"""High and low waters: of each tidal day, and of the whole run.

The level is looked at about once a minute, and a turn of the tide between two looks is found from
the parabola through the last three. So an extreme does not depend on where the steps fall, which
would otherwise move it by as much as a small array does.
"""

from typing import Any, NamedTuple

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.model.statistics.days import DayToDay, whole_days
from tidalmpi.model.statistics.turns import add_turn, mean_until, no_turns

LOOK_INTERVAL = 60.0  # or that of the samples, if it is shorter [s]
# A sharper turn than that of an M4 tide of 6 m amplitude is a corner, as when a flat floods, and a
# parabola would overshoot it.
SHARPEST_TURN = 5e-7  # [m/s2]
DAILY = ("daily_range", "high_water", "low_water")


# Of the last three looks; and the part of the time between the last two that is to be included.
EARLIER, THEN, NOW, START, END, TIMES = range(6)


class Waters(NamedTuple):
    level: Floats
    last: Floats  # the level at the last look, and its rise [m/s]
    today: Floats  # the highest and the lowest
    reached: Floats  # the level at the END
    highs: Floats  # as in `turns`
    lows: Floats


@kernel
def follow_parabola(waters: Waters, times: Floats) -> None:
    """Include the level from START to END. If that is past NOW, take in this look and its turns."""
    then, now, start, end = times[THEN], times[NOW], times[START], min(times[END], times[NOW])
    is_last, middle, by_span = times[END] > now, (then + now) / 2, 1.0 / (now - then)
    by_both_spans = 2.0 / (now - times[EARLIER])
    for c in range(waters.level.size):
        before, earlier_rise = waters.last[0, c], waters.last[1, c]
        rise = (waters.level[c] - before) * by_span
        bend = (rise - earlier_rise) * by_both_spans
        bend = 0.0 if abs(bend) > SHARPEST_TURN else bend
        parabola = before, rise, bend, then, now
        if abs(rise) < abs(bend) * (now - middle):
            _include(waters, c, _level_at(min(max(middle - rise / bend, start), end), *parabola))
        if not is_last:
            waters.reached[c] = _level_at(end, *parabola)
            _include(waters, c, waters.reached[c])
            continue
        _include(waters, c, waters.level[c])
        waters.last[0, c], waters.last[1, c] = waters.level[c], rise
        if earlier_rise != 0.0 and earlier_rise * rise <= 0.0:
            when = middle - rise / bend if bend else then
            if earlier_rise > 0.0:
                add_turn(waters.highs, c, _level_at(when, *parabola), when)
            else:
                add_turn(waters.lows, c, -_level_at(when, *parabola), when)


@operator
def _level_at(
    time: float, before: float, rise: float, bend: float, then: float, now: float
) -> float:
    return before + (time - then) * (rise + bend / 2 * (time - now))


@operator
def _include(waters: Waters, c: int, level: float) -> None:
    waters.today[0, c], waters.today[1, c] = (
        max(waters.today[0, c], level),
        min(waters.today[1, c], level),
    )


class HighAndLowWaters:
    """Follows the plane `level` over a run's `duration`, whose samples are `interval` apart [s].

    `extremes` are the planes of the whole run's highest level, and of minus its lowest.
    """

    def __init__(self, level: Floats, extremes: Floats, duration: float, interval: float) -> None:
        self._level, self._extremes = level, extremes
        self._duration, self._spacing = duration, min(LOOK_INTERVAL, interval)
        self._today = np.outer([-np.inf, np.inf], np.ones(level.size))
        self._last = np.zeros((2, level.size))
        self._looks: list[float] = []  # the times of the last two
        self.between = DayToDay(len(DAILY), level.size, duration)
        self._highs, self._lows = no_turns(level.size), no_turns(level.size)
        self._times, self._reached = np.zeros(TIMES), np.zeros(level.size)
        planes = Waters(level, self._last, self._today, self._reached, self._highs, self._lows)
        self._follow_parabola = follow_parabola.bound(planes, self._times)
        self.planes = {
            "waters_highs": self._highs,
            "waters_lows": self._lows,
            "waters_today": self._today,
            "waters_last": self._last,
            "waters_daily": self.between.planes,
        }

    def stored(self) -> dict[str, Any]:
        """With `planes`, its whole state."""
        return {"looks": self._looks, "days": self.between.days}

    def take_up(self, stored: dict[str, Any]) -> None:
        self._looks, self.between.days = stored["looks"], stored["days"]

    def look(self, now: float) -> None:
        """To be called at the start, and after every step."""
        last = self._looks[-1] if self._looks else -np.inf
        if now < 0 or now == last or now < min(last + self._spacing, self._duration):
            return
        if self._looks:
            self._follow(last, now)
        else:
            self._last[0] = self._today[:] = self._level
        self._looks = [*self._looks[-1:], now]

    def of_run(self) -> tuple[Floats, Floats]:
        """The highest and the lowest level so far."""
        (high, low), (highest, minus_lowest) = self._today, self._extremes
        return np.maximum(high, highest), np.minimum(low, -minus_lowest)

    def daily_range(self) -> Floats:
        """The great diurnal range, at the end of the run. In less than a day, the whole range."""
        high, low = self.of_run()
        if not whole_days(self._duration):
            return high - low
        end = self._duration
        return mean_until(self._highs, end, high) + mean_until(self._lows, end, -low)

    def _follow(self, then: float, now: float) -> None:
        earlier = self._looks[0] if self._looks[1:] else -np.inf
        self._times[:] = earlier, then, now, then, self.between.day_ends
        self._follow_parabola()
        while self._times[END] <= now:
            self._next_day(self._reached)
            self._times[START:] = self._times[END], self.between.day_ends
            self._follow_parabola()

    def _next_day(self, level: Floats) -> None:
        """`level` ends one day, and begins the next."""
        (high, low), (highest, lowest) = self._today, self.of_run()
        self.between.add(np.array([high - low, high, low]))
        self._extremes[:] = highest, -lowest
        self._today[:] = level
