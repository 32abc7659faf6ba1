"""A dot product written in vector instructions.

The resampler spends its time in sums of 32 to 300 products. LLVM's own vectoriser wraps each in
tests and remainder loops that cost as much as the sum.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ecgmon.algorithms.tables import Singles

LANES = 16


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = ir.VectorType(ir.FloatType(), LANES)
    total = cgutils.alloca_once_value(builder, ir.Constant(vector, [0.0] * LANES))
    with cgutils.for_range(builder, arguments[4]) as loop:
        factors = []
        for k in (0, 2):
            data = context.make_array(signature.args[k])(context, builder, arguments[k]).data
            first = builder.bitcast(builder.gep(data, [arguments[k + 1]]), vector.as_pointer())
            factors.append(builder.load(builder.gep(first, [loop.index]), align=4))
        product = builder.fmul(*factors, flags=["contract"])
        builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
    lanes, half = builder.load(total), LANES // 2
    while half:
        order = [(lane + half) % LANES for lane in range(LANES)]
        mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), order)
        lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, mask))
        half //= 2
    return builder.extract_element(lanes, ir.IntType(32)(0))


def _declare(_: Any, left: Any, i: Any, right: Any, k: Any, groups: Any) -> Any:
    return types.float32(left, types.intp, right, types.intp, types.intp), _emit


# (left, i, right, k, groups): `groups * LANES` products, from these offsets in contiguous arrays.
dot_lanes: Callable[[Singles, int, Singles, int, int], float] = intrinsic(_declare)
