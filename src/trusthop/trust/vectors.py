"""The one vector operation of the lanes. Numba does not vectorise this `min` by itself.

It is written in LLVM's own vector types, which compile to whatever width the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

ROW_BYTES = 128


def _least_row(
    typing_context: Any, out: Any, row: Any, rows: Any, picks: Any, start: Any, end: Any, addend: Any
) -> Any:
    """out[row] = the least of rows[picks[start:end]] in each lane, plus addend.

    Rows are ROW_BYTES of unsigned integers. The largest value stands for no path, and the sum stops there.
    """
    bits = rows.dtype.bitwidth
    lanes = ROW_BYTES * 8 // bits
    vector = ir.VectorType(ir.IntType(bits), lanes)
    signature = types.void(out, types.intp, rows, picks, types.intp, types.intp, rows.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def data(place: int) -> Any:
            return context.make_array(signature.args[place])(context, builder, arguments[place]).data

        def row_at(place: int, index: Any) -> Any:
            return builder.gep(builder.bitcast(data(place), vector.as_pointer()), [index])

        def call(name: str, first: Any, second: Any) -> Any:
            kind = ir.FunctionType(vector, [vector, vector])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{lanes}i{bits}")
            return builder.call(function, [first, second])

        least = cgutils.alloca_once_value(builder, ir.Constant(vector, [-1] * lanes))
        with cgutils.for_range(builder, arguments[5], start=arguments[4]) as loop:
            pick = builder.zext(builder.load(builder.gep(data(3), [loop.index])), arguments[1].type)
            picked = builder.load(row_at(2, pick), align=bits // 8)
            builder.store(call("umin", builder.load(least), picked), least)
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)
        one_lane = builder.insert_element(ir.Constant(vector, None), arguments[6], ir.IntType(32)(0))
        total = call("uadd.sat", builder.load(least), builder.shuffle_vector(one_lane, one_lane, zeros))
        builder.store(total, row_at(0, arguments[1]), align=bits // 8)
        return context.get_dummy_value()

    return signature, generate


least_row = intrinsic(_least_row)
