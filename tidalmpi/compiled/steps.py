"""Steps from a cell to its neighbours, on a plane whose rows have their land left out.

In a kernel or in Python, `c + step` and `c - step` are the neighbours of a position, an array of
positions or a chunk. A step along a row adds one. A step to the next row is looked up.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from tidalmpi.compiled.vector_types import CHUNK, LANES

SOUTH, NORTH = range(2)


class Step(NamedTuple):
    """One of `east` and `north` is 0, and the other is 1 or -1."""

    rows: Any  # (group of eight cells, SOUTH or NORTH), 32-bit: how far it is to the group there
    east: int
    north: int

    def __radd__(self, cells: Any) -> Any:
        if not self.north:
            return cells + self.east
        return cells + self.rows[cells // LANES, NORTH if self.north > 0 else SOUTH]

    def __rsub__(self, cells: Any) -> Any:
        return cells + Step(self.rows, -self.east, -self.north)


Step.__array_ufunc__ = None  # type: ignore[attr-defined]  # so an array leaves the sum to it


def _typer(context: Any) -> Callable:
    def typer(position: Any, step: Any) -> Any:
        if not (isinstance(step, types.NamedTuple) and step.instance_class is Step):
            return None
        kind = CHUNK if position == CHUNK else types.intp
        return kind(kind, step)

    return typer


def _lower(is_forward: bool, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    position, (rows, east, north) = values[0], cgutils.unpack_tuple(builder, values[1])
    if not is_forward:
        east, north = builder.neg(east), builder.neg(north)
    number, table = position.type, context.make_array(signature.args[1][0])(context, builder, rows)
    side = builder.zext(builder.icmp_signed(">", north, number(0)), number)
    entry = builder.add(builder.mul(builder.udiv(position, number(LANES)), number(2)), side)
    jump = builder.load(builder.gep(table.data, [entry]))
    jump.set_metadata("invariant.load", builder.module.add_metadata([]))
    # The choice lets the compiler drop the look-up where it knows that the step is along a row.
    is_along_row = builder.icmp_signed("==", north, number(0))
    return builder.add(position, builder.select(is_along_row, east, builder.sext(jump, number)))


for _function in (operator.add, operator.sub):
    type_callable(_function)(_typer)
    for _position in (CHUNK, types.Integer):
        lower_builtin(_function, _position, types.NamedTuple)(
            partial(_lower, _function is operator.add)
        )
