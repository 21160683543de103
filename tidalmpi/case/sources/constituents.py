"""`constituents`: a tide from harmonic constants that are written in the case."""

import math
from collections.abc import Mapping

from tidalmpi.case.sources.setting import BoundarySetting
from tidalmpi.case.sources.source import ForcingSource
from tidalmpi.case.values import Conflicts, Harmonic, Text
from tidalmpi.forcing.signals import Signal
from tidalmpi.forcing.tide import MEAN, MID_LATITUDE, HarmonicTide, predict_tide, usual_spelling


class Constituents(ForcingSource):
    selected_by = "constituents"
    borrowed_keys = ("offset",)
    is_harmonic = True

    constituents: dict[Text, Harmonic] | None = None
    """`NAME: [amplitude, Greenwich phase]`."""

    def _conflicts(self) -> Conflicts:
        if self.units:
            yield "units", "this applies only to files; give the amplitudes in SI units"
        if not self.constituents:
            yield "constituents", "give at least one, such as `M2: [amplitude, phase]`"
        spellings: dict[str, str] = {}
        for name, (amplitude, phase) in (self.constituents or {}).items():
            if (first := spellings.setdefault(usual_spelling(name), name)) != name:
                yield "constituents", f"{first} and {name} are the same constituent; keep one"
            if name.upper() == MEAN and amplitude and phase % 180:
                yield (
                    "constituents",
                    f"{name} is the mean; give it a phase of 0, or 180 if negative",
                )

    def signals(self, setting: BoundarySetting) -> list[Signal]:
        assert self.constituents is not None
        try:
            return [tide_over_run(self.constituents, setting, offset=self.offset)]
        except ValueError as error:
            raise setting.error(str(error)) from error

    @property
    def has_mean(self) -> bool:
        return super().has_mean or MEAN in map(str.upper, self.constituents or ())

    def constituent_names(self) -> list[str]:
        return names_with_amplitude(self.constituents or {})


def tide_over_run(
    constants: dict[str, tuple[float, float]],
    setting: BoundarySetting,
    latitude: float | None = None,
    offset: float | None = None,
) -> HarmonicTide:
    """From NAME: (amplitude, Greenwich phase [degrees]). An unknown name raises ValueError.

    `latitude` [degrees] is where the constants were found, if that is known; else the grid's.
    An `offset` is added to the mean.
    """
    if offset:
        means = [name for name in constants if name.upper() == MEAN]
        mean = sum(
            constants[name][0] * math.cos(math.radians(constants[name][1])) for name in means
        )
        waves = {name: own for name, own in constants.items() if name not in means}
        constants = waves | {MEAN: (mean + offset, 0.0)}
    known = (value for value in (latitude, setting.latitude, MID_LATITUDE) if value is not None)
    span = -setting.spin_up, setting.duration
    return predict_tide(constants, setting.start, span, next(known), setting.convention)


def names_with_amplitude(constants: Mapping[str, tuple[float, float]]) -> list[str]:
    """Those that rise and fall."""
    return [name for name, (size, _) in constants.items() if size and name.upper() != MEAN]
