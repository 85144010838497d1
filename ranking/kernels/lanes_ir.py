"""The LLVM instructions into which Numba compiles the operations of ``lanes``."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from .lanes import WIDTH, load, prefetch, store


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, width: int, dtype: Any) -> None:
        self.width, self.dtype = width, dtype
        super().__init__(f"Lanes({width}, {dtype})")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.width))


def _lanes_of(array: Any) -> _Lanes:
    return _Lanes(1 if array.ndim == 1 else WIDTH, array.dtype)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The address of ``array[row]``, and the type of what is stored there."""
    array, row = signature.args[:2]
    stored = ir.VectorType(context.get_data_type(array.dtype), _lanes_of(array).width)
    data = context.make_array(array)(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], row, types.intp)
    rows = builder.bitcast(data, stored.as_pointer())
    return builder.gep(rows, [index], source_etype=stored), stored


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, stored = _row_pointer(context, builder, signature, arguments)
    return builder.load(pointer, align=1, typ=stored)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, stored = _row_pointer(context, builder, signature, arguments)
    builder.store(builder.fptrunc(arguments[2], stored), pointer, align=1)
    return context.get_dummy_value()


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, _ = _row_pointer(context, builder, signature, arguments)
    word = ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    to_read, into_every_cache, data = word(0), word(3), word(1)
    builder.call(
        cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"),
        [builder.bitcast(pointer, cgutils.voidptr_t), to_read, into_every_cache, data],
    )
    return context.get_dummy_value()


def _add(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fadd(*arguments)


def _subtract(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fsub(*arguments)


def _multiply(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fmul(*arguments)


def _scale(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    lanes, factor = arguments
    factors = ir.Constant(lanes.type, None)
    for lane in range(lanes.type.count):
        factors = builder.insert_element(factors, factor, ir.IntType(32)(lane))
    return builder.fmul(lanes, factors)


def _absolute(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    vector = arguments[0].type
    name, shape = f"llvm.fabs.v{vector.count}f64", ir.FunctionType(vector, [vector])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _define(
    function: Callable[..., Any], typer: Callable[..., Any], code: Callable[..., Any], *kinds: Any
) -> None:
    type_callable(function)(lambda _context: typer)
    lower_builtin(function, *kinds)(code)


def _same(lanes: Any) -> Any:
    return lanes if isinstance(lanes, _Lanes) else None


register_model(_Lanes)(_LanesModel)
_define(load, lambda array, row: _lanes_of(array), _load, types.Array, types.Integer)
_define(store, lambda array, row, value: types.none, _store, types.Array, types.Integer, _Lanes)
_define(prefetch, lambda array, row: types.none, _prefetch, types.Array, types.Integer)
_define(operator.add, lambda one, other: _same(one), _add, _Lanes, _Lanes)
_define(operator.sub, lambda one, other: _same(one), _subtract, _Lanes, _Lanes)
_define(operator.mul, lambda lanes, factor: _same(lanes), _scale, _Lanes, types.Float)
lower_builtin(operator.mul, _Lanes, _Lanes)(_multiply)
_define(abs, _same, _absolute, _Lanes)
