"""What Numba needs to know of vectors: their types, how they mix, and how they meet arrays.

There are vectors of singles and of doubles. Arithmetic on both gives doubles, a plain number takes
the precision of the vector that it meets, and a value that is stored takes that of its array. So
one kernel serves either precision, and the types of its arrays decide which.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

LANES = 8
LANE = ir.IntType(32)
SAME = "same"  # in a definition: a vector, in the greatest precision of any that is given


class VectorType(types.Type):
    """Of two vectors that meet, the one of greater `precedence` gives the result its type."""

    def __init__(self, name: str, number: types.Float, precedence: int) -> None:
        super().__init__(name)
        self.number, self.precedence = number, precedence
        self.machine = ir.VectorType(
            ir.FloatType() if number == types.float32 else ir.DoubleType(), LANES
        )

    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        return _greatest(self, other) if isinstance(other, types.Float | VectorType) else None

    def can_convert_from(self, context: Any, other: types.Type) -> Conversion | None:
        fits = isinstance(other, types.Float | types.Integer | VectorType)
        return Conversion.safe if fits else None


class _FlagsType(types.Type):
    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        # While types are being inferred, a sum that starts as 0.0 briefly compares as a number.
        return self if isinstance(other, types.Boolean) else None


class _ChunkType(types.Type):
    pass


_NUMBERS = VectorType("numbers", types.float64, 0)  # a choice between two plain numbers
SINGLES, DOUBLES = VectorType("singles", types.float32, 1), VectorType("doubles", types.float64, 2)
VECTOR_OF = {types.float32: SINGLES, types.float64: DOUBLES}
FLAGS, CHUNK = _FlagsType("flags"), _ChunkType("chunk")


def _greatest(*kinds: types.Type) -> VectorType:
    vectors = [kind for kind in kinds if isinstance(kind, VectorType)]
    return max([_NUMBERS, *vectors], key=lambda kind: kind.precedence)


def _represent(kind: type, machine_type: Callable[[Any], ir.Type]) -> None:
    register_model(kind)(
        lambda manager, front: models.PrimitiveModel(manager, front, machine_type(front))
    )


_represent(VectorType, lambda kind: kind.machine)
_represent(_FlagsType, lambda kind: ir.VectorType(ir.IntType(1), LANES))
_represent(_ChunkType, lambda kind: ir.IntType(64))


@lower_cast(types.Float, VectorType)
@lower_cast(types.Integer, VectorType)
def _fill(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, target.number)
    first = builder.insert_element(target.machine(ir.Undefined), number, LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(LANE, LANES)(None))


@lower_cast(VectorType, VectorType)
def _convert(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    if source.number == target.number:
        return value
    return (builder.fptrunc if target == SINGLES else builder.fpext)(value, target.machine)


def bits_of(vector: Any) -> int:
    return 32 if vector.type.element == ir.FloatType() else 64


def llvm(builder: Any, name: str, vector: Any, result: ir.Type) -> Any:
    """Call one of LLVM's own functions of a vector."""
    kind, whole_name = (
        ir.FunctionType(result, [vector.type]),
        f"llvm.{name}.v{LANES}f{bits_of(vector)}",
    )
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, whole_name), [vector])


def define(function: Any, result: Any, parameters: tuple[Any, ...], emit: Callable) -> None:
    """Give `function` a meaning in kernels: `emit(builder, *values)` writes its instructions."""

    def fits(kind: Any, wanted: Any) -> bool:
        if wanted is SAME:
            return isinstance(kind, types.Number | VectorType)
        return bool(kind == wanted or (wanted == types.intp and isinstance(kind, types.Number)))

    def typer(*given: Any) -> Any:
        ours = (VectorType, _FlagsType, _ChunkType)
        is_ours = parameters == (types.intp,) or any(isinstance(kind, ours) for kind in given)
        if not (is_ours and all(map(fits, given, parameters))):
            return None
        returned, *taken = (_greatest(*given) if k is SAME else k for k in (result, *parameters))
        return returned(*taken)

    typers = (lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c))
    type_callable(function)(lambda context: typers[len(parameters) - 1])
    lower_builtin(function, *(VectorType if kind is SAME else kind for kind in parameters))(
        lambda _, builder, __, values: emit(builder, *values)
    )


def _is_chunk_index(array: Any, index: Any) -> bool:
    parts = tuple(index) if isinstance(index, types.BaseTuple) else (index,)
    return (
        isinstance(array, types.Array)
        and array.dtype in VECTOR_OF
        and (array.layout, array.ndim) == ("C", len(parts))
        and parts[-1] == CHUNK
    )


def _index_type(dimensions: int) -> Any:
    return types.Tuple((types.intp,) * (dimensions - 1) + (CHUNK,)) if dimensions > 1 else CHUNK


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    index = cgutils.unpack_tuple(builder, values[1]) if kind.ndim > 1 else [values[1]]
    array = context.make_array(kind)(context, builder, values[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index, wraparound=False)
    return builder.bitcast(pointer, VECTOR_OF[kind.dtype].machine.as_pointer())


@type_callable(operator.getitem)
def _type_load(context: Any) -> Callable:
    def typer(array: Any, index: Any) -> Any:
        fits = _is_chunk_index(array, index)
        return VECTOR_OF[array.dtype](array, _index_type(array.ndim)) if fits else None

    return typer


@type_callable(operator.setitem)
def _type_store(context: Any) -> Callable:
    def typer(array: Any, index: Any, value: Any) -> Any:
        fits = _is_chunk_index(array, index)
        return types.none(array, _index_type(array.ndim), VECTOR_OF[array.dtype]) if fits else None

    return typer


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    # Unfenced, x[c] = maximum(x[c], y) becomes a masked store, which is very slow on AMD's cores.
    value = llvm(builder, "arithmetic.fence", values[2], values[2].type)
    builder.store(value, _address(context, builder, signature, values), align=4)
    return context.get_dummy_value()


for _dimensions in (1, 2, 3):
    lower_builtin(operator.getitem, types.Array, _index_type(_dimensions))(_load)
    lower_builtin(operator.setitem, types.Array, _index_type(_dimensions), VectorType)(_store)
