"""`station`: a tide from the harmonic constants in a tide gauge's file."""

from tidalmpi.case.sources.constituents import names_with_amplitude, tide_over_run
from tidalmpi.case.sources.setting import BoundarySetting
from tidalmpi.case.sources.source import ForcingSource
from tidalmpi.forcing.signals import Signal
from tidalmpi.io.series.station import Station, read_station


class StationFile(ForcingSource):
    selected_by = "station"
    borrowed_keys = ("id", "units", "offset")
    is_harmonic = True

    def signals(self, setting: BoundarySetting) -> list[Signal]:
        assert self.station is not None
        gauge = self._gauge()
        # A published station has an id, and its format fixes the unit.
        if gauge.overridden or (gauge.assumed_unit and not gauge.id):
            setting.note_once(f"{self.station.name} {gauge.unit_note}.")
        try:
            return [tide_over_run(gauge.constituents, setting, gauge.latitude, self.offset)]
        except ValueError as error:
            raise setting.error(f"in {self.station}, {error}") from error

    @property
    def has_mean(self) -> bool:
        return True  # its file may hold a Z0

    def constituent_names(self) -> list[str]:
        return names_with_amplitude(self._gauge().constituents)

    def _gauge(self) -> Station:
        assert self.station is not None
        return read_station(self.station, self.id, self.units)
