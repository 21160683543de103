"""A kernel's arguments as a row of machine words, which compiled code reads without Python.

A step hands its kernels several hundred arrays. Looking at each of them on every call would take
longer than a small grid's arithmetic, so they are laid out once.
"""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
from numba import from_dtype
from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

Kind = Any  # stands for a Numba type, and is quicker to make and to compare

WORDS = types.CPointer(types.int64)
_PLANE = 1
_SCALARS = {"float": types.float64, "int": types.int64, "bool": types.boolean}


class Adjustable:
    """A number that may change between calls, such as the length of the step."""

    def __init__(self, value: float = 0.0) -> None:
        self.cell = np.array([value], dtype=float)

    def set(self, value: float) -> None:
        self.cell[0] = value


class Arguments:
    """Of arrays, numbers, variables and tuples of those. It keeps them all alive.

    `words` begin with the place of the kernel's result, and the length of the first array's planes.
    The compiler is told which others share that, so that one offset serves them all.
    """

    def __init__(self, values: tuple[Any, ...]) -> None:
        self.values, self._constants, self._words = values, list[Adjustable](), [0, 0]
        self.kind = self._lay_out(values)
        self.words = np.array(self._words, dtype=np.int64)

    def _lay_out(self, value: Any) -> Kind:
        if isinstance(value, np.ndarray):
            is_packed = value.flags.c_contiguous
            self._words += [value.ctypes.data, *value.shape, *(() if is_packed else value.strides)]
            if is_packed and value.ndim > 1 and not self._words[_PLANE]:
                self._words[_PLANE] = value.shape[-1]
            has_planes = is_packed and value.ndim > 1 and value.shape[-1] == self._words[_PLANE]
            return "array", value.dtype.char, value.ndim, is_packed, has_planes
        if isinstance(value, tuple):
            return type(value), *map(self._lay_out, value)
        if isinstance(value, float | np.floating | Adjustable):
            variable = value if isinstance(value, Adjustable) else Adjustable(float(value))
            self._constants.append(variable)
            self._words.append(variable.cell.ctypes.data)
            return "float"
        self._words.append(value.__index__() if not isinstance(value, np.bool_) else int(value))
        return "bool" if isinstance(value, bool | np.bool_) else "int"


def reader_of(kind: Kind) -> Callable[[Any], Any]:
    """What gives compiled code the arguments of this kind, from a pointer to their words."""
    wanted = _type_of(kind)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = (builder.load(cgutils.gep(builder, values[0], n)) for n in count(_PLANE))
        return _read(context, builder, kind, next(words), words)

    return intrinsic(lambda context, words: (wanted(WORDS), emit))


def _type_of(kind: Kind) -> Any:
    if isinstance(kind, str):
        return _SCALARS[kind]
    if kind[0] == "array":
        _, number, dimensions, is_packed, _ = kind
        return types.Array(from_dtype(np.dtype(number)), dimensions, "C" if is_packed else "A")
    return types.BaseTuple.from_types([_type_of(member) for member in kind[1:]], kind[0])


def _read(context: Any, builder: Any, kind: Kind, plane: Any, words: Any) -> Any:
    """The reverse of `Arguments._lay_out`, in machine instructions."""
    wanted = _type_of(kind)
    if isinstance(wanted, types.BaseTuple):
        members = [_read(context, builder, member, plane, words) for member in kind[1:]]
        return context.make_tuple(builder, wanted, members)
    if wanted == types.float64:
        return builder.load(
            builder.inttoptr(next(words), context.get_data_type(wanted).as_pointer())
        )
    if not isinstance(wanted, types.Array):
        return context.cast(builder, next(words), types.int64, wanted)
    number = context.get_data_type(wanted.dtype)
    data = builder.inttoptr(next(words), number.as_pointer())
    shape = [next(words) for _ in range(wanted.ndim)]
    shape[-1] = plane if kind[-1] else shape[-1]
    size = context.get_constant(types.intp, context.get_abi_sizeof(number))
    strides = [size] if wanted.layout == "C" else [next(words) for _ in shape]
    while len(strides) < len(shape):
        strides.insert(0, builder.mul(strides[0], shape[-len(strides)]))
    array = context.make_array(wanted)(context, builder)
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
