"""`file`: a measured or tabulated series of levels or discharges."""

from dataclasses import replace
from pathlib import Path

from tidalmpi.case.sources.coverage import Coverage
from tidalmpi.case.sources.joining import joined
from tidalmpi.case.sources.setting import BoundarySetting
from tidalmpi.case.sources.source import ForcingSource
from tidalmpi.forcing.signals import Series, Signal
from tidalmpi.io.series.measured import read_forcing
from tidalmpi.io.series.samples import Samples, datum_warning
from tidalmpi.io.series.sources import Options


class SeriesFile(ForcingSource):
    selected_by = "file"
    borrowed_keys = ("id", "sheet", "column", "time_zone", "date_order", "offset", "units")

    def signals(self, setting: BoundarySetting) -> list[Signal]:
        assert self.file is not None
        samples = read_forcing(self.file, setting.quantity, Options.of(self))
        for note in samples.about.notes:
            setting.note_once(note)
        if setting.quantity == "level" and self.offset is None:
            _note_datum(self.file, samples, setting)
        times = samples.times - (setting.start.timestamp() if samples.absolute else 0.0)
        series = Series(times, samples.values + (self.offset or 0.0))
        cover = Coverage(
            self.file, series, setting.start, setting.spin_up, setting.duration, setting.delay
        )
        if samples.about.left_out:
            setting = _explaining_gaps(setting, samples.about.notes[-1])
        if fault := cover.shortfall():
            raise setting.error(fault)
        for note in cover.spin_up_notes():
            setting.note_once(note)
        return [joined(cover, setting)]


def _explaining_gaps(setting: BoundarySetting, left_out: str) -> BoundarySetting:
    """A refusal comes with no notes, so it must itself say that the reader made some gaps."""
    return replace(setting, error_at=lambda key, text: setting.error_at(key, f"{text}. {left_out}"))


def _note_datum(file: Path, levels: Samples, setting: BoundarySetting) -> None:
    if warning := datum_warning(levels, setting.still_level):
        setting.note_once(
            f"{file.name} {warning}, and is used as it is. If the bed counts from mean sea "
            f"level, add `offset: {setting.still_level - levels.values.mean():.2f}`; if from the "
            "same datum, `offset: 0`."
        )
