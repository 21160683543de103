"""The numbers in a column of a table, with decimal points or commas and marks for gaps."""

import math
import re

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.io.tables.cells import MISSING
from tidalmpi.io.tables.table import Table
from tidalmpi.io.text import shown, to_number

OTHER_MARK = {".": ",", ",": "."}


def read_numbers(table: Table, index: int) -> Floats:
    """One column, with NaN where a value is marked as missing."""
    import pandas as pd

    # A gauge gives few distinct values, and each is read once.
    which, distinct = pd.factorize(np.array(table.column(index), dtype=object))
    mark = _decimal_mark(table, index, distinct.tolist())
    values = []
    for number, cell in enumerate(distinct):
        value = math.nan if MISSING.fullmatch(cell) else _number(cell, mark)
        if value is None:
            fix = "write all numbers alike, with no unit, and leave a missing one empty"
            row = int(np.argmax(which == number))
            raise table.error(row, f"{shown(cell)} is not a number; {fix}")
        values.append(value)
    return np.array(values, dtype=float)[which]


def _number(cell: str, mark: str) -> float | None:
    other = OTHER_MARK[mark]
    if grouped := re.fullmatch(
        rf"([+-]?[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)([{mark}]\d*)?", cell
    ):
        cell = re.sub(r"[.,' ]", "", grouped[1]) + (grouped[2] or "")
    return None if other in cell else to_number(cell.replace(mark, "."))


def _decimal_mark(table: Table, index: int, cells: list[str]) -> str:
    """The mark that the first cell with only one reading uses."""
    with_comma = [cell for cell in cells if "," in cell]
    if not with_comma:
        return "."
    for cell in cells:
        readable = [mark for mark in ".," if _number(cell, mark) is not None]
        if len(readable) == 1:
            return readable[0]
    cell = with_comma[0]
    if _number(cell, ",") is None or (table.delimiter == ";" and "." not in "".join(cells)):
        return ","
    message = f"the comma in {shown(cell)} may mark decimals or thousands"
    row = table.column(index).index(cell)
    raise table.error(row, f"{message}; use a decimal point and no thousands separator")
