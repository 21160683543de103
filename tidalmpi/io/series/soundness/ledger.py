"""An account of the values that a reader leaves out, for the note that tells the user."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tidalmpi.arrays import Floats, Mask
from tidalmpi.io.phrases import in_words


@dataclass
class Ledger:
    """Each note completes a sentence that starts with the file's name."""

    notes: list[str] = field(default_factory=list)
    _counts: Counter[str] = field(default_factory=Counter)
    _times: list[Floats] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def leave_out(self, times: Floats, values: np.ndarray, unsound: Mask, reason: str) -> None:
        """Put NaN in place of the `unsound` values. Each is counted for its first reason alone."""
        fresh = unsound & ~np.isnan(values)
        if fresh.any():
            self._counts[reason] += int(fresh.sum())
            self._times.append(times[fresh])
            values[fresh] = np.nan

    def reasons(self) -> str:
        return in_words([f"{count:,} {why}" for why, count in self._counts.items()], "and")

    def all_notes(self) -> list[str]:
        return self.notes + ([f"had values left out: {self.reasons()}"] if self._counts else [])

    def times(self) -> tuple[float, ...]:
        return tuple(np.unique(np.concatenate([[], *self._times])).tolist())

    def nothing_left(self) -> str:
        why = f" ({self.reasons()})" if self._counts else ""
        return f"every value is missing{why}; choose another `column` or file"
