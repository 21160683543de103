"""Quality flags: in a column of their own, or joined to the values as the BODC's are.

Without a legend, digits follow the scale of the IOC, QARTOD and SeaDataNet, on which 3, 4 and 9 are
doubtful, bad and missing.
"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from tidalmpi.arrays import Floats, Mask
from tidalmpi.io.series.soundness.ledger import Ledger
from tidalmpi.io.tables.cells import MISSING, without_unit, words
from tidalmpi.io.tables.numbers import read_numbers
from tidalmpi.io.tables.table import Table
from tidalmpi.io.text import shown

FLAGGED = "as flagged bad or doubtful"
MOST_CODES = 16  # a column with more holds measurements, such as a percentage of good pings
RARE = 0.25  # of the rows: codes that are not known, and are rarer than this, mark the exceptions

_FLAG_WORDS = {"flag", "flags", "qc", "qf", "qa", "qv", "quality", "qual", "qartod", "status"}
_SAYS_KEEP = {"use", "valid", "good", "ok"}  # of a column in which 1 is yes and 0 is no
_SAYS_DROP = {"bad", "invalid", "suspect", "spike", "reject", "missing"}
_IDLE_WORDS = {"code", "control", "data", "value", "agg", "aggregate", "primary", "is", "in"}
_BAD = re.compile(
    r"\b(?:bad|poor|fail\w*|suspect|suspicious|doubtful|dubious|questionable|improbable|invalid"
    r"|wrong|error|erroneous|spikes?|outlier|reject\w*|missing|null|leave out|exclude\w*|unusable"
    r"|no data|not? (?:use|good|valid|ok)\w*)\b"
)
_GOOD = re.compile(
    r"\b(?:good|ok|pass\w*|correct|valid\w*|use|verified|approved|accepted|checked|unchecked"
    r"|preliminary|provisional|interpolated|estimated|changed|nominal|raw|unknown|fair|complete"
    r"|no (?:qc|quality)|not (?:evaluated|checked))\b"
)
# The BODC's letters, and those of NOAA (verified, preliminary) and the USGS (approved, estimated).
_BAD_CODES = {"3", "4", "9", "M", "N", "B", "S", "X"}
_GOOD_CODES = {"", "0", "1", "2", "5", "8", "T", "G", "V", "P", "A", "E"}
_LEGEND = re.compile(r"(?<![\w.-])(\d{1,3}|[A-Z]) *(?:[=:-] *| )((?:[A-Za-z][a-z]+[ _]?)+)")
_JOINED = re.compile(r"(.*\d) ?([MNT])")


def is_flag(name: str) -> bool:
    said = set(without_unit(name).split())
    yes_or_no = _SAYS_KEEP | _SAYS_DROP
    return bool(said & _FLAG_WORDS or (said & yes_or_no and said <= yes_or_no | _IDLE_WORDS))


def numbers_and_flags(table: Table, index: int, ledger: Ledger) -> tuple[Floats, Mask]:
    """A column's numbers, and which of them any flag marks as unfit."""
    cells, flagged = table.column(index), np.zeros(len(table.rows), dtype=bool)
    joined = {cell: match for cell in set(cells) if (match := _JOINED.fullmatch(cell))}
    # A letter on every value would be a unit.
    if joined and len(joined) < len(set(cells)):
        flagged |= [cell in joined and joined[cell][2] in _BAD_CODES for cell in cells]
        bare = [[joined[cell][1] if cell in joined else cell] for cell in cells]
        numbers = read_numbers(replace(table, rows=bare), 0)
    else:
        numbers = read_numbers(table, index)
    for column in _flags_of(table, index):
        codes = [re.sub(r"(?<=\d)[.,]0+$", "", cell) for cell in table.column(column)]
        unfit = _unfit_codes(table, table.names[column], Counter(codes), ledger)
        flagged |= [code in unfit for code in codes]
    return numbers, flagged


def _flags_of(table: Table, index: int) -> list[int]:
    """The columns of flags that are about one column, or about the whole row."""
    names = [set(without_unit(name).split()) for name in table.names]
    flags = [n for n, name in enumerate(table.names) if n != index and is_flag(name)]
    others = [n for n in range(len(names)) if n not in flags and not names[n] & {"time", "date"}]
    found = []
    for flag in flags:
        subject = names[flag] - _FLAG_WORDS - _IDLE_WORDS
        shared = {n: len(subject & names[n]) for n in others}
        owners = [n for n in others if shared[n] == max(shared.values()) > 0]
        if not owners and names.count(names[flag]) > 1:  # each follows its own values
            owners = [n for n in others if n < flag][-1:]
        if index in owners or not owners:
            found.append(flag)
    return found


def _unfit_codes(table: Table, name: str, counts: Counter[str], ledger: Ledger) -> set[str]:
    # NOAA's "0,0,1,0" lists the tests that a value tripped before it was verified.
    if len(counts) > MOST_CODES or any("," in code for code in counts):
        return set()
    said = set(without_unit(name).split())
    truth = {code: code.lower() in ("1", "true", "yes", "y") for code in counts if code}
    yes_or_no = all(re.fullmatch(r"(?i)[01yn]|true|false|yes|no", code) for code in truth)
    legend = _legend(name) or (None if said & (_SAYS_KEEP | _SAYS_DROP) else _legend_above(table))
    if yes_or_no and not legend and said & (_SAYS_KEEP | _SAYS_DROP):
        return {code for code, yes in truth.items() if yes == bool(said & _SAYS_DROP)}
    # Between 0 and 1 alone, either may be the good one.
    known = {} if yes_or_no else dict.fromkeys(_GOOD_CODES, True) | dict.fromkeys(_BAD_CODES, False)
    known |= legend or {}
    fit = {code: known.get(code.upper(), _is_fit(code)) for code in counts}
    commonest, rows = counts.most_common(1)[0][0], counts.total()
    if fit[commonest] is False and commonest.upper() not in (legend or {}) and len(commonest) == 1:
        fit = dict.fromkeys(counts)  # so this is some other scale
    unknown = [code for code in counts if fit[code] is None and code != commonest]
    unfit = {code for code in counts if fit[code] is False}
    if unknown:
        are_rare = sum(counts[code] for code in unknown) < RARE * rows
        unfit |= set(unknown) if are_rare else set()
        ledger.note(
            f"does not say what {', '.join(map(shown, unknown))} in {shown(name)} means, so those "
            f"rows were {'left out, as exceptions' if are_rare else 'kept'}; if that is wrong, add "
            "a legend above the header, such as `# flags: 0 good, 1 bad`"
        )
    return unfit


def _is_fit(meaning: str) -> bool | None:
    text = " ".join(words(meaning))
    if _BAD.search(text):
        return False
    return True if _GOOD.search(text) or MISSING.fullmatch(meaning) else None


def _legend(text: str) -> dict[str, bool]:
    """From the likes of "1 good, 4 = bad"."""
    meanings = ((code, _is_fit(meaning)) for code, meaning in _LEGEND.findall(text))
    return {code: fit for code, fit in meanings if fit is not None}


def _legend_above(table: Table) -> dict[str, bool]:
    """From the first remark that speaks of flags, with any entries on the lines that follow it."""
    lines = [line for _, line in table.notes]
    for start, line in enumerate(lines):
        if _FLAG_WORDS & set(words(line)):
            entries = [line]
            for later in lines[start + 1 : start + 1 + MOST_CODES]:
                if not _LEGEND.match(later.lstrip("#%!/ \t")):
                    break
                entries.append(later)
            if legend := _legend("\n".join(entries)):
                return legend
    return {}
