"""Vectors of eight cells, and what kernels can do with them.

Inside a kernel, `c = chunk(n)` stands for the cells n to n + 7 of a flattened plane. `level[c]`
and `u[k, c - 1]` then load eight values at once, arithmetic acts on all of them, and assignment
stores them. So a kernel reads like scalar code and is always vectorised, however short the runs
of water are and however many arrays it touches; an auto-vectoriser gives up on both. LLVM splits
the vectors to suit narrower processors. `vector_types` says how singles and doubles mix.

Outside a kernel the functions here act on NumPy arrays.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, overload, type_callable

from tidalmpi.compiled.vector_types import (
    CHUNK,
    DOUBLES,
    FLAGS,
    LANE,
    SAME,
    VECTOR_OF,
    VectorType,
    bits_of,
    define,
    llvm,
)
from tidalmpi.compiled.vector_types import LANES as LANES

Vector: TypeAlias = Any
"""Eight numbers in a kernel; a float or an array in Python."""
Chunk: TypeAlias = Any
"""The position of eight consecutive cells."""


def sqrt(a: Vector) -> Vector:
    return np.sqrt(a)


def chunk(first: int) -> Chunk:
    return slice(first, first + LANES)


def where(condition: Vector, chosen: Vector, otherwise: Vector) -> Vector:
    return np.where(condition, chosen, otherwise)


def anywhere(condition: Vector) -> bool:
    """Whether it holds in any lane."""
    return bool(np.any(condition))


def maximum(a: Vector, b: Vector) -> Vector:
    """The larger value, or `b` if either is NaN."""
    return np.where(a > b, a, b)


def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller value, or `b` if either is NaN."""
    return np.where(a < b, a, b)


def exponent(a: Vector) -> Vector:
    """The whole number e in a = m * 2**e with 1 <= m < 2, for positive a."""
    return np.frexp(a)[1] - 1.0


def mantissa(a: Vector) -> Vector:
    """The m in a = m * 2**e with 1 <= m < 2, for positive a."""
    return 2.0 * np.frexp(a)[0]


def largest(a: Vector) -> float:
    """The largest lane."""
    return float(np.max(a))


def summed(a: Vector) -> float:
    """The sum of the lanes."""
    return float(np.sum(a))


def rounded(a: Vector, like: Any) -> Vector:
    """In the precision of the array `like`, so that what follows is worked in that."""
    return np.asarray(a, dtype=like.dtype)


def exact(a: Vector) -> Vector:
    """As doubles, so that what follows is worked in them."""
    return np.asarray(a, dtype=np.float64)


def _as_double(builder: Any, number: Any) -> Any:
    return builder.fpext(number, ir.DoubleType()) if number.type == ir.FloatType() else number


def _largest(builder: Any, a: Any) -> Any:
    return _as_double(builder, llvm(builder, "vector.reduce.fmax", a, a.type.element))


def _summed(builder: Any, a: Any) -> Any:
    total = ir.DoubleType()(0.0)
    for lane in range(LANES):
        total = builder.fadd(total, _as_double(builder, builder.extract_element(a, LANE(lane))))
    return total


def _anywhere(builder: Any, flags: Any) -> Any:
    packed = builder.bitcast(flags, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", packed, packed.type(0))


def _arithmetic(instruction: str) -> Callable:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _compare(sign: str) -> Callable:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _pick(sign: str) -> Callable:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _as_words(builder: Any, a: Any) -> tuple[Any, Callable[[int], Any], int, int]:
    """Its bits, what makes a vector of like words, the digits of its fraction, and its bias."""
    words = ir.VectorType(ir.IntType(bits_of(a)), LANES)
    digits, bias = (23, 127) if bits_of(a) == 32 else (52, 1023)
    return builder.bitcast(a, words), lambda word: words([word] * LANES), digits, bias


def _exponent(builder: Any, a: Any) -> Any:
    bits, filled, digits, bias = _as_words(builder, a)
    return builder.sitofp(builder.sub(builder.lshr(bits, filled(digits)), filled(bias)), a.type)


def _mantissa(builder: Any, a: Any) -> Any:
    bits, filled, digits, bias = _as_words(builder, a)
    fraction = builder.and_(bits, filled(2**digits - 1))
    return builder.bitcast(builder.or_(fraction, filled(bias << digits)), a.type)


@type_callable(rounded)
def _type_rounded(context: Any) -> Callable:
    return lambda a, like: VECTOR_OF[like.dtype](VECTOR_OF[like.dtype], like)


@type_callable(exact)
def _type_exact(context: Any) -> Callable:
    return lambda a: DOUBLES(DOUBLES)


@lower_builtin(rounded, VectorType, types.Array)
@lower_builtin(exact, VectorType)
def _already_converted(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return values[0]


def _define_all() -> None:
    one, two = (SAME,), (SAME, SAME)
    instructions = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
    for name, instruction in instructions.items():
        define(getattr(operator, name), SAME, two, _arithmetic(instruction))
        define(getattr(operator, "i" + name), SAME, two, _arithmetic(instruction))
    for function, sign in ((operator.lt, "<"), (operator.gt, ">"), (operator.eq, "==")):
        define(function, FLAGS, two, _compare(sign))
    define(operator.neg, SAME, one, lambda builder, a: builder.fneg(a))
    define(abs, SAME, one, lambda builder, a: llvm(builder, "fabs", a, a.type))
    define(sqrt, SAME, one, lambda builder, a: llvm(builder, "sqrt", a, a.type))
    overload(sqrt)(lambda a: (lambda a: math.sqrt(a)) if isinstance(a, types.Float) else None)
    define(exponent, SAME, one, _exponent)
    define(mantissa, SAME, one, _mantissa)
    define(largest, types.float64, one, _largest)
    define(summed, types.float64, one, _summed)
    define(anywhere, types.boolean, (FLAGS,), _anywhere)
    define(maximum, SAME, two, _pick(">"))
    define(minimum, SAME, two, _pick("<"))
    define(where, SAME, (FLAGS, *two), lambda builder, *values: builder.select(*values))
    define(chunk, CHUNK, (types.intp,), lambda builder, first: first)
    define(operator.add, CHUNK, (CHUNK, types.intp), lambda builder, c, n: builder.add(c, n))
    define(operator.sub, CHUNK, (CHUNK, types.intp), lambda builder, c, n: builder.sub(c, n))


_define_all()
