"""Elementary functions of vectors that processors have no instruction for."""

import math

from tidalmpi.compiled.jit import operator
from tidalmpi.compiled.lanes import Vector, exponent, mantissa, maximum, minimum

_ROOT_TWO = math.sqrt(2.0)
_LOG_TWO = math.log(2.0)


@operator
def log(a: Vector) -> Vector:
    """The natural logarithm of a positive number, to 1e-12, by the series for 2 artanh."""
    m = mantissa(a)
    z = (m - _ROOT_TWO) / (m + _ROOT_TWO)
    s = z * z
    ss = s * s  # in pairs of terms, which the processor works out side by side
    tail = (1 / 9 + s * (1 / 11)) + ss * (1 / 13)
    series = (1 + s * (1 / 3)) + ss * ((1 / 5 + s * (1 / 7)) + ss * tail)
    return (exponent(a) + 0.5) * _LOG_TWO + 2 * z * series


@operator
def clip(a: Vector, low: Vector, high: Vector) -> Vector:
    return minimum(maximum(a, low), high)
