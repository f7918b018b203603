"""Eight floats as one value in compiled code.

LLVM turns these into whatever vector instructions the processor has. Written out this way, the
sums of a dot product stay in registers, which its own vectoriser does not manage here.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_MASK = ir.VectorType(ir.IntType(32), WIDTH)


# An intrinsic is called with the types of its arguments while numba compiles. It returns its
# signature and the function that emits its LLVM code. Its docstring says what that code does.
_Values: TypeAlias = Sequence[ir.Value]
_Emit: TypeAlias = Callable[[BaseContext, ir.IRBuilder, Signature, _Values], ir.Value | None]
_Intrinsic: TypeAlias = tuple[Signature, _Emit]


class LanesType(types.Type):
    """numba's type for a vector of eight floats."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = LanesType()


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    """The model that tells numba to hold such a value as an LLVM vector."""

    def __init__(self, manager: DataModelManager, numba_type: LanesType) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
) -> ir.Value:
    """Emit a pointer to eight floats. The first two arguments are an array and a flat index."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Context, array: types.Type, start: types.Type) -> _Intrinsic:
    """Read eight neighbours from a contiguous array, from the flat index `start` on."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _lanes(array, types.intp), emit


@intrinsic
def store(_: Context, array: types.Type, start: types.Type, value: types.Type) -> _Intrinsic:
    """Write eight lanes to a contiguous array, from the flat index `start` on."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, _lanes), emit


@intrinsic
def spread(_: Context, value: types.Type) -> _Intrinsic:
    """Put one float in every lane."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _MASK(None))

    return _lanes(types.float64), emit


@intrinsic
def load_columns(
    _: Context, array: types.Type, starts: types.Type, first: types.Type, offset: types.Type
) -> _Intrinsic:
    """Read eight runs of eight floats, transposed.

    Lane j reads from starts[first + j] + offset on.
    """

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        places = context.make_array(signature.args[1])(context, builder, arguments[1]).data
        runs = []
        for lane in range(WIDTH):
            place = builder.gep(places, [builder.add(arguments[2], arguments[2].type(lane))])
            start = builder.add(builder.load(place), arguments[3])
            address = _address(context, builder, signature, [arguments[0], start])
            runs.append(builder.load(address, align=8))
        for _ in range(3):  # dealing out even and odd entries three times transposes 8 × 8
            runs = [
                builder.shuffle_vector(runs[i], runs[i + 1], _MASK([*range(odd, 2 * WIDTH, 2)]))
                for odd in (0, 1)
                for i in range(0, WIDTH, 2)
            ]
        return context.make_tuple(builder, signature.return_type, runs)

    return types.UniTuple(_lanes, WIDTH)(array, starts, types.intp, types.intp), emit


def _calling(name: str) -> _Emit:
    """Return an emitter that calls one of LLVM's own functions, on floats or on lanes."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
    ) -> ir.Value:
        kind = arguments[0].type
        suffix = f"v{WIDTH}f64" if kind == _VECTOR else "f64"
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind] * len(arguments)), f"llvm.{name}.{suffix}"
        )
        return builder.call(function, arguments)

    return emit


@intrinsic
def fma(_: Context, a: types.Type, b: types.Type, c: types.Type) -> _Intrinsic:
    """Compute a·b + c with one rounding, for floats or lanes."""
    return a(a, a, a), _calling("fma")


@intrinsic
def nearest_integer(_: Context, value: types.Type) -> _Intrinsic:
    """Round a float, or each lane, to the nearest whole number, which stays a float."""
    return value(value), _calling("rint")


def _define(python_operator: Callable[..., Any], instruction: str) -> None:
    """Make a Python operator on two values of lanes compile to an LLVM instruction."""

    @intrinsic
    def apply(_: Context, a: types.Type, b: types.Type) -> _Intrinsic:
        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
        ) -> ir.Value:
            return getattr(builder, instruction)(*arguments)

        return _lanes(_lanes, _lanes), emit

    @overload(python_operator)
    def _(a, b):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        return (lambda a, b: apply(a, b)) if a == b == _lanes else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@overload(operator.neg)
def _negate(a):  # type: ignore[no-untyped-def]
    return (lambda a: spread(-0.0) - a) if a == _lanes else None
