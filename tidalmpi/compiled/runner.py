"""The compiled loop that makes a program's calls."""

import platform
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_FLUSH_TO_ZERO = 0x8040  # in x86's control word; some processors crawl through subnormal numbers
_HAS_CONTROL_WORD = platform.machine().lower() in ("x86_64", "amd64")


def run_in_turn(table: Any) -> None:
    """`table` has the number of calls, and then each one's entry and words."""
    control = _control_word()
    _set_control_word(control | _FLUSH_TO_ZERO)
    for number in range(table[0]):
        _enter(table[2 * number + 1], table[2 * number + 2])
    _set_control_word(control)


@intrinsic
def _enter(context: Any, entry: Any, words: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        address, given = values
        builder.call(
            builder.inttoptr(address, kind.as_pointer()), [builder.inttoptr(given, kind.args[0])]
        )
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), emit


def _through_memory(builder: Any, instruction: str, word: Any) -> Any:
    place = cgutils.alloca_once_value(builder, word)
    if _HAS_CONTROL_WORD:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        callee = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{instruction}")
        builder.call(callee, [builder.bitcast(place, cgutils.voidptr_t)])
    return builder.load(place)


@intrinsic
def _control_word(context: Any) -> Any:
    return types.int32(), lambda _, builder, *__: _through_memory(
        builder, "stmxcsr", ir.IntType(32)(0)
    )


@intrinsic
def _set_control_word(context: Any, word: Any) -> Any:
    return types.int32(types.int32), lambda _, builder, __, values: _through_memory(
        builder, "ldmxcsr", values[0]
    )
